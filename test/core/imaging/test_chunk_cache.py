"""The cache of an image's chunks holds a few rows of them, however large the image is."""

import threading
import weakref
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from panfuse.core.imaging import engine
from panfuse.core.imaging.grid import Window
from panfuse.core.imaging.image import PANEL, Chunk, ChunkedImage


class Counting(ChunkedImage):
    """Counts how often each chunk is loaded, and the most bytes of chunks that are alive at once."""

    def __init__(self, shape):
        super().__init__(shape, 1)
        self.loads, self.held, self.most_held = Counter(), [], 0

    def load(self, window):
        values = np.zeros((1, *window.shape), "u1")
        self.loads[window] += 1
        self.held = [*(chunk for chunk in self.held if chunk() is not None), weakref.ref(values)]
        self.most_held = max(self.most_held, sum(chunk().nbytes for chunk in self.held))
        return Chunk(values, None)


@pytest.mark.parametrize("shape", [(16384, 1024), (2048, 3 * PANEL)])
def test_it_holds_only_the_chunks_under_a_row_of_tiles(shape):
    image = Counting(shape)
    for window in engine.tiles(image.bounds, 512):
        image.filled(window.grow(8), 0)
    assert image.most_held <= 5 * 256 * (min(shape[1], PANEL) + 512)
    assert sum(image.loads.values()) <= 1.05 * len(image.loads)  # the seams of the panels are read twice


def test_a_thread_loads_the_next_chunk_instead_of_waiting():
    started, next_is_loaded = threading.Event(), threading.Event()

    class Slow(Counting):
        def load(self, window):
            if window.left == 0:
                started.set()
                assert next_is_loaded.wait(30)
            chunk = super().load(window)
            next_is_loaded.set()
            return chunk

    image = Slow((256, 512))
    image.reads_ahead = True
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(image.values, Window(0, 0, 8, 8))
        started.wait(30)
        image.values(Window(8, 8, 16, 16))
        first.result()
    assert list(image.loads.values()) == [1, 1]
