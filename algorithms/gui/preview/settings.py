"""The inputs and options of one tool, with the widgets that its Processing dialog has."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from qgis.core import QgsProcessingContext
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsGui, QgsProcessingContextGenerator, QgsProcessingGui
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ....core.fusion.methods import METHODS
from ....core.runtime.options import Choice, Number, Option, PerBand
from ....core.tools import hypersharpen, input_options, output_options
from ....core.tools.method_options import METHOD, METHOD_OPTIONS, MethodChoice
from ... import widgets
from ...help_texts import with_labels
from ...tool import Input, Location, Tool
from ...translation import tr
from ..editor_wrapper import EditorWrapper, Wrapper, connect
from ..editors import editor_class
from ..editors.base import Place, column
from ..form import project_context
from .layer_editors import LayerEditor, LayerListEditor

# These do not change the picture.
_LEFT_OUT = {option.key for option in (*output_options.OUTPUT, input_options.THREADS, hypersharpen.INCLUDE_FINE)}
_ADVANCED = {option.key for method in METHODS.values() for option in method.options if option.advanced}
_FIRST = (MethodChoice, Number, PerBand, Choice, Option)  # the order of the kinds of option
_GAP = 4  # pixels above each label


def _options_shown(tool: Tool) -> list[Option]:
    """A dialog with METHOD has the methods' options under Advanced Parameters. Here they come first."""
    keys = {METHOD.key, *(option.key for option in METHOD_OPTIONS)} - _ADVANCED
    main = [replace(option, advanced=False) for option in tool.options if option.key in keys]
    main.sort(key=lambda option: [isinstance(option, kind) for kind in _FIRST].index(True))
    return [*main, *(option for option in tool.options if option.key not in keys | _LEFT_OUT)]


class _ProjectContext(QgsProcessingContextGenerator):
    """Lets QGIS's list of bands find the layer that it depends on."""

    def __init__(self) -> None:
        super().__init__()
        self._context = project_context()

    def processingContext(self) -> QgsProcessingContext:
        return self._context


class Settings(QWidget):
    changed = pyqtSignal()

    def __init__(self, tool: Tool) -> None:
        super().__init__()
        self.tool = tool
        self.wrappers: dict[str, Wrapper] = {}
        self._shown = replace(tool, options=_options_shown(tool), outputs=())
        shown = (*tool.inputs, *self._shown.options)
        self._definitions = {stated.key: widgets.parameter(stated) for stated in shown}  # the wrappers point to them
        self._context = _ProjectContext()
        advanced = QgsCollapsibleGroupBoxBasic(tr("Advanced Parameters"))
        advanced.setLayout(QVBoxLayout())
        self.setLayout(column())
        for stated in shown:
            wrapper = self.wrappers[stated.key] = self._wrap(stated)
            layout = advanced.layout() if isinstance(stated, Option) and stated.advanced else self.layout()
            wrapper.registerProcessingContextGenerator(self._context)
            widget = wrapper.createWrappedWidget(self._context.processingContext())
            if (label := wrapper.createWrappedLabel()) is not None:
                label.setText(tr(stated.label))
                label.setWordWrap(True)
                label.setContentsMargins(0, _GAP, 0, 0)
                layout.addWidget(label)
            layout.addWidget(widget)
        self.layout().addSpacing(_GAP)
        self.layout().addWidget(advanced)
        self.layout().addStretch()
        self.form = connect(tool, list(self.wrappers.values()), self)
        for wrapper in self.wrappers.values():
            wrapper.postInitialize(list(self.wrappers.values()))
            wrapper.widgetValueHasChanged.connect(self.changed)
        advanced.setCollapsed(True)

    def set_values(self, values: Mapping[str, object]) -> None:
        for key, value in values.items():
            self.wrappers[key].setParameterValue(value, self._context.processingContext())

    def offer_methods(self, are_offered: bool) -> None:
        """A product without PAN has only one method, which the default stands for."""
        if wrapper := self.wrappers.get(METHOD.key):
            wrapper.wrappedWidget().setEnabled(are_offered)
            if not are_offered and wrapper.parameterValue() != METHOD.default:
                self.set_values({METHOD.key: METHOD.default})

    def with_labels(self, message: str) -> str:
        return with_labels(message, self._shown)

    def _wrap(self, stated: Input | Location | Option) -> Wrapper:
        definition, kind = self._definitions[stated.key], QgsProcessingGui.WidgetType.Standard
        editor = editor_class(stated)
        if isinstance(stated, Input):
            editor = LayerListEditor if stated.many else LayerEditor
        if editor is None:
            return QgsGui.processingGuiRegistry().createParameterWidgetWrapper(definition, kind)
        return EditorWrapper(definition, kind, self.tool, editor(stated, Place.DIALOG))
