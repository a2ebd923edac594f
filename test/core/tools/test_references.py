"""However a run ends, it holds nothing of its caller's afterwards, without the garbage collector's help.

In QGIS the caller's frames hold the input layers. Left in a reference cycle, their files stay open until a collection,
which crashes if QGIS has shut down by then.
"""

import gc
import os
import weakref
from pathlib import Path

import pytest
from pairs import Desk, gdal_exceptions
from panfuse import core
from panfuse.core import FusionError
from panfuse.core.runtime import replacement

TOOLS = {
    "fuse": lambda pan, ms, out, **hooks: core.fuse(pan, ms, out / "a.tif", **hooks),
    "cog": lambda pan, ms, out, **hooks: core.fuse(pan, ms, out / "a.tif", creation_options="FORMAT=COG", **hooks),
    "assess": lambda pan, ms, out, **hooks: core.assess(pan, reference=pan, ratio=4, table=out / "a.csv", **hooks),
    "degrade": lambda pan, ms, out, **hooks: core.degrade(pan, ms, *(out / f"{n}.tif" for n in "abc"), **hooks),
    "compare": lambda pan, ms, out, **hooks: core.compare(
        pan, ms, methods="ndvi_boost ihs", band_roles="blue,green,red,coastal", table=out / "a.csv", **hooks
    ),
    "tune": lambda pan, ms, out, **hooks: core.tune_tradeoff(pan, ms, report=out / "a.html", **hooks),
}


@pytest.fixture(params=[False, True], ids=["return codes", "exceptions"])
def desk(sample, tmp_path, request):
    gc.disable()
    with gdal_exceptions(request.param):
        yield Desk(sample, tmp_path)
    gc.enable()


def ends_and_lets_go(tool, pan, desk, **hooks):
    """The message of the call's error, if any. An object that only its caller held must be gone."""

    def caller():
        layer = set()
        try:
            TOOLS[tool](pan, desk.sample.spectral, desk.folder, **hooks)
        except FusionError as error:
            return str(error), weakref.ref(layer)
        return None, weakref.ref(layer)

    message, left = caller()
    assert left() is None
    return message


@pytest.mark.parametrize("tool", TOOLS)
def test_a_finished_run_beside_a_side_file(desk, tool):
    pan = desk.pan_file()
    Path(f"{pan}.aux.xml").write_text('<PAMDataset><Metadata><MDI key="A">1</MDI></Metadata></PAMDataset>')
    assert ends_and_lets_go(tool, pan, desk) is None


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize("size", [3, 120_000], ids=["cannot be opened", "cannot be read"])
def test_a_damaged_input(desk, tool, size):
    pan = desk.translated(desk.sample.pan, "cut.tif")
    os.truncate(pan, size)
    assert "cut.tif" in ends_and_lets_go(tool, pan, desk)


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize("stage", [0.1, 0.7])
def test_a_cancel(desk, tool, stage):
    seen = [0]
    hooks = {"progress": seen.append, "is_canceled": lambda: seen[-1] > stage}
    assert "Canceled" in ends_and_lets_go(tool, desk.sample.pan, desk, **hooks)


@pytest.mark.parametrize("tool", TOOLS)
def test_an_output_that_cannot_be_written(desk, tool, monkeypatch):
    def held(*_):
        raise PermissionError(13, "The file is being used by another process")

    monkeypatch.setattr(os, "replace", held)
    monkeypatch.setattr(replacement, "_PAUSES", ())
    assert "another process" in ends_and_lets_go(tool, desk.sample.pan, desk)
