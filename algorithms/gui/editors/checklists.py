"""Checklists: of methods, and of bands."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from qgis.PyQt.QtCore import QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtWidgets import QAbstractItemView, QListWidget, QListWidgetItem, QSizePolicy

from ....core import FusionError
from ....core.tools.band_listing import BandListing
from ...translation import tr
from .lists import BandEditor, ListEditor

_KEY = Qt.ItemDataRole.UserRole
_WIDTH = 160  # pixels that it asks for; it takes more if there is room


def _state(is_checked: bool) -> Qt.CheckState:
    return Qt.CheckState.Checked if is_checked else Qt.CheckState.Unchecked


class CheckList(QListWidget):
    """Items with check boxes, each known by a key. It is as tall as its items, up to `most_rows`."""

    edited = pyqtSignal()

    def __init__(self, most_rows: int, *, ordered: bool = False) -> None:
        super().__init__(textElideMode=Qt.TextElideMode.ElideMiddle)
        self._most_rows = most_rows
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.itemChanged.connect(self.edited)
        if ordered:
            self.setDragDropMode(QAbstractItemView.DragDropMode.InternalMove)
            self.setToolTip(tr("Drag the rows to change their order."))
            self.model().rowsMoved.connect(self.edited)

    def sizeHint(self) -> QSize:
        line = max(self.sizeHintForRow(0), self.fontMetrics().height())
        return QSize(_WIDTH, min(max(self.count(), 1), self._most_rows) * line + 2 * self.frameWidth())

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """A click on the label counts as one on the check box."""
        item, before = self.itemAt(event.pos()), self.checked()
        super().mouseReleaseEvent(event)
        if event.button() == Qt.MouseButton.LeftButton and item and self.checked() == before:
            item.setCheckState(_state(item.checkState() != Qt.CheckState.Checked))

    def listed(self) -> list[str]:
        return [self.item(i).data(_KEY) for i in range(self.count())]

    def checked(self) -> list[str]:
        return [key for i, key in enumerate(self.listed()) if self.item(i).checkState() == Qt.CheckState.Checked]

    def fill(self, items: Iterable[tuple[str, str]], checked: Sequence[str]) -> None:
        """`items` are keys and labels."""
        scrolled = self.verticalScrollBar().value()
        self.blockSignals(True)
        self.clear()
        for key, label in items:
            item = QListWidgetItem(label)
            item.setData(_KEY, key)
            item.setCheckState(_state(key in checked))
            self.addItem(item)
        self.blockSignals(False)
        self.verticalScrollBar().setValue(scrolled)
        self.updateGeometry()

    def check_all(self, is_checked: bool) -> None:
        self.blockSignals(True)
        for i in range(self.count()):
            self.item(i).setCheckState(_state(is_checked))
        self.blockSignals(False)
        self.edited.emit()


def _add_list(editor: ListEditor, checklist: CheckList) -> None:
    editor.body.addWidget(checklist)
    editor.add_button(tr("Select All")).clicked.connect(lambda: checklist.check_all(True))
    editor.add_button(tr("Clear Selection")).clicked.connect(lambda: checklist.check_all(False))


def _nothing_checked() -> str:
    return tr("Nothing is checked, which is the same as the default.")


class ChecklistEditor(ListEditor):
    """An entry that is not one of the choices, such as `tradeoff(t=2)`, gets a row of its own."""

    def build(self) -> None:
        self._list = CheckList(most_rows=len(self.stated.choices) + 1)
        self._list.edited.connect(self._take_checked)
        _add_list(self, self._list)
        self.say_if_empty(tr("All"))

    def show_value(self) -> None:
        option = self.stated
        labels = dict(zip(option.choices, map(tr, option.labels or option.choices)))
        try:
            parsed = option.parse(self.value())
        except FusionError as error:
            self.say(str(error))
            return
        checked = list(map(str, option.choices if parsed is None else parsed))
        self._list.fill({**labels, **{key: key for key in checked if key not in labels}}.items(), checked)
        self.say("")

    def _take_checked(self) -> None:
        checked = self._list.checked()
        self.take("" if checked == list(self.stated.choices) else ", ".join(checked))
        self.say("" if checked else _nothing_checked())


class BandListEditor(BandEditor):
    """The checked bands, in the order of the rows."""

    _MOST_ROWS = 12
    _shown: tuple[object, BandListing] | None = None

    def build(self) -> None:
        self._list = CheckList(self._MOST_ROWS, ordered=True)
        self._list.edited.connect(self._take_checked)
        _add_list(self, self._list)
        self.say_if_empty(tr("Default bands"))
        self.show_bands(None)

    def select(self, bands: BandListing) -> BandListing:
        return bands

    def show_bands(self, bands: BandListing | None) -> None:
        self._shown = None
        self._list.setVisible(bands is not None)
        self.show_buttons(bands is not None)

    def show_entries(self, parsed: list[int | str] | None, bands: BandListing) -> None:
        if self._shown == (self.value(), bands):  # the rows stay where the user left them
            return
        self._shown = (self.value(), bands)
        labels = dict(zip(bands.keys, bands.labels))
        checked: list[str] = []
        try:
            checked = bands.keys_of(parsed) if parsed else bands.default_keys
        except FusionError:
            self._shown = None
            raise
        finally:
            order = list(labels) if checked == [key for key in labels if key in checked] else [*checked, *labels]
            self._list.fill({key: labels[key] for key in order}.items(), checked)

    def remark(self, parsed: object, bands: BandListing) -> str:
        return "" if self._list.checked() else _nothing_checked()

    def carry(self, parsed: list[int | str], earlier: BandListing, bands: BandListing) -> str:
        moved = {earlier.keys[old]: key for key, old in zip(bands.keys, bands.places_in(earlier)) if old is not None}
        return ",".join(moved[key] for key in earlier.keys_of(parsed) if key in moved)

    def _take_checked(self) -> None:
        if self.bands:
            checked = self._list.checked()
            text = "" if checked == self.bands.default_keys else ",".join(checked)
            self._shown = (text or None, self.bands)
            self.take(text)
