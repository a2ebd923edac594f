"""DATA_TYPE=rgb8."""

import json

import numpy as np
import pytest
from osgeo import gdal
from pairs import Desk, X, Y, info, of_bands, with_rpcs
from panfuse.core import fuse, hypersharpen
from panfuse.core.fusion.methods import METHODS
from panfuse.core.imaging import engine
from rasters import BGRN, is_cog, read, scene_files

FORMATS = {
    "geotiff": ("out.tif", ""),
    "compressed geotiff": ("out.tif", "COMPRESS=DEFLATE"),
    "geotiff with jpeg": ("out.tif", "COMPRESS=JPEG"),
    "cog": ("out.tif", "FORMAT=COG"),
    "cog with jpeg": ("out.tif", "FORMAT=COG COMPRESS=JPEG"),
    "png": ("out.png", ""),
    "jpeg": ("out.jpg", ""),
    "jpeg 2000": ("out.jp2", ""),
    "webp": ("out.webp", ""),
}


@pytest.fixture
def desk(sample, tmp_path):
    return Desk(sample, tmp_path)


def picture(path):
    """The levels as (3, rows, columns), and where GDAL says that the picture is opaque."""
    dataset = gdal.Open(str(path))
    return dataset.ReadAsArray()[:3].astype(int), dataset.GetRasterBand(1).GetMaskBand().ReadAsArray() > 0


def by_the_formula(values, path):
    stretch = json.loads(info(path)["metadata"][""]["PANFUSE_STRETCH"])
    black, white = (np.array(stretch[end])[:, None, None] for end in ("black", "white"))
    x = np.clip((values - black) / (white - black), 0, 1)
    return 255 * x / (x + stretch["knee"] * (1 - x))


@pytest.mark.parametrize("method", METHODS)
def test_each_method_gives_its_red_green_and_blue_under_the_recorded_stretch(desk, method):
    values = desk.fused(method=method, data_type="float32")[2::-1]
    output = desk.run(method=method, data_type="rgb8")
    assert of_bands(output, "colorInterpretation") == ["Red", "Green", "Blue"]
    assert of_bands(output, "type") == ["Byte"] * 3
    levels, opaque = picture(output)
    np.testing.assert_allclose(levels, by_the_formula(values, output), atol=0.51)
    assert opaque.all()
    assert 50 < np.median(levels) < 170


@pytest.mark.parametrize("bands", ["4,3,2", "nir,red,green"])
def test_three_chosen_bands_are_shown_in_their_order(desk, bands):
    values = desk.fused(data_type="float32")[:0:-1]
    output = desk.run(data_type="rgb8", bands=bands)
    np.testing.assert_allclose(picture(output)[0], by_the_formula(values, output), atol=0.51)
    assert of_bands(output, "colorInterpretation") == ["Red", "Green", "Blue"]
    assert not any("natural" in warning for warning in desk.warned)


def test_other_than_three_bands_are_refused_and_unknown_colours_are_pointed_out(desk):
    assert "three BANDS" in desk.refusal(data_type="rgb8", bands="1,2")
    assert "only 2 band" in desk.refusal(spectral=desk.ms_file(desk.ms[:2]), data_type="rgb8")
    desk.run(spectral=desk.ms_file(desk.ms[1:]), band_roles="green,red,nir", data_type="rgb8")
    assert any("not in natural colour" in warning for warning in desk.warned)


def test_scale_and_offset_are_not_passed_on(desk):
    scaled = desk.translated(desk.sample.spectral, "scaled.tif", "-a_scale 0.0001 -a_offset -0.01")
    output = desk.run(spectral=scaled, method="gsa", data_type="rgb8")
    assert of_bands(output, "scale") == of_bands(output, "offset") == [None] * 3
    assert 50 < np.median(picture(output)[0]) < 170


@pytest.mark.parametrize("method", ["brovey", "ihs"])
def test_a_method_that_gives_the_level_of_pan_is_not_overexposed(desk, method):
    levels, _ = picture(desk.run(desk.pan_file(desk.pan * 9), method=method, match_pan="none", data_type="rgb8"))
    assert np.isin(levels, (0, 255)).mean() < 0.01


@pytest.mark.parametrize("method", ["adaptive", "brovey"])
def test_the_colours_depend_on_neither_extent_nor_tiles_nor_threads(desk, method, monkeypatch):
    whole, _ = picture(desk.run(method=method, data_type="rgb8"))
    monkeypatch.setattr(engine, "TILE", 64)
    part, _ = picture(desk.run(method=method, data_type="rgb8", threads=3, extent=(X + 10, X + 50, Y - 100, Y - 70)))
    np.testing.assert_allclose(part, whole[:, 140:200, 20:100], atol=1)
    assert (part != whole[:, 140:200, 20:100]).mean() < 0.001


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("has_nodata", [True, False])
def test_each_format_is_georeferenced_and_only_nodata_is_transparent(desk, form, has_nodata):
    name, options = FORMATS[form]
    desk.ms[:, 40:44, 40:44], desk.pan[160:176, 160:176] = 1, 1  # the darkest shadow is not nodata
    if has_nodata:
        desk.ms[:, :9] = 0
    inputs = desk.pan_file(), desk.ms_file(names=BGRN, nodata=0 if has_nodata else None)
    expected, _ = picture(desk.run(*inputs, output=desk.folder / "plain.tif", data_type="rgb8"))
    output = desk.run(*inputs, output=desk.folder / name, data_type="rgb8", creation_options=options)
    levels, opaque = picture(output)
    assert opaque[36:].all()
    assert opaque[:36].any() != has_nodata
    assert np.abs(levels - expected)[:, opaque].mean() <= (6 if form.endswith(("jpeg", "webp")) else 0)
    dataset = gdal.Open(output)
    assert dataset.GetGeoTransform() == pytest.approx((X, 0.5, 0, Y, 0, -0.5))
    assert dataset.GetSpatialRef().GetAuthorityCode(None) == "32631"
    assert is_cog(output) == ("cog" in form)
    assert not list(desk.folder.glob(".*"))


@pytest.mark.parametrize(("name", "world"), [("out.png", "out.pgw"), ("out.jpg", "out.jgw"), ("out.jpeg", "out.jgw")])
def test_a_world_file_gives_the_centre_of_the_first_pixel(desk, name, world):
    desk.run(output=desk.folder / name, data_type="rgb8")
    assert list(map(float, (desk.folder / world).read_text().split())) == [0.5, 0, 0, -0.5, X + 0.25, Y - 0.25]


def test_a_picture_of_a_scene_with_rpcs_keeps_them(desk):
    pan, ms = with_rpcs(desk.pan_file(pixel=None)), with_rpcs(desk.ms_file(pixel=None))
    output = desk.run(pan, ms, output=desk.folder / "out.png", data_type="rgb8")
    kept, given = (gdal.Open(path).GetMetadata("RPC") for path in (output, pan))
    assert float(kept["LAT_OFF"]) == pytest.approx(float(given["LAT_OFF"]))


def test_overviews_do_not_darken_the_edge_of_nodata(desk):
    bands = np.full((3, 64, 64), 900, "u2")
    bands[:, 32:], desk.pan[:21] = 100, 0
    pan, options = desk.pan_file(nodata=0), {"resampling": "nearest", "creation_options": "FORMAT=COG"}
    dataset = gdal.Open(desk.run(pan, desk.ms_file(bands), t=1, data_type="rgb8", overviews=True, **options))
    column = dataset.GetRasterBand(1).GetOverview(0).ReadAsArray()[:, 5]
    assert column[9:12].tolist() == [0, column[20], column[20]]


def test_hypersharpen_makes_pictures_too(desk):
    fine, coarse = desk.translated(desk.sample.reference, "fine.tif", "-b 4"), desk.sample.spectral
    values = read(hypersharpen(fine, coarse, desk.output, data_type="float32"))[2::-1]
    output = hypersharpen(fine, coarse, desk.output, data_type="rgb8")
    np.testing.assert_allclose(picture(output)[0], by_the_formula(values, output), atol=0.51)


# Boxes as shares of the height and the width, model-labelled from the scenes.
@pytest.mark.parametrize(
    ("scene", "land", "white", "water"),
    [
        ("landsat8-flathead", (0.4, 0.8, 0.1, 0.35), None, (0.1, 0.2, 0.08, 0.25)),
        ("landsat7-flathead", (0.4, 0.8, 0.1, 0.25), (0.45, 0.65, 0.6, 0.8), (0.1, 0.2, 0.05, 0.2)),
        ("rotterdam-harbour", (0.85, 1, 0, 0.5), None, (0.35, 0.55, 0.1, 0.9)),
        ("rotterdam-park", (0, 1, 0, 1), None, None),
        ("pleiades-ventoux-rpc", (0, 1, 0, 1), None, None),
    ],
)
def test_a_real_scene_is_well_exposed_and_has_no_colour_cast(scene, land, white, water, scenes, tmp_path):
    levels, opaque = picture(fuse(*scene_files(scenes / scene), tmp_path / "out.tif", data_type="rgb8"))

    def pixels(box):
        top, bottom, left, right = (round(share * opaque.shape[i // 2]) for i, share in enumerate(box))
        return levels[:, top:bottom, left:right][:, opaque[top:bottom, left:right]]

    red, green, blue = pixels(land).mean(1)
    assert 60 < green < 190
    assert (red + blue) / 2 - green < 8  # not purple
    assert np.isin(pixels(land), (0, 1, 255)).mean() < 0.04
    if white:
        assert pixels(white).mean(1).min() > 230
    if water:
        red, green, blue = pixels(water).mean(1)
        assert 5 < red < min(green, blue) < 120
