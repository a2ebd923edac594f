"""Whatever GDAL's settings or faults, a file either holds the result or is not given."""

import numpy as np
import pytest
from osgeo import gdal
from pairs import Desk, assert_same, editing
from panfuse.core.imaging import engine
from panfuse.core.raster import geotiff, output
from rasters import read

WRONG = "does not hold the values that were written"


@pytest.fixture
def desk(sample, tmp_path, monkeypatch):
    monkeypatch.setattr(engine, "TILE", 64)
    (tmp_path / "out.tif").write_text("an earlier result")
    return Desk(sample, tmp_path)


def after_conversion(monkeypatch, change):
    convert = output.convert

    def faulty(source, path, *more):
        convert(source, path, *more)
        with editing(path) as dataset:
            dataset.GetRasterBand(2).WriteArray(change(dataset.GetRasterBand(2).ReadAsArray()))

    monkeypatch.setattr(output, "convert", faulty)


@pytest.mark.parametrize("options", ["", "COMPRESS=DEFLATE", "FORMAT=COG", "TILED=NO"])
@pytest.mark.parametrize("data_type", ["same", "float32"])
def test_a_setting_for_big_endian_tiffs_changes_no_value(desk, options, data_type, monkeypatch):
    expected = desk.fused(data_type=data_type)
    monkeypatch.setenv("GDAL_TIFF_ENDIANNESS", "BIG")
    assert_same(desk.fused(data_type=data_type, creation_options=options), expected, within=0)
    assert options or desk.output.read_bytes()[:2] == b"MM"


@pytest.mark.parametrize("name", ["out.tif", "out.img", "out.png"])
def test_blocks_that_were_never_written_are_noticed(desk, name, monkeypatch):
    monkeypatch.setattr(geotiff.PlainTiff, "write", lambda *_: None)
    assert WRONG in desk.refusal(output=desk.folder / name, bands="1,2,3")


def test_blocks_in_the_wrong_byte_order_are_noticed(desk, monkeypatch):
    monkeypatch.setenv("GDAL_TIFF_ENDIANNESS", "BIG")
    monkeypatch.setattr(geotiff.PlainTiff, "_has_plain_blocks", lambda *_: True)
    assert WRONG in desk.refusal()


@pytest.mark.parametrize("name", ["out.img", "out.dat", "out.ers", "out.pix"])
@pytest.mark.parametrize("change", [np.zeros_like, np.flipud, np.ndarray.byteswap])
def test_a_conversion_that_changes_a_band_is_noticed(desk, name, change, monkeypatch):
    after_conversion(monkeypatch, change)
    assert WRONG in desk.refusal(output=desk.folder / name)


def test_zeros_are_noticed_where_most_of_the_scene_is_a_collar_of_zeros(desk, monkeypatch):
    pan = np.zeros_like(desk.pan)
    pan[66:76, 130:140] = desk.pan[66:76, 130:140]
    after_conversion(monkeypatch, np.zeros_like)
    assert WRONG in desk.refusal(desk.pan_file(pan, nodata=0), output=desk.folder / "out.img")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("out.jp2", "QUALITY=5"),
        ("out.jpg", "QUALITY=10"),
        ("out.tif", "COMPRESS=LERC MAX_Z_ERROR=9"),
        ("out.tif", "DISCARD_LSB=4 COMPRESS=LZW"),
    ],
)
def test_a_loss_that_the_user_asked_for_is_no_fault(desk, name, options):
    expected = desk.fused(data_type="rgb8")
    lossy = desk.fused(output=desk.folder / name, data_type="rgb8", creation_options=options)
    assert 0 < np.abs(lossy - expected).mean() < 20


def test_a_result_of_zeros_is_no_fault(desk):
    path = desk.run(spectral=desk.ms_file(desk.ms * 0), t=1, nodata="none", output=desk.folder / "out.img")
    assert not read(path).any()


def test_an_envi_header_names_no_temporary_file(desk):
    desk.run(output=desk.folder / "out.dat")
    assert [path.name for path in desk.folder.iterdir() if b"partial" in path.read_bytes()] == []
    assert "out.dat}" in (desk.folder / "out.hdr").read_text()


@pytest.mark.parametrize(("name", "options"), [("out.jp2", ""), ("out.tif", "FORMAT=jp2openjpeg")])
def test_a_missing_driver_is_named(desk, name, options, monkeypatch):
    find = gdal.GetDriverByName
    monkeypatch.setattr("pairs.require_driver", lambda _: None)
    monkeypatch.setattr(gdal, "GetDriverByName", lambda name: None if name.lower() == "jp2openjpeg" else find(name))
    assert "this GDAL lacks the JP2OpenJPEG driver" in desk.refusal(output=desk.folder / name, creation_options=options)
