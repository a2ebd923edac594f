"""The preview's pictures and scores, compared with what a run writes and with GDAL's warper."""

import math
from contextlib import closing

import numpy as np
import pytest
from deliveries import pack
from osgeo import gdal, osr
from pairs import PAN_PIXEL, Desk, X, Y, editing, open_files, with_rpcs
from panfuse.core import Canceled, FusionError, assess, degrade, fuse, hypersharpen
from panfuse.core.fusion import scene
from panfuse.core.fusion.methods import METHODS
from panfuse.core.raster.file import RasterFile
from panfuse.core.runtime.feedback import Feedback
from panfuse.core.tools.map_view import View
from panfuse.core.tools.preview import Preview
from rasters import BGRN, ergas, read, write

QUIET = Feedback()
RGB = (2, 1, 0)
WHOLE = View((256, 256), (X, PAN_PIXEL, 0, Y, 0, -PAN_PIXEL))


@pytest.fixture
def desk(sample, tmp_path):
    return Desk(sample, tmp_path)


def opened(**keywords):
    return closing(Preview(keywords, QUIET))


def pixels(picture):
    """As (red, green, blue and alpha, rows, columns)."""
    return np.frombuffer(picture.rgba, np.uint8).reshape(*picture.view.shape, 4).transpose(2, 0, 1).astype(int)


def assert_shows(picture, preview, values, colours=RGB):
    shown, valid = pixels(picture), np.isfinite(values[list(colours)]).all(0)
    assert valid.any()
    assert (shown[3] == 255 * valid).all()
    expected = preview.stretch(colours).apply(values[list(colours)])
    assert np.abs(shown[:3] - expected)[:, valid].max() <= 1  # a value at a half may be rounded either way
    assert (shown[:3] != expected)[:, valid].mean() < 0.001


def part(top, left, shape, pixel=PAN_PIXEL):
    return View(shape, (X + left * PAN_PIXEL, pixel, 0, Y - top * PAN_PIXEL, 0, -pixel))


@pytest.mark.parametrize("method", METHODS)
def test_a_view_shows_what_a_run_writes_there(method, desk, sample):
    with opened(pan=sample.pan, spectral=sample.spectral) as preview:
        picture = preview.draw_result(part(37, 91, (100, 150)), {"method": method}, preview.colours, QUIET)
        assert_shows(picture, preview, desk.fused(method=method)[:, 37:137, 91:241])


def test_each_setting_has_its_own_picture_and_the_scene_is_sampled_once(desk, sample, monkeypatch):
    settings = [{"t": 1.5}, {"t": 9, "weights": "1,1,1,0"}, {"t_per_band": "red=2"}, {"t": 1.5}]
    runs = [desk.fused(**options) for options in settings]
    with opened(pan=sample.pan, spectral=sample.spectral) as preview:
        monkeypatch.delattr(scene, "_patches")
        for options, run in zip(settings, runs):
            assert_shows(preview.draw_result(WHOLE, {"method": "tradeoff", **options}, RGB, QUIET), preview, run)


def test_nodata_and_the_ground_outside_the_scene_are_transparent(desk):
    desk.ms[:, :10], desk.ms[2, 30:34, 30:34], desk.ms[3, 50:54, 50:54] = 0, 0, 0
    pan, bands = desk.pan_file(), desk.ms_file(nodata=0, names=BGRN)
    expected = np.pad(desk.fused(pan, bands), ((0, 0), (20, 24), (30, 14)), constant_values=np.nan)
    with opened(pan=pan, spectral=bands) as preview:
        assert_shows(
            preview.draw_result(part(-20, -30, (300, 300)), {"method": "tradeoff"}, RGB, QUIET), preview, expected
        )


def test_the_colours_follow_the_roles(desk):
    with opened(pan=desk.pan_file(), spectral=desk.ms_file(), band_roles="red,nir,blue,green") as preview:
        assert preview.colours == (0, 3, 2)


def test_zoomed_in_each_pixel_of_the_result_is_a_block(desk, sample):
    expected = desk.fused(method="adaptive")[:, 10:40, 20:60].repeat(3, 1).repeat(3, 2)
    with opened(pan=sample.pan, spectral=sample.spectral) as preview:
        assert_shows(preview.draw_result(part(10, 20, (90, 120), PAN_PIXEL / 3), {}, RGB, QUIET), preview, expected)


def wkt(epsg):
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(epsg)
    return crs.ExportToWkt()


@pytest.mark.parametrize("epsg", [4326, 3857, 32630, 3035])
def test_in_another_crs_the_picture_lies_where_gdal_warps_the_result(epsg, desk, sample):
    options = {"dstSRS": f"EPSG:{epsg}", "width": 300, "height": 300, "dstNodata": 0, "errorThreshold": 0}
    gdal.Warp(str(desk.folder / "warped.tif"), desk.run(), **options)
    view = View((300, 300), gdal.Open(str(desk.folder / "warped.tif")).GetGeoTransform(), wkt(epsg))
    warped = read(desk.folder / "warped.tif")[list(RGB)]
    with opened(pan=sample.pan, spectral=sample.spectral) as preview:
        shown, valid = pixels(preview.draw_result(view, {"method": "tradeoff"}, RGB, QUIET)), np.isfinite(warped[0])
        assert ((shown[3] > 0) != valid).mean() < 0.001
        assert (shown[:3] != preview.stretch(RGB).apply(warped))[:, valid].mean() < 0.01


def test_a_rotated_map_shows_the_result_rotated(desk, sample):
    view = View((256, 256), (X + 128, 0, -PAN_PIXEL, Y, -PAN_PIXEL, 0))
    with opened(pan=sample.pan, spectral=sample.spectral) as preview:
        assert_shows(
            preview.draw_result(view, {"method": "tradeoff"}, RGB, QUIET), preview, np.rot90(desk.fused(), 1, (1, 2))
        )


def test_a_scene_in_sensor_geometry_is_placed_by_its_rpcs(desk):
    pan, bands = with_rpcs(desk.pan_file(pixel=None)), with_rpcs(desk.ms_file(pixel=None))
    with opened(pan=pan, spectral=bands) as preview:
        picture = preview.draw_result(WHOLE._replace(crs=wkt(32631)), {"method": "tradeoff"}, RGB, QUIET)
        assert_shows(picture, preview, desk.fused(pan, bands))


def test_a_scene_without_a_georeference_lies_where_qgis_draws_its_pan(desk):
    pan, bands = desk.pan_file(pixel=None), desk.ms_file(pixel=None)
    with opened(pan=pan, spectral=bands) as preview:
        picture = preview.draw_result(View((100, 150), (0, 1, 0, 0, 0, -1)), {}, RGB, QUIET)
        assert_shows(picture, preview, desk.fused(pan, bands, "adaptive")[:, :100, :150])


def test_rpcs_do_not_show_the_scene_a_second_time_far_away(desk):
    """With the cubic term, the column is 0 again at 100 times the half width from the centre."""
    files = [with_rpcs(desk.pan_file(pixel=None)), with_rpcs(desk.ms_file(pixel=None))]
    for path in files:
        with editing(path) as dataset:
            rpc = dataset.GetMetadata("RPC")
            terms = {"SAMP_NUM_COEFF": "0 1" + " 0" * 9 + " -1e-4" + " 0" * 8, "LINE_NUM_COEFF": "0 0 -1" + " 0" * 17}
            dataset.SetMetadata(rpc | terms, "RPC")
    longitude, latitude = float(rpc["LONG_OFF"]), float(rpc["LAT_OFF"])
    with opened(pan=files[0], spectral=files[1]) as preview:
        views = [View((64, 64), (longitude + east, 1e-5, 0, latitude, 0, -1e-5), wkt(4326)) for east in (0, 0.1)]
        assert [preview.place(view).window.size > 0 for view in views] == [True, False]


def test_the_input_is_shown_as_its_own_pixels(desk, sample):
    with opened(pan=sample.pan, spectral=sample.spectral) as preview:
        assert_shows(preview.draw_input(WHOLE, RGB, QUIET), preview, read(sample.spectral).repeat(4, 1).repeat(4, 2))


@pytest.mark.parametrize(("scale", "is_zoomed_out"), [(1, False), (3.9, False), (4, True), (50, True)])
def test_pan_adds_nothing_once_a_screen_pixel_is_as_large_as_a_bands(scale, is_zoomed_out, sample):
    with opened(pan=sample.pan, spectral=sample.spectral) as preview:
        assert preview.place(part(0, 0, (64, 64), PAN_PIXEL * scale)).is_zoomed_out == is_zoomed_out


def test_zoomed_out_it_reads_about_one_pixel_for_each_of_the_screens(desk, monkeypatch):
    pan, bands = desk.pan_file(np.tile(desk.pan, (8, 8))), desk.ms_file(np.tile(desk.ms, (1, 8, 8)))
    counts, original = {pan: 0, bands: 0}, RasterFile.read

    def counting(file, *arguments):
        values, valid = original(file, *arguments)
        counts[file.path] += values[0].size
        return values, valid

    with opened(pan=pan, spectral=bands) as preview:
        monkeypatch.setattr(RasterFile, "read", counting)
        shown = pixels(preview.draw_input(part(0, 0, (64, 64), PAN_PIXEL * 32), RGB, QUIET))
    assert counts == {pan: 0, bands: 64 * 64}
    assert shown[3].all()


def test_a_view_beside_the_scene_is_empty_and_leads_to_it(sample):
    with opened(pan=sample.pan, spectral=sample.spectral) as preview:
        placement = preview.place(part(1000, 0, (64, 64)))
        assert not pixels(preview.draw_input(part(1000, 0, (64, 64)), RGB, QUIET))[3].any()
    assert placement.window.size == 0
    assert placement.focus == pytest.approx((X + 64, Y - 64, PAN_PIXEL))


def test_the_scores_are_those_of_the_quality_tools(desk, sample):
    small = [str(desk.folder / name) for name in ("small-pan.tif", "small-ms.tif", "truth.tif")]
    degrade(sample.pan, sample.spectral, *small)
    reduced = read(fuse(*small[:2], desk.folder / "reduced.tif", "tradeoff", t=2, data_type="float32"))
    full = assess(desk.run(t=2), pan=sample.pan, spectral=sample.spectral)
    with opened(pan=sample.pan, spectral=sample.spectral) as preview:
        scores = preview.score(WHOLE, {"method": "tradeoff", "t": 2}, RGB, QUIET)
    assert scores.shape == (256, 256)
    assert scores.ergas == pytest.approx(ergas(reduced, read(small[2]), 4), rel=0.002)
    assert scores.scc == pytest.approx(full["scc"], abs=0.002)


def test_a_scene_too_small_to_reduce_still_has_its_scc(desk):
    with opened(pan=desk.pan_file(desk.pan[:40, :40]), spectral=desk.ms_file(desk.ms[:, :10, :10])) as preview:
        scores = preview.score(WHOLE, {"method": "ihs"}, RGB, QUIET)
    assert math.isnan(scores.ergas)
    assert scores.scc > 0.9


def test_a_view_of_nodata_has_no_scores(desk):
    desk.ms[:, :40] = 0
    with opened(pan=desk.pan_file(), spectral=desk.ms_file(nodata=0)) as preview:
        assert np.isnan(preview.score(part(0, 0, (100, 100)), {}, RGB, QUIET)[:2]).all()


@pytest.mark.parametrize("kind", ["zip", "gztar"])
def test_a_product_is_shown_and_closed(kind, desk, tmp_path_factory):
    pan, bands = desk.pan_file(), desk.band_files()
    archive = pack(desk.folder, kind, tmp_path_factory.mktemp("download"))
    with opened(product=archive) as preview:
        assert_shows(preview.draw_result(WHOLE, {"method": "gsa"}, RGB, QUIET), preview, desk.fused(pan, bands, "gsa"))
    assert open_files(archive) == []


def test_several_fine_bands_sharpen_coarse_ones_of_two_resolutions(desk, sample):
    truth = read(sample.reference).astype("u2")
    fine = write(desk.folder / "fine.tif", truth[:3], PAN_PIXEL, names=BGRN[:3])
    nir, swir = truth[3].reshape(128, 2, 128, 2).mean((1, 3)), truth[2:].reshape(2, 64, 4, 64, 4).mean((0, 2, 4))
    coarse = [desk.ms_file(nir.astype("u2"), "nir.tif", 1), desk.ms_file(swir.astype("u2"), "swir1.tif", 2)]
    expected = read(hypersharpen(fine, coarse, desk.output, include_fine=True))
    with opened(fine=fine, spectral=coarse) as preview:
        assert (preview.has_pan, preview.roles) == (False, ["nir", "swir1", "blue", "green", "red"])
        assert_shows(preview.draw_result(WHOLE, {}, (1, 0, 4), QUIET), preview, expected, (1, 0, 4))
        scores = preview.score(WHOLE, {}, (4, 0, 1), QUIET)
    assert scores.bands == ["NIR"]
    assert scores.ergas > 0
    assert scores.scc > 0.5


def test_a_canceled_fit_is_not_kept(desk, sample):
    with opened(pan=sample.pan, spectral=sample.spectral) as preview:
        with pytest.raises(Canceled):
            preview.fit({}, RGB, Feedback(is_canceled=lambda: True))
        assert_shows(preview.draw_result(WHOLE, {}, RGB, QUIET), preview, desk.fused(method="adaptive"))


def test_inputs_that_are_refused_are_closed(desk):
    with pytest.raises(FusionError, match="swapped"):
        Preview({"pan": desk.ms_file(), "spectral": desk.pan_file()}, QUIET)
    assert open_files(desk.folder) == []
