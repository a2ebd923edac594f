"""Opening and closing the Processing dialogs of the tools."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

from ..algorithm import Algorithm
from ..tool import Tool
from ..translation import tr
from .lifetime import keep_alive


def open_dialog(tool: Tool, values: Mapping[str, object]) -> None:
    """The dialog does not block QGIS, and deletes itself when it is closed."""
    if QgsApplication.processingRegistry().providerById("model") is None:  # which that plugin adds
        message = tr("PanFuse needs the Processing plugin. Enable it under Plugins > Manage and Install Plugins.")
        QMessageBox.warning(None, "PanFuse", message)
        return
    from qgis import processing

    keep_alive(processing.createAlgorithmDialog(f"panfuse:{tool.id}", dict(values))).show()


def close_dialogs() -> None:
    """Before the provider is removed. A dialog keeps a pointer to it, so its Run button would crash QGIS."""
    for widget in QApplication.topLevelWidgets():
        if widget.isVisible() and hasattr(widget, "runButton") and isinstance(widget.algorithm(), Algorithm):
            widget.close()
