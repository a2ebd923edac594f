"""The quality tools through Processing."""

import os

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsPalettedRasterRenderer, QgsPointXY, QgsReferencedPointXY
from qgis_session import Log, algorithm, run
from rasters import CORNER, read

pytestmark = pytest.mark.usefixtures("qgis_app")


def test_the_quality_map_is_loaded_with_its_classes_and_the_scenes_name(sample_inputs, project):
    import processing

    fused = run("ihs", **sample_inputs, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
    processing.runAndLoadResults("panfuse:assess", {"FUSED": fused, **sample_inputs, "QUALITY_MAP": "TEMPORARY_OUTPUT"})
    (layer,) = project.mapLayers().values()
    assert layer.name() == f"{os.path.basename(os.path.dirname(sample_inputs['PANCHROMATIC']))}: Quality map"
    assert layer.crs().authid() == "EPSG:32631"
    assert isinstance(layer.renderer(), QgsPalettedRasterRenderer)
    classes = {each.label: (each.value, each.color.alpha()) for each in layer.renderer().classes()}
    assert (classes["No problem found"], classes["Colours moved"]) == ((0, 0), (1, 255))
    assert layer.renderer().usesBands() == [3]


def test_pansharpen_reads_the_best_method_with_its_options(sample_inputs):
    best = run("compare", **sample_inputs, METHODS="tradeoff(t=1.1), tradeoff(t=3)")["BEST_METHOD"]
    assert best == "tradeoff(t=3)"
    wired = run("pansharpen", **sample_inputs, METHOD=best, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
    assert (read(wired) == read(run("tradeoff", **sample_inputs, T=3, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"])).all()


def test_the_log_says_that_the_best_method_was_aligned(sample_inputs):
    log = Log()
    assert run("compare", log, **sample_inputs, METHODS="gsa", COREGISTER=True)["BEST_METHOD"] == "gsa"
    assert "run gsa with COREGISTER on" in log.warnings[-1]


def test_compare_takes_map_places_and_other_results_and_writes_every_file(sample_inputs, tmp_path):
    x, y = CORNER
    theirs = run("brovey", **sample_inputs, OUTPUT=str(tmp_path / "theirs.tif"))["OUTPUT"]
    given = {
        "METHODS": "ihs",
        "OTHER_RESULTS": [theirs],
        "CONVENTION": "toolbox",
        "EXTENT": f"{x},{x + 96},{y - 96},{y} [EPSG:32631]",
        "CLOSE_UP": QgsReferencedPointXY(QgsPointXY(x + 40, y - 50), QgsCoordinateReferenceSystem("EPSG:32631")),
    }
    outputs = {"REPORT": "report.html", "TABLE": "table.tex", "FIGURES": "figures"}
    run("compare", **sample_inputs, **given, **{key: str(tmp_path / name) for key, name in outputs.items()})
    report = (tmp_path / "report.html").read_text()
    assert all(text in report for text in (f"around {x + 40}, {y - 50}.", "EXTENT (192 x 192 pixels)", "theirs"))
    assert r"\toprule" in (tmp_path / "table.tex").read_text()
    assert (tmp_path / "figures" / "compare-close-up-theirs.png").exists()


@pytest.mark.parametrize(("name", "author"), [("brovey_haze", "Lolli"), ("gsa", "Aiazzi"), ("hypersharpen", "Selva")])
def test_a_methods_help_gives_its_source(name, author):
    assert author in algorithm(name).shortHelpString().partition("Source:")[2]
