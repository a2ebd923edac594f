"""Each thread beyond two adds at most 60 MB. Bytes are counted, on one thread."""

import tracemalloc

import numpy as np
import pytest
from panfuse.core import METHODS, Tile, fuse_arrays
from panfuse.core.imaging import engine
from panfuse.core.imaging.grid import Window
from panfuse.core.runtime.feedback import Feedback
from panfuse.core.runtime.options import resolve
from panfuse.core.tools.array_inputs import OPTIONS, scene_of_arrays
from scipy import ndimage

BUDGET = 60e6


def arrays(side, bands, ratio):
    draw = np.random.default_rng(0)
    pan = ndimage.gaussian_filter(draw.uniform(0, 2000, (side, side)).astype("f4"), 1)
    low = pan.reshape(side // ratio, ratio, -1, ratio).mean((1, 3))
    return pan, low * draw.uniform(0.5, 1.5, (bands, 1, 1)) + draw.normal(0, 3, (bands, *low.shape))


@pytest.mark.parametrize(
    ("method", "options", "bands", "ratio"),
    [
        ("adaptive", {}, 12, 2),
        ("adaptive", {}, 190, 4),
        ("mtf_glp", {}, 48, 2),
        ("ihs", {}, 800, 4),
        ("statistical", {}, 12, 4),
        ("statistical", {"window": 255}, 3, 4),
    ],
)
def test_the_tiles_of_14_more_threads_fit_their_budget(method, options, bands, ratio):
    halo = options.get("window", 0) // 2
    side = engine.tile_side(bands, halo)
    scene = scene_of_arrays(*arrays(side, bands, ratio), resolve(OPTIONS, {"threads": 1}, ""), Feedback())
    fitted = METHODS[method].fit(scene, options)
    tracemalloc.start()
    try:
        fitted.sharpen(Tile(scene.pair, Window(0, 0, side, side)))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    threads = engine.tile_threads(16, bands, fitted.halo)
    assert threads > 2
    assert (threads - 2) * peak <= 14 * BUDGET


@pytest.mark.parametrize("bands", [1, 4, 8, 13, 64, 224, 1000])
def test_the_budget_leaves_all_threads_to_a_method_with_a_narrow_halo(bands):
    assert engine.tile_threads(16, bands) == 16


def test_a_run_takes_fewer_threads_for_tiles_that_are_too_large(monkeypatch):
    pools, start = [], engine.ThreadPoolExecutor
    monkeypatch.setattr(engine, "ThreadPoolExecutor", lambda count, **names: pools.append(count) or start(1, **names))
    fuse_arrays(*arrays(64, 3, 4), "statistical", window=255, threads=16)
    assert 2 < pools[-1] < 8  # a tile takes about 160 MB
