"""What the measurement holds in memory, and which PAN it compares with."""

import tracemalloc

import numpy as np
import pytest
from panfuse.core import assess_arrays, compare, fuse_arrays
from panfuse.core.imaging.engine import THREAD_BUDGET
from panfuse.core.quality import measurement, tiling
from pytest import approx
from rasters import read, write


@pytest.mark.parametrize("bands", [4, 64, 300])
def test_the_threads_that_work_stay_within_their_budget(monkeypatch, bands):
    """Counts the bytes that one tile needs, and those of the four results that a thread may keep waiting."""
    needed = []

    def first_tile_only(work, windows, threads, feedback):
        tracemalloc.start()
        result = work(windows[0])
        kept, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        needed.append((threads - 2) * (peak + 4 * kept) / 14)
        return result

    side = tiling.tile_side(bands)
    fused = np.random.default_rng(0).uniform(1, 2, (bands, side, side + 32)).astype("f4")
    monkeypatch.setattr(measurement, "add_up", first_tile_only)
    assess_arrays(fused, fused + 1, fused[0], threads=16)
    assert 0 < max(needed) < THREAD_BUDGET


def test_a_result_that_follows_a_displacement_field_is_not_called_soft(sample):
    ndimage = pytest.importorskip("scipy.ndimage")
    truth, pan, spectral = read(sample.reference), read(sample.pan)[0], read(sample.spectral)
    rotated = ndimage.rotate(pan, 1, reshape=False, mode="nearest")  # 2 pixels at the edges, and none on average
    found, registered = (assess_arrays(truth, None, each, spectral) for each in (rotated, pan))
    assert found["pan_moved"]
    assert found["scc"] == approx(registered["scc"], abs=0.08)
    assert not assess_arrays(fuse_arrays(rotated, spectral, "ihs"), None, rotated, spectral)["pan_moved"]


def test_a_method_that_aligns_a_displaced_band_is_not_ranked_down_for_it(scenes, tmp_path):
    pan, spectral = (
        read(scenes / "landsat8-elkton" / name)[:, :size, :size] for name, size in (("pan.tif", 400), ("ms.tif", 200))
    )
    spectral[0] = np.roll(spectral[0], 2, axis=1)
    inputs = write(tmp_path / "pan.tif", pan, 15), write(tmp_path / "ms.tif", spectral, 30)
    rows = compare(*inputs, "gsa, gsa(coregister=yes)")
    assert rows[0]["method"] == "gsa(coregister=true)"
