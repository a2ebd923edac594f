"""Options whose value is a list in one line of text, with a panel of widgets that write that text."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis.gui import QgsFilterLineEdit
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtWidgets import QApplication, QFrame, QLayout, QToolButton

from ....core import FusionError
from ....core.runtime.options import Text
from ....core.tools.band_listing import BandListing
from ....core.tools.input_options import BAND_ROLES
from ...translation import tr
from ..form import Form
from .base import Editor, Place, column, note, row

_POPUP_WIDTH_IN_LETTERS = 52
_POPUP_MARGIN = 8  # pixels


class ListEditor(Editor):
    """The text is the value. In a dialog the panel is under it; elsewhere a button opens the panel."""

    def __init__(self, option: Text, place: Place) -> None:
        super().__init__(option, place)
        self._value: object = option.default
        self._line = QgsFilterLineEdit()
        self._line.textChanged.connect(self._typed)
        self._is_writing = False
        self.buttons, self.body, self._note = row(None), column(), note()
        panel = column(self.body, self._note, self.buttons)
        if place is Place.DIALOG:
            self.setLayout(column(self._line, panel))
        else:
            self._popup = QFrame(self, Qt.WindowType.Popup, frameShape=QFrame.Shape.StyledPanel)
            panel.setContentsMargins(*[_POPUP_MARGIN] * 4)
            panel.addStrut(_POPUP_WIDTH_IN_LETTERS * self.fontMetrics().averageCharWidth())
            panel.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
            self._popup.setLayout(panel)
            opener = QToolButton(text="…", toolTip=tr("Choose from a list"), clicked=self.open_panel)
            self.setLayout(row(self._line, opener, stretch=0))
        self.build()
        self.show_value()

    def value(self) -> object:
        return self._value

    def set_value(self, value: object) -> None:
        self._write(value)
        self.show_value()

    def open_panel(self) -> None:
        self._popup.adjustSize()
        corner = self.mapToGlobal(QPoint(0, self.height()))
        screen = (QApplication.screenAt(corner) or QApplication.primaryScreen()).availableGeometry()
        left = max(min(corner.x(), screen.right() - self._popup.width()), screen.left())
        self._popup.move(left, max(min(corner.y(), screen.bottom() - self._popup.height()), screen.top()))
        self._popup.show()

    def build(self) -> None:
        """Fill `body` and `buttons`."""

    def show_value(self) -> None:
        """Make the panel show the value."""

    def add_button(self, text: str, tip: str = "") -> QToolButton:
        button = QToolButton(text=text, toolTip=tip)
        self.buttons.insertWidget(self.buttons.count() - 1, button)
        return button

    def show_buttons(self, is_visible: bool) -> None:
        for position in range(self.buttons.count() - 1):
            self.buttons.itemAt(position).widget().setVisible(is_visible)

    def choose(self, text: str) -> None:
        """Take a value from a button."""
        self.set_value(text or None)
        self.edited.emit()

    def take(self, text: str) -> None:
        """Take the value that the panel shows already."""
        self._write(text or None)
        self.edited.emit()

    def say(self, message: str) -> None:
        self._note.setText(message)
        self._note.setVisible(bool(message))

    def say_if_empty(self, meaning: str) -> None:
        self._line.setPlaceholderText(meaning)

    def _write(self, value: object) -> None:
        self._value, self._is_writing = (None if value == "" else value), True
        self._line.setText(_as_text(value))
        self._line.setCursorPosition(0)
        self._is_writing = False

    def _typed(self, text: str) -> None:
        if not self._is_writing:
            self._value = text or None
            self.show_value()
            self.edited.emit()


def _as_text(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name}={item}" for name, item in value.items())
    if isinstance(value, (list, tuple)):
        return ",".join(map(_as_text, value))
    return "" if value is None else str(value)


class BandEditor(ListEditor):
    """A list editor whose panel has a row for each band of the chosen layers."""

    bands: BandListing | None = None  # that the panel shows
    _earlier: BandListing | None = None  # that the value was made for, while other bands are looked up

    def join(self, form: Form) -> None:
        super().join(form)
        if self.place is Place.DIALOG:
            form.want_bands()

    def open_panel(self) -> None:
        if self.form:
            self.form.want_bands()
        super().open_panel()

    def set_value(self, value: object) -> None:
        self._earlier = None
        super().set_value(value)

    def follow(self) -> None:
        bands = self.select(self._with_given_roles(self.form.bands)) if self.form and self.form.bands else None
        if bands != self.bands:
            earlier, self.bands = self.bands or self._earlier, bands
            self._earlier = None if bands else earlier
            self.show_bands(bands)
            if bands and earlier and bands.names != earlier.names and self._value is not None:
                with suppress(FusionError):  # a value that did not suit the earlier bands either stays as it is
                    self.take(self.carry(self.stated.parse(self._value), earlier, bands))
        self.show_value()

    def show_value(self) -> None:
        try:
            parsed = self.stated.parse(self._value)
            if self.bands:
                self.show_entries(parsed, self.bands)
            self.say(self._why_no_bands() if self.bands is None else self.remark(parsed, self.bands))
        except FusionError as error:
            self.say(str(error))

    def select(self, bands: BandListing) -> BandListing:
        """Those of the listed bands that get a row."""
        return bands.inputs_only()

    def show_bands(self, bands: BandListing | None) -> None:
        """Make a row for each band."""
        raise NotImplementedError

    def show_entries(self, parsed: Any, bands: BandListing) -> None:
        """Make the rows show the parsed value. Raises `FusionError` if it does not suit the bands."""
        raise NotImplementedError

    def carry(self, parsed: Any, earlier: BandListing, bands: BandListing) -> str:
        """The value for `bands` that keeps what the user chose for each of the `earlier` ones."""
        raise NotImplementedError

    def remark(self, parsed: Any, bands: BandListing) -> str:
        return ""

    def _with_given_roles(self, bands: BandListing) -> BandListing:
        if self.form and self.stated.key != BAND_ROLES.key:
            with suppress(FusionError):
                return bands.with_roles(BAND_ROLES.parse(self.form.values().get(BAND_ROLES.key)))
        return bands

    def _why_no_bands(self) -> str:
        if self.form and self.form.is_searching:
            return tr("Reading the bands…")
        if self.form and self.form.problem:
            return self.form.problem
        if self.place is Place.MODELER:
            return tr("The bands are not known until the model runs, so type the value. Roles suit any order of bands.")
        return tr("Choose the input to see a row for each band.")
