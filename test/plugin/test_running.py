"""Runs through `processing.run` and QGIS's task manager."""

import gc
import math
import shutil
import threading
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from pairs import open_files
from panfuse.core import fuse, sample_scene
from panfuse.core.fusion.methods import METHODS
from panfuse.core.fusion.scene import Scene
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProject,
    QgsProperty,
    QgsRasterLayer,
    QgsRectangle,
    QgsReferencedRectangle,
)
from qgis_session import Log, algorithm, run, wait_until
from rasters import ergas, read, scene_files, write

pytestmark = pytest.mark.usefixtures("qgis_app")


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """A pair of many tiles."""
    folder = tmp_path_factory.mktemp("large")
    values = np.random.default_rng(0).integers(100, 900, (2560, 2560), np.uint16)
    bands = np.stack([values[i::4, ::4] for i in range(3)])
    return {"PANCHROMATIC": write(folder / "pan.tif", values), "SPECTRAL": [write(folder / "ms.tif", bands, 4)]}


@pytest.mark.parametrize("name", METHODS)
def test_each_algorithm_runs_its_own_method(name, sample_inputs, tmp_path):
    result = run(name, **sample_inputs, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
    direct = fuse(sample_inputs["PANCHROMATIC"], sample_inputs["SPECTRAL"], tmp_path / "direct.tif", name)
    assert gdal.Open(result).GetMetadataItem("PANFUSE_METHOD") == name
    np.testing.assert_array_equal(read(result), read(direct))


@pytest.mark.parametrize(
    "given",
    [
        {"T_PER_BAND": "2; 2,5; 4"},
        {"T_PER_BAND": [2, 2.5, 4]},
        {"T": QgsProperty.fromExpression("1 + 1.5"), "T_PER_BAND": "red=2, blue=4", "BAND_ROLES": "red,green,blue"},
    ],
)
def test_options_reach_the_formula(given, flat_inputs, tmp_path):
    output = tmp_path / "out.tif"
    run("tradeoff", **flat_inputs, **given, MATCH_PAN="none", DATA_TYPE="Float32", OUTPUT=str(output))
    assert read(output)[:, 9, 9] == pytest.approx([100 + 150, 200 + 180, 300 + 225])  # X + (1 - 1/t)(500 - 200)


def test_layers_are_stacked_in_the_order_given(flat_inputs, tmp_path):
    files = [write(tmp_path / f"{value}.tif", np.full((8, 8), value, "u2"), 4) for value in (20, 30, 10)]
    result = run("tradeoff", **flat_inputs | {"SPECTRAL": files}, T=1, OUTPUT="TEMPORARY_OUTPUT")
    assert read(result["OUTPUT"])[:, 9, 9].tolist() == [20, 30, 10]


def test_an_extent_may_come_in_any_of_processings_forms(flat_inputs, tmp_path):
    utm, degrees = QgsCoordinateReferenceSystem("EPSG:32631"), QgsCoordinateReferenceSystem("EPSG:4326")
    box = QgsRectangle(500004.5, 5299980.5, 500015.5, 5299991.5)
    far = QgsCoordinateTransform(utm, degrees, QgsProject.instance()).transformBoundingBox(box)
    for extent in (
        box,
        QgsReferencedRectangle(far, degrees),
        "500004.5,500015.5,5299980.5,5299991.5",
        f"{far.xMinimum()},{far.xMaximum()},{far.yMinimum()},{far.yMaximum()} [EPSG:4326]",
        write(tmp_path / "area.tif", np.ones((12, 12), "u1"), corner=(500004, 5299992)),
    ):
        result = gdal.Open(run("ihs", **flat_inputs, EXTENT=extent, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"])
        assert (result.GetGeoTransform(), result.RasterXSize) == ((500004, 1, 0, 5299992, 0, -1), 12), extent


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"WINDOW": 30}, "WINDOW must be odd"),
        ({"RESAMPLING": "cubik"}, "Did you mean 'cubic'"),
        ({"EXTENT": "somewhere"}, "EXTENT"),
        ({"BANDS": "7"}, "BANDS asks for band 7"),
        ({"SPECTRAL": []}, "Choose a layer for 'Multispectral layers'"),
        ({"PANCHROMATIC": "missing.tif"}, "cannot open 'missing.tif'"),
        ({"OUTPUT": None}, "Give a file to write"),
    ],
)
def test_a_mistake_is_explained_without_a_traceback(given, message, flat_inputs):
    log = Log()
    with pytest.raises(QgsProcessingException, match=message) as caught:
        run("statistical", log, **{**flat_inputs, "OUTPUT": "TEMPORARY_OUTPUT", **given})
    assert "Traceback" not in "".join([str(caught.value), *log.errors])


def test_a_misspelt_parameter_is_pointed_out(flat_inputs):
    log = Log()
    run("tradeoff", log, **flat_inputs, T_PERBAND="1,2,3", OUTPUT="TEMPORARY_OUTPUT")
    assert "T_PERBAND is ignored: tradeoff has no such parameter. Did you mean T_PER_BAND?" in log.warnings


@pytest.mark.parametrize("scene", ["landsat8-polson", "landsat8-flathead", "rotterdam-park", "worldview3-uzbekistan"])
def test_a_real_scene_comes_out_in_place_with_its_colours_and_pans_detail(scene, scenes, tmp_path):
    pan, spectral = scene_files(Path(shutil.copytree(scenes / scene, tmp_path / scene)))  # QGIS writes beside a file
    spectral = [spectral] if isinstance(spectral, str) else spectral
    output = run("adaptive", PANCHROMATIC=pan, SPECTRAL=spectral, OUTPUT=str(tmp_path / "out.tif"))["OUTPUT"]

    def like(model, source, resampling):
        """By GDAL's warper, the middle of `source` on the grid of `model`."""
        grid = gdal.Open(model)
        left, width, _, top, _, height = grid.GetGeoTransform()
        size = {"width": grid.RasterXSize, "height": grid.RasterYSize}
        bounds = (left, top + height * size["height"], left + width * size["width"], top)
        warped = gdal.Warp("", source, format="MEM", outputBounds=bounds, resampleAlg=resampling, **size)
        rows, columns = (slice(length // 4, -length // 4) for length in (size["height"], size["width"]))
        return warped.ReadAsArray().reshape(-1, size["height"], size["width"])[:, rows, columns].astype(float)

    def roughness(image):
        return np.abs(np.diff(image, 2)).mean()

    assert gdal.Open(output).GetGeoTransform()[1] == gdal.Open(pan).GetGeoTransform()[1]
    bands = np.concatenate([like(spectral[0], path, "near") for path in spectral])
    for band, reduced in zip(bands, like(spectral[0], output, "average")):
        assert np.corrcoef(band.ravel(), reduced.ravel())[0, 1] > 0.95
        assert reduced.mean() == pytest.approx(band.mean(), abs=0.1 * band.std())
    assert roughness(like(output, output, "near")[0]) > 2 * roughness(like(output, spectral[0], "cubic")[0])


def test_progress_rises_to_the_end(large):
    log = Log()
    run("ihs", log, **large, OUTPUT="TEMPORARY_OUTPUT")
    assert len(set(log.steps)) > 3
    assert log.steps == sorted(log.steps)
    assert log.steps[-1] == 100


def start(name, parameters, log):
    """Run in the background. The dict gets `ok` and `results` at the end."""
    job = {"context": QgsProcessingContext(), "algorithm": algorithm(name)}
    job["task"] = QgsProcessingAlgRunnerTask(job["algorithm"], parameters, job["context"], log)
    job["task"].executed.connect(lambda ok, results: job.update(ok=ok, results=results))
    QgsApplication.taskManager().addTask(job["task"])
    return job


def test_cancel_keeps_the_earlier_file(large, tmp_path):
    output = tmp_path / "out.tif"
    output.write_bytes(b"earlier")
    log = Log(cancel_at=10)
    job = start("ihs", {**large, "OUTPUT": str(output)}, log)
    wait_until(lambda: "ok" in job)
    assert not job["ok"]
    assert 10 < log.steps[-1] < 100
    assert log.errors == ["Canceled. Nothing was written."]
    assert [(path, path.read_bytes()) for path in tmp_path.iterdir()] == [(output, b"earlier")]


@pytest.mark.parametrize(("name", "output"), [("adaptive", "OUTPUT"), ("compare", "REPORT")])
def test_a_canceled_run_keeps_no_file_open_and_no_arrays(name, output, large):
    def scenes():
        gc.collect()
        return sum(isinstance(thing, Scene) for thing in gc.get_objects())

    folder = Path(large["PANCHROMATIC"]).parent
    before = scenes(), open_files(folder)
    with pytest.raises(QgsProcessingException, match=r"^Canceled"):
        run(name, Log(cancel_at=30), **large, **{output: "TEMPORARY_OUTPUT"})
    assert (scenes(), open_files(folder)) == before


def test_a_failed_run_leaves_the_callers_own_layers(large):
    import processing

    context, layer = QgsProcessingContext(), QgsRasterLayer(large["PANCHROMATIC"])
    context.temporaryLayerStore().addMapLayer(layer)
    parameters = large | {"OUTPUT": "TEMPORARY_OUTPUT"}
    with pytest.raises(QgsProcessingException, match=r"^Canceled"):
        processing.run("panfuse:ihs", parameters, context=context, feedback=Log(cancel_at=10))
    assert list(context.temporaryLayerStore().mapLayers().values()) == [layer]


def test_two_runs_at_once_do_not_disturb_each_other(large, tmp_path):
    QgsApplication.setMaxThreads(2)
    both = threading.Barrier(2, timeout=60)

    class Meeting(Log):
        """Holds a run at its first message until the other is under way too."""

        def pushInfo(self, text):
            if not self.infos:
                both.wait()
            super().pushInfo(text)

    logs = {2: Meeting(), 9: Meeting()}
    jobs = {t: start("tradeoff", {**large, "T": t, "OUTPUT": str(tmp_path / f"{t}.tif")}, logs[t]) for t in logs}
    wait_until(lambda: all("ok" in job for job in jobs.values()))
    assert not both.broken
    for t, job in jobs.items():
        alone = fuse(large["PANCHROMATIC"], large["SPECTRAL"], tmp_path / "alone.tif", "tradeoff", t=t)
        np.testing.assert_array_equal(read(job["results"]["OUTPUT"]), read(alone))


def test_sample_scene_writes_what_is_asked_for(tmp_path):
    files = run("sample_scene", SIZE=64, SEED=3, OUTPUT_PAN="TEMPORARY_OUTPUT", OUTPUT_SPECTRAL="TEMPORARY_OUTPUT")
    sample_scene(tmp_path / "pan.tif", tmp_path / "ms.tif", size=64, seed=3)
    assert set(files) == {"OUTPUT_PAN", "OUTPUT_SPECTRAL"}
    np.testing.assert_array_equal(read(files["OUTPUT_SPECTRAL"]), read(tmp_path / "ms.tif"))


def test_assess_gives_numbers_and_nan_for_what_its_inputs_do_not_allow(sample_inputs, sample, tmp_path):
    fused = run("ihs", **sample_inputs, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
    scores = run("assess", FUSED=fused, REFERENCE=sample.reference, RATIO=4, TABLE=str(tmp_path / "table.csv"))
    assert scores["ERGAS"] == pytest.approx(ergas(read(fused), read(sample.reference), 4), rel=1e-4)
    assert math.isnan(scores["QNR"])
    assert "ergas" in Path(scores["TABLE"]).read_text(encoding="utf-8").lower()


def test_the_best_method_is_never_the_baseline_or_one_that_cannot_run(sample, tmp_path):
    noise = np.random.default_rng(0).integers(1, 2000, (256, 256), np.uint16)
    pan, bands = write(tmp_path / "noise.tif", noise, 0.5), write(tmp_path / "rgb.tif", read(sample.spectral)[:3], 2)
    result = run("compare", PANCHROMATIC=pan, SPECTRAL=[bands], METHODS="ndvi_boost ihs", REPORT="TEMPORARY_OUTPUT")
    assert result["BEST_METHOD"] == "ihs"
    assert result["REPORT"].endswith(".html")
