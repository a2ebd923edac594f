"""Editors with one labelled row for each band, and the one for the bands' roles."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import chain
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QGridLayout, QLabel

from ....core import FusionError
from ....core.products.roles import ROLES, role_label
from ....core.runtime.options import INFINITE, Choice
from ....core.tools.band_listing import BandListing
from ...translation import tr
from .base import Editor, Place
from .choice import ChoiceEditor
from .lists import BandEditor

_MOST_ROWS = 32  # with more bands than this, typing the list is quicker
_LABEL_WIDTH_IN_LETTERS = 24
_INDENT = 12  # pixels
_NO_ROLE = "other"


class RowsEditor(BandEditor):
    """An entry is what the value says of one band: None if it leaves the band at its default."""

    def build(self) -> None:
        self._rows: list[tuple[QLabel, Editor]] = []
        self._entries: list[Any] = []
        self._grid = QGridLayout()
        self._grid.setContentsMargins(_INDENT, 0, 0, 0)
        self._grid.setVerticalSpacing(2)
        self._grid.setColumnStretch(1, 1)
        self.body.addLayout(self._grid)

    def make_row(self) -> Editor:
        raise NotImplementedError

    def defaults(self, bands: BandListing) -> Sequence[Any]:
        raise NotImplementedError

    def read_entries(self, parsed: Any, bands: BandListing) -> list[Any]:
        raise NotImplementedError

    def write_entries(self, entries: Sequence[Any], bands: BandListing) -> str:
        return ",".join(map(entry_text, self.filled(entries, bands)))

    def filled(self, entries: Sequence[Any], bands: BandListing) -> list[Any]:
        return [default if entry is None else entry for entry, default in zip(entries, self.defaults(bands))]

    def show_bands(self, bands: BandListing | None) -> None:
        for widget in chain.from_iterable(self._rows):
            widget.setParent(None)
            widget.deleteLater()
        self._rows = []
        if bands is None or len(bands.names) > _MOST_ROWS:
            return
        for position, text in enumerate(bands.labels):
            width = _LABEL_WIDTH_IN_LETTERS * self.fontMetrics().averageCharWidth()
            label = QLabel(self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, width), toolTip=text)
            label.setTextFormat(Qt.TextFormat.PlainText)
            editor = self.make_row()
            editor.setAccessibleName(text)
            editor.edited.connect(partial(self._take_row, position))
            self._grid.addWidget(label, position, 0)
            self._grid.addWidget(editor, position, 1)
            self._rows.append((label, editor))

    def show_entries(self, parsed: Any, bands: BandListing) -> None:
        """The label of a band that the value sets is bold."""
        self._entries = [None] * len(bands.names)
        try:
            if parsed is not None:
                self._entries = self.read_entries(parsed, bands)
        finally:
            for (label, editor), entry, shown in zip(self._rows, self._entries, self.filled(self._entries, bands)):
                editor.set_value(shown)
                font = label.font()
                font.setBold(entry is not None)
                label.setFont(font)

    def carry(self, parsed: Any, earlier: BandListing, bands: BandListing) -> str:
        entries = self.read_entries(parsed, earlier)
        moved = [None if old is None else entries[old] for old in bands.places_in(earlier)]
        return self.write_entries(moved, bands) if any(entry is not None for entry in moved) else ""

    def change_entry(self, position: int, value: Any) -> None:
        self._entries[position] = value

    def _take_row(self, position: int) -> None:
        if self.bands:
            self.change_entry(position, self._rows[position][1].value())
            self.choose(self.write_entries(self._entries, self.bands))


class RolesEditor(RowsEditor):
    """The drop-down lists show what was detected, until the user changes one."""

    def build(self) -> None:
        super().build()
        self.say_if_empty(tr("Detected automatically"))

    def make_row(self) -> Editor:
        labels = (*map(role_label, ROLES), tr("Other"))
        return ChoiceEditor(Choice("role", "", "", _NO_ROLE, choices=(*ROLES, _NO_ROLE), labels=labels), Place.TABLE)

    def defaults(self, bands: BandListing) -> list[str]:
        return [role or _NO_ROLE for role in bands.roles]

    def read_entries(self, parsed: Sequence[str | None], bands: BandListing) -> list[str]:
        check_count(self.stated.key, parsed, bands)
        return [role or _NO_ROLE for role in parsed]

    def change_entry(self, position: int, value: str) -> None:
        """A role belongs to one band, so the band that had it takes this band's earlier role."""
        roles = self.filled(self._entries, self.bands) if self.bands else []
        if value != _NO_ROLE and value in roles:
            roles[roles.index(value)] = roles[position]
        roles[position] = value
        self._entries = roles

    def carry(self, parsed: Any, earlier: BandListing, bands: BandListing) -> str:
        """Roles that were given for one set of bands say nothing about another."""
        return super().carry(parsed, earlier, bands) if set(bands.names) <= set(earlier.names) else ""

    def remark(self, parsed: Any, bands: BandListing) -> str:
        if parsed is None and bands.is_assumed and any(bands.roles):
            return tr("The files do not say which band is which, so these roles are assumed. Check them.")
        return ""


def check_count(key: str, values: Sequence[object], bands: BandListing) -> None:
    if len(values) != len(bands.names):
        message = tr("{key} has {given} values for {count} bands.")
        raise FusionError(message.format(key=key, given=len(values), count=len(bands.names)))


def entry_text(entry: float | str) -> str:
    return entry if isinstance(entry, str) else f"{min(entry, INFINITE):.10g}"
