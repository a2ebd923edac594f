"""The plugin as QGIS sees it: it adds the provider, and on the desktop the widgets and the menu."""

from __future__ import annotations

from contextlib import ExitStack
from typing import TYPE_CHECKING

from qgis.core import QgsApplication

from .algorithms.provider import Provider
from .algorithms.translation import Translation

if TYPE_CHECKING:
    from .algorithms.gui.desktop import Desktop


class Plugin:
    """`qgis_process` calls only `initProcessing`, and so loads no GUI code."""

    def __init__(self, has_window: bool = False) -> None:
        self._has_window = has_window
        self._provider: Provider | None = None
        self._translation = Translation()
        self._gui: ExitStack | None = None  # undoes `initGui`
        self.desktop: Desktop | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._translation.install()
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        if self._gui is not None:
            return
        from .algorithms.gui.background import stop_all
        from .algorithms.gui.desktop import Desktop
        from .algorithms.gui.dialogs import close_dialogs
        from .algorithms.gui.wrappers import CustomWidgets

        self._gui = ExitStack()
        self._gui.callback(stop_all)
        self._gui.callback(CustomWidgets().remove)
        self._gui.callback(close_dialogs)
        if self._provider is not None:
            self._provider.refreshAlgorithms()  # they were made without the widgets
        self.initProcessing()
        if self._has_window:
            self.desktop = Desktop()
            self._gui.callback(self.desktop.remove)

    def unload(self) -> None:
        if self._gui is not None:
            self._gui.close()
            self._gui = self.desktop = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
            self._translation.remove()
