"""The path of a product, which may be a file or a folder."""

from __future__ import annotations

import os

from qgis.core import QgsApplication, QgsSettings
from qgis.gui import QgsFilterLineEdit
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QDragEnterEvent, QDropEvent
from qgis.PyQt.QtWidgets import QFileDialog, QToolButton

from ...tool import Location
from ...translation import tr
from ..form import Form
from .base import Editor, Place, column, note, row

_LAST_FOLDER = "/Processing/LastInputPath"  # shared with Processing's other file choosers


def _summary(form: Form) -> str:
    if form.bands is None:
        return tr("Reading the product…") if form.is_searching else form.problem
    names = ", ".join(band.code or band.name or band.key for band in form.bands.bands if band.is_written)
    sensor = form.bands.sensor.title if form.bands.sensor else tr("Unknown sensor")
    return tr("{sensor}, with the bands {names}.").format(sensor=sensor, names=names)


class ProductEditor(Editor):
    def __init__(self, stated: Location, place: Place) -> None:
        super().__init__(stated, place)
        self._line = QgsFilterLineEdit(placeholderText=tr("Choose a file or a folder, or drop it here"))
        self._line.setAcceptDrops(False)
        self._line.editingFinished.connect(self.edited)
        self._line.cleared.connect(self.edited)
        self.setAcceptDrops(True)
        file = self._button(tr("File…"), tr("Choose an archive, a metadata file or an image"), "mIconFile.svg")
        folder = self._button(tr("Folder…"), tr("Choose an unpacked product's folder"), "mIconFolder.svg")
        file.clicked.connect(self._choose_file)
        folder.clicked.connect(self._choose_folder)
        self._found = note()
        self._found.hide()
        self.setLayout(column(row(self._line, file, folder, stretch=0), self._found))

    def value(self) -> str | None:
        return self._line.text().strip() or None

    def set_value(self, value: object) -> None:
        self._line.setText("" if value is None else str(value))

    def join(self, form: Form) -> None:
        super().join(form)
        if self.place is Place.DIALOG:
            form.want_bands()

    def follow(self) -> None:
        """In a dialog, say what the product holds, or why it cannot be used."""
        if self.form and self.place is Place.DIALOG:
            self._found.setText(_summary(self.form) if self.value() else "")
            self._found.setVisible(bool(self._found.text()))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self._take(next((url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()), ""))
        event.acceptProposedAction()

    def _button(self, text: str, tip: str, icon: str) -> QToolButton:
        button = QToolButton(text=text, toolTip=tip, icon=QgsApplication.getThemeIcon(icon))
        if self.place is not Place.TABLE:
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        return button

    def _choose_file(self) -> None:
        self._take(QFileDialog.getOpenFileName(self, tr("Choose a product"), self._start())[0])

    def _choose_folder(self) -> None:
        self._take(QFileDialog.getExistingDirectory(self, tr("Choose a product"), self._start()))

    def _start(self) -> str:
        return os.path.dirname(self._line.text()) or QgsSettings().value(_LAST_FOLDER, "", type=str)

    def _take(self, path: str) -> None:
        if path:
            QgsSettings().setValue(_LAST_FOLDER, os.path.dirname(path))
            self.set_value(os.path.normpath(path))
            self.edited.emit()
