"""A number: a spin box, with a slider if the option has a useful range."""

from __future__ import annotations

import math
from contextlib import suppress

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QShowEvent
from qgis.PyQt.QtWidgets import QCheckBox, QDoubleSpinBox, QGridLayout, QSlider, QSpinBox

from ....core import FusionError
from ....core.runtime import parsing
from ....core.runtime.options import INFINITE, Balance, Number
from ...translation import tr
from ..form import Form
from .base import Editor, Place, ignore_wheel, note, row
from .spin_boxes import BalanceBox, DecimalBox, WholeBox

_POSITIONS = 100  # of a slider whose option has no step
_PAGES = 10  # a click beside the handle moves it by this part of its range


def _is_fraction(option: Number) -> bool:
    return option.minimum >= 0 and option.maximum <= 1


class NumberEditor(Editor):
    """An option without a default has a check box, and while that is checked shows the value that it will take."""

    def __init__(self, option: Number, place: Place) -> None:
        super().__init__(option, place)
        self._value: float | None = option.default
        self._is_showing = False
        self._spin = self._make_spin_box()
        self._spin.valueChanged.connect(self._take)
        self._slider = self._make_slider() if self._positions() else None
        self._automatic = None
        if option.default is None:
            self._automatic = QCheckBox(tr("Auto") if place is Place.TABLE else tr("Automatic"))
            self._automatic.toggled.connect(self._toggle)
        self._arrange()
        self._show()

    def value(self) -> float | None:
        if self._spin.hasFocus() and self._spin.lineEdit().isModified():
            self._spin.interpretText()  # on macOS, a click on Run does not take the focus
        return self._value

    def set_value(self, value: object) -> None:
        """As in QGIS's own spin boxes, a value that the option refuses becomes the nearest one that it accepts."""
        try:
            self._value = self.stated.parse(value)
        except FusionError:
            self._value = self.stated.default
            with suppress(FusionError):
                if not math.isnan(number := parsing.number("", value)):
                    self._spin.setValue(number)
                    self._value = self._spin.value()
        if self._value is not None:
            self._value = min(self._value, INFINITE)
        self._show()

    def join(self, form: Form) -> None:
        super().join(form)
        if self.stated.automatic and self.place is Place.DIALOG:
            form.want_bands()

    def showEvent(self, event: QShowEvent) -> None:
        """A batch has many rows, so it looks for the sensor only in those whose value is in view."""
        super().showEvent(event)
        if self.stated.automatic and self.form:
            self.form.want_bands()

    def follow(self) -> None:
        if self._value is None:
            self._show()

    def _make_spin_box(self) -> QSpinBox | QDoubleSpinBox:
        option = self.stated
        if option.whole:
            return WholeBox(option.minimum, option.maximum, option.odd)
        return DecimalBox(option.minimum, option.maximum, option.step or (0.01 if _is_fraction(option) else 1))

    def _make_slider(self) -> QSlider:
        slider = QSlider(Qt.Orientation.Horizontal, maximum=self._positions(), pageStep=self._positions() // _PAGES)
        slider.valueChanged.connect(self._slide)
        return ignore_wheel(slider)

    def _arrange(self) -> None:
        automatic = [] if self._automatic is None else [self._automatic]
        if self._slider is None:
            self.setLayout(row(*automatic, self._spin, None))
        else:
            self.setLayout(row(self._slider, self._spin, *automatic, stretch=0))

    def _positions(self) -> int:
        """How many steps the slider has; 0 for no slider."""
        if not self.stated.slider:
            return 0
        low, high = self.stated.slider
        return round((high - low) / self.stated.step) if self.stated.step else _POSITIONS

    def _fraction_of(self, value: float) -> float:
        low, high = self.stated.slider
        return (value - low) / (high - low)

    def _value_at(self, fraction: float) -> float:
        low, high = self.stated.slider
        return round(low + fraction * (high - low), 10)

    def _slide(self, position: int) -> None:
        self._take(self._value_at(position / self._positions()))

    def _toggle(self, is_automatic: bool) -> None:
        self._take(None if is_automatic else self._spin.value())

    def _take(self, value: float | None) -> None:
        if not self._is_showing:
            self._value = value
            self._show()
            self.edited.emit()

    def _show(self) -> None:
        shown = self._value
        if shown is None and self.stated.automatic:
            shown = self.stated.automatic(self.form.sensor if self.form else None)
        self._is_showing = True
        self._spin.setVisible(shown is not None)
        if shown is None:  # where it starts when the check box is cleared
            shown = 0.5 if _is_fraction(self.stated) else self._spin.minimum()
        self._spin.setValue(shown)
        if self._slider is not None:
            self._slider.setValue(round(self._fraction_of(shown) * self._positions()))
        if self._automatic is not None:
            self._automatic.setChecked(self._value is None)
        self._is_showing = False


class BalanceEditor(NumberEditor):
    """The slider is even in `1 - 1/t`, from t = 1 to infinity."""

    stated: Balance

    def _make_spin_box(self) -> QDoubleSpinBox:
        return BalanceBox()

    def _arrange(self) -> None:
        if self.place is Place.TABLE or not any(self.stated.ends):
            super()._arrange()
            return
        left, right = (note(tr(end), wrap=False) for end in self.stated.ends)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(0)
        grid.addWidget(self._slider, 0, 0)
        grid.addWidget(self._spin, 0, 1)
        grid.addLayout(row(left, None, right), 1, 0)

    def _positions(self) -> int:
        return _POSITIONS

    def _fraction_of(self, value: float) -> float:
        return 1 - 1 / value

    def _value_at(self, fraction: float) -> float:
        return INFINITE if fraction == 1 else float(f"{1 / (1 - fraction):.3g}")
