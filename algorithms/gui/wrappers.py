"""Puts the editors into Processing's dialog, batch dialog and modeler. A parameter keeps its standard type.

Recent versions of QGIS find a widget factory by `widget_type` in a parameter's metadata. QGIS 3.22 ignores that, and
calls the `class` in the metadata instead. Neither is saved in a model, since a step holds only its values.
"""

from __future__ import annotations

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterString,
)
from qgis.gui import (
    QgsGui,
    QgsProcessingGui,
    QgsProcessingModelerParameterWidget,
    QgsProcessingParameterWidgetFactoryInterface,
)
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtWidgets import QWidget

from .. import widgets
from ..provider import TOOLS
from ..widgets import Statement
from .editor_wrapper import EditorWrapper, Wrapper
from .editors import editor_class
from .editors.base import Place
from .lifetime import keep_alive

_WIDGET_TYPE = "panfuse"
_KINDS = QgsProcessingGui.WidgetType
_TEXT_INPUTS = ["string", "number", "distance", "duration", "scale", "file", "field", "expression"]
_TEXT_OUTPUTS = ["outputString", "outputNumber", "outputVariant", "outputFile", "outputFolder"]
# For each type of parameter: the types of a model's inputs, and of its steps' outputs, that can supply it.
_MODEL_SOURCES = {
    "number": (
        ["number", "string", "distance", "duration", "scale"],
        ["outputNumber", "outputString", "outputVariant"],
    ),
    "enum": (["enum", "string", "number"], ["outputString", "outputNumber", "outputVariant"]),
    "string": (_TEXT_INPUTS, _TEXT_OUTPUTS),
    "file": (["file", "string"], ["outputFile", "outputFolder", "outputString", "outputRaster", "outputLayer"]),
}


class _StandIn(QgsProcessingParameterString):
    """Leads the modeler of QGIS 3.22, which goes by a parameter's type, to the factory."""

    def __init__(self, real: QgsProcessingParameterDefinition) -> None:
        super().__init__(real.name(), real.description())
        self.real = real

    def type(self) -> str:
        return _WIDGET_TYPE


class _Factory(QgsProcessingParameterWidgetFactoryInterface):
    def __init__(self) -> None:
        super().__init__()
        self.was_asked = False

    def parameterType(self) -> str:
        return _WIDGET_TYPE

    def createWidgetWrapper(
        self, definition: QgsProcessingParameterDefinition, kind: QgsProcessingGui.WidgetType
    ) -> Wrapper:
        self.was_asked = True
        return _wrapper(definition.real if isinstance(definition, _StandIn) else definition, kind)

    def createModelerWidgetWrapper(
        self,
        model: QgsProcessingModelAlgorithm,
        child: str,
        definition: QgsProcessingParameterDefinition,
        context: QgsProcessingContext,
    ) -> QgsProcessingModelerParameterWidget:
        return _modeler_widget(model, child, definition, context)


def _wrapper(definition: QgsProcessingParameterDefinition, kind: QgsProcessingGui.WidgetType) -> Wrapper:
    algorithm = definition.algorithm()
    for tool in TOOLS:
        if algorithm is not None and algorithm.name() == tool.id:
            for stated in tool.parameters:
                if stated.key == definition.name() and (editor := editor_class(stated)):
                    place = {_KINDS.Batch: Place.TABLE, _KINDS.Modeler: Place.MODELER}.get(kind, Place.DIALOG)
                    return EditorWrapper(definition, kind, tool, editor(stated, place))
    definition.setMetadata({})  # a copy that belongs to no algorithm of ours gets the standard widget
    return QgsGui.processingGuiRegistry().createParameterWidgetWrapper(definition, kind)


def _modeler_widget(
    model: QgsProcessingModelAlgorithm,
    child: str,
    definition: QgsProcessingParameterDefinition,
    context: QgsProcessingContext,
) -> QgsProcessingModelerParameterWidget:
    """QGIS's own choice of a value, an expression, an input or an output, with our editor for the value."""
    widget = QgsProcessingModelerParameterWidget(model, child, definition, context)
    real = definition.real if isinstance(definition, _StandIn) else definition
    widget.populateSources(*_MODEL_SOURCES[real.type()], [])
    return keep_alive(widget)


class ClassRoute:
    """What QGIS 3.22 calls for a parameter. It accepts only a class, and uses whatever that returns."""

    def __new__(cls, definition: QgsProcessingParameterDefinition, dialog: QWidget, *_: int) -> QObject:
        name = type(dialog).__name__
        if name != "ModelerParametersDialog":
            return _wrapper(definition, _KINDS.Batch if name == "BatchAlgorithmDialog" else _KINDS.Standard)
        stand_in = _StandIn(definition)
        widget = _modeler_widget(dialog.model, dialog.childId, stand_in, dialog.context)
        widget.stand_in = stand_in  # the widget keeps only a pointer to it
        widget.setDialog(dialog)
        return widget


class CustomWidgets:
    """From its creation until `remove`, PanFuse's parameters get their editors."""

    def __init__(self) -> None:
        self._factory = _Factory()
        registry = QgsGui.processingGuiRegistry()
        registry.addParameterWidgetFactory(self._factory)
        self._route = {"widget_type": _WIDGET_TYPE}
        probe = QgsProcessingParameterString("PROBE")
        probe.setMetadata({"widget_wrapper": self._route})
        registry.createParameterWidgetWrapper(probe, _KINDS.Standard)
        if not self._factory.was_asked:
            self._route = {"class": f"{__name__}.{ClassRoute.__name__}"}
        widgets.CUSTOMISERS.append(self._customise)

    def remove(self) -> None:
        widgets.CUSTOMISERS.remove(self._customise)
        QgsGui.processingGuiRegistry().removeParameterWidgetFactory(self._factory)

    def _customise(self, stated: Statement, definition: QgsProcessingParameterDefinition) -> None:
        if editor_class(stated):
            definition.setMetadata({"widget_wrapper": self._route})
