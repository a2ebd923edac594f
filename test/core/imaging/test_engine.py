"""Seeded properties of whole runs, over sizes, ratios, offsets, types and masks."""

import numpy as np
import pytest
from pairs import X, Y, assert_same, info
from panfuse.core import fuse
from panfuse.core.fusion.methods import METHODS
from panfuse.core.imaging import engine
from rasters import read, write
from scipy import ndimage

NODATA = {"u1": 255, "u2": 65535, "i2": -9999, "i4": -1, "f4": np.nan, "f8": -3.4e38}


class Pair:
    """Random layers that overlap. PAN's pixels are 1 m, so `ratios` and `corner` are in PAN pixels."""

    def __init__(self, seed, folder, smallest=1, holes=0.45):
        draw = np.random.default_rng(seed)
        self.ratios = draw.choice([2, 3, 4, 4, 1.5, 2.37, 7.9], 1 + seed % 2) * np.ones(2)
        self.corner = -draw.uniform(0, 1, 2) if seed % 3 else -draw.integers(0, 2, 2) / 2 - 0.01
        layers = []
        for count, shape in ((1, draw.integers(4 * smallest, 150, 2)), (4, draw.integers(smallest + 1, 45, 2))):
            dtype = draw.choice(list(NODATA))
            values = draw.integers(70, 130, (count, *shape)).astype(dtype)
            hidden = ndimage.uniform_filter(draw.random(shape), 5) < draw.choice([0, holes])
            hidden[:3, :3] = False
            values[:, hidden] = NODATA[dtype]
            layers.append((values, NODATA[dtype], hidden))
        (self.pan, pan_nodata, self.pan_hidden), (self.ms, ms_nodata, self.ms_hidden) = layers
        grid = (X + self.corner[1], self.ratios[1], 0, Y - self.corner[0], 0, -self.ratios[0])
        self.paths = (
            write(folder / "pan.tif", self.pan, nodata=pan_nodata),
            write(folder / "ms.tif", self.ms, transform=grid, nodata=ms_nodata),
            folder / "out.tif",
        )


@pytest.mark.parametrize("seed", range(40))
def test_ihs_by_its_formula(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(engine, "TILE", 32)
    pair = Pair(seed, tmp_path)
    output = fuse(*pair.paths, "ihs", match_pan="none", resampling="nearest", threads=1 + seed % 3)

    under = [((np.arange(pair.pan.shape[i + 1]) + 0.5 - pair.corner[i]) // pair.ratios[i]).astype(int) for i in (0, 1)]
    rows, columns = (line[line < size] for line, size in zip(under, pair.ms.shape[1:]))
    bands = np.where(pair.ms_hidden, np.nan, pair.ms)[:, rows][:, :, columns]
    pan = np.where(pair.pan_hidden, np.nan, pair.pan)[:, : len(rows), : len(columns)]
    assert info(output)["geoTransform"] == [X, 1, 0, Y, 0, -1]
    assert_same(read(output), bands + pan - bands.mean(0), within=1e-3 if pair.ms.dtype.kind == "f" else 0.501)


@pytest.mark.parametrize(("seed", "method"), list(enumerate(METHODS)))
def test_tiles_and_threads_change_nothing(tmp_path, monkeypatch, seed, method):
    pair = Pair(seed, tmp_path, smallest=12, holes=0.42)
    whole = read(fuse(*pair.paths, method, data_type="float32", threads=1))
    monkeypatch.setattr(engine, "TILE", 48)
    tiled = read(fuse(*pair.paths, method, data_type="float32", threads=3))
    assert np.array_equal(np.isnan(tiled), np.isnan(whole))
    assert np.nanquantile(np.abs(tiled - whole), 0.999) < 0.05
