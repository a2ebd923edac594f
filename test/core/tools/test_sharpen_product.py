"""`sharpen_product`: which product an input means, its options, and the products that cannot be sharpened."""

import os
import shutil
import tempfile
from functools import partial
from pathlib import Path

import deliveries as made
import numpy as np
import pytest
from deliveries import LANDSAT_9, check_pixels, check_sharpened, descriptions, edit, pack
from osgeo import gdal
from panfuse.core import Canceled, FusionError, compare, fuse, sharpen_product, tune_tradeoff
from rasters import read

LANDSAT_8 = "LC08_L1TP_041027_20150604_20170226_01_T1"


@pytest.fixture
def output(tmp_path_factory):
    return tmp_path_factory.mktemp("result") / "out.tif"


@pytest.fixture
def refusal(output):
    def refuse(product, **options):
        with pytest.raises(FusionError) as raised:
            sharpen_product(product, output, **options)
        assert list(output.parent.iterdir()) == []
        return str(raised.value)

    return refuse


def remove(folder, pattern):
    for path in list(folder.rglob(pattern)):
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)


def rename(folder, old, new):
    for path in sorted(folder.rglob(f"*{old}*"), reverse=True):
        path.rename(path.with_name(path.name.replace(old, new)))


@pytest.mark.parametrize(("method", "options"), [("adaptive", {}), ("tradeoff", {"t": 2})])
def test_the_result_is_that_of_fuse_on_the_same_files(tmp_path, output, method, options):
    made.landsat(tmp_path)
    pan, *bands = (tmp_path / f"{LANDSAT_9}_B{number}.TIF" for number in "81234567")
    assert sharpen_product(tmp_path, output, method, **options) == str(output)
    np.testing.assert_array_equal(read(output), read(fuse(pan, bands, output.with_name("by.tif"), method, **options)))
    assert gdal.Open(str(output)).GetMetadataItem("PANFUSE_PRODUCT") == LANDSAT_9


def test_bands_are_chosen_by_role_or_by_the_vendors_number(tmp_path, output):
    sharpen_product(made.landsat(tmp_path).folder, output, "brovey", bands="swir1, B5, red")
    check_pixels(output, ("swir1", "nir", "red"))


def test_band_roles_replace_the_names_of_the_product(tmp_path, output):
    sharpen_product(made.geosat(tmp_path).folder, output, "brovey", band_roles="blue,green,red,nir")
    assert descriptions(output) == ["Blue", "Green", "Red", "NIR"]


@pytest.mark.parametrize(
    "spelling",
    [
        lambda archive: f"{archive}/{LANDSAT_9}_B3.TIF",
        lambda archive: f"/vsitar/{archive}/{LANDSAT_9}_B3.TIF",
        lambda archive: f'"{archive}"',
        lambda archive: shutil.move(archive, Path(archive).with_name("download")),
        lambda archive: pack(Path(archive).parent, "zip"),
        lambda archive: f"{Path(archive).parent}{os.sep}",
    ],
    ids=["a member", "GDAL's name", "in quotes", "without an ending", "in a zip file", "its folder"],
)
def test_other_ways_to_name_an_archive(tmp_path, output, spelling):
    delivery, downloads = made.landsat(tmp_path / "order"), tmp_path / "Téléchargements, 2"
    downloads.mkdir()
    check_sharpened(sharpen_product(spelling(pack(delivery.folder, "tar", downloads)), output, "brovey"), delivery)


@pytest.mark.parametrize("pattern", ["VOL_PHR.XML", "IMG_PHR1A_P_001", "IMG_PHR1A_MS_002", "IMG_*_P_*.JP2"])
def test_the_volume_file_or_one_part_stands_for_the_whole_product(tmp_path, output, pattern):
    delivery = made.airbus(tmp_path)
    check_sharpened(sharpen_product(delivery.file(pattern), output, "brovey"), delivery)


def test_an_archive_beside_its_own_contents_is_one_product(tmp_path, output):
    delivery = made.landsat(tmp_path / LANDSAT_9)
    pack(delivery.folder, "tar")
    check_sharpened(sharpen_product(tmp_path, output, "brovey"), delivery)


def test_what_a_user_and_a_mac_left_in_the_folder_is_ignored(tmp_path, output):
    delivery = made.landsat(tmp_path)
    made.save(tmp_path / "clips" / "pan.tif", made.pixels(["pan"]), 15)
    made.save(tmp_path / "clips" / "ms.tif", made.pixels(["red", "nir"], 2), 30)
    made.text(tmp_path / "__MACOSX" / delivery.image.name, "resource fork")
    check_sharpened(sharpen_product(tmp_path, output, "brovey"), delivery)


@pytest.mark.parametrize("ends", ["well", "canceled", "refused"])
def test_unpacked_files_and_files_in_memory_are_removed(tmp_path, output, monkeypatch, ends):
    archive, temporary = pack(made.airbus(tmp_path / "order").folder, "gztar"), tmp_path / "temporary"
    temporary.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    steps, in_memory = [], gdal.ReadDirRecursive("/vsimem/") or []
    options = {"canceled": {"is_canceled": lambda: max(steps, default=0) > 0}, "refused": {"bands": "9"}}.get(ends, {})
    try:
        sharpen_product(archive, output, "brovey", progress=steps.append, **options)
    except FusionError as error:
        assert isinstance(error, Canceled) == (ends == "canceled")
    assert output.exists() == (ends == "well")
    assert list(temporary.iterdir()) == []
    assert (gdal.ReadDirRecursive("/vsimem/") or []) == in_memory


@pytest.mark.parametrize("pattern", ["*_B4.TIF", "*_B10.TIF", "*_QA_PIXEL.TIF"])
def test_the_output_may_not_replace_a_file_of_the_product(tmp_path, pattern):
    file = made.landsat(tmp_path).file(pattern)
    before = file.read_bytes()
    with pytest.raises(FusionError, match="input"):
        sharpen_product(tmp_path, file)
    assert file.read_bytes() == before


def test_level_2_is_refused_with_the_cure(tmp_path, refusal):
    made.landsat(tmp_path, LANDSAT_9.replace("L1TP", "L2SP"))
    remove(tmp_path, "*_B8.TIF")
    rename(tmp_path, "_B", "_SR_B")
    assert "Level-2 product, which has no panchromatic (PAN) band. Download the Level-1" in refusal(tmp_path)


@pytest.mark.parametrize(
    ("build", "pan", "old", "new"),
    [
        (made.airbus, "*_P_*", "_MS_", "_PMS_"),
        (made.maxar, "*_PAN", "-M2AS", "-S2AS"),
        (made.geosat, "*_PAN_*", "_MS4_", "_PSH_"),
        (made.kompsat, "*_P.tif", "L1G_", "L1G_P"),
    ],
)
def test_a_sharpened_product_is_refused_with_the_cure(tmp_path, refusal, build, pan, old, new):
    build(tmp_path)
    remove(tmp_path, pan)
    rename(tmp_path, old, new)
    assert "is already pansharpened, and has no panchromatic (PAN) band. Use it as it is, or order" in refusal(tmp_path)


def test_a_result_is_refused_as_sharpened(tmp_path, refusal):
    (tmp_path / "results").mkdir()
    result = sharpen_product(made.cbers(tmp_path / "order").folder, tmp_path / "results" / "a.tif", "brovey")
    assert "is already pansharpened" in refusal(result)


@pytest.mark.parametrize(
    ("build", "pan", "cure"),
    [
        (made.landsat, "*_B8.TIF", f"{LANDSAT_9}_B8.TIF is missing"),
        (
            partial(made.landsat, scene="LT05_L1TP_041027_20100604_20170226_02_T1"),
            "*_B8.TIF",
            "Only Landsat 7, 8 and 9",
        ),
        (made.airbus, "*_P_001", "order the scene as a bundle"),
        (made.maxar, "*_PAN", "order the scene as a bundle"),
        (made.kompsat, "*_P.tif", "download it again"),
        (made.gaofen, "*-PAN1*", "download it again"),
        (made.cbers, "*_BAND0", "BAND0 is missing"),
        (made.geosat, "*_PAN_*", "order the scene as a bundle"),
    ],
)
def test_bands_without_pan_are_refused_with_the_cure(tmp_path, refusal, build, pan, cure):
    image = build(tmp_path).image
    remove(tmp_path, pan)
    for message in map(refusal, (tmp_path, image)):
        assert "no panchromatic (PAN) band" in message
        assert cure in message


def test_pan_without_bands_is_refused(tmp_path, refusal):
    remove(made.maxar(tmp_path).folder, "*_MUL")
    assert "no multispectral bands" in refusal(tmp_path)


@pytest.mark.parametrize(
    ("build", "lost", "named"),
    [
        (made.landsat, "*_B6.TIF", "_B6.TIF"),
        (made.landsat, "*.TIF", "_B1.TIF"),
        (partial(made.airbus, count=2), "IMG_*_MS_*R2C2.JP2", "_R2C2.JP2"),
        (partial(made.airbus, level="SEN"), "RPC_*_P_*", "RPC_PHR1A_P_"),
        (partial(made.maxar, count=2), "*P2AS_R1C2*", "P2AS_R1C2"),
        (made.kompsat, "*_G.tif", "_G.tif"),
        (made.gaofen, "*-MSS1.tiff", "the multispectral image"),
        (made.gaofen, "*-MSS1.rpb", "-MSS1.tiff' has no RPC file"),
        (made.cbers, "*_BAND2.tif", "_BAND2.tif"),
        (made.geosat, "*_MS4_*.tif", "DE2_MS4_"),
    ],
)
def test_an_incomplete_download_is_refused_with_what_is_missing(tmp_path, refusal, build, lost, named):
    remove(build(tmp_path).folder, lost)
    message = refusal(tmp_path)
    assert "incomplete" in message
    assert named in message
    assert "Download it again" in message


def test_a_tile_list_that_ends_early_is_refused(tmp_path, refusal):
    til = made.maxar(tmp_path, count=2).file("*-M2AS*.TIL")
    til.write_text(til.read_text().partition("BEGIN_GROUP = TILE_3")[0])
    assert f"incomplete. Missing: the end of {til.name}" in refusal(tmp_path)


@pytest.mark.parametrize("share", [0, 0.6])
@pytest.mark.parametrize("form", ["folder", "tar", "zip"])
@pytest.mark.parametrize(
    ("build", "pattern"),
    [(made.landsat, "*_B8.TIF"), (made.landsat, "*_MTL.txt"), (made.airbus, "*_P_*.JP2"), (made.airbus, "DIM_*_MS_*")],
)
def test_a_truncated_file_is_refused_under_the_name_that_the_user_knows(tmp_path, refusal, build, pattern, form, share):
    folder = tmp_path / "order"
    file = build(folder).file(pattern)
    os.truncate(file, int(file.stat().st_size * share))
    product = folder if form == "folder" else pack(folder, form)
    message = refusal(product)
    assert f"'{product}{os.sep}{file.relative_to(folder)}'" in message
    assert "download it again" in message
    assert "/vsi" not in message


@pytest.mark.parametrize("name", ["order.zip.part", "order.tar.crdownload"])
def test_a_download_that_still_runs_is_refused(tmp_path, refusal, name):
    file = made.text(tmp_path / name, "PK")
    assert all("is an incomplete download. Wait" in refusal(product) for product in (file, tmp_path))


def test_an_image_that_the_user_changed_is_refused(tmp_path, refusal):
    made.save(made.geosat(tmp_path).image, made.pixels(["red", "green", "blue"], 4), 4)
    assert "has 3 band(s), but the product should have 4" in refusal(tmp_path)


@pytest.mark.parametrize("form", ["folder", "zip", "archives"])
def test_several_products_are_listed(tmp_path, refusal, form):
    folder = tmp_path / "downloads"
    inner = [made.landsat(folder / scene, scene).folder for scene in (LANDSAT_8, LANDSAT_9)]
    if form == "archives":
        for each in inner:
            pack(each, "tar")
            shutil.rmtree(each)
    message = refusal(pack(folder, "zip") if form == "zip" else folder)
    assert all(words in message for words in ("several products", LANDSAT_8, LANDSAT_9, "panfuse:sharpen_folder"))


def test_an_unknown_vendors_product_counts_among_several(tmp_path, refusal):
    made.landsat(tmp_path / "landsat")
    made.save(tmp_path / "other" / "pan.tif", made.pixels(["pan"]), 1)
    made.save(tmp_path / "other" / "ms.tif", made.pixels(["red", "nir"], 4), 4)
    assert f"{LANDSAT_9} (in '{tmp_path.name}/landsat'), '{tmp_path.name}/other'" in refusal(tmp_path)


def test_two_orders_of_one_scene_in_one_folder_are_not_mixed(tmp_path, refusal):
    dim = made.airbus(tmp_path).metadata
    edit(Path(shutil.copy(dim, dim.with_name(dim.name.replace("-2.", "-4.")))), "-2_R1C1", "-4_R1C1")
    assert "several products" in refusal(tmp_path)


def test_a_file_chooses_among_the_products_of_its_folder(tmp_path, output):
    made.landsat(tmp_path)
    sharpen_product(made.landsat(tmp_path, LANDSAT_8).metadata, output, "brovey")
    assert gdal.Open(str(output)).GetMetadataItem("PANFUSE_PRODUCT") == LANDSAT_8


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("notes.txt", "is not a product"),
        (f"{LANDSAT_9}_B4.vrt", "is not a product"),
        ("order.rar", "reads zip, tar and tar.gz archives. Unpack it"),
    ],
)
def test_another_file_beside_a_product_does_not_stand_for_it(tmp_path, refusal, name, cause):
    made.landsat(tmp_path)
    assert cause in refusal(made.text(tmp_path / name, "text"))


def test_inputs_that_are_no_product(tmp_path, refusal):
    assert "holds no product" in refusal(tmp_path)
    assert "no such file or folder" in refusal(tmp_path / "lost.zip")
    assert "must be the path of a file or folder, not None" in refusal(None)


@pytest.mark.parametrize("form", ["folder", "metadata", "zip", "tar"])
def test_fuse_points_here_when_it_is_given_a_product(tmp_path, output, form):
    delivery = made.landsat(tmp_path / "order")
    product = getattr(delivery, form, None) or pack(delivery.folder, form)
    for pan, bands in ((product, delivery.image), (delivery.file("*_B8.TIF"), product)):
        with pytest.raises(FusionError, match=r"'Open and sharpen a product' \(panfuse:sharpen_product\)"):
            fuse(pan, bands, output)


def test_the_quality_tools_take_a_product_in_place_of_its_files(tmp_path):
    delivery = made.geosat(tmp_path / "order")
    archive, files = pack(delivery.folder, "zip"), (delivery.file("*_PAN_*.tif"), delivery.image)
    assert tune_tradeoff(product=archive)["t"] == tune_tradeoff(*files)["t"]
    of_product, of_files = compare(product=archive, methods="gsa"), compare(*files, methods="gsa")
    assert [row["ergas"] for row in of_product] == pytest.approx([row["ergas"] for row in of_files])
