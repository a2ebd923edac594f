"""Sums over sliding windows, at a cost that grows only with the logarithm of their size."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...imaging.arrays import Floats, Mask, strips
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


class WindowSums:
    """The sum over each `side` by `side` window of an image, in the image's type. Index it by a slice of rows.

    The sums have `side - 1` fewer rows than the image, but its whole width, because numpy is fastest on contiguous
    arrays. Their last `side - 1` columns mean nothing. A strip is summed across only when it is asked for, so that
    it is still in the processor's cache for the formula that follows.
    """

    def __init__(self, image: Floats, side: int, valid: Mask | None) -> None:
        values, self._side = image if valid is None else image * valid, side
        self._rows, self._width = len(image) - side + 1, image.shape[1]
        self._down = np.empty((self._rows // _BLOCK + 1) * _BLOCK * self._width, image.dtype)
        down = self._down[: self._rows * self._width]
        self._down[len(down) :] = 0
        if image.dtype == np.float64:
            _running_sums(values, side, self._down.reshape(-1, _BLOCK, self._width))
        else:  # a running sum would keep the rounding error of a bright pixel after it has left the window
            _sums(values.ravel(), side, self._width, down)
        self.strips = strips(down.reshape(-1, self._width))

    def __getitem__(self, rows: slice) -> Floats:
        start, stop, _ = rows.indices(self._rows)
        line = self._down[start * self._width : stop * self._width + self._side - 1]
        return _sums(line, self._side, 1).reshape(-1, self._width)

    def whole(self) -> Floats:
        return np.concatenate([self[rows] for rows in self.strips])


def window_counts(side: int, valid: Mask | None) -> Callable[[slice], Floats | int]:
    """For a strip of `WindowSums`, how many valid pixels each window holds, and at least 1."""
    if valid is None:
        return lambda _: side**2
    return np.maximum(WindowSums(valid.astype(np.float32), side, None).whole(), 1).__getitem__


def _running_sums(values: Floats, side: int, blocks: Floats) -> None:
    """Fill `blocks` of rows with sums of `side` rows. Each is the one before, plus a row and minus a row.

    Adding up those steps in all blocks at once, and then from block to block, is several times faster than `np.cumsum`.
    """
    rows = blocks.reshape(-1, blocks.shape[-1])
    values[:side].sum(0, out=rows[0])
    np.subtract(values[side:], values[:-side], out=rows[1 : len(values) - side + 1])
    for row in range(1, _BLOCK):
        blocks[:, row] += blocks[:, row - 1]
    blocks[1:] += blocks[:-1, -1:].cumsum(0)


def _sums(line: Floats, count: int, step: int, out: Floats | None = None) -> Floats:
    """Each sum of `count` values that are `step` apart, from two sums of about half as many."""
    if count == 1:
        return line
    shift = count // 2 * step
    if count % 2 == 0:
        half = _sums(line, count // 2, step)
        return np.add(half[shift:], half[:-shift], out=out)
    if count % 4 == 3 and count > 3:  # halves that both hold the middle value are even, and so take fewer passes
        half = _sums(line, count // 2 + 1, step)
        sums = np.add(half[shift:], half[:-shift], out=out)
        sums -= line[shift:-shift]
    else:
        half = _sums(line, count // 2, step)
        sums = np.add(half[shift + step :], half[: -shift - step], out=out)
        sums += line[shift:-shift]
    return sums
