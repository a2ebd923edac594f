"""What an algorithm says about itself and its results: the manual, the labels in messages, and names."""

import runpy
import shutil
from pathlib import Path

import pytest
from conftest import ROOT
from panfuse.algorithms import help_texts
from panfuse.algorithms.provider import TOOLS
from qgis.core import QgsProcessingException
from qgis_session import Log, algorithm, run

pytestmark = pytest.mark.usefixtures("qgis_app")


def test_the_page_of_parameters_is_current():
    written = runpy.run_path(str(ROOT / ".ci" / "parameters.py"))["page"]()
    assert (ROOT / "docs" / "parameters.md").read_text(encoding="utf-8") == written, "run `make parameters`"
    assert "| `WINDOW` | Window size | odd int from 3 to 255, default 31 |" in written


@pytest.mark.parametrize("tool", TOOLS, ids=lambda tool: tool.id)
def test_the_help_button_opens_a_page_that_names_the_algorithm(tool):
    page = ROOT / "docs" / f"{tool.page}.md"
    assert algorithm(tool.id).helpUrl() == page.as_uri()
    assert tool.id in page.read_text(encoding="utf-8")


def test_the_help_button_prefers_the_html_of_the_zip(tmp_path, monkeypatch):
    for name in ("methods.md", "methods.html"):
        (tmp_path / name).touch()
    monkeypatch.setattr(help_texts, "_MANUAL", tmp_path)
    assert algorithm("ihs").helpUrl() == (tmp_path / "methods.html").as_uri()


def test_a_message_names_a_field_by_its_key_and_its_label(sample_inputs, tmp_path):
    with pytest.raises(QgsProcessingException, match=r"WINDOW must be odd.*WINDOW is 'Window size'"):
        run("statistical", **sample_inputs, WINDOW=32, OUTPUT=str(tmp_path / "out.tif"))


def test_a_warning_says_where_an_advanced_field_is(flat_inputs, tmp_path):
    log = Log()
    run("ihs", log, **flat_inputs, COLOR_SPACE="yiq", OUTPUT=str(tmp_path / "out.tif"))
    assert any("BAND_ROLES is 'Band roles', under Advanced Parameters" in warning for warning in log.warnings)


@pytest.mark.parametrize("message", ["Cannot read 'T'.", "Cannot read C:\\data\\T\\BANDS.tif.", "Wrote /data/BANDS/T."])
def test_a_file_name_is_not_taken_for_a_key(message):
    assert help_texts.with_labels(message, next(tool for tool in TOOLS if tool.id == "tradeoff")) == message


@pytest.fixture
def harbour(sample, tmp_path):
    pan, spectral = (shutil.copy(path, tmp_path / f"harbour_2024_{Path(path).name}") for path in sample[:2])
    return {"PANCHROMATIC": str(pan), "SPECTRAL": [str(spectral)]}


def test_a_temporary_layer_and_report_are_named_after_their_scene(harbour, project):
    import processing

    processing.runAndLoadResults("panfuse:gsa", {**harbour, "OUTPUT": "TEMPORARY_OUTPUT"})
    assert [layer.name() for layer in project.mapLayers().values()] == ["harbour_2024 (gsa)"]
    report = Path(run("compare", **harbour, METHODS="ihs", REPORT="TEMPORARY_OUTPUT")["REPORT"])
    assert report.name == "harbour_2024_compare.html"
    assert report.exists()


def test_a_name_that_the_user_chose_stays(harbour, tmp_path):
    report = str(tmp_path / "REPORT.html")
    assert run("compare", **harbour, METHODS="ihs", REPORT=report)["REPORT"] == report
