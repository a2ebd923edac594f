"""The widgets in the real batch dialog and modeler, and the values that they store."""

import json
import sys
from unittest import mock

import pytest
from conftest import ROOT
from installs import run_script
from osgeo import gdal
from panfuse.algorithms.gui.editors.base import Editor
from panfuse.algorithms.provider import TOOLS
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelParameter,
    QgsProcessingParameterNumber,
)
from qgis.gui import QgsProcessingModelerParameterWidget
from qgis.PyQt.QtWidgets import QAction, QComboBox, QDoubleSpinBox, QFileDialog, QSlider, QTextEdit
from qgis_session import algorithm, wait_until
from qgis_window import button, choose, press, settle, texts, type_into
from rasters import read

Source = QgsProcessingModelChildParameterSource


def cell(batch, row, key):
    panel = batch.mainWidget()
    return panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column[key])


def filler(batch, key):
    """The Autofill button of a column."""
    return cell(batch, -1, key)


def column(batch, key):
    return [batch.mainWidget().valueForParameter(row, key) for row in range(batch.mainWidget().batchRowCount())]


def fill_rows(batch, inputs, outputs):
    for row, output in enumerate(outputs):
        for key, value in {**inputs, "OUTPUT": output}.items():
            filler(batch, key).setRowValue(row, value, QgsProcessingContext())


def test_each_row_of_a_batch_runs_with_its_own_widgets(window, flat_inputs, tmp_path):
    batch, outputs = window.batch("tradeoff"), [tmp_path / "first.tif", tmp_path / "second.tif"]
    fill_rows(batch, flat_inputs, outputs)
    choose(cell(batch, 0, "MATCH_PAN").findChild(QComboBox), "Do not match")
    filler(batch, "MATCH_PAN").fillDown()
    cell(batch, 0, "T").findChild(QSlider).setValue(50)
    button(cell(batch, 1, "T_PER_BAND"), "…").click()
    settle()
    type_into(cell(batch, 1, "T_PER_BAND").findChildren(QDoubleSpinBox)[0], "1")
    batch.runButton().click()
    wait_until(lambda: "Batch execution completed" in batch.findChild(QTextEdit, "txtLog").toPlainText())
    # X + (1 - 1/t)(500 - 200)
    assert [read(path)[:, 9, 9].tolist() for path in outputs] == [[250, 350, 450], [100, 425, 525]]


@pytest.mark.parametrize(
    ("key", "expression", "expected"),
    [
        ("T", "2 + @row_number / 4", [2, 2.25]),
        ("T_PER_BAND", "'red=' || (@row_number + 2)", ["red=2", "red=3"]),
        ("MATCH_PAN", "if(@row_number, 'none', 'histogram')", ["histogram", "none"]),
    ],
)
def test_a_column_of_a_batch_is_calculated_by_an_expression(key, expression, expected, window):
    batch = window.batch("tradeoff")
    batch.mainWidget().addRow()
    with mock.patch("processing.gui.BatchPanel.QgsExpressionBuilderDialog") as builder:
        builder.return_value.expressionText.return_value = expression
        filler(batch, key).calculateByExpression()
    assert column(batch, key) == expected


def test_a_batch_is_saved_and_opened(window, flat_inputs, tmp_path):
    values = {"METHOD": "tradeoff", "T": 2.5, "WEIGHTS": "1,2,3", "BOOST": None, "BANDS": "3,1", "SENSOR": "ikonos"}
    first, second = window.batch("pansharpen"), window.batch("pansharpen")
    fill_rows(first, {**flat_inputs, **values}, [tmp_path / "out.tif"])
    with mock.patch.object(QFileDialog, "getSaveFileName", return_value=(str(tmp_path / "rows"), "")):
        first.mainWidget().save()
    with mock.patch.object(QFileDialog, "getOpenFileName", return_value=(str(next(tmp_path.glob("rows*"))), "")):
        second.mainWidget().load()
    assert {key: column(second, key)[0] for key in values} == values
    assert (cell(second, 0, "T").isEnabled(), cell(second, 0, "BOOST").isEnabled()) == (True, False)


def source_widgets(dialog):
    found = dialog.findChildren(QgsProcessingModelerParameterWidget)
    return {widget.parameterDefinition().name(): widget for widget in found}


def add_step(model, name, inputs):
    step = QgsProcessingModelChildAlgorithm(f"panfuse:{name}")
    step.setChildId(name)
    step.setDescription(name)
    for key, value in inputs.items():
        step.addParameterSources(key, [Source.fromStaticValue(value)])
    model.addChildAlgorithm(step)


def use(widget, kind, label):
    """Choose a kind of source from the widget's menu, and then one of those that it offers."""
    menu = next(child.menu() for child in widget.children() if hasattr(child, "menu"))
    menu.aboutToShow.emit()
    next(action for action in menu.findChildren(QAction) if action.text() == kind).trigger()
    (box,) = [box for box in widget.findChildren(QComboBox) if box.isVisibleTo(widget)]
    box.setCurrentIndex(next(i for i in range(box.count()) if label in box.itemText(i)))


def test_a_step_of_a_model_takes_values_expressions_inputs_and_outputs(window, sample_inputs, tmp_path):
    import processing

    model = QgsProcessingModelAlgorithm()
    model.addModelParameter(QgsProcessingParameterNumber("MY_T", "My t"), QgsProcessingModelParameter("MY_T"))
    add_step(model, "tune_tradeoff", sample_inputs)
    add_step(model, "compare", {**sample_inputs, "METHODS": "tradeoff"})
    add_step(model, "pansharpen", sample_inputs)
    dialog = window.model_step("pansharpen", model, "pansharpen")
    widgets = source_widgets(dialog)
    use(widgets["METHOD"], "Algorithm Output", "Best method")
    use(widgets["T"], "Model Input", "My t")
    use(widgets["T_PER_BAND"], "Algorithm Output", "Tradeoff t of each band")
    widgets["WEIGHTS"].setWidgetValue(Source.fromExpression("'red,' || 'green'"))
    choose(widgets["MATCH_PAN"].findChild(Editor).findChild(QComboBox), "Mean and spread")
    widgets["OUTPUT"].setToModelOutput("Result")
    model.setChildAlgorithm(dialog.createAlgorithm())
    model.updateDestinationParameters()
    model.toFile(str(tmp_path / "saved.model3"))
    assert "widget_wrapper" not in (tmp_path / "saved.model3").read_text(encoding="utf-8")

    saved = QgsProcessingModelAlgorithm()
    saved.fromFile(str(tmp_path / "saved.model3"))
    (output,) = saved.destinationParameterDefinitions()
    steps = processing.run(saved, {"MY_T": 7, output.name(): str(tmp_path / "out.tif")})["CHILD_RESULTS"]
    used = json.loads(gdal.Open(str(tmp_path / "out.tif")).GetMetadataItem("PANFUSE_OPTIONS"))
    assert (used["t"], used["weights"], used["match_pan"]) == (7, [0, 0.5, 0.5, 0], "mean_std")
    assert used["t_per_band"] == [float(t) for t in steps["tune_tradeoff"]["T_PER_BAND"].split(",")]


def test_a_step_has_the_sliders_and_the_rows_of_its_fixed_layers(window, sample_inputs):
    model = QgsProcessingModelAlgorithm()
    add_step(model, "tradeoff", {**sample_inputs, "T": 2})
    dialog = window.model_step("tradeoff", model, "tradeoff")
    widgets = source_widgets(dialog)
    press(widgets["T"].findChild(QSlider), "Home")
    button(widgets["WEIGHTS"].findChild(Editor), "…").click()
    settle()
    assert "4: NIR" in texts(widgets["WEIGHTS"])
    type_into(widgets["WEIGHTS"].findChildren(QDoubleSpinBox)[3], "0")
    stored = dialog.createAlgorithm().parameterSources()
    assert [stored[key][0].staticValue() for key in ("T", "WEIGHTS")] == [1, "1,1,1,0"]


@pytest.mark.parametrize("path", sorted((ROOT / "docs" / "models").glob("*.model3")), ids=lambda path: path.stem)
def test_opening_a_step_of_a_saved_model_changes_none_of_its_options(path, window):
    model = QgsProcessingModelAlgorithm()
    model.fromFile(str(path))
    tools = {f"panfuse:{tool.id}": tool for tool in TOOLS}
    for name, step in model.childAlgorithms().items():
        if tool := tools.get(step.algorithmId()):
            before = step.parameterSources()
            after = window.model_step(tool.id, model, name).createAlgorithm().parameterSources()
            keys = [option.key for option in tool.options if option.key in before]
            assert [after[key] for key in keys] == [before[key] for key in keys]


def test_parameters_keep_their_standard_types(qgis_app):
    found = algorithm("pansharpen")
    types = {each.name(): each.type() for each in found.parameterDefinitions()}
    assert [types[key] for key in ("METHOD", "T", "WINDOW", "WEIGHTS")] == ["enum", "number", "number", "string"]


def test_qgis_process_loads_no_gui_code(tmp_path, monkeypatch):
    monkeypatch.setenv("QGIS_CUSTOM_CONFIG_PATH", str(tmp_path))
    script = f"""
import sys
sys.path += {sys.path!r}
from qgis.core import QgsApplication
application = QgsApplication([], False)
import panfuse
plugin = panfuse.classFactory(None)
plugin.initProcessing()
assert application.processingRegistry().algorithmById("panfuse:tradeoff")
print([name for name in sys.modules if name.startswith("panfuse.algorithms.gui")])
plugin.unload()
"""
    assert run_script(script, tmp_path).strip() == "[]"
