"""The patches of the MS bands from which their resolution is estimated."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...imaging.arrays import Floats, Mask
from ...imaging.derived import resample_window
from ...imaging.grid import Window
from ...imaging.kernels import Box, Separable
from ...runtime.feedback import Feedback
from ..pair import Pair

_SIDE, _WIDE_SIDE = 128, 256  # MS pixels; the wide one leaves room for large factors,
_WIDE_BELOW = 1.9  # which need a ratio of pixel sizes below this
_MOST_BANDS = 8
_MOST_PLACES = 64  # to try, in a scene that is mostly nodata or flat
_LEAST_USABLE = 0.1  # share of a patch's pixels that are valid and differ from their neighbour
# Steps of the R2 sequence (Roberts). Its points are evenly spread, and no two share a row or a column.
_STEPS = (0.5698402910, 0.7548776662)


class Patch(NamedTuple):
    window: Window
    values: Floats  # (bands, rows, columns)
    valid: Mask

    def lines(self, axis: int, most: int | None = None) -> Lines:
        """The lines that run along `axis`: all, or about `most` of all bands together."""
        values, valid = (self.values, self.valid) if axis else (self.values.swapaxes(1, 2), self.valid.T)
        step = math.ceil(len(values) * len(valid) / most) if most else 1
        return Lines(self.window[axis], np.ascontiguousarray(values[:, ::step], float), valid[::step])


class Lines(NamedTuple):
    """Rows or columns of a patch."""

    start: int  # where their first pixel lies along the image's axis
    values: Floats  # (bands, lines, pixels)
    valid: Mask  # (lines, pixels)


def read_patches(pair: Pair, feedback: Feedback) -> Iterator[Patch]:
    """Patches with valid detail, in a fixed order. The first few are spread over the scene, and so are all."""
    ms = pair.ms
    area = pair.alignment.cover(pair.overlap) & ms.bounds
    for window in _places(area, _WIDE_SIDE if pair.alignment.ratio < _WIDE_BELOW else _SIDE):
        feedback.advance(0)
        valid = ms.mask(window)
        valid = np.ones(window.shape, bool) if valid is None else valid
        if valid.mean() >= _LEAST_USABLE:
            values = ms.values(window)[some_bands(ms.count)]
            differs = (values[:, 1:, 1:] != values[:, :-1, :-1]).any(0) & valid[1:, 1:] & valid[:-1, :-1]
            if differs.sum() >= _LEAST_USABLE * min(valid.size, _SIDE**2 / 4):
                yield Patch(window, values, valid)


def pan_under(pair: Pair, patch: Patch) -> Patch:
    """PAN, averaged over each of the patch's pixels."""
    box = Separable(*(Box(axis.ratio) for axis in pair.alignment))
    values, valid = resample_window(pair.pan, pair.alignment, [box], patch.window)
    return Patch(patch.window, values[some_bands(len(values))], patch.valid if valid is None else patch.valid & valid)


def some_bands(count: int) -> list[int]:
    """The positions of all bands, or of an even choice if they are many."""
    return sorted({round(position) for position in np.linspace(0, count - 1, _MOST_BANDS).tolist()})


def _places(area: Window, side: int) -> Iterator[Window]:
    """Each lies in one cell of a grid that starts at the image's corner, and so in one block of a tiled file."""
    cells = [max(size // side, 1) for size in area.shape]
    taken = set()
    for i in range(_MOST_PLACES):
        cell = tuple(math.floor((0.5 + i * step) % 1 * count) for step, count in zip(_STEPS, cells))
        if cell not in taken:
            taken.add(cell)
            (top, bottom), (left, right) = (_span(area[k], area[k + 2], cell[k], side) for k in (0, 1))
            yield Window(top, left, bottom, right)


def _span(start: int, stop: int, cell: int, side: int) -> tuple[int, int]:
    if stop - start < 2 * side:
        return start, stop
    first = min((math.ceil(start / side) + cell) * side, stop - side)
    return first, first + side
