"""The saved models and the PyQGIS code that the manual offers."""

import json
import shutil
from pathlib import Path

import pytest
from conftest import ROOT
from manual import PAGES, python_blocks
from osgeo import gdal
from panfuse.core import METHODS, tune_tradeoff
from qgis.core import QgsProcessingModelAlgorithm
from rasters import ergas, read

pytestmark = pytest.mark.usefixtures("qgis_app")


def run_model(name, inputs, folder, reporter="assess"):
    """What each of its steps gave."""
    import processing

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "docs" / "models" / f"{name}.model3"))
    assert model.validate() == (True, [])
    sharpened, report = folder / "sharpened.tif", folder / "report.html"
    outputs = {"sharpen:Sharpened": str(sharpened), f"{reporter}:Report": str(report)}
    results = processing.run(model, {**inputs, **outputs})
    assert sharpened.exists()
    assert "ERGAS" in report.read_text(encoding="utf-8")
    return results["CHILD_RESULTS"]


def test_the_tuned_t_reaches_the_fusion_and_the_result_is_assessed(sample_inputs, tmp_path):
    steps = run_model("tune-sharpen-assess", sample_inputs, tmp_path)
    tuned = tune_tradeoff(sample_inputs["PANCHROMATIC"], sample_inputs["SPECTRAL"])
    used = json.loads(gdal.Open(steps["sharpen"]["OUTPUT"]).GetMetadataItem("PANFUSE_OPTIONS"))
    assert used["t"] == pytest.approx(tuned["t"])
    assert used["t_per_band"] == pytest.approx(tuned["t_per_band"], rel=1e-3)
    assert 0.5 < steps["assess"]["SCC"] <= 1


def test_gdals_pansharpening_is_scored_against_the_original_bands(sample_inputs, tmp_path):
    steps = run_model("score-gdal", sample_inputs, tmp_path)
    by_hand = ergas(read(steps["sharpen"]["OUTPUT"]), read(sample_inputs["SPECTRAL"][0]), 4)
    assert steps["assess"]["ERGAS"] == pytest.approx(by_hand, rel=1e-3)


def test_the_best_method_of_compare_reaches_pansharpen(sample_inputs, tmp_path, monkeypatch):
    monkeypatch.delitem(METHODS, "adaptive")  # so that the winner is not the default
    steps = run_model("compare-pansharpen", sample_inputs, tmp_path, reporter="compare")
    used = gdal.Open(steps["sharpen"]["OUTPUT"]).GetMetadataItem("PANFUSE_METHOD")
    assert used == steps["compare"]["BEST_METHOD"] != "adaptive"


@pytest.mark.parametrize("page", [page for page in PAGES if python_blocks(page, "qgis")], ids=lambda page: page.name)
def test_a_pages_pyqgis_code_runs(page, sample, tmp_path, project, monkeypatch):
    for path in sample:
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)
    exec("\n".join(python_blocks(page, "qgis")), {})
    assert project.count() or len(list(Path().glob("*.tif"))) > len(sample)
    project.clear()  # while still here: QGIS writes statistics beside a layer's relative path as it closes it
