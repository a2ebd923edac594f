"""Options as people type them, and as other tools print them."""

import json

import numpy as np
import pytest
from osgeo import gdal
from pairs import Desk, assert_same, info
from panfuse.core.products.roles import ROLES, role_label
from panfuse.core.products.sensors import SENSORS
from panfuse.core.tools.input_options import BAND_ROLES, EXTENT, NODATA, SENSOR
from rasters import BGRN, read


@pytest.fixture
def desk(sample, tmp_path):
    return Desk(sample, tmp_path)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("65,535", 65535),
        ("65\N{NO-BREAK SPACE}535", 65535),
        ("65'535", 65535),
        ("\N{MINUS SIGN}9,999", -9999),
        ("-32,768.0", -32768),
        ("4,294,967,295", 2**32 - 1),
        ("0,5", 0.5),
        ("-3,4e38", -3.4e38),
    ],
)
def test_nodata(text, value):
    assert NODATA.parse(text) == value


def test_a_nodata_value_that_no_pixel_can_have_is_not_silent(desk):
    assert "65535" in desk.refusal(nodata="65.535")
    desk.run(nodata=-1)
    assert "marks no pixel" in desk.warned[0]
    desk.run(desk.pan_file(nodata=0), desk.ms_file(nodata=0), nodata=65535)
    assert "is not used" in desk.warned[1]


@pytest.mark.parametrize(
    ("bands", "positions"),
    [
        ("red,green,blue", [2, 1, 0]),
        ("Near infrared; RED", [3, 2]),
        ("red green", [2, 1]),
        ("RGB", [2, 1, 0]),
        ("B4,B3,B2", [2, 1, 0]),
        ("b05 b02", [3, 0]),
        ("B2-B4", [0, 1, 2]),
        ("1-3", [0, 1, 2]),
        ("3 \N{EN DASH} 1, nir", [2, 1, 0, 3]),
        (["nir", 1, "2-3"], [3, 0, 1, 2]),
        (range(2, 4), [1, 2]),
    ],
)
def test_bands(desk, bands, positions):
    files = desk.band_files(names=[f"LC08_B{number}" for number in "2345"])
    assert_same(desk.fused(spectral=files, bands=bands), desk.fused(spectral=files)[positions], within=0)


def test_bands_by_the_names_in_a_stack(desk):
    path = desk.ms_file(names=["Soil index", "SR_B3", "SR_B13", "x"])
    assert_same(desk.fused(spectral=path, bands="b3, soil index"), desk.fused(spectral=path)[[1, 0]], within=0)
    assert "1 Soil index" in desk.refusal(spectral=path, bands="B4")


def test_bands_by_roles_that_are_only_assumed_warns(desk):
    desk.run(spectral=desk.ms_file(), bands="red")
    assert "BANDS assumes blue, green, red, nir" in desk.warned[0]


@pytest.mark.parametrize(
    "text", ["BGRN", "b,g,r,n", "BGRNIR", "Blue Green Red Near infrared.", "['B', 'G', 'R', 'NIR']"]
)
def test_band_roles(text):
    assert BAND_ROLES.parse(text) == BGRN


@pytest.mark.parametrize(
    ("text", "sensor"),
    [
        ("WV03", "worldview3"),
        ("wv-2", "worldview2"),
        ("L8", "landsat8"),
        ("LC09", "landsat9"),
        ("ETM+", "landsat7"),
        ("GF-2", "gaofen2"),
        ("Pléiades", "pleiades"),
        ("Ple\N{COMBINING ACUTE ACCENT}iades Neo 4", "pleiades_neo"),
        ("PHR1B", "pleiades"),
        ("QB02", "quickbird"),
        ("K3A", "kompsat3"),
    ],
)
def test_sensor(text, sensor):
    assert SENSOR.parse(text) == sensor


def test_every_title_that_is_printed_can_be_typed():
    assert [SENSOR.parse(sensor.title) for sensor in SENSORS.values()] == list(SENSORS)
    assert BAND_ROLES.parse(", ".join(map(role_label, ROLES))) == BAND_ROLES.parse(", ".join(ROLES)) == ROLES


def test_what_a_run_prints_and_records_can_be_typed(desk):
    expected = desk.fused(t="inf", weights="red=2, green=1", bands="nir,red", band_roles="blue,green,red,nir")
    printed = next(text for text in desk.logged if text.startswith("Intensity weights")).split(": ")[1]
    recorded = json.loads(info(desk.output)["metadata"][""]["PANFUSE_OPTIONS"])
    kept = {key: recorded[key] for key in ("bands", "band_roles")}
    assert_same(desk.fused(t="\N{INFINITY}", weights=printed, **kept), expected)
    assert_same(desk.fused(t_per_band="\N{INFINITY}, inf, 1e6, Infinity", weights="0 1 2 0", **kept), expected)


@pytest.mark.parametrize("text", ["10,20,30,40", "10,20, 30,40", "10; 20; 30; 40", "10,0 20,0 30,0 40,0"])
def test_extent(text):
    assert EXTENT.parse(text) == ([10, 20, 30, 40], "")


@pytest.mark.parametrize(
    ("extent", "bounds"),
    [
        ("30.02,30.22,30.03,30.23", (30.02, 30.22, 30.03, 30.23)),
        ("30.01,30.05,30.1,30.2 [EPSG:4326]", (30.01, 30.05, 30.1, 30.2)),
        ("30.1,30.05,30.2,30.15", (30.1, 30.2, 30.05, 30.15)),  # possible only as xmin, ymin, xmax, ymax
    ],
)
def test_the_documented_order_of_an_extent_wins(desk, extent, bounds):
    place = "-a_srs EPSG:4326 -a_ullr 30 30.256 30.256 30"
    pan, ms = (desk.translated(path, f"in{i}.tif", place) for i, path in enumerate(desk.sample[:2]))
    output = desk.run(pan, ms, extent=extent)
    (left, size, _, top, *_), (height, width) = gdal.Open(output).GetGeoTransform(), read(output).shape[1:]
    np.testing.assert_allclose((left, left + width * size, top - height * size, top), bounds)


def test_a_nodata_value_that_is_used_gives_no_warning(desk):
    desk.ms[:, :8] = 65535
    assert np.isnan(desk.fused(spectral=desk.ms_file(), nodata="65,535")[:, :32]).all()
    assert not any("NODATA" in text for text in desk.warned)


@pytest.mark.parametrize("text", ["RGBI", "rgbir", "R-G-B-N", "R/G/B/NIR", "Rouge, Vert, Bleu, PIR"])
def test_other_spellings_of_band_roles(text):
    assert tuple(BAND_ROLES.parse(text)) == ("red", "green", "blue", "nir")


def test_a_weight_after_a_role_and_a_space_is_not_dropped(desk):
    assert "'red 1'" in desk.refusal(method="brovey", weights="red 1, green 2")
