"""The cache of an image's chunks holds a few rows of them, however large the image is."""

import weakref
from collections import Counter

import numpy as np
import pytest
from panfuse.core.imaging import engine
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
