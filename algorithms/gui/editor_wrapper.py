"""An editor as Processing sees a parameter's widget, and the connections between the widgets of one tool."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingModelChildParameterSource,
    QgsProcessingParameterDefinition,
    QgsProperty,
)
from qgis.gui import QgsAbstractProcessingParameterWidgetWrapper as Wrapper
from qgis.gui import QgsProcessingGui, QgsProcessingModelerParameterWidget
from qgis.PyQt.QtCore import QObject, QVariant
from qgis.PyQt.QtWidgets import QCheckBox, QLabel, QWidget

from ..tool import Tool
from .editors.base import Editor, Place, row
from .form import Form
from .lifetime import keep_alive
from .method_switch import MethodSwitch


class EditorWrapper(Wrapper):
    """Its Qt parent is the editor, so both end together.

    The bindings may mark it and its widget as deleted (see `lifetime`). So its methods call no inherited one, and the
    editor lies inside a plain frame.
    """

    def __init__(
        self,
        definition: QgsProcessingParameterDefinition,
        kind: QgsProcessingGui.WidgetType,
        tool: Tool,
        editor: Editor,
    ) -> None:
        super().__init__(definition, kind, editor)
        self._tool, self._editor = tool, editor
        self._text, self._tip = definition.description(), definition.toolTip()
        keep_alive(self)
        editor.edited.connect(partial(_report_change, editor))
        if editor.place is Place.MODELER:  # where Processing does not call `postInitialize`
            editor.join(Form(tool, partial(_static_values, editor), editor))

    def createWidget(self) -> QWidget:
        frame = QWidget(toolTip=self._tip)
        frame.setLayout(row(self._editor))
        return keep_alive(frame)

    def createLabel(self) -> QLabel | None:
        """Without QGIS's '[optional]', since an editor shows what an empty value means."""
        return None if self._editor.place is Place.TABLE else keep_alive(QLabel(self._text, toolTip=self._tip))

    def setWidgetValue(self, value: object, context: QgsProcessingContext) -> None:
        if isinstance(value, QgsProperty):
            value, _ = value.value(context.expressionContext())
        self._editor.set_value(None if isinstance(value, QVariant) and value.isNull() else value)
        _report_change(self._editor)

    def widgetValue(self) -> object:
        return self._editor.value()

    def postInitialize(self, wrappers: Sequence[Wrapper]) -> None:
        if self._editor.form is None:
            connect(self._tool, wrappers, self._editor)


def _report_change(editor: Editor) -> None:
    if wrapper := editor.findChild(Wrapper):
        wrapper.widgetValueHasChanged.emit(wrapper)


def _static_values(editor: Editor) -> dict[str, object]:
    """The values of this step of a model that do not come from an input, an expression or another step."""
    widgets = editor.window().findChildren(QgsProcessingModelerParameterWidget)
    return {widget.parameterDefinition().name(): _static(widget.value()) for widget in widgets}


def _static(value: object) -> object:
    if isinstance(value, list):
        return list(map(_static, value))
    return value.staticValue() if isinstance(value, QgsProcessingModelChildParameterSource) else value


def connect(tool: Tool, wrappers: Sequence[Wrapper], parent: QObject) -> Form:
    """Make the widgets of one tool follow each other."""
    by_key = {wrapper.parameterDefinition().name(): wrapper for wrapper in wrappers}
    keys = [stated.key for stated in (*tool.inputs, *tool.options) if stated.key in by_key]
    form = Form(tool, lambda: {key: by_key[key].parameterValue() for key in keys}, parent)
    MethodSwitch(tool, by_key, form)
    for wrapper in map(by_key.__getitem__, keys):
        wrapper.widgetValueHasChanged.connect(form.refresh)
        if isinstance(editor := wrapper.parent(), Editor):
            editor.join(form)
        elif isinstance(box := wrapper.wrappedWidget(), QCheckBox):
            box.setText(wrapper.parameterDefinition().description())  # without '[optional]'
    return form
