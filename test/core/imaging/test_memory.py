"""What keeps the memory of a run the same at any size."""

import numpy as np
import pytest
from panfuse.core import fuse
from panfuse.core.imaging.arrays import BufferPool
from panfuse.core.raster.file import RasterFile
from rasters import write


def place(array):
    return array.__array_interface__["data"][0]


def test_a_buffer_pool_uses_a_place_again_but_never_while_a_view_of_it_lives():
    pool = BufferPool(48)
    first = pool.take(48)
    first[:] = np.arange(48)
    where, view = place(first), np.frombuffer(first, "i1").reshape(6, 8).T[::4, :2]
    del first
    pool.take(40)[:] = 0
    assert view.tolist() == [[0, 8], [4, 12]]
    del view
    assert place(pool.take(12)) == where


@pytest.mark.parametrize("shape", [(64, 8192), (8192, 64)])
def test_no_read_of_a_tiled_file_grows_with_the_scene(tmp_path, monkeypatch, shape):
    """GDAL holds every block under a read, so one whole row would cost a row of blocks."""
    generator, windows, read = np.random.default_rng(1), [], RasterFile.read
    pan = write(tmp_path / "pan.tif", generator.integers(1, 999, shape, "u2"), options=["TILED=YES"])
    bands = generator.integers(1, 999, (4, shape[0] // 4, shape[1] // 4), "u2")
    ms = write(tmp_path / "ms.tif", bands, 4, options=["TILED=YES"])
    monkeypatch.setattr(RasterFile, "read", lambda *arguments: windows.append(arguments[2]) or read(*arguments))
    fuse(pan, ms, tmp_path / "out.tif", "ihs")
    assert max(max(window.shape) for window in windows) <= 2048
