"""Undeclared fill: what is a collar, and what only looks like one."""

import numpy as np
import pytest
from osgeo import gdal
from pairs import Desk, assert_same, of_bands
from panfuse.core import fuse_arrays
from panfuse.core.imaging.grid import Window
from panfuse.core.imaging.runs import Runs
from rasters import BGRN, read, scene_files
from scipy import ndimage

ROWS, COLUMNS = np.indices((64, 64))
COLLAR = (ROWS + 2 * COLUMNS < 50) | (ROWS > 57)
SEA = (ROWS > 30) & (COLUMNS < 30) & ~COLLAR
LANDSAT = [f"LC08_B{number}" for number in "2345"]
FILLS = [(0, "u2"), (-9999, "f4"), (-9999, "i2"), (-32768, "i2"), (65535, "u2"), (65535, "f4"), (255, "u1")]
FILLS += [(2**31 - 1, "i4"), (2**32 - 1, "u4")]


@pytest.fixture
def desk(sample, tmp_path):
    desk = Desk(sample, tmp_path)
    desk.ms = desk.ms.clip(1)
    return desk


def fine(mask):
    return mask.repeat(4, -2).repeat(4, -1)


def typed(desk, dtype):
    """PAN and the bands; in bytes they stay well below saturation."""
    return [(image // 16 + 1 if dtype == "u1" else image).astype(dtype) for image in (desk.pan, desk.ms)]


def forms(desk, bands, names=BGRN):
    """The bands as one file, as several, and as a VRT of those."""
    files = desk.band_files(bands, names)
    return desk.ms_file(bands, names=names), files, desk.stacked(files)


@pytest.mark.parametrize(("fill", "dtype"), FILLS)
def test_any_undeclared_collar_equals_a_declared_one(desk, fill, dtype):
    pan, ms = typed(desk, dtype)
    pan[fine(COLLAR.T)], ms[:, COLLAR] = fill, fill
    expected = desk.fused(desk.pan_file(pan, "p.tif", nodata=fill), desk.ms_file(ms, "m.tif", nodata=fill))
    assert (np.isnan(expected) == fine(COLLAR | COLLAR.T)).all()
    for spectral in forms(desk, ms):
        desk.logged.clear()
        assert_same(desk.fused(desk.pan_file(pan), spectral), expected, within=0)
        assert of_bands(desk.output, "noDataValue") == [fill] * 4
        assert any(f"collar or gaps with the value {fill} " in text for text in desk.logged)
    assert np.isfinite(desk.fused(desk.pan_file(pan), desk.ms_file(ms), nodata="none")).all()
    assert (np.isnan(fuse_arrays(pan, ms, "tradeoff")) == np.isnan(expected)).all()


CLOUDS = {"inside": (32, 40), "on the edge": (20, 63), "in a corner": (0, 63), "at the collar": (55, 30)}


@pytest.mark.parametrize("place", CLOUDS)
@pytest.mark.parametrize("collar", [COLLAR, np.zeros_like(COLLAR)], ids=["collar", "no collar"])
def test_saturated_cloud_stays_data(desk, place, collar):
    def clouded(image, scale):
        rows, columns = np.indices(image.shape[-2:]) / scale
        cloud = 400 - 18 * np.hypot(rows - CLOUDS[place][0], columns - CLOUDS[place][1])
        return np.maximum(image, cloud).clip(0, 255).astype("u1")

    pan, ms = (clouded(image, scale) for image, scale in zip(typed(desk, "u1"), (4, 1)))
    assert (ms == 255).all(0).sum() > 50
    pan[fine(collar)], ms[:, collar] = 255, 255
    assert (np.isnan(desk.fused(desk.pan_file(pan), desk.ms_file(ms))) == fine(collar)).all()


@pytest.mark.parametrize(("fill", "dtype"), [(65535, "u2"), (255, "u1")])
def test_a_small_sharp_corner_is_fill_in_16_bits_and_a_roof_in_8(desk, fill, dtype):
    pan, ms = typed(desk, dtype)
    ms[:, :5, :5] = fill
    assert np.isnan(desk.fused(desk.pan_file(pan), desk.ms_file(ms))[0]).sum() == (400 if dtype == "u2" else 0)


def test_a_collar_of_255_around_real_saturated_cloud(desk, scenes):
    pan, bands = scene_files(scenes / "landsat7-flathead")
    expected = np.isnan(desk.fused(pan, bands))
    paths = []
    for i, path in enumerate([pan, *bands]):
        values = read(path)
        dataset = gdal.Translate(str(desk.folder / f"{i}.tif"), path)
        dataset.GetRasterBand(1).WriteArray(np.where(values == 0, 255, values)[0])
        paths.append(dataset.GetDescription())
        del dataset
    found = np.isnan(desk.fused(paths[0], paths[1:]))
    assert (expected & ~found).sum() < 0.05 * expected.sum()  # scan-line gaps inside the cloud
    assert (found & ~expected).mean() < 0.002


@pytest.mark.parametrize("fill", [-9999, -32768, -3.4e38, 1e20])
@pytest.mark.parametrize("layer", [0, 1], ids=["pan", "ms"])
def test_one_stray_fill_value_spoils_nothing(desk, fill, layer):
    images = typed(desk, "f4")
    clean = desk.fused(desk.pan_file(images[0]), desk.ms_file(images[1]))
    images[layer][..., 40, 40] = fill
    result = desk.fused(desk.pan_file(images[0]), desk.ms_file(images[1]))
    assert np.isnan(result[0]).sum() == (1, 16)[layer]
    assert np.nanmedian(np.abs(result - clean)) < 0.1


def test_data_that_passes_through_a_fill_value_is_kept(desk):
    ms = (desk.ms.astype(int) - int(np.median(desk.ms)) - 9999).astype("i2")
    assert (ms == -9999).any()
    assert np.isfinite(desk.fused(spectral=desk.ms_file(ms))).all()


def test_values_blended_with_a_collar_do_not_hide_it(desk):
    ms = desk.ms.astype("f4")
    ms[:, ndimage.binary_dilation(COLLAR)] = -7000
    ms[:, COLLAR] = -9999
    assert np.isnan(desk.fused(spectral=desk.ms_file(ms))[:, fine(COLLAR)]).all()


@pytest.mark.parametrize("names", [BGRN, LANDSAT, "wxyz"], ids=lambda names: names[0])
@pytest.mark.parametrize("collar", [COLLAR, np.zeros_like(COLLAR)], ids=["collar", "no collar"])
def test_sea_on_which_only_nir_is_zero_is_data(desk, names, collar):
    desk.ms[3, SEA], desk.ms[:, collar] = 0, 0
    for spectral in forms(desk, desk.ms, names):
        assert (np.isnan(desk.fused(spectral=spectral)) == fine(collar)).all()


def test_a_narrow_sea_along_the_collar_is_data(desk):
    desk.ms[3, ndimage.binary_dilation(COLLAR, iterations=2)], desk.ms[:, COLLAR] = 0, 0
    assert (np.isnan(desk.fused(spectral=desk.band_files())) == fine(COLLAR)).all()


def test_sea_is_data_also_if_the_other_bands_declare_nodata_or_are_finer(desk):
    desk.ms[3, SEA] = 0
    marked = desk.band_files(nodata=0)[:3]
    assert np.isfinite(desk.fused(spectral=[*marked, desk.ms_file(desk.ms[3], "nir.tif")])).all()
    coarse = desk.ms_file(desk.ms[3, ::2, ::2], "nir.tif", 4)
    assert np.isfinite(desk.fused(spectral=[*desk.band_files(names=BGRN[:3]), coarse])).all()


@pytest.mark.parametrize("names", [BGRN, LANDSAT], ids=lambda names: names[0])
def test_ragged_band_ends_belong_to_the_collar_but_the_sea_beside_them_does_not(desk, names):
    ends = np.array([width > COLUMNS for width in (4, 7, 5, 6)]) & (ROWS < 28) | (COLUMNS < 4)
    desk.ms[ends] = 0
    desk.ms[3, 40:, :30] = 0
    for spectral in forms(desk, desk.ms, names):
        assert (np.isnan(desk.fused(spectral=spectral)) == fine(ends.any(0))).all()


def test_runs_agree_with_scipy():
    mask = np.random.default_rng(3).random((40, 50)) < 0.4
    whole = Window.of(mask.shape)
    runs = Runs.union([Runs.of(mask[part.within(whole)], part, mask.shape) for part in whole.split(16, 16)])
    labels, count = ndimage.label(mask, np.ones((3, 3)))
    on_edge = np.isin(labels, np.r_[labels[0], labels[-1], labels[:, 0], labels[:, -1]]) & mask
    assert (runs.connected_to_edge().mask(whole) == on_edge).all()
    groups, padded = runs.groups(), np.pad(labels, 1)
    outlines = [sum(np.diff(padded == label, axis=axis).sum() for axis in (0, 1)) for label in range(1, count + 1)]
    assert sorted(runs.perimeters(groups)[np.unique(groups)]) == sorted(outlines)
