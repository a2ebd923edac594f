"""A band that is empty or has holes does not take the other bands' pixels with it."""

import numpy as np
import pytest
from osgeo import gdal
from pairs import Desk, X, Y, assert_same
from panfuse.core import assess, compare, fuse_arrays, hypersharpen
from panfuse.core.fusion.methods import METHODS
from panfuse.core.imaging import engine
from rasters import BGRN, read

ROWS, COLUMNS = np.indices((64, 64))
COLLAR = ROWS + 2 * COLUMNS < 50
HOLES = (np.random.default_rng(0).random((64, 64)) < 0.3) | ((ROWS > 40) & (COLUMNS > 30))
EMPTY = {
    "declared": (-32768, "i2", -32768),
    "nan": (np.nan, "f4", None),
    "zeros": (0, "u2", None),
    "zeros beside another nodata value": (0, "i2", -1),
    "undeclared -9999": (-9999, "f4", None),
    "undeclared 65535": (65535, "u2", None),
}


@pytest.fixture
def desk(sample, tmp_path):
    desk = Desk(sample, tmp_path)
    desk.ms = desk.ms.clip(1)
    return desk


def fine(mask):
    return mask.repeat(4, -2).repeat(4, -1)


def with_empty_band(desk):
    return desk.ms_file(np.insert(desk.ms, 0, 0, 0), "cube.tif", names=["vapour", *BGRN], nodata=0)


def change(result, clean):
    """The RMS difference, as a share of the mean."""
    return np.sqrt(np.nanmean((result - clean) ** 2)) / np.nanmean(clean)


@pytest.mark.parametrize("kind", EMPTY)
@pytest.mark.parametrize("as_files", [False, True])
def test_an_empty_band_is_named_and_written_as_nodata(desk, kind, as_files):
    fill, dtype, nodata = EMPTY[kind]
    clean, names = desk.fused(spectral=desk.ms_file(desk.ms.astype(dtype))), [*BGRN[:2], "vapour", *BGRN[2:]]
    bands = np.insert(desk.ms.astype(dtype), 2, fill, 0)
    spectral = (
        desk.band_files(bands, names, nodata=nodata) if as_files else desk.ms_file(bands, names=names, nodata=nodata)
    )
    result = desk.fused(spectral=spectral)
    assert np.isnan(result[2]).all()
    assert_same(np.delete(result, 2, 0), clean)
    assert [text for text in desk.warned if "band 3 (vapour)" in text]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_what_it_gives_without_the_empty_band(desk, method):
    result = desk.fused(spectral=with_empty_band(desk), method=method)
    assert_same(result[1:], desk.fused(spectral=desk.ms_file(names=BGRN, nodata=0), method=method), within=0)


def test_values_for_each_band_may_count_the_empty_one(desk):
    expected, path = desk.fused(spectral=desk.ms_file(nodata=0), weights="1,2,3,0"), with_empty_band(desk)
    for weights in ("9,1,2,3,0", "1,2,3,0"):
        assert_same(desk.fused(spectral=path, weights=weights)[1:], expected, within=0)


def test_an_empty_band_among_the_fine_ones_is_left_out(desk):
    sharp, warnings = read(desk.sample.reference)[:3].astype("u2").clip(1), []
    files = [desk.pan_file(sharp, nodata=0), desk.pan_file(np.insert(sharp, 1, 0, 0), "more.tif", nodata=0)]
    results = [read(hypersharpen(path, desk.sample.spectral, desk.output, warn=warnings.append)) for path in files]
    assert_same(*results, within=0)
    assert any("band 2 of 'more.tif'" in text for text in warnings)


def test_the_quality_tools_leave_an_empty_band_out(desk):
    scores, warnings = [], []
    for spectral in (desk.ms_file(names=BGRN, nodata=0), with_empty_band(desk)):
        found = assess(desk.run(spectral=spectral), pan=desk.sample.pan, spectral=spectral, warn=warnings.append)
        ranked = compare(desk.sample.pan, spectral, methods="ihs", warn=warnings.append)
        scores.append((found["qnr"], ranked[0]["ergas"]))
    assert scores[1] == pytest.approx(scores[0])
    assert sum("band 1 (vapour)" in text for text in warnings) == 3


@pytest.mark.parametrize(("empty", "collar"), [(np.nan, 0), (0, 65535), (0, 0)])
@pytest.mark.parametrize("name", ["ms.tif", "LC08_stack.tif"])
def test_an_empty_band_neither_hides_a_collar_nor_makes_one(desk, empty, collar, name):
    bands = np.where(COLLAR, collar, desk.ms).astype("f4")
    bands[0] = empty
    result = desk.fused(spectral=desk.ms_file(bands, name))
    assert np.isnan(result[0]).all()
    assert (np.isnan(result[1:]) == fine(COLLAR)).all()


@pytest.mark.parametrize("method", ["adaptive", "tradeoff", "gsa"])
@pytest.mark.parametrize("names", [BGRN, [f"LE07_B{number}" for number in "1234"]], ids=lambda names: names[0])
def test_holes_stay_in_their_band(desk, method, names):
    clean = desk.fused(spectral=desk.band_files(names=names), method=method)
    desk.ms[1, HOLES] = 0
    result = desk.fused(spectral=desk.band_files(names=names, nodata=0), method=method)
    assert (np.isnan(result[1]) == fine(HOLES)).all()
    assert np.isfinite(result[[0, 2, 3]]).all()
    assert change(result, clean) < 0.02


def test_holes_stay_in_their_band_on_a_flipped_grid_and_in_any_tiles(desk, monkeypatch):
    desk.ms[1, HOLES] = 0
    expected = desk.fused(spectral=desk.ms_file(nodata=0))
    monkeypatch.setattr(engine, "TILE", 48)
    assert_same(desk.fused(spectral=desk.ms_file(nodata=0), threads=3), expected)
    flipped = desk.ms_file(desk.ms[:, ::-1], transform=(X, 2, 0, Y - 128, 0, 2), nodata=0)
    result = desk.fused(spectral=flipped)
    assert (np.isnan(result) == np.isnan(expected)).all()
    assert change(result, expected) < 0.005


def test_gaps_stay_in_their_band_in_a_file_that_is_resampled(desk):
    coarse = np.insert(desk.ms[2:, ::2, ::2], 0, 0, 0)
    coarse[1, 20:] = 0
    files = [desk.ms_file(desk.ms[:2], "fine.tif"), desk.ms_file(coarse, "coarse.tif", 4, nodata=0)]
    assert np.isnan(desk.fused(spectral=files)).mean((1, 2)).tolist() == [0, 0, 1, 12 / 32, 0]


def test_an_empty_band_stays_empty_beside_the_collar_of_a_warped_file(desk):
    moved = str(desk.folder / "moved.tif")
    gdal.Warp(moved, with_empty_band(desk), dstSRS="EPSG:3035", dstNodata=0)
    result = desk.fused(spectral=moved)
    assert np.isnan(result[0]).all()
    assert np.isfinite(result[1:]).mean() > 0.95


def test_a_band_file_that_covers_less_ground(desk):
    files = [*desk.band_files()[:3], desk.ms_file(desk.ms[3, :40], "nir.tif")]
    assert (np.isnan(desk.fused(spectral=files)) == fine(np.stack([ROWS < 0] * 3 + [ROWS >= 40]))).all()


@pytest.mark.parametrize("method", ["adaptive", "brovey"])
@pytest.mark.parametrize("masked", [False, True])
def test_arrays_give_what_files_give(desk, method, masked):
    bands = np.insert(desk.ms.astype("f4"), 4, np.nan, 0)
    bands[1, HOLES], bands[:, COLLAR] = np.nan, np.nan
    expected, warnings = desk.fused(spectral=desk.ms_file(bands), method=method), []
    given = np.ma.masked_invalid(bands) if masked else bands
    assert_same(fuse_arrays(desk.pan, given, method, warn=warnings.append), expected, within=0.01)
    assert [text for text in warnings if "no data in band 5" in text]
