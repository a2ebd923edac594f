"""Bands are resampled by GDAL or scipy, so their true ratio, grid and values are known."""

import json
import re

import numpy as np
import pytest
from osgeo import gdal
from pairs import Desk, assert_same, editing, info
from panfuse.core import assess, compare, degrade, fuse_arrays, sample_scene
from panfuse.core.fusion.methods import METHODS
from panfuse.core.imaging import engine
from rasters import CORNER, SCENES, ergas, read, scene_files
from scipy import ndimage

INNER = np.s_[:, 32:-32, 32:-32]
X, Y = CORNER
OFF_MERIDIAN = (700000, 5300000)  # where UTM's grid is turned by 2 degrees against the meridians
SENSOR_MODELS = [name for name, method in METHODS.items() if method.models_sensor]


@pytest.fixture
def desk(sample, tmp_path):
    return Desk(sample, tmp_path)


@pytest.fixture(scope="module")
def native_result(sample, tmp_path_factory):
    return Desk(sample, tmp_path_factory.mktemp("native")).fused(method="mtf_glp")


def logged_ratio(desk):
    (ratio,) = re.findall(r"Ratio of resolutions: (\d+(?:\.\d+)?)", " ".join(desk.logged))
    return float(ratio)


def enlarged(desk, factor, kernel, source=None, name="enlarged.tif"):
    percent = f"{100 * factor}%"
    return desk.translated(source or desk.sample.spectral, name, f"-outsize {percent} {percent} -r {kernel}")


def warped(desk, source, name, **options):
    gdal.Warp(str(desk.folder / name), source, dstNodata=0, **options)
    return str(desk.folder / name)


def share_of_detail(result, expected, desk):
    """The error, as a share of the detail that sharpening adds."""
    added = expected - desk.ms.repeat(4, 1).repeat(4, 2)
    return np.sqrt(np.mean((result - expected)[INNER] ** 2) / np.mean(added[INNER] ** 2))


@pytest.mark.parametrize("factor", [1.3, 2, 2.7, 4])
@pytest.mark.parametrize("kernel", ["nearest", "bilinear", "cubic", "cubicspline", "lanczos", "average"])
def test_resampled_bands_give_the_result_of_the_original_ones(desk, native_result, kernel, factor):
    result = desk.fused(spectral=enlarged(desk, factor, kernel), method="mtf_glp")
    assert logged_ratio(desk) == 4
    assert not desk.warned
    # These fit as well as a sharper kernel does, which is then assumed, so the bands come back a little soft.
    is_ambiguous = kernel == "cubicspline" or (kernel, factor) == ("bilinear", 2)
    assert share_of_detail(result, native_result, desk) < (0.25 if is_ambiguous else 0.03)


@pytest.mark.parametrize(("kernel", "pixel"), [("near", 1), ("near", 0.7), ("cubic", 0.7), ("bilinear", 1.2)])
def test_the_grid_is_found_after_a_crop(desk, native_result, kernel, pixel):
    bounds = (X + 3, Y - 125, X + 126, Y - 5)
    cropped = warped(
        desk, desk.sample.spectral, "cut.tif", outputBounds=bounds, xRes=pixel, yRes=pixel, resampleAlg=kernel
    )
    result = desk.fused(spectral=cropped, method="mtf_glp")
    whole = gdal.Warp("", str(desk.output), format="MEM", outputBounds=(X, Y - 128, X + 128, Y), xRes=0.5, yRes=0.5)
    assert result.shape != native_result.shape
    assert logged_ratio(desk) == pytest.approx(4, abs=0.005)
    assert share_of_detail(whole.ReadAsArray(), native_result, desk) < 0.05


def test_two_resamplings_are_both_undone(desk, native_result):
    twice = enlarged(desk, 2, "cubic", enlarged(desk, 2, "nearest", name="first.tif"))
    assert share_of_detail(desk.fused(spectral=twice, method="mtf_glp"), native_result, desk) < 0.03
    assert logged_ratio(desk) == 4


@pytest.mark.parametrize("order", [0, 1, 3])
def test_arrays_that_scipy_enlarged(desk, order):
    bands = ndimage.zoom(desk.ms.astype("f4"), (1, 4, 4), order=order, grid_mode=True, mode="nearest")
    result = fuse_arrays(desk.pan, bands, "mtf_glp", log=desk.logged.append)
    assert logged_ratio(desk) == 4
    assert share_of_detail(result, fuse_arrays(desk.pan, desk.ms, "mtf_glp"), desk) < 0.03


def test_nodata_and_a_stray_value_do_not_hide_the_grid(desk):
    bands = read(enlarged(desk, 2, "cubic")).astype("u2")
    bands[:, np.tri(128, k=-60, dtype=bool)], bands[:, 40, 90] = 0, 65535
    desk.run(spectral=desk.ms_file(bands, pixel=1, nodata=0))
    assert logged_ratio(desk) == 4


@pytest.mark.parametrize("method", METHODS)
def test_every_method_uses_the_ratio_that_it_finds(desk, method):
    bands = enlarged(desk, 4, "cubic")
    stated = desk.fused(spectral=bands, method=method, ratio=4)
    assert_same(desk.fused(spectral=bands, method=method), stated, within=0)
    assert json.loads(info(desk.output)["metadata"][""]["PANFUSE_OPTIONS"])["ratio"] == 4
    assert share_of_detail(stated, desk.fused(method=method), desk) < (0.03 if method in SENSOR_MODELS else 0.2)


@pytest.mark.parametrize("ratio", [2, 3])
def test_ratio_overrides_what_is_found(desk, native_result, ratio):
    result = desk.fused(spectral=enlarged(desk, 2, "nearest"), method="mtf_glp", ratio=ratio)
    assert logged_ratio(desk) == ratio
    assert share_of_detail(result, native_result, desk) > 0.2


def test_the_quality_tools_work_at_the_true_resolution(desk):
    pan, native, doubled = desk.sample.pan, desk.sample.spectral, enlarged(desk, 2, "nearest")
    fused, results = desk.run(method="gsa"), []
    for name, bands in (
        ("native", native),
        ("doubled", doubled),
        ("on-pan", enlarged(desk, 4, "nearest", name="4.tif")),
    ):
        files = [desk.folder / f"{name}-{part}.tif" for part in ("pan", "ms", "truth")]
        degrade(pan, bands, *files)
        assert_same(read(files[2]), desk.ms, within=0)
        scores = assess(fused, reference=desk.sample.reference, pan=pan, spectral=bands)
        (row,) = (row for row in compare(pan, bands, methods=["gsa"]) if row["method"] == "gsa")
        results.append([scores["ergas"], scores["d_lambda"], scores["d_s"], row["ergas"]])
    np.testing.assert_allclose(results[1:], [results[0]] * 2, rtol=1e-3)


class Elsewhere:
    """A pair with a truth, placed at `corner`."""

    def __init__(self, desk, corner):
        self.desk, self.truth = desk, read(desk.sample.reference)
        self.pan, self.ms = desk.pan_file(corner=corner), desk.ms_file(corner=corner)
        self.bounds = (corner[0], corner[1] - 128, corner[0] + 128, corner[1])

    def error(self, bands, method="adaptive", **options):
        path = str(self.desk.run(self.pan, bands, method, **options))
        result = gdal.Warp("", path, format="MEM", outputBounds=self.bounds, xRes=0.5, yRes=0.5).ReadAsArray()
        return ergas(result[INNER], self.truth[INNER], 4)


@pytest.mark.parametrize("kernel", ["near", "bilinear", "cubic"])
@pytest.mark.parametrize(("corner", "crs"), [(OFF_MERIDIAN, 4326), (OFF_MERIDIAN, 32632), (CORNER, 4326)])
def test_reprojected_bands_keep_most_of_the_gain(desk, corner, crs, kernel):
    pair = Elsewhere(desk, corner)
    soft, clean = pair.error(pair.ms, "tradeoff", t=1), pair.error(pair.ms)
    desk.logged.clear()
    error = pair.error(warped(desk, pair.ms, "moved.tif", dstSRS=f"EPSG:{crs}", resampleAlg=kernel))
    assert logged_ratio(desk) == 4
    assert any(f"reprojected (best fit: {kernel}" in text for text in desk.logged)
    assert (soft - error) / (soft - clean) > 0.8


def test_the_grid_of_reprojected_bands_need_not_start_at_pans_corner(desk):
    pair = Elsewhere(desk, OFF_MERIDIAN)
    pan = desk.translated(pair.pan, "cut.tif", "-srcwin 3 1 250 250")
    clean = desk.fused(pan, pair.ms, "mtf_glp")
    result = desk.fused(pan, warped(desk, pair.ms, "moved.tif", dstSRS="EPSG:32632", xRes=1, yRes=1), "mtf_glp")
    assert_same(result[INNER], clean[INNER], within=2)


@pytest.mark.parametrize("method", ["adaptive", "mtf_glp"])
@pytest.mark.parametrize("handling", ["near", "cubic", "enlarged"])
def test_tiles_and_extent_change_no_value(desk, monkeypatch, handling, method):
    pair = Elsewhere(desk, OFF_MERIDIAN)
    if handling == "enlarged":
        bands = enlarged(desk, 1.3, "cubic", pair.ms)
    else:
        bands = warped(desk, pair.ms, "moved.tif", dstSRS="EPSG:32632", xRes=2.3, yRes=1.8, resampleAlg=handling)
    whole = desk.fused(pair.pan, bands, method, data_type="float32")
    assert any("original grid was found" in text for text in desk.logged)
    monkeypatch.setattr(engine, "TILE", 64)
    x, y = OFF_MERIDIAN
    part = desk.fused(pair.pan, bands, method, data_type="float32", extent=[x + 10.5, x + 70, y - 90, y - 33.5])
    assert_same(part, whole[:, 67:180, 21:140], within=0.05)


def test_an_empty_band_among_reprojected_ones(desk):
    pair = Elsewhere(desk, OFF_MERIDIAN)
    moved = warped(desk, pair.ms, "moved.tif", dstSRS="EPSG:4326")
    others = desk.translated(moved, "others.tif", "-b 1 -b 3 -b 4")
    with editing(moved) as dataset:
        dataset.GetRasterBand(2).Fill(0)
    results = [desk.fused(pair.pan, bands, "mtf_glp") for bands in (moved, others)]
    assert np.isnan(results[0][INNER][1]).all()
    assert_same(results[0][[0, 2, 3]], results[1])


@pytest.mark.parametrize("kernel", ["near", "cubic"])
@pytest.mark.parametrize("crs", ["EPSG:32632", "EPSG:4326"])
def test_the_ratio_of_a_pair_that_was_reprojected_to_one_grid(desk, crs, kernel):
    pair = Elsewhere(desk, OFF_MERIDIAN)
    pan = warped(desk, pair.pan, "pan-moved.tif", dstSRS=crs, resampleAlg="cubic")
    (left, top), (right, bottom) = (info(pan)["cornerCoordinates"][corner] for corner in ("upperLeft", "lowerRight"))
    width, height = info(pan)["size"]
    grid = {"outputBounds": (left, bottom, right, top), "width": width, "height": height}
    desk.run(pan, warped(desk, pair.ms, "moved.tif", dstSRS=crs, resampleAlg=kernel, **grid))
    assert logged_ratio(desk) == pytest.approx(4, rel=0.1)


def test_bands_that_are_only_soft_give_a_warning_with_an_estimate(desk):
    smooth = ndimage.gaussian_filter(read(desk.sample.reference), (0, 2.2, 2.2))
    desk.run(spectral=desk.ms_file(smooth.astype("f4"), pixel=0.5), method="gsa")
    assert 3 <= logged_ratio(desk) <= 5
    assert any("Their blur indicates" in text and "set RATIO" in text for text in desk.warned)


@pytest.mark.parametrize("method", ["adaptive", "mtf_glp", "gsa", "wavelet_additive"])
def test_sharp_bands_on_pans_grid_need_ratio_or_a_sensor(desk, method):
    assert "RATIO" in desk.refusal(spectral=desk.sample.reference, method=method)
    desk.run(spectral=desk.sample.reference, method=method, sensor="quickbird")
    assert any("taken to be 4, as on QuickBird" in text for text in desk.warned)


@pytest.mark.parametrize("ratio", [2, 3, 4])
@pytest.mark.parametrize("gain", [0.6, 0.3, 0.1, 0.04])
@pytest.mark.parametrize("step", [1, 60])
def test_native_bands_are_left_alone_however_soft_or_coarsely_rounded(desk, ratio, gain, step):
    sigma, size = ratio * np.sqrt(-2 * np.log(gain)) / np.pi, 256 // ratio
    blurred = ndimage.gaussian_filter(read(desk.sample.reference), (0, sigma, sigma))[:, : size * ratio, : size * ratio]
    bands = (blurred.reshape(4, size, ratio, size, ratio).mean((2, 4)) / step).round()
    desk.run(spectral=desk.ms_file(bands.astype("u2"), pixel=ratio / 2))
    assert f"Ratio of resolutions: {ratio}." in desk.logged


@pytest.mark.parametrize("degrees", [0.5, 4, 30])
def test_native_bands_on_a_rotated_grid_are_left_alone(desk, degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    rows, columns = 4 * (np.indices((64, 64)) + 0.5)
    places = [sin * columns + cos * rows - 0.5, cos * columns - sin * rows - 0.5]
    blurred = ndimage.gaussian_filter(read(desk.sample.reference), (0, 2, 2))
    bands = np.stack([ndimage.map_coordinates(band, places, mode="mirror") for band in blurred]).astype("f4")
    desk.run(spectral=desk.ms_file(bands, transform=(X, 2 * cos, -2 * sin, Y, -2 * sin, -2 * cos)))
    assert "Ratio of resolutions: 4." in desk.logged


def test_squares_that_pan_shows_too_belong_to_the_scene(desk):
    chart = np.random.default_rng(1).integers(100, 900, (4, 16, 16)).astype("u2")
    pan = desk.pan_file(chart.sum(0, dtype="u2").repeat(16, 0).repeat(16, 1))
    desk.run(pan, desk.ms_file(chart.repeat(4, 1).repeat(4, 2)))
    assert "Ratio of resolutions: 4." in desk.logged


def test_a_large_scene_is_judged_by_patches_that_share_one_grid(desk):
    files = [desk.folder / f"large-{part}.tif" for part in ("pan", "ms")]
    sample_scene(*files, size=1280)
    expected = desk.fused(*files, "mtf_glp", extent=[X, X + 64, Y - 64, Y])
    bands = warped(desk, str(files[1]), "finer.tif", xRes=1.17, yRes=1.17, resampleAlg="cubic")
    result = desk.fused(files[0], bands, "mtf_glp", extent=[X, X + 64, Y - 64, Y])
    assert np.abs(result - expected)[INNER].mean() < 1


@pytest.mark.parametrize("name", [name for name in SCENES if "layout" not in name] + ["gaofen2-city", "pleiades-city"])
def test_real_native_scenes_are_left_alone(desk, scenes, name):
    desk.run(*scene_files(scenes / name))
    assert any(re.fullmatch(r"Ratio of resolutions: [\d.]+", text) for text in desk.logged)


def test_a_real_file_whose_bands_were_doubled(desk, scenes):
    pan, native = scene_files(scenes / "rotterdam-park")
    expected = desk.fused(pan, native, "adaptive")
    result = desk.fused(pan, scenes / "rotterdam-park" / "ms-as-distributed.tif", "adaptive")
    assert np.abs(result - expected).mean() < 1
