"""Running again to a path that the project shows."""

import os
import threading
from contextlib import ExitStack
from pathlib import Path

import pytest
from conftest import ROOT
from pairs import open_files
from panfuse.algorithms import main_thread
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsMapRendererParallelJob,
    QgsMapSettings,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis_session import Log, algorithm, run, wait_until
from rasters import read

pytestmark = pytest.mark.usefixtures("qgis_app")


@pytest.fixture
def job(sample_inputs, tmp_path):
    return sample_inputs | {"OUTPUT": str(tmp_path / "out.tif")}


@pytest.fixture(params=["POSIX", "Windows"])
def system(request, monkeypatch, tmp_path):
    """As "Windows", a file that this process has open can be neither renamed nor replaced."""
    replace = os.replace

    def refusing(source, target):
        if {str(source), str(target)} & set(open_files(tmp_path)):
            raise PermissionError(13, "The file is being used by another process")
        replace(source, target)

    if request.param == "Windows":
        monkeypatch.setattr(os, "replace", refusing)


def load(name, parameters):
    import processing

    processing.runAndLoadResults(f"panfuse:{name}", dict(parameters))


def shown(layer):
    """The first row of band 1, as the layer gives it to the map."""
    block = layer.dataProvider().block(1, layer.extent(), layer.width(), layer.height())
    return [block.value(0, column) for column in range(layer.width())]


def stored(path):
    return read(path)[0, 0].tolist()


@pytest.mark.parametrize("name", ["out.tif", "out.img", "out.dat"])
def test_every_layer_of_the_file_shows_the_new_pixels_and_none_is_added(name, job, project, system, tmp_path):
    job["OUTPUT"] = str(tmp_path / name)
    load("tradeoff", job | {"T": 1})
    project.addMapLayer(QgsRasterLayer(job["OUTPUT"], "a second view"))
    layers = project.mapLayers()
    before = [shown(layer) for layer in layers.values()]
    load("tradeoff", job | {"T": 9})
    assert project.mapLayers() == layers
    assert [shown(layer) for layer in layers.values()] == [stored(job["OUTPUT"])] * 2 != before
    assert not list(tmp_path.glob(".*"))


def test_the_layer_keeps_what_the_user_set_and_names_the_new_method(job, project):
    load("tradeoff", job)
    (layer,) = project.mapLayers().values()
    start = layer.name().removesuffix(" (tradeoff)")
    layer.renderer().setOpacity(0.5)
    layer.renderer().setRedBand(4)
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32632"))
    load("brovey", job)
    assert (layer.renderer().opacity(), layer.renderer().usesBands()) == (0.5, [4, 2, 1])
    assert (layer.crs().authid(), layer.name()) == ("EPSG:32632", f"{start} (brovey)")


def test_the_statistics_of_the_earlier_file_are_gone(job, project):
    load("tradeoff", job | {"T": 1})
    (layer,) = project.mapLayers().values()
    before = layer.dataProvider().bandStatistics(1).stdDev
    run("tradeoff", **job, T=9)
    assert layer.dataProvider().bandStatistics(1).stdDev == pytest.approx(read(job["OUTPUT"])[0].std(), rel=1e-3)
    assert before != pytest.approx(read(job["OUTPUT"])[0].std(), rel=1e-2)


def test_other_bands_get_a_new_style(job, project):
    load("tradeoff", job)
    (layer,) = project.mapLayers().values()
    run("tradeoff", **job, BANDS="4,3,2,1")
    assert layer.renderer().usesBands() == [2, 3, 4]
    run("tradeoff", **job, DATA_TYPE="rgb8")
    assert layer.renderer().usesBands() == [1, 2, 3]
    assert layer.renderer().redContrastEnhancement() is None
    assert layer.brightnessFilter().gamma() == 1


def test_corrected_band_roles_change_the_drawing_order(job, project):
    load("tradeoff", job)
    (layer,) = project.mapLayers().values()
    run("tradeoff", **job, BAND_ROLES="red,green,blue,nir")
    assert layer.renderer().usesBands() == [1, 2, 3]


def test_a_run_in_the_background_reloads_the_layer(job, project, system):
    load("tradeoff", job | {"T": 1})
    (layer,) = project.mapLayers().values()
    before, context, log, ended, threads = shown(layer), QgsProcessingContext(), Log(), [], set()
    layer.dataSourceChanged.connect(lambda: threads.add(threading.get_ident()))
    context.setProject(project)
    task = QgsProcessingAlgRunnerTask(algorithm("tradeoff"), job | {"T": 9}, context, log)
    task.executed.connect(lambda ok, _: ended.append(ok))
    QgsApplication.taskManager().addTask(task)
    wait_until(lambda: ended)
    assert (ended, log.errors, threads) == ([True], [], {threading.get_ident()})
    assert shown(layer) == stored(job["OUTPUT"]) != before


def test_a_main_thread_that_waits_for_the_run_does_not_block_it(job, project, monkeypatch):
    monkeypatch.setattr(main_thread, "_LONGEST_WAIT", 0.01)
    load("tradeoff", job | {"T": 1})
    (layer,) = project.mapLayers().values()
    before = shown(layer)
    worker = threading.Thread(target=lambda: algorithm("tradeoff").run(job | {"T": 9}, QgsProcessingContext(), Log()))
    worker.start()
    worker.join(60)
    assert stored(job["OUTPUT"]) != before
    wait_until(lambda: shown(layer) == stored(job["OUTPUT"]))


@pytest.mark.parametrize("system", ["Windows"], indirect=True)
def test_a_file_that_is_open_elsewhere_too_is_refused_and_its_layer_restored(job, project, system):
    load("tradeoff", job)
    (layer,) = project.mapLayers().values()
    with Path(job["OUTPUT"]).open("rb"), pytest.raises(QgsProcessingException, match="another program has it open"):
        run("brovey", **job)
    assert shown(layer) == stored(job["OUTPUT"])
    assert layer.renderer().usesBands() == [3, 2, 1]


def drawn(layer):
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setExtent(layer.extent())
    settings.setOutputSize(QSize(64, 64))
    job = QgsMapRendererParallelJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()


def test_a_layer_that_was_drawn_is_asked_to_draw_the_new_pixels(job, project, system):
    load("tradeoff", job | {"T": 1})
    (layer,) = project.mapLayers().values()
    before, asked = drawn(layer), []
    layer.repaintRequested.connect(lambda *_: asked.append(True))
    load("tradeoff", job | {"T": 9})
    assert asked
    assert drawn(layer) != before
    load("tradeoff", job | {"T": 1})
    assert drawn(layer) == before


def test_a_model_that_runs_again_adds_no_second_layer(sample_inputs, project, system, tmp_path):
    import processing

    model, output = QgsProcessingModelAlgorithm(), str(tmp_path / "out.tif")
    model.fromFile(str(ROOT / "docs" / "models" / "tune-sharpen-assess.model3"))
    outputs = {"sharpen:Sharpened": output, "assess:Report": str(tmp_path / "report.html")}
    for _ in range(2):
        processing.runAndLoadResults(model, sample_inputs | outputs)
    assert [layer.source() for layer in project.mapLayers().values()] == [output]


def test_a_script_may_sharpen_and_assess_in_turn_with_one_context(job, system):
    import processing

    context, scores = QgsProcessingContext(), []
    for t in (1, 9):
        fused = processing.run("panfuse:tradeoff", job | {"T": t}, context=context)["OUTPUT"]
        inputs = {"FUSED": fused, "PANCHROMATIC": job["PANCHROMATIC"]}
        scores.append(processing.run("panfuse:assess", inputs, context=context)["SCC"])
    assert scores[0] < scores[1]


@pytest.mark.parametrize("system", ["Windows"], indirect=True)
def test_a_result_kept_under_a_near_name_is_the_one_returned_and_loaded(job, project, system, tmp_path):
    import processing

    load("tradeoff", job | {"T": 1})
    earlier, log, kept = stored(job["OUTPUT"]), Log(), str(tmp_path / "out_new.tif")
    with ExitStack() as other_program:
        log.progressChanged.connect(lambda done: done > 50 and other_program.enter_context(open(job["OUTPUT"], "rb")))
        assert processing.runAndLoadResults("panfuse:tradeoff", job | {"T": 9}, feedback=log)["OUTPUT"] == kept
    assert any(f"saved as '{kept}'" in warning for warning in log.warnings)
    layers = {layer.source(): layer for layer in project.mapLayers().values()}
    assert (shown(layers[job["OUTPUT"]]), shown(layers[kept])) == (earlier, stored(kept))
    assert stored(kept) != earlier
    assert layers[kept].renderer().usesBands() == [3, 2, 1]
