"""The Raster > PanFuse menu, and the Help buttons."""

import gc
from pathlib import Path

import panfuse
import pytest
from panfuse.algorithms.provider import TOOLS
from qgis import processing
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QDialogButtonBox, QDockWidget
from qgis_session import algorithm
from qgis_window import press_run, settle


def actions(menu):
    for action in menu.actions():
        if action.menu():
            yield from actions(action.menu())
        elif not action.isSeparator():
            yield action


def test_the_menu_starts_with_the_product_and_the_preview_and_opens_every_algorithm(window):
    window.add_menu()
    (entry,) = window.raster_menu.actions()
    listed = {action.text(): action for action in actions(entry.menu())}
    assert entry.text() == "&PanFuse"
    assert list(listed)[:2] == ["Open and sharpen a product…", "Preview"]
    assert set(listed) == {"Preview", "Help", *(f"{tool.title}…" for tool in TOOLS)}
    listed["Compare the methods…"].trigger()
    listed["Preview"].trigger()
    assert [dialog.algorithm().id() for dialog in window.dialogs()] == ["panfuse:compare"]
    assert not window.main.findChild(QDockWidget).isHidden()


def test_a_dialog_from_the_menu_runs_after_python_has_collected_its_garbage(window, flat_inputs):
    next(action for action in actions(window.add_menu().menu) if action.text() == "Fast IHS…").trigger()
    sip.transferto(window.dialogs()[0], None)  # on the desktop, no Python object stands for the main window
    gc.collect()
    window.dialogs()[0].setParameters(flat_inputs)
    assert press_run(window.dialogs()[0])[0]


def test_unloading_takes_it_all_away_and_closes_only_its_own_dialogs(window, qgis_app):
    qgis_app.unload()
    window.callback(qgis_app.initGui)
    plugin = panfuse.classFactory(window.iface)
    plugin.initGui()
    plugin.desktop.show_preview()
    dialogs = [window.dialog("tradeoff"), window.batch("ihs"), processing.createAlgorithmDialog("gdal:translate")]
    dialogs[-1].show()
    plugin.unload()
    assert [dialog.isVisible() for dialog in dialogs] == [False, False, True]
    settle()
    assert window.raster_menu.actions() == window.main.findChildren(QDockWidget) == []
    assert algorithm("tradeoff") is None


class Browser(QObject):
    """In place of the system's, which Qt would start."""

    def __init__(self):
        super().__init__()
        self.pages = []

    @pyqtSlot(QUrl)
    def open(self, url):
        self.pages.append(Path(url.toLocalFile()).stem)


@pytest.mark.parametrize("tool", TOOLS, ids=lambda tool: tool.id)
def test_help_names_a_page_that_ships_with_the_plugin(tool, qgis_app):
    assert Path(QUrl(algorithm(tool.id).helpUrl()).toLocalFile()).is_file()


def test_the_help_button_and_the_menu_open_the_manual(window):
    browser = Browser()
    QDesktopServices.setUrlHandler("file", browser, "open")
    window.callback(QDesktopServices.unsetUrlHandler, "file")
    window.dialog("tradeoff").buttonBox().button(QDialogButtonBox.StandardButton.Help).click()
    next(action for action in actions(window.add_menu().menu) if action.text() == "Help").trigger()
    assert browser.pages == ["methods", "first-run"]
