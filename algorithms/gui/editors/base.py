"""What all editors share."""

from __future__ import annotations

from enum import Enum, auto
from typing import Any

from qgis.PyQt.QtCore import QEvent, QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QPalette
from qgis.PyQt.QtWidgets import QBoxLayout, QHBoxLayout, QLabel, QVBoxLayout, QWidget

from ..form import Form

_SPACING = 4  # pixels


class Place(Enum):
    DIALOG = auto()  # and the preview
    MODELER = auto()
    TABLE = auto()  # a cell of the batch dialog, one line high


class Editor(QWidget):
    """Edits the value of one parameter. A value that was set stays exactly as it is until the user changes it."""

    edited = pyqtSignal()

    def __init__(self, stated: Any, place: Place) -> None:
        super().__init__()
        self.stated, self.place = stated, place
        self.form: Form | None = None

    def value(self) -> object:
        raise NotImplementedError

    def set_value(self, value: object) -> None:
        raise NotImplementedError

    def join(self, form: Form) -> None:
        self.form = form
        form.changed.connect(self.follow)

    def follow(self) -> None:
        """Another value of the form, or its list of bands, has changed."""


def row(*parts: QWidget | QBoxLayout | None, stretch: int | None = None) -> QBoxLayout:
    """Side by side, without margins. None is empty space; `stretch` is the position of the part that grows."""
    layout = _fill(QHBoxLayout(), parts)
    if stretch is not None:
        layout.setStretch(stretch, 1)
    return layout


def column(*parts: QWidget | QBoxLayout | None) -> QBoxLayout:
    return _fill(QVBoxLayout(), parts)


def _fill(layout: QBoxLayout, parts: tuple[QWidget | QBoxLayout | None, ...]) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(_SPACING)
    for part in parts:
        if part is None:
            layout.addStretch()
        elif isinstance(part, QWidget):
            layout.addWidget(part)
        else:
            layout.addLayout(part)
    return layout


def note(text: str = "", *, wrap: bool = True) -> QLabel:
    """A label in a quiet colour."""
    label = QLabel(text, wordWrap=wrap, textFormat=Qt.TextFormat.PlainText)
    palette = label.palette()
    colour = palette.color(QPalette.ColorRole.WindowText)
    colour.setAlphaF(0.7)
    palette.setColor(QPalette.ColorRole.WindowText, colour)
    label.setPalette(palette)
    return label


class _WheelGuard(QObject):
    def eventFilter(self, widget: QWidget, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel and not widget.hasFocus():
            event.ignore()
            return True
        return False


def ignore_wheel(widget: QWidget) -> QWidget:
    """Unless the widget has the focus, the mouse wheel scrolls the dialog and does not change the value."""
    widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    widget.installEventFilter(_WheelGuard(widget))
    return widget
