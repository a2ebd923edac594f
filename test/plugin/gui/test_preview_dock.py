"""The preview dock, on a real map canvas."""

import threading

import numpy as np
import pytest
from pairs import PAN_PIXEL, Desk, X, Y, open_files
from panfuse.core.tools.preview import Preview
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsRectangle
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtWidgets import QComboBox, QDockWidget, QSlider
from qgis_session import wait_until
from qgis_window import button, checklist, choose, field, press_run, settle, texts, toggle, value
from rasters import read, write

UTM = QgsCoordinateReferenceSystem("EPSG:32631")
CENTRE = QgsPointXY(X + 64, Y - 64)
RGB = (2, 1, 0)
NAMES = ("8_blue", "9_green", "10_red", "11_nir")  # the dock lists layers by name, with numbers in order
SIDE = 200  # of the map, in pixels


class User:
    """The dock as a user has it, with the sample scene chosen and its middle on the map, pixel for pixel."""

    def __init__(self, window, desk):
        self.window, self.desk, self.canvas = window, desk, window.canvas
        self.files = (desk.pan_file(), desk.band_files(names=NAMES))
        self.layers = window.add_pair(self.files[0], *self.files[1])
        self.canvas.setFrameStyle(0)
        self.canvas.setFixedSize(SIDE, SIDE)
        self.canvas.setCanvasColor(Qt.GlobalColor.magenta)
        self.canvas.setDestinationCrs(UTM)
        window.main.show()
        self.desktop = window.add_menu()
        self.desktop.show_preview()
        self.dock = self.desktop.dock
        wait_until(lambda: self.canvas.mapSettings().outputSize().width() == SIDE)
        self.look_at(CENTRE)
        self.dock.tabs.setCurrentIndex(1)
        choose(self.widget("PANCHROMATIC", QComboBox), "pan")
        toggle(self.widget("SPECTRAL"), *NAMES)
        choose(self.widget("METHOD", QComboBox), "IHS with a tradeoff parameter")
        self.wait()

    def widget(self, key, kind=None):
        frame = self.dock.settings.wrappers[key].wrappedWidget()
        return frame.findChild(kind) if kind else frame

    def look_at(self, centre, pixel=PAN_PIXEL):
        self.canvas.setExtent(QgsRectangle.fromCenterAndSize(centre, SIDE * pixel, SIDE * pixel))

    def wait(self):
        for _ in range(2):
            wait_until(lambda: not self.dock.is_busy)
            settle()

    def screen(self):
        """The map below the captions, as (3, rows, columns)."""
        self.wait()
        image = self.canvas.viewport().grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
        pixels = np.frombuffer(image.constBits().asstring(4 * SIDE * SIDE), np.uint8)
        return pixels.reshape(SIDE, SIDE, 4).transpose(2, 0, 1)[:3].astype(int)

    def is_blank(self):
        return (self.screen() == np.array([255, 0, 255])[:, None, None]).all()

    def stretch(self, colours=RGB):
        return self.dock.session._preview.stretch(colours)

    def expected(self, values, top=28, left=28):
        return self.stretch().apply(values[list(RGB), top : top + SIDE, left : left + SIDE]).astype(int)

    def written(self, method="tradeoff", **options):
        return self.desk.fused(*self.files, method, **options)

    def text(self):
        self.wait()
        return " ".join(texts(self.dock.readout))


@pytest.fixture
def user(window, sample, tmp_path):
    return User(window, Desk(sample, tmp_path))


def assert_same(shown, expected):
    assert np.abs(shown - expected).max() <= 1


def test_the_map_shows_what_a_run_writes_and_follows_the_slider(user):
    assert_same(user.screen(), user.expected(user.written()))
    before = user.text()
    user.widget("T", QSlider).setValue(20)
    assert_same(user.screen(), user.expected(user.written(t=1.25)))
    assert user.text() != before
    for words in ("ERGAS", "sCC", "200 x 200 pixels", "Wald"):
        assert words in user.text()


def test_it_follows_a_pan_under_the_same_stretch(user):
    user.look_at(QgsPointXY(X + 64 + 10, Y - 64 + 5))
    assert_same(user.screen(), user.expected(user.written(), 18, 48))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_it_follows_the_crs_of_the_project(crs, user, project):
    crs = QgsCoordinateReferenceSystem(crs)
    user.canvas.setDestinationCrs(crs)
    user.wait()
    user.dock.zoom_button.click()
    shown, whole = user.screen(), user.stretch().apply(user.written()[list(RGB)])
    to_utm, same = QgsCoordinateTransform(crs, UTM, project), []
    for row, column in np.random.default_rng(0).integers(60, 140, (50, 2)).tolist():
        point = to_utm.transform(user.canvas.getCoordinateTransform().toMapCoordinatesF(column + 0.5, row + 0.5))
        same.append((shown[:, row, column] == whole[:, int((Y - point.y()) * 2), int((point.x() - X) * 2)]).all())
    assert np.mean(same) > 0.9


def test_one_control_flips_and_swipes_between_the_result_and_the_input(user):
    result, bands = user.expected(user.written()), user.expected(user.desk.ms.repeat(4, 1).repeat(4, 2))
    button(user.dock, "Flip").click()
    assert_same(user.screen(), bands)
    user.dock.display.swipe.setValue(user.dock.display.swipe.maximum() // 4)
    assert_same(user.screen(), np.concatenate([result[..., :50], bands[..., 50:]], axis=2))
    button(user.dock, "Flip").click()
    assert_same(user.screen(), result)


def test_it_can_be_compared_with_the_layers_of_the_map(user):
    choose(user.dock.display.other, "Layers of the map")
    assert_same(user.screen()[..., :100], user.expected(user.written())[..., :100])
    button(user.dock, "Flip").click()
    button(user.dock, "Flip").click()
    assert user.is_blank()


def test_a_second_method_is_shown_and_scored(user):
    choose(user.dock.display.other, "Fast IHS")
    assert_same(user.screen()[..., 100:], user.expected(user.written("ihs"))[..., 100:])
    assert user.text().count("ERGAS ") == 3


def test_a_second_method_that_does_not_suit_the_bands_is_explained(user):
    toggle(user.widget("SPECTRAL"), NAMES[3])
    choose(user.dock.display.other, "IHS with an NDVI boost")
    assert "needs the nir band" in user.text()
    assert not user.is_blank()


def test_zoomed_out_it_shows_the_input_and_offers_the_detail(user):
    user.look_at(CENTRE, 8 * PAN_PIXEL)
    assert "Zoom" in user.text()
    assert "ERGAS" not in user.text()
    assert not user.is_blank()
    user.dock.zoom_button.click()
    assert_same(user.screen(), user.expected(user.written()))


def test_a_setting_that_is_refused_takes_the_picture_away(user):
    user.dock.settings.set_values({"WEIGHTS": "1,2"})
    assert "WEIGHTS has 2 values for 4 bands" in user.text()
    assert user.is_blank()
    user.dock.settings.set_values({"WEIGHTS": "purple"})
    assert "purple" in user.text()
    assert not user.dock.sharpen_button.isEnabled()
    user.dock.settings.set_values({"WEIGHTS": "red"})
    assert_same(user.screen(), user.expected(user.written(weights="red")))


@pytest.fixture
def gate(monkeypatch):
    """Holds each drawing of the result until `gate.set()`, and lists the t of each in `gate.drawn`."""
    event, draw = threading.Event(), Preview.draw_result
    event.drawn = []

    def held(preview, view, keywords, *others):
        event.drawn.append(keywords.get("t"))
        assert threading.current_thread() is not threading.main_thread()
        event.wait(60)
        return draw(preview, view, keywords, *others)

    monkeypatch.setattr(Preview, "draw_result", held)
    yield event
    event.set()


def test_qgis_goes_on_while_it_works_and_stale_requests_are_dropped(user, gate):
    for position in (10, 20, 30, 40, 50):
        user.widget("T", QSlider).setValue(position)
        wait_until(lambda: gate.drawn and not user.dock.is_waiting)
    gate.set()
    assert_same(user.screen(), user.expected(user.written(t=2)))
    assert gate.drawn == [1.11, 2]


def test_sharpen_opens_the_methods_dialog_with_these_values(user):
    values = {"T": 2.5, "T_PER_BAND": "red=2", "MATCH_PAN": "none", "RESAMPLING": "lanczos", "COREGISTER": "yes"}
    user.dock.settings.set_values(values)
    button(user.dock, "Sharpen…").click()
    (dialog,) = user.window.dialogs()
    settle()
    assert dialog.algorithm().id() == "panfuse:tradeoff"
    assert {key: value(dialog, key) for key in values} == {**values, "COREGISTER": True}
    assert value(dialog, "PANCHROMATIC") == user.layers["PANCHROMATIC"]
    assert value(dialog, "SPECTRAL") == user.files[1]


def test_a_product_is_previewed_and_handed_to_its_dialog(user):
    user.dock.tabs.setCurrentIndex(0)
    user.look_at(QgsPointXY(0, 0))
    user.dock.settings.set_values({"PRODUCT": str(user.desk.folder), "METHOD": "ihs"})
    shown = user.screen()  # it goes to a new scene that is out of view
    button(user.dock, "Sharpen…").click()
    (dialog,) = user.window.dialogs()
    assert (value(dialog, "PRODUCT"), value(dialog, "METHOD")) == (str(user.desk.folder), "ihs")
    settle()
    assert_same(shown, user.expected(user.written("ihs")))


def test_sentinel_2_is_shown_in_the_bands_that_are_sharpened_and_its_dialog_lists_them(user, tmp_path_factory):
    folder, truth = tmp_path_factory.mktemp("sentinel2"), read(user.desk.sample.reference)
    for i, name in enumerate(("B02", "B03", "B04", "B08", "B05", "B06", "B07", "B8A", "B11", "B12", "B01")):
        size = 1 if i < 4 else 2 if i < 10 else 6
        band = (truth[i % 4] + i * truth[3] / 10)[:252, :252].reshape(252 // size, size, -1, size).mean((1, 3))
        write(folder / f"T31UFT_20220214T070051_{name}.tif", band.astype("u2"), 10 * size)
    user.dock.tabs.setCurrentIndex(0)
    user.look_at(QgsPointXY(X + 1280, Y - 1280), 10)
    user.dock.settings.set_values({"PRODUCT": str(folder), "METHOD": "ihs"})
    shown, display = user.screen(), user.dock.display
    assert [box.currentText()[:3] for box in display.channels] == ["B12", "B8A", "B05"]
    assert (display.other.count(), user.widget("METHOD").isEnabled()) == (2, False)
    assert "ERGAS" in user.text()

    button(user.dock, "Sharpen…").click()
    (dialog,) = user.window.dialogs()
    settle()
    listed = checklist(field(dialog, "BANDS"))
    assert [label[:3] for label, is_checked in listed.items() if not is_checked] == ["B01"]
    toggle(field(dialog, "BANDS"), *(label for label in listed if label[:3] not in ("B12", "B8A", "B05")))
    assert value(dialog, "BANDS") == "B05,B8A,B12,B01"
    physical = user.desk.translated(
        press_run(dialog)[1]["OUTPUT"], "physical.tif", "-unscale -ot Float32 -a_nodata none"
    )
    assert_same(shown, user.stretch(display.colours()).apply(read(physical)[2::-1, 28:228, 28:228]))


def test_any_band_of_the_panchromatic_layer_can_be_pan(user):
    both = user.desk.pan_file(np.stack([user.desk.pan[::-1], user.desk.pan]), "both.tif")
    user.dock.settings.set_values({"PANCHROMATIC": user.window.add_layer(both)})
    choose(user.dock.settings.wrappers["PAN_BAND"].wrappedWidget(), "Band 2")
    assert_same(user.screen(), user.expected(user.written()))


@pytest.mark.parametrize("tab", [0, 1], ids=["product", "layers"])
def test_the_tuned_values_lower_ergas(tab, user):
    user.dock.tabs.setCurrentIndex(tab)
    user.dock.settings.set_values(
        {"METHOD": "tradeoff", "T": 1.1} | ({} if tab else {"PRODUCT": str(user.desk.folder)})
    )
    before = float(user.text().split()[1])
    button(user.widget("T_PER_BAND"), "Tune").click()
    assert float(user.text().split()[1]) < 0.8 * before


def test_it_leaves_nothing_in_a_saved_project(user, project, tmp_path):
    assert project.write(str(tmp_path / "saved.qgs"))
    assert project.count() == 5
    assert "panfuse" not in (tmp_path / "saved.qgs").read_text(encoding="utf-8").lower()


def test_closed_it_holds_no_file_and_opened_again_it_is_as_it_was(user, project):
    user.dock.tabs.setCurrentIndex(0)
    project.removeAllMapLayers()
    user.dock.settings.set_values({"PRODUCT": str(user.desk.folder)})
    before = user.screen()
    assert open_files(user.desk.folder)
    user.dock.close()
    assert user.is_blank()
    assert open_files(user.desk.folder) == []
    user.desktop.show_preview()
    assert_same(user.screen(), before)


def test_it_survives_a_removed_layer_and_a_new_project(user, project):
    project.removeMapLayer(user.layers["SPECTRAL"][3])
    assert_same(user.screen(), user.expected(user.desk.fused(user.files[0], user.files[1][:3])))
    user.widget("T", QSlider).setValue(20)
    project.clear()
    assert user.is_blank()
    assert "Choose" in user.text()
    assert open_files(user.desk.folder) == []


def test_it_survives_the_unloading_of_the_plugin_while_it_works(user, gate, project):
    items = len(user.canvas.scene().items())
    user.widget("T", QSlider).setValue(20)
    wait_until(lambda: gate.drawn)
    threading.Timer(0.05, gate.set).start()
    user.desktop.remove()
    user.look_at(QgsPointXY(X, Y))
    project.clear()
    settle()
    assert sip.isdeleted(user.dock)
    assert not user.window.main.findChildren(QDockWidget)
    assert len(user.canvas.scene().items()) == items - 4
    assert open_files(user.desk.folder) == []
