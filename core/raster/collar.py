"""Telling an undeclared zero collar from true black: fill is the zeros that connect to the image's edge."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..imaging import engine
from ..imaging.arrays import Floats, Mask
from ..imaging.grid import Window
from ..runtime.feedback import Feedback

Read = Callable[[Window], Floats]

_FEWEST_ZEROS = 8  # on the edge; fewer are dark pixels
_STRIP_PIXELS = 1 << 21
_STRETCH = 4


class Collar(NamedTuple):
    """Zeros are fill, except for the `black` runs. Place `row * stride + column` is a pixel."""

    any_band: bool  # whether a zero in one band makes a pixel fill, or only zeros in all
    black: Floats  # (runs, 2): the first place of each run and the one after its last, in order
    stride: int

    def valid(self, values: Floats, window: Window) -> Mask | None:
        if values.min() > 0:
            return None
        valid = ~_zeros(values, self.any_band)
        first, last = np.searchsorted(self.black[:, 0], [window.top * self.stride, window.bottom * self.stride])
        if last > first:
            rows, columns = np.divmod(self.black[first:last], self.stride)
            steps = np.zeros((window.shape[0], window.shape[1] + 1), np.int8)
            np.add.at(steps, (rows - window.top, columns.clip(window.left, window.right) - window.left), [1, -1])
            valid |= steps.cumsum(1, np.int8)[:, :-1] > 0
        return valid


class Edge(NamedTuple):
    top: list[Window]
    sides: list[Window]  # of a window that is wider than a pixel, only the first and last columns are on the edge
    bottom: list[Window]


def edge_of(shape: tuple[int, int], piece: tuple[int, int], *, striped: bool, sampled: bool) -> Edge:
    """In stretches a few of the file's `piece`s long, since GDAL holds all the blocks under one read.

    For a `striped` file one window holds both sides, and all between them, which is read anyway. If `sampled`, only
    some rows of the sides are taken.
    """
    height, width = shape
    piece = piece if striped else (_STRETCH * piece[0], _STRETCH * piece[1])
    column = Window(0, 0, height, 1)
    rows = column.spread(_FEWEST_ZEROS, 64) if sampled else column.split(*piece)
    spans = [(0, width)] if striped else [(0, 1), (width - 1, width)]
    sides = [Window(part.top, left, part.bottom, right) for part in rows for left, right in spans]
    return Edge(Window(0, 0, 1, width).split(*piece), sides, Window(height - 1, 0, height, width).split(*piece))


def touches_edge(read: Read, edge: Edge, *, never_zero: bool, threads: int, feedback: Feedback) -> bool:
    """A quick look at the edge, to spare most images the full search.

    For a sensor whose measurements are `never_zero`, one zero in one band is enough.
    """
    whole = {*edge.top, *edge.bottom}

    def count(window: Window) -> int:
        values = read(window)
        if window not in whole and window.shape[1] > 1:
            values = values[..., [0, -1]]
        return int(_zeros(values, never_zero).sum())

    zeros: list[int] = []
    for windows in (edge.top, edge.sides + edge.bottom):
        engine.run(count, windows, zeros.append, threads=threads, feedback=feedback)
        if sum(zeros) >= (1 if never_zero else _FEWEST_ZEROS):
            return True
    return False


def find(read: Read, shape: tuple[int, int], block_height: int, threads: int, feedback: Feedback) -> Collar:
    """Read the whole image once, and keep only its runs of zeros."""
    stride = shape[1] + 2

    def runs_of(window: Window) -> list[Floats]:
        values = read(window)
        return [_runs(_zeros(values, any_band)) + window.top * stride for any_band in (False, True)[: len(values)]]

    strips: list[list[Floats]] = []
    height = block_height * max(_STRIP_PIXELS // shape[1] // block_height, 1)
    engine.run(runs_of, Window.of(shape).split(height, shape[1]), strips.append, threads=threads, feedback=feedback)

    collars, kept = [], []
    for any_band, parts in enumerate(zip(*strips)):
        runs = np.concatenate(parts)
        outside = _reach_edge(runs, shape)
        collars.append(Collar(bool(any_band), runs[~outside], stride))
        kept.append(math.prod(shape) - int(np.diff(runs[outside]).sum()))
    # Bands may end a little apart. If one is zero over much more, as NIR may be on water, that is data.
    return collars[-1] if kept[-1] > 0.8 * kept[0] else collars[0]


def _zeros(values: Floats, any_band: bool) -> Mask:
    zeros = values == 0
    return zeros[0] if len(zeros) == 1 else zeros.any(0) if any_band else zeros.all(0)


def _runs(zeros: Mask) -> Floats:
    padded = np.zeros((len(zeros), zeros.shape[1] + 2), bool)
    padded[:, 1:-1] = zeros
    line = padded.ravel()
    return np.flatnonzero(line[1:] != line[:-1]).reshape(-1, 2)


def _reach_edge(runs: Floats, shape: tuple[int, int]) -> Mask:
    """Which runs connect to the edge, also through corners."""
    stride = shape[1] + 2
    starts, stops = runs.T
    first = np.searchsorted(stops, starts + stride)
    counts = np.searchsorted(starts, stops + stride, side="right") - first
    upper = np.repeat(np.arange(len(runs)), counts)
    lower = np.arange(len(upper)) + np.repeat(first - (counts.cumsum() - counts), counts)

    group = np.arange(len(runs))
    while (apart := group[upper] != group[lower]).any():
        upper, lower = upper[apart], lower[apart]
        group[np.maximum(group[upper], group[lower])] = np.minimum(group[upper], group[lower])
        while not np.array_equal(shorter := group[group], group):
            group = shorter

    rows = starts // stride
    on_edge = (rows == 0) | (rows == shape[0] - 1) | (starts % stride == 0) | (stops % stride == shape[1])
    return np.isin(group, group[on_edge])
