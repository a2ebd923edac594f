"""Inputs that are not a plain path, and that no file stays open after a run."""

import pytest
from pairs import Desk, assert_same, open_files


@pytest.fixture
def desk(sample, tmp_path):
    return Desk(sample, tmp_path)


SOURCES = {
    "a connection string": lambda d: f"vrt://{d.ms_file(d.ms[::-1])}?bands=4,3,2,1",
    "a connection string to a vrt": lambda d: f"vrt://{d.stacked(d.band_files(d.ms[::-1], 'wxyz'))}?bands=4,3,2,1",
    "one connection string a band": lambda d: [f"vrt://{path}?bands={n}" for path in [d.ms_file()] for n in "1234"],
    "open options": lambda d: f"{d.ms_file()}|option:NUM_THREADS=2|option:GEOREF_SOURCES=INTERNAL",
    "open options in an archive": lambda d: d.zipped(d.ms_file())[0].removeprefix("/vsizip/") + "|option:NUM_THREADS=2",
    "nested vrts": lambda d: d.translated(d.stacked(d.band_files()), "outer.vrt"),
    "imagine": lambda d: d.translated(d.ms_file(), "ms.img"),
    "envi": lambda d: d.translated(d.ms_file(), "ms.dat", "-of ENVI"),
}


@pytest.mark.parametrize("source", SOURCES)
def test_it_gives_the_plain_files_result_and_is_closed(desk, source):
    assert_same(desk.fused(spectral=SOURCES[source](desk), threads=3), desk.fused(), within=0)
    assert not open_files(desk.folder)


def test_open_options_reach_gdal(desk):
    assert "is not" in desk.refusal(spectral=f"{desk.ms_file()}|option:GEOREF_SOURCES=NONE")


def test_the_file_under_a_connection_string_is_not_overwritten(desk):
    assert "inputs" in desk.refusal(spectral=f"vrt://{desk.ms_file()}?bands=3,2,1", output=desk.folder / "ms.tif")
    assert not open_files(desk.folder)
