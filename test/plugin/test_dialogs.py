"""The real dialogs, offscreen."""

import pytest
from panfuse.algorithms.provider import TOOLS
from qgis.PyQt.QtWidgets import QComboBox, QDoubleSpinBox
from qgis_window import choose, field, press_run, type_into
from rasters import read


@pytest.fixture
def layers(window, flat_inputs):
    return window.add_pair(flat_inputs["PANCHROMATIC"], *flat_inputs["SPECTRAL"])


@pytest.mark.parametrize("tool", TOOLS, ids=lambda tool: tool.id)
def test_an_untouched_dialog_gives_the_defaults(tool, window, layers, tmp_path):
    others = {"FINE": layers["SPECTRAL"], "PRODUCT": str(tmp_path), "FOLDER": str(tmp_path)}
    values = window.dialog(tool.id, {**layers, **others}).createProcessingParameters()
    for option in tool.options:
        assert option.parse(values[option.key]) == option.default, option.key


def test_run_sharpens_with_what_the_widgets_say_and_loads_the_result(window, layers, project):
    dialog = window.dialog("tradeoff", layers)
    type_into(field(dialog, "T").findChild(QDoubleSpinBox), "2.5")
    choose(field(dialog, "MATCH_PAN").findChild(QComboBox), "Do not match")
    ok, results, log = press_run(dialog)
    assert ok
    assert read(results["OUTPUT"])[:, 9, 9].tolist() == [280, 380, 480]  # X + (1 - 1/2.5)(500 - 200)
    assert "Ratio of resolutions: 4" in log
    assert [layer for layer in project.mapLayers().values() if layer.name().endswith("(tradeoff)")]


def test_a_failure_shows_its_message_and_loads_nothing(window, layers, project):
    dialog = window.dialog("ihs", {"PANCHROMATIC": layers["SPECTRAL"][0], "SPECTRAL": [layers["PANCHROMATIC"]]})
    ok, _, log = press_run(dialog)
    assert not ok
    assert "swapped" in log
    assert "Traceback" not in log
    assert "not correctly generated" not in log
    assert project.count() == 2
