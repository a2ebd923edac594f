"""Shows only the options of the chosen method."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.gui import QgsAbstractProcessingParameterWidgetWrapper, QgsCollapsibleGroupBoxBasic, QgsProcessingGui
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject

from ...core.runtime.options import Choice, Option
from ..tool import Tool
from .form import project_context


class MethodSwitch(QObject):
    """An option that the method does not use holds its default, and gets its value back when it is used again."""

    def __init__(
        self, tool: Tool, wrappers: Mapping[str, QgsAbstractProcessingParameterWidgetWrapper], parent: QObject
    ) -> None:
        super().__init__(parent)
        self._wrappers, self._options = wrappers, [option for option in tool.options if option.key in wrappers]
        self._choices = [option for option in self._options if isinstance(option, Choice) and option.uses]
        self._unused_values: dict[str, object] = {}
        for choice in self._choices:
            wrappers[choice.key].widgetValueHasChanged.connect(self._update)
        if group := next(filter(None, (_group_of(wrappers[option.key]) for option in self._options)), None):
            group.collapsedStateChanged.connect(self._update)  # it shows all its widgets when it is expanded
        self._update()

    def _update(self) -> None:
        for choice in self._choices:
            # With a name that is not in the list, Run gives an error, and all options stay in view.
            used = dict(zip(choice.choices, choice.uses)).get(self._wrappers[choice.key].parameterValue())
            for option in self._options:
                if any(option.name in names for names in choice.uses):
                    is_used = used is None or option.name in used
                    self._swap_value(option, is_used)
                    self._show(self._wrappers[option.key], is_used)

    def _swap_value(self, option: Option, is_used: bool) -> None:
        wrapper = self._wrappers[option.key]
        if not is_used and option.key not in self._unused_values:
            self._unused_values[option.key] = wrapper.parameterValue()
            wrapper.setParameterValue(option.default, project_context())
        elif is_used and (earlier := self._unused_values.pop(option.key, option.default)) != option.default:
            wrapper.setParameterValue(earlier, project_context())

    @staticmethod
    def _show(wrapper: QgsAbstractProcessingParameterWidgetWrapper, is_used: bool) -> None:
        if wrapper.type() == QgsProcessingGui.WidgetType.Batch:
            wrapper.wrappedWidget().setEnabled(is_used)
            return
        is_collapsed = (group := _group_of(wrapper)) is not None and group.isCollapsed()
        for widget in (wrapper.wrappedWidget(), wrapper.wrappedLabel()):
            if widget is not None:
                widget.setVisible(is_used and not is_collapsed)


def _group_of(wrapper: QgsAbstractProcessingParameterWidgetWrapper) -> QgsCollapsibleGroupBoxBasic | None:
    """Advanced Parameters, if the widget is in it. The bindings give that as a plain group box."""
    parent = wrapper.wrappedWidget().parent()
    is_group = parent is not None and parent.inherits(QgsCollapsibleGroupBoxBasic.__name__)
    return sip.cast(parent, QgsCollapsibleGroupBoxBasic) if is_group else None
