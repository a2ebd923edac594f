"""Sensors, band roles, file formats and paths."""

import json
import tarfile

import numpy as np
import pytest
from osgeo import gdal
from pairs import Desk, assert_same, editing, info, of_bands
from panfuse.core.products.sensors import recognise
from rasters import scene_files

LANDSAT = "LC08_L1TP_041027_20150604_20170226_01_T1"


@pytest.fixture
def desk(sample, tmp_path):
    return Desk(sample, tmp_path)


def findings(output):
    """The sensor, the bands' names and their intensity weights, as the output records them."""
    metadata = info(output)["metadata"][""]
    weights = json.loads(metadata["PANFUSE_OPTIONS"])["weights"]
    return metadata.get("PANFUSE_SENSOR"), of_bands(output, "description"), [round(w, 2) for w in weights]


@pytest.mark.parametrize(
    ("clue", "sensor"),
    [
        ("IKONOS-2", "ikonos"),
        ("po_283462_pan_0000000.tif", "ikonos"),
        ("QB02", "quickbird"),
        ("GE01", "geoeye1"),
        ("WV02", "worldview2"),
        ("WV03_20160805_104001001F_P1BS.tif", "worldview3"),
        ("WV04", "worldview4"),
        ("PHR 1A", "pleiades"),
        ("IMG_PHR1B_MS_201308051042194_SEN_690908101-004_R1C1.JP2", "pleiades"),
        ("IMG_PNEO3_202111251043_MS-FS_ORT_RGB_R1C1.TIF", "pleiades_neo"),
        ("Pleiades-Neo 4", "pleiades_neo"),
        ("SPOT 6", "spot6"),
        ("IMG_SPOT7_MS_201909211046032_ORT_R1C1.JP2", "spot7"),
        ("K3A_20190105044233_20882_00339045_L1G_B.tif", "kompsat3"),
        ("GF1_PMS2_E116.5_N39.4_20131127_L1A0000117600-MSS2.tiff", "gaofen1"),
        ("GF2_PMS1_E113.6_N34.7_20190416_L1A0003945131-PAN1.tiff", "gaofen2"),
        ("CBERS_4A_WPM_20200801_221_156_L4_BAND0.tif", "cbers4a"),
        ("LE70410272007125EDC00_B8.TIF", "landsat7"),
        ("LANDSAT_8", "landsat8"),
        ("lc09_l1tp_090084_20220121_20220907_02_t1_b8.tif", "landsat9"),
        ("hotspot6.tif", None),
        ("gf2024.tif", None),
        ("pan.tif", None),
    ],
)
def test_sensor_names(clue, sensor):
    assert getattr(recognise([clue]), "id", None) == sensor


def test_gdal_metadata_gives_the_order_and_the_coverage(desk):
    ms = desk.ms_file()
    with editing(ms) as dataset:
        dataset.SetMetadataItem("SATELLITEID", "SPOT 6", "IMAGERY")
    assert findings(desk.run(spectral=ms)) == ("spot6", ["Red", "Green", "Blue", "NIR"], [0.33, 0.33, 0.33, 0])


def test_an_imd_file_names_the_sensor(desk):
    (desk.folder / "ms.IMD").write_text('BEGIN_GROUP = IMAGE_1\n\tsatId = "GE01";\nEND_GROUP = IMAGE_1\nEND;\n')
    expected = ("geoeye1", ["Blue", "Green", "Red", "NIR"], [0.33, 0.33, 0.33, 0])
    assert findings(desk.run(spectral=desk.ms_file())) == expected
    assert findings(desk.run(spectral=desk.translated(desk.folder / "ms.tif", "view.vrt"))) == expected


def test_band_names_win_over_the_sensor_and_options_over_both(desk):
    ms = desk.ms_file(name="SPOT6.tif", names=["Near infrared", "Band B", "green (560 nm)", "RED"])
    assert findings(desk.run(spectral=ms))[2] == [0, 0.33, 0.33, 0.33]
    sensor, _, weights = findings(desk.run(spectral=ms, sensor="Landsat 8", band_roles="Red; Blue; NIR; Green"))
    assert (sensor, weights) == ("landsat8", [0.5, 0, 0, 0.5])


@pytest.mark.parametrize("numbers", ["2345", "432", "5243", "64", "3"])
@pytest.mark.parametrize("form", ["files", "vrt", "renamed beside an mtl"])
def test_landsat_bands_in_any_order(desk, numbers, form):
    roles = {"2": "Blue", "3": "Green", "4": "Red", "5": "NIR", "6": "SWIR 1"}
    prefix = f"{LANDSAT}_B"
    if form.startswith("renamed"):
        prefix = "band"
        (desk.folder / "scene_MTL.txt").write_text('GROUP = L1\n  SPACECRAFT_ID = "LANDSAT_8"\nEND_GROUP = L1\nEND\n')
    files = desk.band_files(names=[prefix + number for number in numbers])
    seen = [number in "34" for number in numbers]
    found = findings(desk.run(spectral=desk.stacked(files) if form == "vrt" else files))
    assert found == ("landsat8", [roles[number] for number in numbers], [flag / sum(seen) for flag in seen])


@pytest.mark.parametrize(
    ("name", "sensor", "weights"),
    [
        ("landsat7-flathead", "landsat7", [0.33, 0.33, 0.33, 0]),
        ("landsat8-marburg", "landsat8", [0, 0.5, 0.5, 0]),
        ("landsat8-c2-layout", "landsat8", [0, 0.5, 0.5, 0]),
    ],
)
def test_delivered_landsat(desk, scenes, name, sensor, weights):
    pan, bands = scene_files(scenes / name)
    assert findings(desk.run(pan, bands[::-1])) == (sensor, ["NIR", "Red", "Green", "Blue"], weights)


@pytest.mark.parametrize("order", [1, -1])
def test_the_two_files_of_pleiades_neo(desk, order):
    parts = [("RGB", ["Red", "Green", "Blue"]), ("NED", ["NIR", "Red edge", "Coastal"])][::order]
    files = [desk.ms_file(desk.ms[:3], f"IMG_PNEO4_202203_MS-FS_ORT_{part}_R1C1.TIF") for part, _ in parts]
    names = parts[0][1] + parts[1][1]
    assert findings(desk.run(spectral=files)) == ("pleiades_neo", names, [0.2 * (n != "Coastal") for n in names])


def test_a_vrt_that_picks_bands_keeps_their_roles(desk):
    source = desk.ms_file(np.concatenate([desk.ms, desk.ms]), "WV02_M2AS.tif")
    view = desk.translated(source, "view.vrt", "-b 8 -b 5 -b 3 -b 2")
    assert findings(desk.run(spectral=view)) == ("worldview2", ["NIR 2", "Red", "Green", "Blue"], [0, 0.33, 0.33, 0.33])


def test_folders_and_chance_letters_say_nothing(desk):
    (desk.folder / "landsat8").mkdir()
    assert findings(desk.run(spectral=desk.ms_file(name="landsat8/ms.tif"))) == (None, [None] * 4, [0.25] * 4)
    assert findings(desk.run(spectral=desk.band_files(names="abcd")))[1] == list("abcd")


def test_bands_only_selects_what_is_written(desk):
    assert_same(desk.fused(bands="3 2 2"), desk.fused()[[2, 1, 1]], within=0)


def test_pan_band_picks_a_band(desk):
    assert_same(desk.fused(desk.pan_file(np.stack([desk.pan.T, desk.pan])), pan_band=2), desk.fused(), within=0)


FORMS = {
    "vrt": ("vrt", ""),
    "jpeg 2000": ("jp2", "-of JP2OpenJPEG -co QUALITY=100 -co REVERSIBLE=YES -co BLOCKXSIZE=96 -co BLOCKYSIZE=96"),
    "envi": ("dat", "-of ENVI -co INTERLEAVE=BIL"),
    "imagine": ("img", "-of HFA"),
    "striped": ("tif", "-co COMPRESS=LZW -co BLOCKYSIZE=1"),
    "one strip": ("tif", "-co COMPRESS=DEFLATE -co BLOCKYSIZE=256"),
    "big-endian": ("tif", "-co ENDIANNESS=BIG -co BIGTIFF=YES"),
    "cog": ("tif", "-of COG"),
}


@pytest.mark.parametrize("form", FORMS)
def test_formats(desk, form):
    extension, options = FORMS[form]
    pan, ms = (desk.translated(path, f"in{i}.{extension}", options) for i, path in enumerate(desk.sample[:2]))
    assert_same(desk.fused(pan, ms), desk.fused(), within=0)


def test_tables_of_a_geopackage(desk):
    for number, path in enumerate([desk.sample.pan, *desk.band_files()]):
        package = desk.translated(path, "scene.gpkg", f"-co APPEND_SUBDATASET=YES -co RASTER_TABLE=t{number}")
    pan, *bands = (f"GPKG:{package}:t{number}" for number in range(5))
    assert_same(desk.fused(pan, bands), desk.fused(), within=0)
    assert "scene.gpkg:t0" in desk.refusal(package)
    assert "inputs" in desk.refusal(pan, bands, output=package)


def test_a_geopackage_of_bytes_gains_no_alpha_colour(desk):
    pan, ms = desk.pan_file((desk.pan // 9 + 1).astype("u1")), desk.ms_file((desk.ms[:3] // 9 + 1).astype("u1"))
    packed = [desk.translated(path, f"in{i}.gpkg", "-co TILE_FORMAT=PNG") for i, path in enumerate((pan, ms))]
    assert_same(desk.fused(*packed), desk.fused(pan, ms))


def test_archives(desk):
    clean, inside = desk.fused(), desk.zipped(*desk.sample[:2])
    assert_same(desk.fused(*inside), clean, within=0)
    assert_same(desk.fused(*(path.removeprefix("/vsizip/") for path in inside)), clean, within=0)
    with tarfile.open(desk.folder / "scene.tar", "w") as archive:
        archive.add(desk.sample.pan, "pan.tif")
    assert_same(desk.fused(desk.folder / "scene.tar" / "pan.tif"), clean, within=0)


def test_a_warped_vrt_on_many_threads(desk):
    pan = desk.pan_file(np.tile(desk.pan, (5, 5)), options=["COMPRESS=DEFLATE"])
    ms, view = desk.ms_file(np.tile(desk.ms[:1], (1, 5, 5))), str(desk.folder / "warped.vrt")
    gdal.Warp(view, pan, format="VRT")
    assert_same(desk.fused(view, ms, threads=8), desk.fused(pan, ms), within=0)


@pytest.mark.parametrize(
    "name", ["a b & c", "it's [1] {x} 100%", "type=x&url=y", "全色 снимок صورة 🛰", "-co", "x" * 200]
)
def test_odd_paths(desk, name):
    (desk.folder / name).mkdir()
    pan, ms = desk.pan_file(name=f"{name}/{name}.tif"), desk.ms_file(name=f"{name}/{name} ms.tif")
    for ending in ("tif", "img"):
        output = desk.folder / name / f"{name} out.{ending}"
        assert_same(desk.fused(pan, desk.translated(ms, f"{name}.vrt"), output=output), desk.fused(), within=0)
    assert not list((desk.folder / name).glob(".*"))


def test_relative_paths(desk, monkeypatch):
    monkeypatch.chdir(desk.folder)
    desk.pan_file(), desk.ms_file()
    assert_same(desk.fused("pan.tif", ["./ms.tif"], output="here.tif"), desk.fused(), within=0)


def test_typed_lists_reach_the_method(desk):
    expected = desk.fused(t_per_band=[2.5, 3.5, 2, 4], weights=[1, 1, 1, 0])
    assert_same(desk.fused(method="TradeOff", T_PER_BAND="2,5; 3,5; 2; 4", weights="1 1 1 0"), expected, within=0)
    assert_same(desk.fused(t_per_band="Blue=2,5; GREEN=3,5; red=2", weights="1,1,1,0"), expected, within=0)
