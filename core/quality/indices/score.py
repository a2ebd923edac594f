"""The value of one index, and the arithmetic that leaves it undefined rather than wrong."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Score:
    """An index overall and, where it has them, band by band. An undefined one is NaN and has a reason."""

    value: float
    bands: tuple[float, ...] = ()
    reason: str = ""

    @classmethod
    def missing(cls, reason: str) -> Score:
        return cls(math.nan, reason=reason)

    @classmethod
    def of(cls, value: float | np.ndarray, *, undefined: str) -> Score:
        """A single figure; `undefined` says what makes it NaN."""
        return cls(float(value), reason=undefined if math.isnan(value) else "")

    @classmethod
    def by_band(cls, values: np.ndarray, *, undefined: str = "", signed: bool = False) -> Score:
        """One figure for each band, and their mean. Of `signed` errors, the absolute values are averaged."""
        mean = float(np.mean(np.abs(values) if signed else values))
        return cls(mean, tuple(values.tolist()), undefined if math.isnan(mean) else "")


def divide(numerator: ArrayLike, denominator: ArrayLike, *, otherwise: float = math.nan) -> np.ndarray:
    """The quotient, or `otherwise` where the denominator is zero."""
    top, bottom = np.broadcast_arrays(numerator, denominator)
    return np.divide(top, bottom, out=np.full(top.shape, otherwise, np.float64), where=bottom != 0)
