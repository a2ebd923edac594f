"""Each family's reader, on small deliveries in its layouts."""

import shutil
from functools import partial

import deliveries as made
import pytest
from conftest import ROOT
from deliveries import LANDSAT_9, WORLDVIEW, check_pixels, check_sharpened, descriptions, edit, pack
from manual import blocks
from osgeo import gdal
from panfuse.core import sharpen_product
from panfuse.core.products import scenes as scene_search
from rasters import CORNER
from real_deliveries import check_result, expected_of

FAMILIES = {
    "landsat": made.landsat,
    "airbus": made.airbus,
    "maxar": partial(made.maxar, count=2),
    "kompsat": made.kompsat,
    "kompsat2": made.kompsat2,
    "gaofen": made.gaofen,
    "cbers": made.cbers,
    "geosat": made.geosat,
}
_NEO = "{satellite}_202111151358313_{kind}"
VARIANTS = {
    "Landsat 8, Collection 1": partial(made.landsat, scene="LC08_L1TP_041027_20150604_20170226_01_T1"),
    "Landsat 8, before the collections": partial(made.landsat, scene="LC80410272015155LGN00"),
    "Landsat 7, Collection 1": partial(made.landsat, scene="LE07_L1GT_039028_20100702_20160915_01_T2"),
    "Landsat 7, Collection 2": partial(made.landsat, scene="LE07_L1TP_039028_20100702_20200910_02_T1"),
    "Pleiades, primary and tiled": partial(made.airbus, satellite="PHR1B", level="SEN", count=2),
    "Pleiades, projected": partial(made.airbus, level="PRJ", ending="TIF"),
    "SPOT 6, tiled": partial(made.airbus, satellite="SPOT6", count=3, ending="TIF"),
    "SPOT 7, primary": partial(made.airbus, satellite="SPOT7", level="SEN", ending="TIF"),
    "Pleiades Neo, tiled": partial(made.airbus, satellite="PNEO4", count=2, name=_NEO),
    "Pleiades Neo, primary, with the kind of acquisition": partial(
        made.airbus, satellite="PNEO3", level="SEN", name="{satellite}_STD_202305170722489_{kind}"
    ),
    "Maxar Basic, 8 bands": partial(made.maxar, level="1B", roles=WORLDVIEW),
    "Maxar Basic, tiled NITF": partial(made.maxar, level="1B", count=2, ending="NTF"),
    "Maxar Standard, tiled NITF": partial(made.maxar, count=2, ending="NTF"),
    "Maxar ortho, colour infrared": partial(made.maxar, level="3D", roles=("nir", "red", "green")),
    "KOMPSAT-3, sensor geometry": partial(made.kompsat, scene="K3_20130914052922_07080_08591299_L1R"),
    "Gaofen-1B": partial(made.gaofen, scene="GF1B_PMS_E112.7_N23.0_20191207_L1A1227736448", parts=("PAN", "MUX")),
    "Gaofen-6": partial(made.gaofen, scene="GF6_PMS_E104.9_N35.8_20201107_L1A1120048697", parts=("PAN", "MUX")),
    "Gaofen-7": partial(
        made.gaofen, scene="GF7_DLC_W11.4_N11.4_20220622_L1A0000852849", parts=("BWDPAN", "BWDMUX", "FWDPAN")
    ),
    "GEOSAT-2, sensor geometry": partial(made.geosat, level="L1B"),
    "GEOSAT-2, another order": partial(made.geosat, roles=("blue", "green", "red", "nir")),
}


@pytest.fixture
def sharpen(tmp_path_factory):
    """With a method that fits nothing but a mean and a spread, so that it is quick and never warns."""
    return partial(sharpen_product, output=tmp_path_factory.mktemp("result") / "out.tif", method="brovey")


@pytest.mark.parametrize("form", ["folder", "metadata", "image", "zip", "tar", "gztar"])
@pytest.mark.parametrize("family", FAMILIES)
def test_each_form_of_a_delivery_gives_its_named_bands_and_leaves_no_file(tmp_path, sharpen, family, form):
    delivery = FAMILIES[family](tmp_path / "order")
    product = getattr(delivery, form, None) or pack(delivery.folder, form)
    before, warnings = sorted(tmp_path.rglob("*")), []
    check_sharpened(sharpen(product, warn=warnings.append), delivery)
    assert sorted(tmp_path.rglob("*")) == before
    assert warnings == []


@pytest.mark.parametrize("form", ["image", "tar"])
@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_of_the_families(tmp_path, sharpen, variant, form):
    delivery = VARIANTS[variant](tmp_path / "order")
    check_sharpened(sharpen(getattr(delivery, form, None) or pack(delivery.folder, form)), delivery)


@pytest.mark.parametrize("ending", ["TIF", "NTF"])
def test_the_mosaic_lies_where_its_first_tile_does(tmp_path, sharpen, ending):
    result = gdal.Open(sharpen(made.maxar(tmp_path, count=2, ending=ending).folder))
    assert result.GetGeoTransform() == (CORNER[0], 1, 0, CORNER[1], 0, -1)


@pytest.mark.parametrize("variant", [name for name in VARIANTS if "primary" in name or "Basic" in name])
def test_the_result_has_the_rpcs_of_pan_counted_from_0(tmp_path, sharpen, variant):
    rpc = gdal.Open(sharpen(VARIANTS[variant](tmp_path).folder)).GetMetadata("RPC")
    assert [float(rpc[key]) for key in ("LINE_OFF", "SAMP_OFF")] == [(made.SIDE - 1) / 2] * 2


def test_the_xml_file_of_maxar_stands_in_for_the_imd_til_and_rpb_files(scenes, tmp_path, sharpen):
    folder, expected = expected_of(scenes, "worldview3-basic")
    shutil.copytree(folder, tmp_path / "order", ignore=shutil.ignore_patterns("*.IMD", "*.TIL", "*.RPB"))
    check_result(sharpen(tmp_path, method="adaptive"), expected)


def test_airbus_parts_may_start_in_different_seconds(tmp_path, sharpen):
    delivery = made.airbus(tmp_path)
    for path in list(tmp_path.rglob("*_P_2021*")):
        if path.suffix == ".XML":
            edit(path, "1553330", "1553329")
        path.rename(path.with_name(path.name.replace("1553330", "1553329")))
    check_sharpened(sharpen(tmp_path), delivery)


@pytest.mark.parametrize(
    ("build", "lost"),
    [
        (made.landsat, "*MTL.txt"),
        (partial(made.airbus, count=2), "DIM_*"),
        (VARIANTS["Pleiades Neo, tiled"], "DIM_*"),
        (partial(made.maxar, level="1B", count=2), "*.TIL"),
        (made.kompsat, "*Aux.xml"),
        (made.geosat, "*.dim"),
    ],
)
def test_the_names_stand_in_for_lost_metadata(tmp_path, sharpen, build, lost):
    delivery = build(tmp_path)
    for path in list(tmp_path.rglob(lost)):
        path.unlink()
    check_sharpened(sharpen(tmp_path), delivery)


def test_a_download_of_some_landsat_bands_gives_those_and_says_so(tmp_path, sharpen):
    made.landsat(tmp_path)
    for part in ("B1", "B6", "B7", "B9", "B10", "B11", "QA_PIXEL"):
        (tmp_path / f"{LANDSAT_9}_{part}.TIF").unlink()
    warnings = []
    assert descriptions(sharpen(tmp_path, warn=warnings.append)) == ["Blue", "Green", "Red", "NIR"]
    assert warnings == ["These bands are missing: B1, B6, B7. The result has only B2, B3, B4, B5."]


@pytest.mark.parametrize("renamed", ["*.TIF", "*"])
def test_renamed_landsat_bands_are_known_by_the_mtl_file(tmp_path, sharpen, renamed):
    delivery = made.landsat(tmp_path)
    for path in list(tmp_path.glob(renamed)):
        path.rename(tmp_path / path.name.replace(LANDSAT_9, "coast"))
    check_sharpened(sharpen(tmp_path), delivery)


def test_cbers_with_one_archive_a_band(tmp_path, sharpen):
    delivery = made.cbers(tmp_path)
    for folder in list(tmp_path.iterdir()):
        pack(folder, "zip")
        shutil.rmtree(folder)
    check_sharpened(sharpen(tmp_path), delivery)


def test_an_image_chooses_its_own_part_of_a_maxar_order(tmp_path, sharpen):
    made.maxar(tmp_path)
    second = made.maxar(tmp_path, roles=WORLDVIEW, part="P002")
    check_pixels(sharpen(second.image), WORLDVIEW)


def test_a_maxar_order_of_a_reseller_with_its_metadata_in_a_folder_apart(tmp_path, sharpen):
    delivery = made.maxar(tmp_path, count=2)
    (tmp_path / "metadata").mkdir()
    for path in list(tmp_path.glob("*/16AUG*")):
        if path.suffix == ".TIL":
            edit(path, "056956784010_01_P001", "12EUSI-2318-01")
        folder = tmp_path if path.suffix == ".TIF" else tmp_path / "metadata"
        path.rename(folder / path.name.replace("056956784010_01_P001", "12EUSI-2318-01"))
    check_sharpened(sharpen(tmp_path), delivery)


def test_a_maxar_swir_image_is_left_out_with_a_warning(tmp_path, sharpen):
    delivery, warnings = made.maxar(tmp_path), []
    shutil.copy(delivery.image, tmp_path / delivery.image.name.replace("-M2AS", "-A2AS"))
    check_sharpened(sharpen(tmp_path, warn=warnings.append), delivery)
    assert "SWIR image, which is left out" in warnings[0]


_SPELLINGS = {
    "UTF-16": lambda content: content.encode("utf-16"),
    "UTF-16 without a mark": lambda content: content.encode("utf-16-be"),
    "UTF-8 with a mark and CRLF": lambda content: content.replace("\n", "\r\n").encode("utf-8-sig"),
    "CR": lambda content: content.replace("\n", "\r").encode(),
    "Latin-1": lambda content: (content + ("<!-- é -->" if content[0] == "<" else "/* é */\n")).encode("latin-1"),
    "lower case": lambda content: content.lower().encode(),
    "upper case": lambda content: content.upper().encode(),
}


@pytest.mark.parametrize("spelling", _SPELLINGS)
@pytest.mark.parametrize(
    "variant",
    [
        "Landsat 7, Collection 2",
        "Pleiades, primary and tiled",
        "Maxar Basic, 8 bands",
        "KOMPSAT-3, sensor geometry",
        "GEOSAT-2, another order",
    ],
)
def test_metadata_in_any_encoding_line_ends_and_letter_case(tmp_path, sharpen, variant, spelling):
    delivery = VARIANTS[variant](tmp_path)
    for path in tmp_path.rglob("*.*"):
        if path.suffix.lower() in (".txt", ".xml", ".imd", ".til", ".rpb", ".dim"):
            path.write_bytes(_SPELLINGS[spelling](path.read_text()))
    check_sharpened(sharpen(delivery.metadata), delivery)


@pytest.mark.parametrize("family", FAMILIES)
def test_file_names_in_lower_case(tmp_path, sharpen, family):
    delivery = FAMILIES[family](tmp_path)
    for path in sorted(tmp_path.rglob("*"), reverse=True):
        path.rename(path.with_name(path.name.lower()))
    check_sharpened(sharpen(tmp_path), delivery)


def test_the_manuals_example_of_a_new_family_works(tmp_path, sharpen, monkeypatch):
    module = {"__package__": "panfuse.core.products.families"}
    exec(*blocks(ROOT / "docs" / "products.md", "py"), module)
    monkeypatch.setattr(scene_search, "FAMILIES", (*scene_search.FAMILIES, module["FAMILY"]))
    made.save(tmp_path / "DEMO_0042_PAN.tif", made.pixels(["pan"]), 1)
    made.save(tmp_path / "DEMO_0042_MS.tif", made.pixels(["nir", "red", "green"], 4), 4)
    assert descriptions(sharpen(tmp_path)) == ["NIR", "Red", "Green"]


@pytest.mark.parametrize("ending", [".TIF.aux.xml", "_clip.tif"])
def test_files_made_from_the_tiles_do_not_split_a_product(tmp_path, sharpen, ending):
    delivery = made.airbus(tmp_path, count=2, ending="TIF")
    for tile in list(delivery.folder.rglob("IMG_*.TIF")):
        content = b"<PAMDataset/>" if ending.endswith("xml") else tile.read_bytes()
        tile.with_name(tile.stem + ending).write_bytes(content)
    check_sharpened(sharpen(delivery.folder), delivery)
