"""Spin boxes that step through sensible values."""

from __future__ import annotations

import math

from qgis.PyQt.QtGui import QValidator
from qgis.PyQt.QtWidgets import QDoubleSpinBox, QSpinBox

from ....core import FusionError
from ....core.runtime import parsing
from ....core.runtime.options import INFINITE
from .base import ignore_wheel

_DECIMALS = 4
_LARGEST_WHOLE = 2**31 - 1  # that Qt holds
_WIDTH_IN_DIGITS = 11  # with the arrows
# t acts through 1 - 1/t, so its steps grow with it. These are the values that the arrows visit.
_T_STEPS = (
    *(tenths / 10 for tenths in range(10, 50)),
    *(halves / 2 for halves in range(10, 20)),
    *range(10, 20),
    *(20, 25, 30, 40, 50, 100, INFINITE),
)


class DecimalBox(QDoubleSpinBox):
    """Shows no trailing zeros, and reads numbers as `core` does: with a decimal point or comma."""

    def __init__(self, minimum: float, maximum: float, step: float) -> None:
        super().__init__(decimals=_DECIMALS, singleStep=step, keyboardTracking=False)
        self.setRange(max(minimum, -INFINITE), min(maximum, INFINITE))
        self.setFixedWidth(_WIDTH_IN_DIGITS * self.fontMetrics().horizontalAdvance("0"))
        ignore_wheel(self)

    def textFromValue(self, value: float) -> str:
        if value >= INFINITE:
            return "\N{INFINITY}"
        return f"{value:.{_DECIMALS}f}".rstrip("0").rstrip(".").replace(".", self.locale().decimalPoint())

    def valueFromText(self, text: str) -> float:
        """The nearest value in the range; for what is not a number, the present value."""
        try:
            number = parsing.number("", text)
        except FusionError:
            return self.value()
        return self.value() if math.isnan(number) else min(max(number, self.minimum()), self.maximum())

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        return QValidator.State.Acceptable, text, position


class BalanceBox(DecimalBox):
    """For a t from 1 to infinity."""

    def __init__(self) -> None:
        super().__init__(1, INFINITE, 0.1)

    def stepBy(self, steps: int) -> None:
        self.interpretText()
        ahead = [t for t in (_T_STEPS if steps > 0 else reversed(_T_STEPS)) if (t - self.value()) * steps > 0]
        if ahead:
            self.setValue(ahead[min(abs(steps), len(ahead)) - 1])


class WholeBox(QSpinBox):
    """With `odd`, an even number that is typed becomes the next odd one."""

    def __init__(self, minimum: float, maximum: float, odd: bool) -> None:
        super().__init__(singleStep=2 if odd else 1, keyboardTracking=False)
        self.setRange(round(max(minimum, -_LARGEST_WHOLE)), round(min(maximum, _LARGEST_WHOLE)))
        self._odd = odd
        self.setMinimumWidth(_WIDTH_IN_DIGITS * self.fontMetrics().horizontalAdvance("0"))
        ignore_wheel(self)

    def valueFromText(self, text: str) -> int:
        return super().valueFromText(text) | self._odd

    def setValue(self, value: float) -> None:
        super().setValue(round(min(max(value, self.minimum()), self.maximum())) | self._odd)
