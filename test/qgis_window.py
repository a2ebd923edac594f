"""A QGIS window for tests: a real main window, menu and map, with Processing's real dialogs. Only `iface` is a mock."""

import sys
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

from panfuse.algorithms.gui import background
from panfuse.algorithms.gui.desktop import Desktop
from qgis.core import QgsLayerTreeModel, QgsProject, QgsRasterLayer
from qgis.gui import QgsLayerTreeView, QgsMapCanvas, QgsMessageBar, QgsProcessingAlgorithmDialogBase
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QEvent, Qt
from qgis.PyQt.QtGui import QFocusEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QLabel, QListWidget, QMainWindow, QTextEdit
from qgis_session import algorithm, wait_until

LEFT_BUTTON = Qt.MouseButton.LeftButton


class Window(ExitStack):
    """Use it in a `with` block. What it opens is deleted before the map, which those widgets watch."""

    def __init__(self):
        super().__init__()
        import processing.gui.BatchAlgorithmDialog
        import processing.modeler.ModelerParametersDialog  # noqa: F401 (so that its `iface` is replaced too)

        self.main, self.canvas = QMainWindow(), QgsMapCanvas()
        self.callback(sip.delete, self.main)
        self.main.setCentralWidget(self.canvas)
        self.raster_menu, bar = self.main.menuBar().addMenu("Raster"), QgsMessageBar(self.main)
        tree = QgsLayerTreeView(self.main)
        tree.setModel(QgsLayerTreeModel(QgsProject.instance().layerTreeRoot(), tree))
        tree.hide()
        self.iface = mock.Mock(
            mainWindow=lambda: self.main,
            mapCanvas=lambda: self.canvas,
            messageBar=lambda: bar,
            rasterMenu=lambda: self.raster_menu,
            addDockWidget=self.main.addDockWidget,
            removeDockWidget=self.main.removeDockWidget,
            activeLayer=lambda: None,
            browserModel=lambda: None,
            layerTreeView=lambda: tree,
        )
        for name, module in list(sys.modules.items()):
            if name.startswith(("processing.", "qgis.utils")) and hasattr(module, "iface"):
                self.enter_context(mock.patch.object(module, "iface", self.iface))
        self.callback(settle)
        self.callback(lambda: [sip.delete(dialog) for dialog in self.dialogs()])

    def add_layer(self, path):
        return QgsProject.instance().addMapLayer(QgsRasterLayer(str(path), Path(path).stem)).id()

    def add_pair(self, pan, *spectral):
        return {"PANCHROMATIC": self.add_layer(pan), "SPECTRAL": [self.add_layer(path) for path in spectral]}

    def add_menu(self):
        desktop = Desktop()
        self.callback(lambda: sip.isdeleted(desktop.menu) or desktop.remove())
        return desktop

    def dialogs(self):
        return self.main.findChildren(QgsProcessingAlgorithmDialogBase)

    def dialog(self, name, values=None):
        import processing

        return _shown(processing.createAlgorithmDialog(f"panfuse:{name}", values or {}))

    def batch(self, name):
        from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

        return _shown(BatchAlgorithmDialog(algorithm(name), self.main))

    def model_step(self, name, model, step=None):
        from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

        dialog = ModelerParametersDialog(algorithm(name), model, step)
        self.callback(sip.delete, dialog)
        return _shown(dialog)


def _shown(dialog):
    dialog.show()
    settle()
    return dialog


def settle():
    """Run Qt's event loop until the work in the background is done and its results are shown."""
    for _ in range(3):  # a result may start more work
        QCoreApplication.processEvents()
        wait_until(lambda: not background.is_busy())
    QCoreApplication.processEvents()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def field(dialog, key):
    """The widget of a parameter in an algorithm's dialog."""
    return dialog.mainWidget().wrappers[key].wrappedWidget()


def value(dialog, key):
    return dialog.mainWidget().wrappers[key].parameterValue()


def button(parent, text):
    (found,) = [child for child in parent.findChildren(QAbstractButton) if child.text() == text]
    return found


def texts(parent):
    """Of the labels that are not hidden."""
    return [label.text() for label in parent.findChildren(QLabel) if label.text() and not label.isHidden()]


def press(widget, key, times=1):
    for _ in range(times):
        QTest.keyClick(widget, getattr(Qt.Key, f"Key_{key}"))


def type_into(box, text):
    box.selectAll()
    QTest.keyClicks(box, text)
    QCoreApplication.sendEvent(box, QFocusEvent(QEvent.Type.FocusOut))


def choose(box, label):
    index = box.findText(label)
    assert index >= 0, label
    box.setCurrentIndex(index)
    box.activated.emit(index)


def checklist(parent):
    """Whether each item is checked, by its label."""
    found = parent.findChild(QListWidget)
    return {item.text(): item.checkState() == Qt.CheckState.Checked for item in map(found.item, range(found.count()))}


def toggle(parent, *labels):
    found = parent.findChild(QListWidget)
    for label in labels:
        (item,) = found.findItems(label, Qt.MatchFlag.MatchExactly)
        found.scrollToItem(item)
        QTest.mouseClick(found.viewport(), LEFT_BUTTON, pos=found.visualItemRect(item).center())


def press_run(dialog):
    """Whether it succeeded, its results and its log."""
    finished = []
    dialog.algorithmFinished.connect(lambda ok, results: finished.append((ok, results)))
    dialog.runButton().click()
    wait_until(lambda: finished)
    return *finished[0], dialog.findChild(QTextEdit, "txtLog").toPlainText()
