"""The inputs and options of one tool, with the widgets that its Processing dialog has."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsGui, QgsProcessingGui
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ....core.runtime.options import Option
from ....core.tools import hypersharpen, input_options, output_options
from ....core.tools.method_options import METHOD_OPTIONS
from ... import widgets
from ...tool import Input, Location, Tool
from ...translation import tr
from ..editor_wrapper import EditorWrapper, Wrapper, connect
from ..editors import editor_class
from ..editors.base import Place, column
from ..form import project_context
from .layer_editors import LayerEditor, LayerListEditor

# These do not change the picture.
_LEFT_OUT = {option.key for option in (*output_options.OUTPUT, input_options.THREADS, hypersharpen.INCLUDE_FINE)}
# A tool with METHOD has the methods' options under its advanced parameters. Here they are what the user came for.
_PROMINENT = {option.key for option in METHOD_OPTIONS if not option.advanced}
_GAP = 4  # pixels above each label


class Settings(QWidget):
    changed = pyqtSignal()

    def __init__(self, tool: Tool) -> None:
        super().__init__()
        self.tool = tool
        self.wrappers: dict[str, Wrapper] = {}
        shown = [stated for stated in (*tool.inputs, *tool.options) if stated.key not in _LEFT_OUT]
        self._definitions = {stated.key: widgets.parameter(stated) for stated in shown}  # the wrappers point to them
        self._context = project_context()
        advanced = QgsCollapsibleGroupBoxBasic(tr("Advanced Parameters"))
        advanced.setLayout(QVBoxLayout())
        self.setLayout(column())
        for stated in shown:
            wrapper = self.wrappers[stated.key] = self._wrap(stated)
            is_advanced = isinstance(stated, Option) and stated.advanced and stated.key not in _PROMINENT
            layout = advanced.layout() if is_advanced else self.layout()
            widget = wrapper.createWrappedWidget(self._context)
            if (label := wrapper.createWrappedLabel()) is not None:
                label.setText(tr(stated.label))
                label.setWordWrap(True)
                label.setContentsMargins(0, _GAP, 0, 0)
                layout.addWidget(label)
            layout.addWidget(widget)
        self.layout().addSpacing(_GAP)
        self.layout().addWidget(advanced)
        self.layout().addStretch()
        self._form = connect(tool, list(self.wrappers.values()), self)
        for wrapper in self.wrappers.values():
            wrapper.postInitialize(list(self.wrappers.values()))
            wrapper.widgetValueHasChanged.connect(self.changed)
        advanced.setCollapsed(True)

    def values(self) -> dict[str, object]:
        return dict(self._form.values())

    def set_values(self, values: Mapping[str, object]) -> None:
        for key, value in values.items():
            self.wrappers[key].setParameterValue(value, self._context)

    def _wrap(self, stated: Input | Location | Option) -> Wrapper:
        definition, kind = self._definitions[stated.key], QgsProcessingGui.WidgetType.Standard
        editor = editor_class(stated)
        if isinstance(stated, Input):
            editor = LayerListEditor if stated.many else LayerEditor
        if editor is None:
            return QgsGui.processingGuiRegistry().createParameterWidgetWrapper(definition, kind)
        return EditorWrapper(definition, kind, self.tool, editor(stated, Place.DIALOG))
