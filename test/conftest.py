"""Loads the checkout as the package `panfuse`, whatever its folder is called."""

import importlib.util
import os
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).resolve().parent.parent

spec = importlib.util.spec_from_file_location("panfuse", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)])
sys.modules["panfuse"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["panfuse"])


SCENES = Path(os.environ.get("PANFUSE_SCENES", ROOT.parent / "shared" / "scenes"))


@pytest.fixture(scope="session")
def scenes():
    """The folder of real scenes."""
    if not SCENES.is_dir():
        pytest.skip(f"no real scenes at {SCENES}: set PANFUSE_SCENES")
    return SCENES


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """In CI, a test on real scenes may skip only because its data is absent."""
    report = (yield).get_result()
    if report.skipped and os.environ.get("CI") and SCENES.is_dir() and "scenes" in getattr(item, "fixturenames", ()):
        reason = report.longrepr[2] if isinstance(report.longrepr, tuple) else ""
        if reason and "no real " not in reason:
            report.outcome, report.longrepr = "failed", f"A test on real scenes must not skip in CI. {reason}"


class SampleFiles(NamedTuple):
    pan: str
    spectral: str
    reference: str


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The sample scene at 256 PAN pixels a side. Tests must not change its files."""
    from panfuse.core import sample_scene

    folder = tmp_path_factory.mktemp("sample")
    files = SampleFiles(*(str(folder / name) for name in ("pan.tif", "ms.tif", "truth.tif")))
    sample_scene(*files, size=256)
    return files


# Without QGIS the other tests still run. In CI its absence is an error.
collect_ignore = [] if importlib.util.find_spec("qgis") or os.environ.get("CI") else ["plugin"]


def pytest_report_header():
    return ["This Python has no QGIS: test/plugin is left out."] if collect_ignore else []


@pytest.fixture(scope="session")
def qgis_app(tmp_path_factory):
    """QGIS, started offscreen in a private profile, with Processing and the plugin loaded. Gives the plugin."""
    from qgis_session import start

    yield from start(tmp_path_factory.mktemp("profile"))


@pytest.fixture
def project(qgis_app):
    """QGIS's project, emptied after the test."""
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def window(project):
    """A QGIS window, in which Processing's dialogs and the preview can be opened."""
    from qgis_window import Window

    with Window() as opened:
        yield opened


@pytest.fixture
def sample_inputs(sample, tmp_path_factory):
    """Processing's inputs for a copy of the sample scene: QGIS writes statistics beside the files that it opens."""
    folder = tmp_path_factory.mktemp("pair")
    return {"PANCHROMATIC": shutil.copy(sample.pan, folder), "SPECTRAL": [shutil.copy(sample.spectral, folder)]}


@pytest.fixture
def flat_inputs(tmp_path_factory):
    """Processing's inputs for a PAN of 500 and three bands of 100, 200 and 300, whose results are easy to work out."""
    import numpy as np
    from rasters import write

    folder, bands = tmp_path_factory.mktemp("flat"), np.tile(np.array([100, 200, 300], "u2")[:, None, None], (8, 8))
    pan = write(folder / "pan.tif", np.full((32, 32), 500, "u2"))
    return {"PANCHROMATIC": pan, "SPECTRAL": [write(folder / "ms.tif", bands, 4)]}
