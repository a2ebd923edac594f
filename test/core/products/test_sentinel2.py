"""Sentinel-2 products: one stack at 10 m."""

from functools import partial

import numpy as np
import pytest
from deliveries import GROUND, SIDE, descriptions, edit, pack, save, text
from osgeo import gdal
from panfuse.core import FusionError, sharpen_folder, sharpen_product
from rasters import read

METRES = dict.fromkeys(("B01", "B09", "B10"), 60) | dict.fromkeys(("B02", "B03", "B04", "B08"), 10)
ALL = ("B01", "B02", "B03", "B04", "B05", "B06", "B07", "B08", "B8A", "B09", "B10", "B11", "B12")
STACK = [name for name in ALL if METRES.get(name, 20) < 60]
TILE = "T38KQA_20220214T070051"


def level(name):
    return 1500 + 300 * ALL.index(name)


def band(name, metres=None, swath=SIDE):
    """At its own pixel size, unless `metres` is given. From the 10 m column `swath` on, there is no data."""
    ratio = (metres or METRES.get(name, 20)) // 10
    blocks = (level(name) * GROUND * (np.arange(SIDE) < swath)).reshape(SIDE // ratio, ratio, -1, ratio)
    return (blocks.mean((1, 3)) * blocks.all((1, 3))).round().astype("u2")


def safe(folder, processing="L2A", offset=-1000, swath=SIDE):
    """L2A repeats each band at the coarser sizes, here with other values, so that their use would show."""
    top = folder / f"S2A_MSI{processing}_20220214T070051_N0400_R120_T38KQA_20220214T085403.SAFE"
    granule, content = f"GRANULE/{processing}_T38KQA_A034723_20220214T070332", ""
    for number, name in enumerate(ALL):
        own = METRES.get(name, 20)
        sizes = [size for size in (10, 20, 60) if size >= own or (name, size) == ("B01", 20)]
        for metres in sizes * (name != "B10") if processing == "L2A" else [own]:
            stem = f"R{metres}m/{TILE}_{name}_{metres}m" if processing == "L2A" else f"{TILE}_{name}"
            save(top / granule / "IMG_DATA" / f"{stem}.jp2", band(name, metres, swath) // (1 + (metres != own)), metres)
            content += f"<IMAGE_FILE>{granule}/IMG_DATA/{stem}</IMAGE_FILE>"
        kind = "BOA" if processing == "L2A" else "RADIO"
        content += f'<{kind}_ADD_OFFSET band_id="{number}">{offset}</{kind}_ADD_OFFSET>' * bool(offset)
    save(top / granule / "QI_DATA" / "MSK_DETFOO_B02.jp2", np.ones((SIDE, SIDE), "u1"), 10)
    key = "BOA_QUANTIFICATION_VALUE" if processing == "L2A" else "QUANTIFICATION_VALUE"
    text(top / f"MTD_MSI{processing}.xml", f'<n1:Product xmlns:n1="a">{content}<{key}>10000</{key}></n1:Product>')
    return top


def loose(folder, pattern, names=STACK):
    for name in names:
        metres = METRES.get(name, 20)
        path = save(folder / pattern.format(band=name, metres=metres), band(name), metres)
    return path


@pytest.fixture
def sharpen(tmp_path_factory):
    return partial(sharpen_product, output=tmp_path_factory.mktemp("result") / "out.tif")


@pytest.fixture(scope="module")
def l2a(tmp_path_factory):
    """Tests must not change it."""
    return safe(tmp_path_factory.mktemp("l2a"))


def check_stack(path, names=STACK, scaling=(1e-4, -0.1)):
    assert [description.split()[0] for description in descriptions(path)] == list(names)
    dataset = gdal.Open(path)
    assert dataset.GetGeoTransform()[1] == 10
    for number, (name, values) in enumerate(zip(names, read(path)), 1):
        stored = dataset.GetRasterBand(number)
        assert (stored.GetScale() or 1, stored.GetOffset() or 0) == pytest.approx(scaling)
        assert (stored.DataType, stored.GetNoDataValue()) == (gdal.GDT_UInt16, 0)
        assert values.mean() == pytest.approx(level(name), rel=0.01)
        if METRES.get(name) == 10:
            np.testing.assert_array_equal(values, band(name))


@pytest.mark.parametrize("form", ["", "..", "zip", "MTD_*", "*_B11_60m.jp2", "MSK_*", "IMG_DATA"])
def test_each_form_of_a_safe_product_gives_the_ten_bands_from_their_own_resolutions(l2a, tmp_path, sharpen, form):
    product = pack(l2a.parent, "zip", tmp_path) if form == "zip" else next(l2a.rglob(form)) if form[2:] else l2a / form
    check_stack(sharpen(product))


@pytest.mark.parametrize(("processing", "offset"), [("L1C", 0), ("L1C", -1000), ("L2A", 0)])
def test_the_offset_is_the_one_that_the_product_states(tmp_path, sharpen, processing, offset):
    check_stack(sharpen(safe(tmp_path, processing, offset)), scaling=(1e-4, offset / 1e4))


@pytest.mark.parametrize(
    ("bands", "names"),
    [
        ("B01-B12", [name for name in ALL if name != "B10"]),
        (["B09", "b2", "B8A", "B01"], ["B09", "B02", "B8A", "B01"]),
        ("swir2, nir, red", ["B12", "B08", "B04"]),
        ("1, 10-12", ["B02", "B12", "B01", "B09"]),
    ],
)
def test_bands_can_add_the_60_m_bands(l2a, sharpen, bands, names):
    check_stack(sharpen(l2a, bands=bands), names)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bands": "B10"}, "BANDS asks for 'B10', but no single band"),
        ({"bands": "13"}, "BANDS asks for band 13, but the product has 12: B02, "),
        ({"band_roles": "red"}, "Leave BAND_ROLES empty"),
    ],
)
def test_bands_and_roles_that_the_product_does_not_have(l2a, sharpen, options, cause):
    with pytest.raises(FusionError, match=cause):
        sharpen(l2a, **options)


def test_a_picture_shows_red_green_and_blue(l2a, sharpen):
    assert descriptions(sharpen(l2a, data_type="rgb8")) == ["B04 Red", "B03 Green", "B02 Blue"]


def test_another_method_gives_a_warning_and_the_same_stack(l2a, tmp_path):
    (row,) = sharpen_folder(l2a.parent, tmp_path, "brovey")
    assert (row["product"], row["output"]) == (str(l2a), str(tmp_path / f"{l2a.stem}_hypersharpen.tif"))
    assert "METHOD 'brovey' needs a PAN band" in row["message"]
    check_stack(row["output"])


def test_the_edge_of_the_swath_stays_nodata_and_does_not_darken_its_neighbours(tmp_path, sharpen):
    names = ["B01", *STACK]
    for name, values in zip(names, read(sharpen(safe(tmp_path, "L1C", swath=63), bands=names))):
        edge = 63 - 63 % (METRES.get(name, 20) // 10)
        assert np.isnan(values[:, 63:]).all()
        error = np.abs(values / (level(name) * GROUND) - 1)[:, edge - 6 : edge]
        assert error.mean() < 0.05, name
        if METRES.get(name) == 10:
            np.testing.assert_array_equal(values[:, :63], band(name)[:, :63])


@pytest.mark.parametrize(
    "pattern",
    [
        TILE + "_{band}.jp2",
        TILE + "_{band}_{metres}m.tif",
        "R{metres}m/" + TILE + "_{band}_{metres}m.jp2",
        "S2B_MSIL2A_20200214T070051_N0500_R120_T38KQA_20230214T085403_{band}.tif",
    ],
)
def test_loose_bands_take_their_offset_from_their_date_or_baseline(tmp_path, sharpen, pattern):
    check_stack(sharpen(loose(tmp_path, pattern)))


@pytest.mark.parametrize(
    "pattern",
    [
        "{band}.tif",
        "T17RLM_20180315T160021_{band}.jp2",
        "2024-04-30-00_00_2024-04-30-23_59_Sentinel-2_L2A_{band}_(Raw).tiff",
    ],
)
def test_no_offset_is_guessed_for_loose_bands_that_do_not_tell_it(tmp_path, sharpen, pattern):
    warnings = []
    loose(tmp_path, pattern)
    check_stack(sharpen(tmp_path, warn=warnings.append), scaling=(1, 0))
    assert "do not say whether their values have the offset of -1000" in warnings[0]


def test_loose_bands_use_a_metadata_file_beside_them(tmp_path, sharpen):
    image = loose(tmp_path, "T17RLM_20180315T160021_{band}.jp2")
    text(tmp_path / "MTD_MSIL1C.xml", "<Product><QUANTIFICATION_VALUE>10000</QUANTIFICATION_VALUE></Product>")
    for product in (image, tmp_path / "MTD_MSIL1C.xml"):
        check_stack(sharpen(product), scaling=(1e-4, 0))


def test_some_loose_bands_give_those_and_a_warning(tmp_path, sharpen):
    names, warnings = ["B04", "B08", "B11"], []
    check_stack(sharpen(loose(tmp_path, TILE + "_{band}.jp2", names), warn=warnings.append), names)
    assert warnings[0].startswith("These bands are missing: B02, B03, B05")


def test_loose_bands_of_one_resolution_are_refused(tmp_path, sharpen):
    with pytest.raises(FusionError, match="Missing: the 20 m bands"):
        sharpen(loose(tmp_path, TILE + "_{band}.jp2", ["B04", "B08"]))


def test_a_coarser_copy_does_not_stand_in_for_a_lost_band(tmp_path, sharpen):
    next(safe(tmp_path).rglob("*_B05_20m.jp2")).unlink()
    with pytest.raises(FusionError, match=r"is incomplete\. Missing: band B05\."):
        sharpen(tmp_path)


def test_a_path_that_leads_outside_is_refused(tmp_path, sharpen):
    edit(safe(tmp_path, "L1C") / "MTD_MSIL1C.xml", "<IMAGE_FILE>GRANULE", "<IMAGE_FILE>../GRANULE")
    with pytest.raises(FusionError, match="leads outside the product"):
        sharpen(tmp_path)
