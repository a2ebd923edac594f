"""The sliders and spin boxes of t, a, b and the window, and the drop-down lists, in the real dialog."""

import pytest
from panfuse.algorithms.provider import TOOLS
from panfuse.core.runtime.options import Choice
from qgis.core import QgsProperty
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QWheelEvent
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QSlider, QSpinBox
from qgis_window import choose, field, press, settle, texts, type_into, value


def parts(dialog, key):
    return field(dialog, key).findChild(QSlider), field(dialog, key).findChild(QDoubleSpinBox)


@pytest.mark.parametrize(("share", "t"), [(0, 1), (0.2, 1.25), (0.5, 2), (0.75, 4), (0.9, 10), (0.99, 100)])
def test_the_slider_of_t_is_even_in_the_share_of_detail(share, t, window):
    dialog = window.dialog("tradeoff", {"T": 3})
    slider, spin = parts(dialog, "T")
    slider.setValue(round(share * slider.maximum()))
    assert (value(dialog, "T"), spin.value()) == (t, t)
    slider.setValue(33)
    type_into(spin, str(t))
    assert slider.value() == round(share * slider.maximum())


def test_the_slider_of_t_ends_at_true_colour_and_at_plain_ihs(window):
    dialog = window.dialog("tradeoff")
    slider, spin = parts(dialog, "T")
    assert texts(field(dialog, "T")) == ["true colour", "sharp"]
    press(slider, "End")
    assert spin.text() == "∞"
    assert 1 - 1 / value(dialog, "T") == pytest.approx(1, abs=1e-5)
    press(spin, "Down")
    assert value(dialog, "T") == 100


@pytest.mark.parametrize(
    ("name", "key", "up", "down"),
    [("tradeoff", "T", 4.1, 3.9), ("ndvi_boost", "NDVI_THRESHOLD", 0.11, 0.09), ("ndvi_boost", "BOOST", 0.45, 0.35)],
)
def test_one_click_is_a_small_step(name, key, up, down, window):
    dialog = window.dialog(name)
    _, spin = parts(dialog, key)
    press(spin, "Up")
    assert value(dialog, key) == pytest.approx(up)
    press(spin, "Down", 2)
    assert value(dialog, key) == pytest.approx(down)


def test_the_slider_of_a_covers_the_range_of_ndvi(window):
    dialog = window.dialog("ndvi_boost")
    slider, spin = parts(dialog, "NDVI_THRESHOLD")
    for key, expected in (("Right", 0.11), ("End", 1), ("Home", -1)):
        press(slider, key)
        assert value(dialog, "NDVI_THRESHOLD") == spin.value() == expected


def test_b_shows_the_value_that_it_takes_when_automatic(window, sample_inputs):
    dialog = window.dialog("ndvi_boost", sample_inputs)
    (slider, spin), automatic = parts(dialog, "BOOST"), field(dialog, "BOOST").findChild(QCheckBox)
    assert (value(dialog, "BOOST"), spin.value(), automatic.isChecked()) == (None, 0.4, True)
    choose(field(dialog, "SENSOR").findChild(QComboBox), "QuickBird")
    settle()
    assert (value(dialog, "BOOST"), spin.value()) == (None, 0.2)
    press(slider, "Right")
    assert (value(dialog, "BOOST"), automatic.isChecked()) == (0.25, False)
    automatic.click()
    assert (value(dialog, "BOOST"), spin.value()) == (None, 0.2)
    automatic.click()
    assert value(dialog, "BOOST") == 0.2


def test_b_follows_the_sensor_before_any_layer_is_chosen(window):
    dialog = window.dialog("ndvi_boost", {"SENSOR": "quickbird"})
    assert parts(dialog, "BOOST")[1].value() == 0.2


def test_a_boost_of_zero_is_not_automatic(window):
    assert value(window.dialog("ndvi_boost", {"BOOST": 0}), "BOOST") == 0


def test_a_number_without_a_default_is_automatic_until_that_is_cleared(window):
    dialog = window.dialog("adaptive")
    field(dialog, "MTF_GAIN").findChild(QCheckBox).click()
    press(parts(dialog, "MTF_GAIN")[1], "Down")
    assert value(dialog, "MTF_GAIN") == pytest.approx(0.49)
    assert dialog.mainWidget().wrappers["MTF_GAIN"].wrappedLabel().text() == "MTF gain at Nyquist"


def test_the_window_steps_through_odd_sizes(window):
    dialog = window.dialog("ihs_statistical")
    spin = field(dialog, "WINDOW").findChild(QSpinBox)
    press(spin, "Up")
    assert value(dialog, "WINDOW") == 33
    type_into(spin, "8")
    assert (value(dialog, "WINDOW"), spin.text()) == (9, "9")
    press(spin, "Down", 10)
    assert value(dialog, "WINDOW") == 3


@pytest.mark.parametrize(("typed", "t"), [("2.5", 2.5), ("2,5", 2.5), ("inf", 1e6), ("0", 1), ("many", 4)])
@pytest.mark.parametrize("language", ["en_US", "de_DE"])
def test_t_is_typed_in_any_language(typed, t, language, window):
    before = QLocale()
    QLocale.setDefault(QLocale(language))
    window.callback(QLocale.setDefault, before)
    dialog = window.dialog("tradeoff")
    type_into(parts(dialog, "T")[1], typed)
    assert value(dialog, "T") == t


@pytest.mark.parametrize(
    ("given", "t"), [(3.14159265, 3.14159265), ("2.5", 2.5), ("∞", 1e6), (QgsProperty.fromExpression("1 + 2"), 3)]
)
def test_a_value_from_the_history_is_not_rounded(given, t, window):
    assert value(window.dialog("tradeoff", {"T": given}), "T") == t


def test_scrolling_the_dialog_does_not_move_a_slider(window):
    dialog = window.dialog("tradeoff")
    place, turn = QPointF(5, 5), QPoint(0, 120)
    keys = (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False)
    for widget in parts(dialog, "T"):
        QCoreApplication.sendEvent(widget, QWheelEvent(place, place, QPoint(), turn, *keys))
    assert value(dialog, "T") == 4


def test_a_choice_shows_a_label_and_gives_its_name(window):
    dialog = window.dialog("ihs", {"MATCH_PAN": "none"})
    choose(field(dialog, "MATCH_PAN").findChild(QComboBox), "Mean and spread")
    assert value(dialog, "MATCH_PAN") == "mean_std"


def test_every_choice_has_a_label():
    for option in (option for tool in TOOLS for option in tool.options if isinstance(option, Choice)):
        assert len(set(option.labels)) == len(option.choices), option.key
        assert not [label for label in option.labels if "_" in label], option.key


def test_an_unknown_choice_is_kept_so_that_run_refuses_it(window):
    assert value(window.dialog("ihs", {"MATCH_PAN": "guess"}), "MATCH_PAN") == "guess"


def test_only_the_options_of_the_chosen_method_are_shown(window):
    dialog = window.dialog("pansharpen", {"METHOD": "tradeoff", "T": 2})
    advanced = field(dialog, "T").parent()
    for is_collapsed in (False, True, False):
        advanced.setProperty("collapsed", is_collapsed)
    methods = field(dialog, "METHOD").findChild(QComboBox)
    assert [key for key in ("T", "BOOST", "WINDOW") if not field(dialog, key).isHidden()] == ["T"]
    choose(methods, "IHS with an NDVI boost")
    assert [key for key in ("T", "BOOST", "WINDOW") if not field(dialog, key).isHidden()] == ["BOOST"]
    assert value(dialog, "T") == 4
    choose(methods, "IHS with a tradeoff parameter")
    assert value(dialog, "T") == 2
