"""Archives and metadata that lead outside the product, or state absurd sizes. No path here can be opened."""

import gzip
import io
import os
import shutil
import stat
import tarfile
import zipfile

import deliveries as made
import pytest
from deliveries import check_sharpened, edit, pack
from osgeo import gdal
from panfuse.core import FusionError, sharpen_product
from panfuse.core.products import metadata
from panfuse.core.runtime import archives, listing

OUTSIDE = [
    "../outside.tif",
    "a/../../outside.tif",
    "..\\outside.tif",
    "/nowhere/outside.tif",
    "C:\\outside.tif",
    "\\\\host.invalid\\share\\outside.tif",
    "https://host.invalid/outside.tif",
    "/vsicurl/https://host.invalid/outside.tif",
    "vrt://outside.tif",
    "GTIFF_DIR:1:outside.tif",
]


@pytest.fixture
def refusal(tmp_path_factory):
    def refuse(product):
        with pytest.raises(FusionError) as raised:
            sharpen_product(product, tmp_path_factory.mktemp("result") / "out.tif", "brovey")
        return str(raised.value)

    return refuse


@pytest.fixture
def gdal_opens_nothing(monkeypatch):
    """Call it after the files are made."""

    def forbid():
        for name in ("Open", "OpenEx", "IdentifyDriverEx"):
            monkeypatch.setattr(gdal, name, lambda path, *_, **__: pytest.fail(f"GDAL was given {path}"))

    return forbid


def tar_of(path, *members):
    """An archive of headers, each with as many zeros as it states."""
    with tarfile.open(path, "w:gz" if path.name.endswith("gz") else "w") as archive:
        for member in members:
            archive.addfile(member, io.BytesIO(bytes(member.size)))
    return path


def header(name, **fields):
    member = tarfile.TarInfo(name)
    for field, value in fields.items():
        setattr(member, field, value)
    return member


@pytest.mark.parametrize("path", OUTSIDE)
@pytest.mark.parametrize("name", ["a.zip", "a.tar", "a.tar.gz"])
def test_a_member_that_leads_outside_is_refused(tmp_path, refusal, gdal_opens_nothing, name, path):
    archive = tmp_path / name
    if name == "a.zip":
        with zipfile.ZipFile(archive, "w") as packed:
            packed.writestr(zipfile.ZipInfo(path), "text")
    else:
        tar_of(archive, header(path, size=4))
    gdal_opens_nothing()
    assert "leads outside the product or to the network" in refusal(archive)
    assert list(tmp_path.iterdir()) == [archive]


@pytest.mark.parametrize("path", OUTSIDE)
@pytest.mark.parametrize(
    ("build", "holder"),
    [
        (made.landsat, "*MTL.txt"),
        (made.airbus, "DIM_*_MS_*"),
        (made.maxar, "*-M2AS*.TIL"),
        (made.kompsat, "*Aux.xml"),
        (made.geosat, "*MS4*.dim"),
    ],
)
def test_a_path_in_metadata_that_leads_outside_is_refused(tmp_path, refusal, gdal_opens_nothing, build, holder, path):
    delivery = build(tmp_path)
    edit(delivery.file(holder), delivery.image.name, path)
    gdal_opens_nothing()
    assert f"'{delivery.file(holder)}' has a path that leads outside" in refusal(tmp_path)


def test_the_file_that_is_given_is_checked_even_if_no_reader_needs_it(tmp_path, refusal):
    volume = made.airbus(tmp_path).file("VOL_PHR.XML")
    edit(volume, 'href="', 'href="../')
    assert "leads outside" in refusal(volume)


@pytest.mark.parametrize("kind", [tarfile.SYMTYPE, tarfile.LNKTYPE, tarfile.FIFOTYPE, "zip"])
def test_a_link_or_a_device_in_an_archive_is_refused(tmp_path, refusal, kind):
    if kind == "zip":
        link = zipfile.ZipInfo("pan.tif")
        link.external_attr = (stat.S_IFLNK | 0o777) << 16
        with zipfile.ZipFile(archive := tmp_path / "a.zip", "w") as packed:
            packed.writestr(link, "../outside.tif")
    else:
        archive = tar_of(tmp_path / "a.tar", header("pan.tif", type=kind, linkname="../outside.tif"))
    assert "holds a link or a device, 'pan.tif'" in refusal(archive)


def test_one_linked_image_is_refused_but_a_product_of_links_is_not(tmp_path, refusal):
    delivery, linked = made.landsat(tmp_path / "store"), tmp_path / "linked"
    shutil.copytree(delivery.folder, linked, copy_function=os.symlink)
    check_sharpened(sharpen_product(linked, tmp_path / "out.tif", "brovey"), delivery)
    (linked / delivery.image.name).unlink()
    shutil.copy(delivery.image, linked)
    assert "is a link that leads outside the product" in refusal(linked)


@pytest.mark.parametrize("ending", ["", ".ovr", ".msk"])
def test_a_vrt_under_the_name_of_an_image_or_its_side_file_is_refused(tmp_path, refusal, ending):
    image = made.landsat(tmp_path / "order").image
    outside = made.save(tmp_path / "outside.tif", made.pixels(["other"], 2), 30)
    gdal.Translate(str(tmp_path / "outside.vrt"), str(outside))
    made.text(image.with_name(image.name + ending), (tmp_path / "outside.vrt").read_text())
    assert f"Cannot open '{image}{ending}'" in refusal(image.parent)


def test_overviews_in_another_file_are_refused(tmp_path, refusal):
    image = made.landsat(tmp_path).image
    item = '<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">../outside.tif</MDI></Metadata>'
    made.text(image.with_name(f"{image.name}.aux.xml"), f"<PAMDataset>{item}</PAMDataset>")
    assert "names another file as its overviews" in refusal(tmp_path)


def test_a_product_on_the_network_is_refused(refusal, gdal_opens_nothing):
    gdal_opens_nothing()
    for path in ("https://host.invalid/a.zip", "/vsizip//vsicurl/https://host.invalid/a.zip", "/vsis3/bucket/a.tar"):
        assert "must be on this computer" in refusal(path)


@pytest.mark.parametrize("definition", ['"ha ha ha"', 'SYSTEM "../outside.txt"'])
def test_xml_entities_are_refused(tmp_path, refusal, gdal_opens_nothing, definition):
    edit(
        made.airbus(tmp_path).metadata,
        "<Dimap_Document>",
        f"<!DOCTYPE a [<!ENTITY a {definition}>]><Dimap_Document>&a;",
    )
    gdal_opens_nothing()
    assert "defines XML entities" in refusal(tmp_path)


@pytest.mark.parametrize(
    ("build", "holder", "old", "new", "limit"),
    [
        (made.airbus, "DIM_*_MS_*", "<NROWS>24", "<NROWS>2000000000", "1,000,000"),
        (made.airbus, "DIM_*_MS_*", "<NROWS>24</NROWS>", "<NBANDS>60000</NBANDS>", "512"),
        (made.airbus, "DIM_*_MS_*", "<NROWS>24</NROWS>", "<a>" * 70 + "</a>" * 70, "64 nested levels"),
        (made.maxar, "*-M2AS*.TIL", "numTiles = 1", "numTiles = 1e9", "2,500"),
        (made.maxar, "*-M2AS*.TIL", "ULColOffset = 0", "ULColOffset = -99999999999", "1,000,000"),
        (made.landsat, "*MTL.txt", "LINES = 96", "LINES = inf", "1,000,000"),
    ],
)
def test_an_absurd_size_in_metadata_is_refused(tmp_path, refusal, gdal_opens_nothing, build, holder, old, new, limit):
    edit(build(tmp_path).file(holder), old, new)
    gdal_opens_nothing()
    assert limit in refusal(tmp_path)


def test_one_tile_listed_many_times_is_refused(tmp_path, refusal):
    delivery = made.airbus(tmp_path)
    tile = f'<Data_File><DATA_FILE_PATH href="{delivery.image.name}"/></Data_File>'
    edit(delivery.metadata, "<Data_Files>", "<Data_Files>" + tile * 3000)
    assert "too many tiles, or one tile twice: the limit is 2,500" in refusal(tmp_path)


def test_too_many_entries_in_metadata_are_refused(tmp_path, refusal, monkeypatch):
    monkeypatch.setattr(metadata, "MOST_ELEMENTS", 10)
    assert "over the limits of 10 entries" in refusal(made.landsat(tmp_path).folder)


@pytest.mark.parametrize(("build", "pattern"), [(made.landsat, "*MTL.txt"), (made.gaofen, "*MSS1.xml")])
def test_a_huge_metadata_file_is_refused_unread(tmp_path, refusal, gdal_opens_nothing, build, pattern):
    os.truncate(build(tmp_path).file(pattern), 33 * 10**6)
    gdal_opens_nothing()
    assert "it has 33 MB, and the limit is 32 MB" in refusal(tmp_path)


def test_a_huge_image_is_refused(tmp_path, refusal):
    pan = made.landsat(tmp_path).file("*_B8.TIF")
    pan.unlink()
    dataset = gdal.GetDriverByName("GTiff").Create(str(pan), 2_000_000, 16, options=["SPARSE_OK=YES"])
    dataset.SetGeoTransform((500000, 15, 0, 5300000, 0, -15))
    del dataset
    assert f"'{pan}' is too large" in refusal(tmp_path)


def test_a_tar_gz_that_would_fill_the_disk_is_refused_at_its_header(tmp_path, refusal):
    (tmp_path / "a.tar.gz").write_bytes(gzip.compress(header("pan.tif", size=8 * 10**9).tobuf()))
    assert "8,000 MB, which is too large: the limits are 200 times its own size" in refusal(tmp_path / "a.tar.gz")


def test_a_zip_that_would_fill_the_disk_is_refused(tmp_path, refusal):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("pan.tif", "text")
        archive.getinfo("pan.tif").file_size = 2 * 10**9
    assert "2,000 MB, which is too large" in refusal(tmp_path / "a.zip")


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar"])
def test_too_many_members_are_refused(tmp_path, refusal, monkeypatch, kind):
    monkeypatch.setattr(archives, "MOST_MEMBERS", 10)
    assert "has too many files: the limit is 10" in refusal(pack(made.landsat(tmp_path / "order").folder, kind))


@pytest.mark.parametrize(("name", "cause"), [("a/" * 40 + "pan.tif", "32 levels"), ("a" * 1001, "1,000 characters")])
def test_a_deep_or_long_path_is_refused(tmp_path, refusal, name, cause):
    assert cause in refusal(tar_of(tmp_path / "a.tar", header(name)))


def test_archives_may_be_nested_only_once(tmp_path, refusal):
    folder = made.landsat(tmp_path / "0").folder
    for level in range(1, listing.MOST_NESTING + 2):
        (tmp_path / str(level)).mkdir()
        archive, folder = pack(folder, "zip", tmp_path / str(level)), tmp_path / str(level)
    assert "nested too deeply: the limit is one archive inside another" in refusal(archive)


def test_a_link_back_to_a_folder_above_is_not_followed(tmp_path):
    delivery = made.landsat(tmp_path / "order")
    made.cbers(tmp_path / "other")
    (delivery.folder / "up").symlink_to(tmp_path)
    check_sharpened(sharpen_product(delivery.folder, tmp_path / "out.tif", "brovey"), delivery)


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.9])
@pytest.mark.parametrize("kind", ["zip", "tar", "gztar"])
def test_a_truncated_archive_is_an_incomplete_download(tmp_path, refusal, kind, share):
    archive = pack(made.landsat(tmp_path / "order").folder, kind)
    os.truncate(archive, int(os.path.getsize(archive) * share))
    assert "The download may be incomplete: download it again" in refusal(archive)


def test_a_tar_file_that_ends_between_two_members_is_an_incomplete_download(tmp_path, refusal):
    archive = pack(made.cbers(tmp_path / "order").folder, "tar")
    with tarfile.open(archive) as packed:
        last_band = next(member for member in packed if member.name.endswith("BAND4"))
    os.truncate(archive, last_band.offset)
    assert "its end is missing" in refusal(archive)


def test_a_zip_with_a_password_is_refused(tmp_path, refusal):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("pan.tif", "text")
        archive.getinfo("pan.tif").flag_bits |= 1
    assert "protected by a password" in refusal(tmp_path / "a.zip")
