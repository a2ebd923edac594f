"""Interpolating an image at points that lie on no grid parallel to its own."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .arrays import Array, Floats
from .grid import Window
from .kernels import CUBIC, Kernel, Separable

_BATCH = 16384  # points at a time, so that the pixels around them stay in the processor's cache
# `CUBIC` at the four pixels around a point, as polynomials in its distance from the second, highest power first.
_CUBIC_TERMS = np.array([[-1, 3, -3, 1], [2, -5, 4, -1], [-1, 0, 1, 0], [0, 2, 0, 0]], np.float32)[..., None] / 2


class Points:
    """`centres` is (2, ...): rows and columns, counted in pixel edges. `held` is the window of the pixels read."""

    def __init__(self, centres: Floats, kernels: Separable) -> None:
        self._shape = centres.shape[1:]
        (tops, self._down), (lefts, self._across) = map(_stencil, centres.reshape(2, -1), kernels)
        top, left = int(tops.min()), int(lefts.min())
        self.held = Window(top, left, int(tops.max()) + len(self._down), int(lefts.max()) + len(self._across))
        self._corners = (tops - top) * self.held.shape[1] + (lefts - left)

    def interpolate(self, image: Floats) -> Floats:
        """(bands, *shape of the points), from (bands, rows, columns) that hold `held`."""
        planes = np.ascontiguousarray(image, np.float32).reshape(len(image), -1)
        offsets = [i * self.held.shape[1] + j for i, j in np.ndindex(len(self._down), len(self._across))]
        result = np.empty((len(planes), len(self._corners)), np.float32)
        for first in range(0, len(self._corners), _BATCH):
            batch = slice(first, first + _BATCH)
            weights = (self._down[:, None, batch] * self._across[:, batch]).reshape(len(offsets), -1)
            corners, pixels = self._corners[batch], np.empty_like(weights)
            for plane, out in zip(planes, result):
                for offset, row in zip(offsets, pixels):
                    plane[offset:].take(corners, out=row, mode="wrap")  # the default mode would copy `out`
                np.einsum("kn,kn->n", pixels, weights, out=out[batch])
        return result.reshape(len(planes), *self._shape)


def pixels_under(centres: Floats) -> tuple[Window, tuple[Any, Array, Array]]:
    """The window that holds the pixels under these points, and their index in it."""
    rows, columns = np.floor(centres).astype(int)
    held = Window(int(rows.min()), int(columns.min()), int(rows.max()) + 1, int(columns.max()) + 1)
    return held, (..., rows - held.top, columns - held.left)


def _stencil(positions: Floats, kernel: Kernel) -> tuple[Floats, Floats]:
    """For each position, the first pixel that it reads; and the weights, (pixels, positions), which sum to 1."""
    start = positions + (0.5 - kernel.radius)
    first = np.floor(start)
    if kernel == CUBIC:  # the same weights, three times as fast
        past = (start - first).astype(np.float32)
        weights = _CUBIC_TERMS[0] * past
        for term in _CUBIC_TERMS[1:-1]:
            weights += term
            weights *= past
        weights += _CUBIC_TERMS[-1]
    else:
        weights = kernel(first + 0.5 - positions + np.arange(math.ceil(2 * kernel.radius))[:, None])
        weights = (weights / weights.sum(0)).astype(np.float32)
    return first.astype(np.intp), weights
