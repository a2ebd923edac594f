"""Products through Processing."""

import csv

import deliveries as made
import pytest
from deliveries import LANDSAT_9, check_sharpened, pack
from qgis.core import QgsProcessingException, QgsRasterLayer
from qgis_session import Log, run
from real_deliveries import FORMS, NAMES, REFUSALS, check_result, expected_of, in_form

pytestmark = pytest.mark.usefixtures("qgis_app")


@pytest.mark.parametrize("name", NAMES)
def test_a_real_delivery_gives_what_is_expected_in_each_form(scenes, tmp_path, name):
    folder, expected = expected_of(scenes, name)
    for form in FORMS:
        parameters = {"PRODUCT": in_form(folder, expected, form, tmp_path), "OUTPUT": str(tmp_path / f"{form}.tif")}
        if name in REFUSALS:
            with pytest.raises(QgsProcessingException, match=REFUSALS[name]):
                run("sharpen_product", **parameters)
        else:
            check_result(run("sharpen_product", **parameters)["OUTPUT"], expected)


def test_the_layer_is_named_after_the_scene_and_drawn_in_natural_colour(project, tmp_path):
    import processing

    delivery = made.landsat(tmp_path / "order 17")
    parameters = {"PRODUCT": pack(delivery.folder, "tar"), "METHOD": "gsa", "OUTPUT": "TEMPORARY_OUTPUT"}
    check_sharpened(processing.runAndLoadResults("panfuse:sharpen_product", parameters)["OUTPUT"], delivery)
    (layer,) = project.mapLayers().values()
    assert layer.name() == f"{LANDSAT_9} (gsa)"
    assert layer.renderer().usesBands() == [4, 3, 2]


def test_a_loaded_band_stands_for_its_product(tmp_path):
    delivery = made.cbers(tmp_path)
    layer = QgsRasterLayer(str(delivery.image), "band")
    check_sharpened(run("sharpen_product", PRODUCT=layer, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"], delivery)


@pytest.mark.parametrize("form", ["folder", "metadata", "zip", "tar"])
@pytest.mark.parametrize(
    ("name", "key"), [("adaptive", "PANCHROMATIC"), ("brovey", "SPECTRAL"), ("compare", "SPECTRAL")]
)
def test_another_algorithm_points_here(flat_inputs, tmp_path, name, key, form):
    delivery = made.landsat(tmp_path / "order")
    product = str(getattr(delivery, form, None) or pack(delivery.folder, form))
    with pytest.raises(QgsProcessingException, match="panfuse:sharpen_product"):
        run(name, **{**flat_inputs, key: product}, OUTPUT="TEMPORARY_OUTPUT")


def test_a_folder_gives_its_counts_its_table_and_one_progress_bar(tmp_path):
    folder, log = tmp_path / "downloads", Log()
    made.cbers(folder / "a"), made.geosat(folder / "b")
    made.kompsat(folder / "c").file("*_P.tif").unlink()
    found = run("sharpen_folder", log, FOLDER=str(folder), OUTPUT_FOLDER=str(tmp_path / "results"))
    assert (found["DONE"], found["SKIPPED"], found["FAILED"]) == (2, 0, 1)
    with open(found["TABLE"], encoding="utf-8-sig") as table:
        assert [row["status"] for row in csv.DictReader(table)] == ["done", "done", "failed"]
    assert log.steps == sorted(log.steps)
    assert any("no panchromatic" in warning for warning in log.warnings)
