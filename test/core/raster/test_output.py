"""What the output keeps and records, its formats, and what it replaces."""

import json
import os

import numpy as np
import pytest
from osgeo import gdal
from pairs import Desk, assert_same, editing, info, of_bands, with_rpcs
from panfuse.core.raster import geotiff
from panfuse.core.raster.encoding import Encoding
from panfuse.core.raster.georeference import Georeference
from panfuse.core.raster.layout import Layout
from rasters import read

NAMES = ["Blue 450", "Grün", "Red & <more>", "NIR"]


@pytest.fixture
def desk(sample, tmp_path):
    return Desk(sample, tmp_path)


@pytest.mark.parametrize(
    ("name", "options", "driver", "structure"),
    [
        ("out.tif", "", "GTiff", {"COMPRESSION": None}),
        ("out.TIFF", "compress=deflate predictor=2", "GTiff", {"COMPRESSION": "DEFLATE"}),
        ("out.tif", "COMPRESS=LZW|TILED=NO|INTERLEAVE=PIXEL", "GTiff", {"INTERLEAVE": "PIXEL"}),
        ("out.tif", "FORMAT=COG", "GTiff", {"LAYOUT": "COG"}),
        ("out.cog.tif", {"compress": "DEFLATE"}, "GTiff", {"LAYOUT": "COG", "COMPRESSION": "DEFLATE"}),
        ("out.img", "", "HFA", {}),
        ("out.dat", "", "ENVI", {}),
        ("out.jp2", "", "JP2OpenJPEG", {}),
    ],
)
def test_every_format_keeps_what_the_input_says(desk, name, options, driver, structure):
    desk.ms[:, :4] = 9999
    ms = desk.ms_file(nodata=9999, names=NAMES)
    with editing(ms) as dataset:
        for number in range(1, 5):
            dataset.GetRasterBand(number).SetScale(0.25)
            dataset.GetRasterBand(number).SetOffset(-number)
    expected = desk.fused(spectral=ms, output=desk.folder / "plain.tif", t=3)
    output = desk.run(spectral=ms, output=desk.folder / name, t=3, creation_options=options)
    assert_same(read(output), expected, within=0)
    made = info(output)
    assert (made["driverShortName"], made["geoTransform"]) == (driver, info(desk.sample.pan)["geoTransform"])
    assert gdal.Open(output).GetSpatialRef().IsSame(gdal.Open(ms).GetSpatialRef())
    for key in ("description", "scale", "offset", "noDataValue", "type"):
        assert of_bands(output, key) == of_bands(ms, key)
    assert {key: made["metadata"]["IMAGE_STRUCTURE"].get(key) for key in structure} == structure
    assert made["metadata"][""]["PANFUSE_METHOD"] == "tradeoff"
    assert json.loads(made["metadata"][""]["PANFUSE_OPTIONS"])["t"] == 3
    assert not list(desk.folder.glob(".*"))


@pytest.mark.parametrize("name", ["out.tif", "out.cog.tif", "out.img", "out.dat", "out.jp2"])
def test_every_format_keeps_colour_tags_band_metadata_and_each_bands_own_nodata(desk, name):
    desk.ms[3, 20:30] = 9999
    ms = desk.ms_file(nodata=9999)
    with editing(ms) as dataset:
        for number, colour in enumerate((gdal.GCI_BlueBand, gdal.GCI_GreenBand, gdal.GCI_RedBand), 1):
            dataset.GetRasterBand(number).SetColorInterpretation(colour)
            dataset.GetRasterBand(number).SetMetadataItem("SOLAR_IRRADIANCE", f"{number}000")
    output = desk.run(spectral=ms, output=desk.folder / name, bands="4,1,2,3")
    if name not in ("out.img", "out.dat"):  # Imagine has no colour tags, and ENVI has none in GDAL 3.4
        assert of_bands(output, "colorInterpretation")[1:] == ["Blue", "Green", "Red"]
    assert [each[""]["SOLAR_IRRADIANCE"] for each in of_bands(output, "metadata")[1:]] == ["1000", "2000", "3000"]
    assert np.isnan(read(output)).sum((1, 2)).tolist() == [40 * 256, 0, 0, 0]


@pytest.mark.parametrize("form", ["", "FORMAT=COG", "TILED=NO"])
def test_integers_are_compressed_with_a_predictor_unless_the_user_says_otherwise(desk, form):
    def size(options):
        return os.path.getsize(desk.run(creation_options=f"{form} COMPRESS=DEFLATE {options}"))

    assert size("") < 0.95 * size("PREDICTOR=NO" if "COG" in form else "PREDICTOR=1")


def test_a_format_that_loses_values_says_so(desk):
    desk.run(spectral=desk.ms_file((desk.ms // 16).astype("u1")), output=desk.folder / "out.jpg", bands="3,2,1")
    assert any("does not keep all values" in warning for warning in desk.warned)


def test_the_options_that_change_values_are_recorded(desk):
    output = desk.run(resampling="bilinear", band_roles="red green blue nir", bands="2,1", nodata=7)
    recorded = json.loads(info(output)["metadata"][""]["PANFUSE_OPTIONS"])
    expected = {"resampling": "bilinear", "band_roles": ["red", "green", "blue", "nir"], "bands": [2, 1], "nodata": 7}
    assert {key: recorded[key] for key in expected} == expected


@pytest.mark.parametrize("options", ["", "COMPRESS=LZW", "FORMAT=COG", "TILED=NO"])
def test_known_roles_become_colour_tags_and_nir_is_never_alpha(desk, options):
    bands = (desk.ms // 9 + 1).astype("u1")
    output = desk.run(spectral=desk.ms_file(bands), band_roles="blue,green,red,nir", creation_options=options)
    assert of_bands(output, "colorInterpretation") == ["Blue", "Green", "Red", "Undefined"]
    output = desk.run(spectral=desk.ms_file(bands), creation_options=options)
    assert not {"Alpha", "Red"} & set(of_bands(output, "colorInterpretation"))


@pytest.mark.parametrize("name", ["out.png", "out.gpkg"])
def test_picture_formats_take_three_bands_of_bytes(desk, name):
    ms, output = desk.ms_file((desk.ms // 9 + 1).astype("u1")), desk.folder / name
    assert "transparency" in desk.refusal(spectral=ms, output=output)
    assert_same(desk.fused(spectral=ms, output=output, bands="3,2,1")[:3], desk.fused(spectral=ms)[2::-1], within=0)


@pytest.mark.parametrize(("side", "big"), [(18000, False), (23200, True)])
def test_bigtiff_from_before_4_gb(side, big):
    layout = Layout(Georeference((side, side)), Encoding(np.dtype("u2"), (1,) * 4, (0,) * 4), NAMES)
    assert geotiff.needs_bigtiff(layout, 512) == big


@pytest.mark.parametrize("options", ["", "COMPRESS=LZW"])
def test_bigtiff_is_written_when_needed(desk, monkeypatch, options):
    clean = desk.fused(creation_options=options)
    assert desk.output.read_bytes()[2] == 42
    monkeypatch.setattr(geotiff, "_CLASSIC_LIMIT", 1000)
    assert_same(desk.fused(creation_options=options), clean, within=0)
    assert desk.output.read_bytes()[2] == 43


@pytest.mark.parametrize(
    ("name", "options"), [("out.tif", ""), ("out.tif", "COMPRESS=LZW"), ("out.cog.tif", ""), ("out.dat", "")]
)
def test_overviews_average_the_result(desk, name, options):
    dataset = gdal.Open(desk.run(output=desk.folder / name, overviews=True, creation_options=options))
    band = dataset.GetRasterBand(2)
    assert_same(band.GetOverview(0).ReadAsArray(), band.ReadAsArray().reshape(128, 2, 128, 2).mean((1, 3)))


def with_side_files(path):
    dataset = gdal.Open(str(path))
    dataset.GetRasterBand(1).ComputeStatistics(False)
    dataset.BuildOverviews("NEAREST", [2])
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)


@pytest.mark.parametrize("options", ["", "FORMAT=COG"])
def test_no_side_file_of_the_replaced_raster_stays(desk, options):
    desk.translated(with_rpcs(desk.pan_file()), "out.tif", "-co TFW=YES -co RPB=YES")
    with_side_files(desk.output)
    (desk.folder / "out.qml").write_text("the user's style")
    assert {"out.tif.aux.xml", "out.tif.ovr", "out.tfw", "out.RPB"} <= set(os.listdir(desk.folder))
    desk.run(desk.pan_file(pixel=None), desk.ms_file(pixel=None), creation_options=options)
    assert sorted(os.listdir(desk.folder)) == ["ms.tif", "out.qml", "out.tif", "pan.tif"]


def test_the_side_files_of_another_raster_stay(desk):
    desk.run()
    for name in ("out.jp2", "out.wld", "out.RPB"):
        (desk.folder / name).write_text("of the JPEG 2000")
    desk.run()
    assert sorted(os.listdir(desk.folder)) == ["out.RPB", "out.jp2", "out.tif", "out.wld"]


@pytest.mark.skipif(os.name == "nt", reason="links need privileges")
def test_a_link_is_written_through(desk):
    clean, link = desk.fused(t=2), desk.folder / "link.tif"
    desk.run()
    link.symlink_to(desk.output)
    with_side_files(link)
    desk.run(output=link, t=2)
    assert_same(read(desk.output), clean, within=0)
    assert sorted(os.listdir(desk.folder)) == ["link.tif", "out.tif"]


def test_a_geopackage_with_other_layers_is_not_replaced(desk):
    package = desk.folder / "project.gpkg"
    gdal.GetDriverByName("GPKG").Create(str(package), 0, 0, 0, gdal.GDT_Unknown).CreateLayer("parcels")
    assert "other layers" in desk.refusal(output=package, bands="1")


def test_too_few_bits_are_refused_as_a_narrow_type_is(desk):
    assert "NBITS=8 would clip" in desk.refusal(creation_options="NBITS=8")
    assert_same(desk.fused(creation_options="NBITS=14"), desk.fused(), within=0)


def test_the_header_of_another_raster_is_not_replaced(desk):
    desk.translated(desk.sample.pan, "scene.bil", "-of ENVI")
    assert "'scene.hdr', which 'scene.bil' may need" in desk.refusal(output=desk.folder / "scene.dat")
    for _ in range(2):  # its own header is
        assert_same(desk.fused(output=desk.folder / "own.dat"), desk.fused(), within=0)


def test_a_format_that_drops_the_crs_says_so(desk):
    kept = gdal.Open(desk.run(output=desk.folder / "out.ers")).GetProjection()
    assert any("does not keep the CRS" in text for text in desk.warned) == (not kept)


def test_uint8_is_byte(desk):
    assert of_bands(desk.run(spectral=desk.ms_file(desk.ms // 16), data_type="uint8"), "type") == ["Byte"] * 4
