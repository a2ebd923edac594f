"""Stray fill values: a few pixels that are not marked as nodata, but lie so far from the rest that they spoil a fit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..imaging.arrays import Floats, Mask, both, eroded
from ..imaging.fill_values import FILLS
from ..imaging.grid import Window
from ..imaging.image import Image

_FEW = 0.005  # the share of the pixels, at each end of the range, that may be strays
_ENOUGH_PIXELS = 4096  # to find the usual range
_FILL_VALUES = [value for value in FILLS if abs(value) > 255]  # 0 and 255 are never far enough to spoil a fit
# Any other value is a stray only if no glint or lake gives it. These are multiples of the largest usual magnitude.
_FAR_ABOVE, _FAR_BELOW = 16, 2
_RINGING = 2  # pixels around a stray that an interpolation has changed too


class Limits(NamedTuple):
    """Values from `low` to `high` count in statistics. `stray` is a value that does not."""

    low: float
    high: float
    stray: float


def extremes(values: Floats, valid: Mask | None) -> tuple[float, float]:
    """The lowest and the highest valid value."""
    counted = True if valid is None else valid
    return float(values.min(initial=np.inf, where=counted)), float(values.max(initial=-np.inf, where=counted))


def find_limits(usual: Floats, ranges: Sequence[tuple[float, float]], *, has_strays: bool) -> Limits | None:
    """None unless the `ranges` of an image's patches include a stray. `usual` is (bands, pixels), a sample of it.

    `has_strays` says that it was interpolated from an image with strays, which it then holds with weaker values.
    """
    ordered = np.sort(usual[:, :: max(usual.shape[1] // _ENOUGH_PIXELS, 1)])
    few = min(int(_FEW * ordered.shape[1]) + 1, (ordered.shape[1] - 1) // 2)
    low, high = float(ordered[:, few].min()), float(ordered[:, -1 - few].max())
    span, magnitude = high - low, max(-low, high)
    for value in (float(np.min(ranges)), float(np.max(ranges))) if span else ():
        is_far = not min(low, 0) - _FAR_BELOW * magnitude < value < _FAR_ABOVE * magnitude
        if is_far or ((has_strays or value in _FILL_VALUES) and not low - span < value < high + span):
            return Limits(low - span, high + span, value)
    return None


def without_strays(image: Image, limits: Limits | None) -> Image:
    return _WithinLimits(image, limits) if limits else image


class _WithinLimits(Image):
    def __init__(self, source: Image, limits: Limits) -> None:
        self._source, self._limits = source, limits
        self.shape, self.count, self.striped = source.shape, source.count, source.striped

    def paste(self, window: Window, out: Floats) -> None:
        self._source.paste(window, out)

    def mask(self, window: Window) -> Mask | None:
        around = window.grow(_RINGING)
        inside, usual = around & self.bounds, np.ones(around.shape, bool)
        values, valid = self._source.values(inside), self._source.mask(inside)
        within = (values.min(0) >= self._limits.low) & (values.max(0) <= self._limits.high)
        usual[inside.within(around)] = within if valid is None else within | ~valid
        return both(self._source.mask(window), None if usual.all() else eroded(usual, _RINGING))
