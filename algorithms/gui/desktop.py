"""What the plugin adds to the QGIS window: the Raster > PanFuse menu, and the preview."""

from __future__ import annotations

import html
from functools import partial
from typing import TYPE_CHECKING

from qgis import utils
from qgis.core import QgsApplication
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QMenu

from ..help_texts import manual_url
from ..icons import icon_path
from ..provider import TOOLS
from ..tool import Tool
from ..translation import tr
from .dialogs import open_dialog

if TYPE_CHECKING:
    from .preview.dock import PreviewDock

_FIRST = "sharpen_product"


class Desktop:
    """From its creation until `remove`."""

    def __init__(self) -> None:
        self._iface = utils.iface
        self.dock: PreviewDock | None = None  # made when it is first asked for
        self.menu = menu = QMenu("&PanFuse", icon=QIcon(icon_path("panfuse")), toolTipsVisible=True)
        first = next(tool for tool in TOOLS if tool.id == _FIRST)
        self._add(menu, first)
        menu.addAction(QIcon(icon_path("preview")), tr("Preview"), self.show_preview)
        menu.addSeparator()

        others = [tool for tool in TOOLS if tool is not first and not tool.is_method]
        for tool in others:
            if tool.icon == first.icon:
                self._add(menu, tool)
        self._add_groups(menu.addMenu(tr("Methods")), [tool for tool in TOOLS if tool.is_method])
        self._add_groups(menu, [tool for tool in others if tool.icon != first.icon])
        menu.addSeparator()
        menu.addAction(QgsApplication.getThemeIcon("mActionHelpContents.svg"), tr("Help"), _open_manual)
        self._iface.rasterMenu().addMenu(menu)

    def show_preview(self) -> None:
        if self.dock is None:
            from .preview.dock import PreviewDock

            self.dock = PreviewDock(self._iface.mapCanvas(), self._iface.mainWindow())
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.dock.setUserVisible(True)

    def remove(self) -> None:
        if self.dock is not None and not sip.isdeleted(self.dock):
            self.dock.shut_down()
            self._iface.removeDockWidget(self.dock)
            sip.delete(self.dock)
        self._iface.rasterMenu().removeAction(self.menu.menuAction())
        sip.delete(self.menu)

    def _add_groups(self, menu: QMenu, tools: list[Tool]) -> None:
        for group in dict.fromkeys(tool.group for tool in tools):
            menu.addSeparator()
            for tool in tools:
                if tool.group == group:
                    self._add(menu, tool)

    def _add(self, menu: QMenu, tool: Tool) -> None:
        action = menu.addAction(QIcon(icon_path(tool.icon)), f"{tr(tool.title)}…", partial(open_dialog, tool, {}))
        action.setObjectName(f"panfuse_{tool.id}")
        action.setToolTip(f"<p>{html.escape(tr(tool.help))}</p>")


def _open_manual() -> None:
    QDesktopServices.openUrl(QUrl(manual_url("first-run")))
