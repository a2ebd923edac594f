"""A drop-down list that shows labels and gives the stable names."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QComboBox

from ....core import FusionError
from ....core.runtime.options import Choice
from ...translation import tr
from .base import Editor, Place, ignore_wheel, row

_LEAST_LETTERS = 12  # a long label must not make a dock wide
_MOST_ITEMS_IN_VIEW = 25


def drop_down() -> QComboBox:
    box = QComboBox(minimumContentsLength=_LEAST_LETTERS, maxVisibleItems=_MOST_ITEMS_IN_VIEW)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return ignore_wheel(box)


class ChoiceEditor(Editor):
    def __init__(self, option: Choice, place: Place) -> None:
        super().__init__(option, place)
        self._box = drop_down()
        if option.default is None:
            self._box.addItem(tr("Automatic"), None)
        for choice, label in zip(option.choices, option.labels or option.choices):
            self._box.addItem(tr(label), choice)
        self._known = self._box.count()
        self.setLayout(row(self._box))
        self.set_value(option.default)
        self._box.currentIndexChanged.connect(self.edited)

    def value(self) -> object:
        return self._box.currentData()

    def set_value(self, value: object) -> None:
        """A value that is not a choice is listed too, so that Run reports it and does not use another."""
        self._box.blockSignals(True)
        self._box.removeItem(self._known)
        try:
            self._box.setCurrentIndex(max(self._box.findData(self.stated.parse(value)), 0))
        except FusionError:
            self._box.addItem(str(value), value)
            self._box.setCurrentIndex(self._known)
        self._box.blockSignals(False)
