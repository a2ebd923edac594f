"""The rank of evidence for band roles, and which bands are no multispectral bands at all."""

import re

import numpy as np
import pytest
from osgeo import gdal
from pairs import Desk, assert_same, editing, info, of_bands
from panfuse.core.products.roles import is_auxiliary
from panfuse.core.products.wavelengths import wavelength_of
from rasters import scene_files

LANDSAT = "LC08_L1TP_041027_20150604_20170226_01_T1"
MAXAR = "20JAN01100000-M2AS{}-000000000010_01_P001"
BGRN, RGBN = "blue, green, red, nir", "red, green, blue, nir"
DEFAULT_TAGS = ("Red", "Green", "Blue")


@pytest.fixture
def desk(sample, tmp_path):
    return Desk(sample, tmp_path)


def stack(desk, name="ms.tif", contrast=1.0, count=4, tags=(), wavelengths=(), **options):
    """Band 3's standard deviation over its mean is `contrast` times band 1's."""
    bands = desk.ms[np.arange(count) % 4].astype(float)
    bands = 1000 + 80 * (bands - bands.mean((1, 2), keepdims=True)) / bands.std((1, 2), keepdims=True)
    bands[2] = 1000 + contrast * (bands[2] - 1000)
    path = desk.ms_file(bands.astype("u2"), name, **options)
    with editing(path) as dataset:
        for number, tag in enumerate(tags, 1):
            dataset.GetRasterBand(number).SetColorInterpretation(getattr(gdal, f"GCI_{tag}Band"))
        for number, wavelength in enumerate(wavelengths, 1):
            dataset.GetRasterBand(number).SetMetadataItem("wavelength", str(wavelength))
    return path


def imd(path, bands, satellite="WV02"):
    groups = "".join(f"BEGIN_GROUP = BAND_{b}\n\tabsCalFactor = 0.01;\nEND_GROUP = BAND_{b}\n" for b in bands)
    path.write_text(f'{groups}BEGIN_GROUP = IMAGE_1\n\tsatId = "{satellite}";\nEND_GROUP = IMAGE_1\nEND;\n')


def dimap(path, image, names):
    bands = "".join(
        f"<Spectral_Band_Info><BAND_INDEX>{number}</BAND_INDEX><BAND_DESCRIPTION>{name}</BAND_DESCRIPTION>"
        "</Spectral_Band_Info>"
        for number, name in enumerate(names, 1)
    )
    files = f'<Data_Access><Data_File><DATA_FILE_PATH href="{image}"/></Data_File></Data_Access>'
    path.write_text(f"<Dimap_Document><MISSION>Deimos 2</MISSION>{files}{bands}</Dimap_Document>")


def logged_roles(desk, spectral, pan=None, **options):
    """The roles and their source, as the log states them."""
    desk.logged.clear()
    desk.run(pan, spectral, "brovey", **options)
    return next(match.groups() for text in desk.logged if (match := re.search(r"Bands: (.*?) \((.*)\)\.$", text)))


def drawn(desk):
    return info(desk.output)["metadata"][""].get("PANFUSE_DISPLAY_BANDS")


RANKS = {
    "BAND_ROLES": "nir, red, green, blue",
    "the product's metadata": "green, blue, nir, red",
    "the band names": "red, nir, blue, green",
    "the wavelengths": "nir, green, red, blue",
    "the colour tags": "green, red, blue, nir",
    "the file names": RGBN,
    "the sensor's band order": BGRN,
}


@pytest.mark.parametrize("rank", range(len(RANKS)), ids=list(RANKS))
def test_each_kind_of_evidence_outranks_all_below_it(desk, rank):
    name = "WV02_" + MAXAR.format("_RGBN" if rank <= 5 else "")
    path = stack(
        desk,
        f"{name}.TIF",
        names=["red", "nir", "blue", "green"] if rank <= 2 else (),
        wavelengths=[830, 550, 660, 480] if rank <= 3 else (),
        tags=["Green", "Red", "Blue"] if rank <= 4 else (),
    )
    if rank <= 1:
        imd(desk.folder / f"{name}.IMD", "GBNR")
    roles, source = logged_roles(desk, path, band_roles="NRGB" if rank == 0 else None)
    assert (roles, source.split(" and ")[0].split(";")[0]) == (list(RANKS.values())[rank], f"from {list(RANKS)[rank]}")
    assert drawn(desk) == ",".join(str(roles.split(", ").index(role) + 1) for role in ("red", "green", "blue"))


@pytest.mark.parametrize("name", ["stack.tif", f"{LANDSAT}_stack.tif", f"WV02_{MAXAR.format('')}_stack.tif"])
def test_the_sensors_order_is_only_assumed_for_a_users_stack(desk, name):
    pan = desk.pan_file(name=f"{LANDSAT}_B8.TIF")
    assert logged_roles(desk, stack(desk, name), pan) == (BGRN, "assumed")
    assert (of_bands(desk.output, "description"), drawn(desk)) == ([None] * 4, "3,2,1")
    assert logged_roles(desk, stack(desk, name, tags=DEFAULT_TAGS), pan)[0] == RGBN
    assert logged_roles(desk, stack(desk, name, contrast=0.6), pan) == (RGBN, "assumed")


@pytest.mark.parametrize(("contrast", "roles"), [(0.5, RGBN), (1, RGBN), (1.35, RGBN), (1.45, BGRN), (2.5, BGRN)])
def test_default_tags_are_believed_unless_the_pixels_clearly_differ(desk, contrast, roles):
    assert logged_roles(desk, stack(desk, contrast=contrast, tags=DEFAULT_TAGS))[0] == roles
    assert of_bands(desk.output, "colorInterpretation")[:3] == [role.title() for role in roles.split(", ")[:3]]


def test_the_tags_of_three_bands_are_always_believed(desk):
    assert logged_roles(desk, stack(desk, contrast=2.5, count=3, tags=DEFAULT_TAGS))[0] == "red, green, blue"


def test_default_tags_that_a_name_contradicts_are_dropped(desk):
    roles, _ = logged_roles(desk, stack(desk, names=["NIR", "", "", ""], tags=DEFAULT_TAGS))
    assert roles == "nir, other, other, other"


def test_default_tags_in_a_vendors_file(desk):
    name = f"WV02_{MAXAR.format('')}.TIF"
    assert logged_roles(desk, stack(desk, name, count=8, tags=DEFAULT_TAGS))[0].startswith("coastal, blue, green")
    assert not desk.warned
    assert logged_roles(desk, stack(desk, name, tags=DEFAULT_TAGS))[0] == RGBN
    assert f"usual order is {BGRN}" in desk.warned[0]


@pytest.mark.skipif(not hasattr(gdal, "GCI_NIRBand"), reason="GDAL has infrared colour tags from 3.10")
def test_infrared_tags(desk):
    tags = ["NIR", "RedEdge", "Coastal", "Yellow"]
    assert logged_roles(desk, stack(desk, tags=tags)) == ("nir, red_edge, coastal, yellow", "from the colour tags")
    assert of_bands(desk.output, "colorInterpretation") == tags


def test_zhengzhou_is_drawn_as_it_is_logged(desk, scenes):
    pan, ms = scene_files(scenes / "zhengzhou")
    assert (logged_roles(desk, ms, pan)[0], drawn(desk)) == (BGRN, "3,2,1")


@pytest.mark.parametrize(("ending", "encoding"), [("IMD", "ascii"), ("imd", "utf-16")])
def test_a_tile_finds_the_imd_of_its_order_but_another_file_does_not(desk, ending, encoding):
    side = desk.folder / f"{MAXAR.format('')}.{ending}"
    imd(side, ["N", "R", "G", "RE"])
    side.write_text(side.read_text(), encoding)
    tile = stack(desk, f"{MAXAR.format('_R2C3')}.TIF")
    assert logged_roles(desk, tile) == ("nir, red, green, red_edge", "from the product's metadata")
    assert info(desk.output)["metadata"][""]["PANFUSE_SENSOR"] == "worldview2"
    assert logged_roles(desk, desk.translated(tile, "view.vrt", "-b 4 -b 1"))[0] == "red_edge, nir"
    assert logged_roles(desk, stack(desk, "mine.tif")) == (BGRN, "assumed")


def test_the_imd_that_gdal_writes_beside_a_copy_gives_the_same_roles(desk):
    original = stack(desk, count=8)
    imd(desk.folder / "ms.IMD", ["C", "B", "G", "Y", "R", "RE", "N", "N2"])
    expected = ("coastal, blue, green, yellow, red, red_edge, nir, nir2", "from the product's metadata")
    assert logged_roles(desk, original) == logged_roles(desk, desk.translated(original, "copy.tif")) == expected


def test_a_dimap_describes_only_the_images_that_it_lists(desk):
    dimap(desk.folder / "METADATA.DIM", "IMAGERY_R1C2.TIF", ["NIR", "Green", "Red", "Blue"])
    assert logged_roles(desk, stack(desk, "IMAGERY_R1C2.TIF"))[0] == "nir, green, red, blue"
    assert logged_roles(desk, stack(desk, "mine.tif"))[1] == "assumed"


def test_a_damaged_metadata_file_is_no_evidence(desk):
    (desk.folder / "ms.IMD").write_text("BEGIN_GROUP = BAND_R\n")
    assert logged_roles(desk, stack(desk)) == (BGRN, "assumed")


@pytest.mark.parametrize(
    ("name", "roles"),
    [
        ("town_RGB_NIR.tif", RGBN),
        ("nrgb.tif", "nir, red, green, blue"),
        ("LC08_B5_B4_B3_B2.tif", "nir, red, green, blue"),
    ],
)
def test_a_stacks_name_may_list_its_bands(desk, name, roles):
    assert logged_roles(desk, stack(desk, name)) == (roles, "from the file names")


def test_an_assumed_order_follows_a_vrt_and_band_numbers(desk):
    assert logged_roles(desk, f"vrt://{stack(desk)}?bands=4,1,3") == ("nir, blue, red", "assumed")
    assert logged_roles(desk, stack(desk, names=["B8", "B4", "B3", "B2"])) == ("nir, red, green, blue", "assumed")


@pytest.mark.parametrize(
    ("metadata", "description", "nanometres"),
    [
        ({"wavelength": "0.48", "wavelength_units": "Micrometers"}, "", 480),
        ({"WAVELENGTH": "1610", "WAVELENGTH_UNIT": "nm"}, "", 1610),
        ({"CENTRAL_WAVELENGTH_UM": "0.865"}, "", 865),
        ({"wavelength": "0,66"}, "", 660),
        ({"wavelength": "12", "wavelength_units": "Index"}, "", None),
        ({}, "Band 3 (655.5 Nanometers)", 655.5),
        ({}, "450-510 nm", 480),
        ({}, "Band 12", None),
    ],
)
def test_wavelengths(metadata, description, nanometres):
    assert wavelength_of(metadata, description) == pytest.approx(nanometres)


def test_bands_with_other_wavelengths_are_not_colours(desk):
    desk.run(spectral=stack(desk, wavelengths=[1100, 1200, 1250, 1300], tags=DEFAULT_TAGS))
    assert any("4 bands of unknown colour" in text for text in desk.logged)


def test_the_result_keeps_the_metadata_that_still_holds(desk):
    path = stack(desk, wavelengths=[480, 560, 660, 830])
    with editing(path) as dataset:
        band = dataset.GetRasterBand(3)
        band.SetMetadata({**band.GetMetadata(), "STATISTICS_MEAN": "3", "SOLAR_IRRADIANCE": "1512"})
        band.SetMetadataItem("FWHM_UM", "0.06", "IMAGERY")
    dataset = gdal.Open(desk.run(spectral=path, bands="3,1"))
    assert dataset.GetRasterBand(1).GetMetadata() == {"wavelength": "660", "SOLAR_IRRADIANCE": "1512"}
    assert dataset.GetRasterBand(1).GetMetadata("IMAGERY") == {"FWHM_UM": "0.06"}
    assert dataset.GetRasterBand(2).GetMetadata() == {"wavelength": "480"}


def test_names_and_tags_that_band_roles_corrects_are_not_kept(desk):
    desk.run(spectral=stack(desk, names=["Red", "B3", "Blue", "NIR"], tags=DEFAULT_TAGS), band_roles="BGRN")
    assert of_bands(desk.output, "description") == ["Blue", "B3", "Red", "NIR"]
    assert of_bands(desk.output, "colorInterpretation")[:3] == ["Blue", "Green", "Red"]


@pytest.mark.parametrize("name", ["QA_PIXEL", "pixel_qa", "SCL", "SZA", "sunZenithAngles", "Cloud mask", "MSK_CLDPRB"])
def test_a_quality_or_angle_band_is_left_out(desk, name):
    expected = desk.fused(spectral=desk.ms_file(desk.ms[:3]))
    path = desk.ms_file(np.insert(desk.ms[:3], 1, 21824, 0), names=["", name, "", ""])
    assert_same(desk.fused(spectral=path), expected, within=0)
    assert any(f"Left out the quality or angle bands '{name}'" in text for text in desk.logged)
    assert_same(desk.fused(spectral=path, bands="4,1"), expected[[2, 0]], within=0)
    assert "BAND_ROLES" in desk.refusal(spectral=path, bands="2")
    assert len(desk.fused(spectral=path, band_roles="red,nir,green,blue")) == 4


@pytest.mark.parametrize("stem", ["blue_high_quality", "scene_B4_mask", "Saale_2020", "cloudy_day", "qatar"])
def test_a_word_in_a_files_name_does_not_make_a_quality_band(stem):
    assert not is_auxiliary("", stem)


def test_select_all_leaves_out_pan_and_the_quality_bands(desk):
    bands = desk.band_files(names=[f"{LANDSAT}_B{number}" for number in "2345"])
    extras = desk.band_files(desk.ms * 0 + 1, [f"{LANDSAT}_{code}" for code in ("QA_PIXEL", "SAA", "VZA", "BQA")])
    pan = desk.pan_file(name=f"{LANDSAT}_B8.TIF")
    expected = desk.fused(pan, bands)
    assert_same(desk.fused(pan, [*bands, f"{desk.folder}/./{LANDSAT}_B8.TIF", *extras]), expected, within=0)
    assert "also among the multispectral bands, and is left out" in desk.warned[0]


@pytest.mark.parametrize(("file", "name"), [("two.tif", "Panchro"), ("two.tif", "PAN"), ("landsat8.tif", "B8")])
def test_the_band_that_is_named_as_panchromatic_is_pan(desk, file, name):
    pan = desk.pan_file(np.stack([desk.pan.T, desk.pan]), file, names=["B1", name])
    assert_same(desk.fused(pan), desk.fused(pan, pan_band=2), within=0)
    assert not desk.warned
    assert np.abs(desk.fused(pan) - desk.fused(pan, pan_band=1)).max() > 50


def test_an_unnamed_band_of_several_is_pan_only_with_a_warning(desk):
    pan = desk.pan_file(np.stack([desk.pan, desk.pan.T]))
    desk.run(pan, pan_band=1)
    assert not desk.warned
    desk.run(pan)
    assert "PAN_BAND" in desk.warned[0]


@pytest.mark.parametrize("stem", ["S2_SR_B8", "SR_B4", "LC08_L2SP_041027_20150604_20200909_02_T1_SR_B4", "scene_QA"])
def test_a_name_alone_refuses_nothing(desk, stem):
    pan = desk.pan_file(name=f"{stem}.tif")
    assert np.isfinite(desk.fused(pan, desk.ms_file(desk.ms[0], "other_QA.tif"))).all()
    enlarged = desk.translated(desk.sample.spectral, "enlarged.tif", "-outsize 400% 400%")
    assert np.isfinite(desk.fused(pan, enlarged, ratio=4)).all()


@pytest.mark.parametrize(
    "names",
    [
        ("RedBand", "GreenBand", "BlueBand", "NIRBand"),
        ("Rot", "Grün", "Blau", "Infrared"),
        ("R", "G", "B", "IR"),
        ("Band 4", "Band 3", "Band 2", "Band 5"),
        ("b4", "b3", "b2", "b5"),
    ],
    ids=lambda names: names[0],
)
def test_other_forms_of_band_names(desk, names):
    pan = desk.pan_file(name=f"{LANDSAT}_B8.TIF")
    assert logged_roles(desk, stack(desk, names=names), pan) == (RGBN, "from the band names")


def test_names_that_only_count_the_bands_are_not_the_sensors_numbers(desk):
    pan = desk.pan_file(name=f"{LANDSAT}_B8.TIF")
    assert logged_roles(desk, stack(desk, names=("b1", "b2", "b3", "b4")), pan) == (BGRN, "assumed")


def test_band_8_inside_a_vrt_of_landsat_files_is_pan(desk):
    files = [*desk.band_files(names=[f"{LANDSAT}_B{n}" for n in "2345"]), desk.pan_file(name=f"{LANDSAT}_B8.TIF")]
    path = str(desk.folder / "all.vrt")
    gdal.BuildVRT(path, list(map(str, files)), separate=True, resolution="highest").FlushCache()
    assert logged_roles(desk, path, path)[0] == BGRN
