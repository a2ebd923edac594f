"""The rows for each band, the checklists and the product field, in the real dialog."""

import json
from unittest import mock

import pytest
from osgeo import gdal
from pairs import Desk, open_files
from panfuse.algorithms.gui.editors.product import ProductEditor
from panfuse.core import tune_tradeoff
from qgis.PyQt.QtCore import QMimeData, QModelIndex, QPointF, Qt, QUrl
from qgis.PyQt.QtGui import QDropEvent
from qgis.PyQt.QtWidgets import QComboBox, QDoubleSpinBox, QFileDialog, QLineEdit, QListWidget
from qgis_window import (
    LEFT_BUTTON,
    button,
    checklist,
    choose,
    field,
    press_run,
    settle,
    texts,
    toggle,
    type_into,
    value,
)
from rasters import read

BGRN = ["1: Blue", "2: Green", "3: Red", "4: NIR"]


@pytest.fixture
def desk(sample, tmp_path):
    return Desk(sample, tmp_path)


@pytest.fixture
def files(desk, window):
    """The sample's PAN, and its bands as the layers 'blue', 'green', 'red' and 'nir'."""
    return window.add_pair(desk.pan_file(), *desk.band_files())


def spins(dialog, key):
    return field(dialog, key).findChildren(QDoubleSpinBox)


def shown(dialog, key):
    return [spin.value() for spin in spins(dialog, key)]


def change(dialog, **values):
    dialog.setParameters(values)
    settle()


@pytest.mark.parametrize("key", ["T_PER_BAND", "WEIGHTS", "BAND_ROLES"])
def test_the_rows_follow_the_chosen_layers(key, window, files):
    dialog = window.dialog("tradeoff")
    assert texts(field(dialog, key)) == ["Choose the input to see a row for each band."]
    change(dialog, **files)
    assert texts(field(dialog, key)) == BGRN
    change(dialog, SPECTRAL=files["SPECTRAL"][2::-1])
    assert texts(field(dialog, key)) == ["1: Red", "2: Green", "3: Blue"]
    assert value(dialog, key) is None


def test_a_band_follows_t_until_it_has_its_own(window, files):
    dialog = window.dialog("tradeoff", files)
    type_into(spins(dialog, "T_PER_BAND")[2], "2")
    type_into(spins(dialog, "T")[0], "6")
    assert shown(dialog, "T_PER_BAND") == [6, 6, 2, 6]
    ok, results, _ = press_run(dialog)
    used = json.loads(gdal.Open(results["OUTPUT"]).GetMetadataItem("PANFUSE_OPTIONS"))
    assert (ok, used["t"], used["t_per_band"]) == (True, 6, {"red": 2})


def test_chois_values_go_to_the_right_bands(window, files):
    dialog = window.dialog("tradeoff", files)
    button(field(dialog, "T_PER_BAND"), "Choi's enhanced colour").click()
    assert shown(dialog, "T_PER_BAND") == [2, 3.5, 2.5, 4]


def test_tune_fills_in_what_the_tool_finds(window, files, desk):
    dialog = window.dialog("tradeoff", {**files, "WEIGHTS": "1,1,1,0"})
    button(field(dialog, "T_PER_BAND"), "Tune").click()
    settle()
    tuned = tune_tradeoff(desk.sample.pan, desk.sample.spectral, weights="1,1,1,0")["t_per_band"]
    assert [1 / t for t in shown(dialog, "T_PER_BAND")] == pytest.approx([1 / t for t in tuned], abs=0.005)
    assert [float(t) for t in value(dialog, "T_PER_BAND").split(",")] == shown(dialog, "T_PER_BAND")


def test_a_second_click_stops_tuning(window, files):
    dialog = window.dialog("tradeoff", files)
    tune = button(field(dialog, "T_PER_BAND"), "Tune")
    tune.click()
    tune.click()
    settle()
    assert (tune.text(), value(dialog, "T_PER_BAND")) == ("Tune", None)


def test_values_stay_with_their_bands_when_the_layers_change(window, files):
    dialog = window.dialog("tradeoff", {**files, "T_PER_BAND": "2,3,5,7", "WEIGHTS": "1,2,3,4", "BANDS": "3,1"})
    change(dialog, SPECTRAL=files["SPECTRAL"][2::-1])
    assert [value(dialog, key) for key in ("T_PER_BAND", "WEIGHTS", "BANDS")] == ["5,3,2", "3,2,1", "1,3"]


@pytest.mark.parametrize(
    ("key", "text", "numbers"),
    [
        ("T_PER_BAND", "Red=2.5; blue = inf", [1e6, 4, 2.5, 4]),
        ("T_PER_BAND", "2 3 4 5", [2, 3, 4, 5]),
        ("WEIGHTS", "red, green", [0, 1, 1, 0]),
        ("WEIGHTS", "nir=0.5", [0, 0, 0, 0.5]),
    ],
)
def test_typed_text_is_shown_in_the_rows_and_stays_as_it_is(key, text, numbers, window, files):
    dialog = window.dialog("tradeoff", {**files, key: text})
    assert (shown(dialog, key), value(dialog, key)) == (numbers, text)


def test_text_that_does_not_suit_the_bands_is_explained_and_kept(window, files):
    dialog = window.dialog("tradeoff", files)
    type_into(field(dialog, "WEIGHTS").findChild(QLineEdit), "1,2")
    assert "WEIGHTS has 2 values for 4 bands." in texts(field(dialog, "WEIGHTS"))
    assert value(dialog, "WEIGHTS") == "1,2"


def test_the_weights_show_the_bands_that_pan_covers(window, files):
    dialog = window.dialog("ihs", {**files, "SENSOR": "landsat7"})
    assert (shown(dialog, "WEIGHTS"), value(dialog, "WEIGHTS")) == ([0, 1, 1, 1], None)
    type_into(spins(dialog, "WEIGHTS")[0], "0.25")
    assert value(dialog, "WEIGHTS") == "0.25,1,1,1"
    button(field(dialog, "WEIGHTS"), "Fit to PAN").click()
    assert value(dialog, "WEIGHTS") == "fit"
    button(field(dialog, "WEIGHTS"), "Automatic").click()
    assert value(dialog, "WEIGHTS") is None


def test_roles_show_what_was_detected_and_a_change_reaches_the_other_rows(window, files):
    dialog = window.dialog("tradeoff", {**files, "T_PER_BAND": "red=2"})
    boxes = field(dialog, "BAND_ROLES").findChildren(QComboBox)
    assert [box.currentText() for box in boxes] == ["Blue", "Green", "Red", "NIR"]
    choose(boxes[0], "Red")
    assert value(dialog, "BAND_ROLES") == "red,green,blue,nir"
    assert shown(dialog, "T_PER_BAND") == [2, 4, 4, 4]


def test_assumed_roles_are_called_assumed(window, desk):
    dialog = window.dialog("ihs", window.add_pair(desk.pan_file(), desk.ms_file()))
    assert "assumed" in " ".join(texts(field(dialog, "BAND_ROLES")))


def test_the_checked_bands_are_written_in_the_order_of_the_rows(window, files, desk):
    dialog = window.dialog("ihs", files)
    bands = field(dialog, "BANDS")
    assert checklist(bands) == dict.fromkeys(BGRN, True)
    toggle(bands, "2: Green", "4: NIR")
    assert value(dialog, "BANDS") == "1,3"
    bands.findChild(QListWidget).model().moveRow(QModelIndex(), 2, QModelIndex(), 0)
    assert value(dialog, "BANDS") == "3,1"
    assert (read(press_run(dialog)[1]["OUTPUT"]) == desk.fused(method="ihs")[[2, 0]]).all()
    change(dialog, BANDS="nir,red")
    assert list(checklist(bands).items())[:3] == [("4: NIR", True), ("3: Red", True), ("1: Blue", False)]


def test_bands_keep_their_numbers_when_pan_is_among_them(window, files):
    dialog = window.dialog("ihs", {**files, "SPECTRAL": [files["PANCHROMATIC"], *files["SPECTRAL"][:2]]})
    toggle(field(dialog, "BANDS"), "2: Blue")
    assert value(dialog, "BANDS") == "3"
    assert len(spins(dialog, "WEIGHTS")) == 2


def test_the_methods_are_a_checklist_that_keeps_entries_with_options(window):
    dialog = window.dialog("compare")
    methods = field(dialog, "METHODS")
    assert all(checklist(methods).values())
    button(methods, "Clear Selection").click()
    toggle(methods, "Fast IHS", "Pansharpen (adaptive)")
    assert value(dialog, "METHODS") == "adaptive, ihs"
    change(dialog, METHODS="Fast IHS; tradeoff(t=2)")
    assert [label for label, checked in checklist(methods).items() if checked] == ["Fast IHS", "tradeoff(t=2)"]
    toggle(methods, "Pansharpen (adaptive)")
    assert value(dialog, "METHODS") == "adaptive, ihs, tradeoff(t=2)"


@pytest.mark.parametrize("label", ["File…", "Folder…"])
def test_a_product_is_a_file_or_a_folder(label, window, desk, tmp_path_factory):
    archive = tmp_path_factory.mktemp("download") / "scene.zip"
    desk.zipped(desk.pan_file(), *desk.band_files(), name=archive)
    dialog = window.dialog("sharpen_product")
    with (
        mock.patch.object(QFileDialog, "getOpenFileName", return_value=(str(archive), "")),
        mock.patch.object(QFileDialog, "getExistingDirectory", return_value=str(desk.folder)),
    ):
        button(field(dialog, "PRODUCT"), label).click()
    settle()
    assert value(dialog, "PRODUCT") == str(archive if label == "File…" else desk.folder)
    assert list(checklist(field(dialog, "BANDS"))) == BGRN
    assert open_files(desk.folder) + open_files(archive) == []
    assert read(press_run(dialog)[1]["OUTPUT"]).shape == (4, 256, 256)


def test_a_dropped_file_that_is_no_product_is_explained(window, tmp_path):
    (tmp_path / "notes.txt").write_text("text")
    dialog, data = window.dialog("sharpen_product"), QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(tmp_path / "notes.txt"))])
    drop = QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, LEFT_BUTTON, Qt.KeyboardModifier.NoModifier)
    field(dialog, "PRODUCT").findChild(ProductEditor).dropEvent(drop)
    settle()
    assert value(dialog, "PRODUCT") == str(tmp_path / "notes.txt")
    assert "notes.txt" in " ".join(texts(field(dialog, "PRODUCT")))
