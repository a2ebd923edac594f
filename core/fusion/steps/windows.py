"""Means over sliding windows, at a cost a pixel that does not depend on the window."""

from __future__ import annotations

import numpy as np

from ...imaging.arrays import Floats, Mask, views_in_place
from ...runtime.options import Number

WINDOW = Number(
    "window",
    "Window size",
    "The side of the window for local statistics, in PAN pixels, odd. A smaller one follows local colour more "
    "closely; a larger one gives steadier statistics.",
    31,
    minimum=3,
    maximum=255,
    whole=True,
    odd=True,
    step=2,
)

_BLOCK = 16  # rows


class WindowMeans:
    """Means over the valid pixels of each `side` by `side` window. Images lose `side // 2` pixels on every side.

    Sums run in float64, since variances from them cancel badly in float32.
    """

    def __init__(self, side: int, valid: Mask | None) -> None:
        self._side = side
        self._valid = None if valid is None else valid.astype(float)
        self._share = 1 / side**2 if self._valid is None else 1 / np.maximum(self._sums(self._valid), 0.5)

    def __call__(self, values: Floats) -> Floats:
        means = self._sums(values.astype(float, copy=False) if self._valid is None else values * self._valid)
        means *= self._share
        return means

    def _sums(self, values: Floats) -> Floats:
        with views_in_place():
            return _sums_across(_sums_down(values, self._side), self._side, values.shape[1])


def _sums_down(values: Floats, side: int) -> Floats:
    """Sums of `side` rows, behind two or three columns of zeros that make the width even.

    Each is the one before, plus the row that enters and less the row that leaves. Adding up those steps in all blocks
    of rows at once, and then from block to block, is several times faster than `np.cumsum`.
    """
    length, width = len(values) - side + 1, values.shape[1]
    blocks = np.empty((-(-length // _BLOCK), _BLOCK, width + 2 + width % 2))
    rows = blocks.reshape(-1, blocks.shape[-1])
    rows[length:] = rows[:, :-width] = 0
    values[:side].sum(0, out=rows[0, -width:])
    np.subtract(values[side:], values[:-side], out=rows[1:length, -width:])
    for row in range(1, _BLOCK):
        blocks[:, row] += blocks[:, row - 1]
    blocks[1:] += blocks[:-1, -1:].cumsum(0)
    return rows[:length]


def _sums_across(values: Floats, side: int, width: int) -> Floats:
    """Sums of `side` of the last `width` columns that `_sums_down` gives."""
    alternate = values.view(complex).cumsum(1).view(float)  # as complex numbers, two columns are summed in one step
    totals = alternate[:, -width - 1 :] + alternate[:, -width - 2 : -1]
    return totals[:, side:] - totals[:, :-side]
