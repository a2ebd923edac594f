"""Smooth displacement fields, and images that are moved by them.

A smooth field is nearly constant over a small block of pixels. So each block is moved by one shift, as two small matrix
products, and a few numpy calls, which release the interpreter lock, move all the blocks of a window.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .arrays import Array, Floats, Mask
from .grid import Alignment, Axis, Shift, Window
from .image import Image
from .kernels import LANCZOS, Kernel, Separable
from .resampling import Samples, resample

SAME_PIXELS = Alignment(Axis(0, 1), Axis(0, 1))
BRIDGED = 2  # pixels: a gap this narrow beside valid pixels can take their values without a visible streak

_BLOCK_SIDES = (32, 16, 8, 4)  # larger blocks are faster; below 4 the calls to BLAS would take most of the time
_BLOCK_SPAN = 64  # source pixels under a block's side, at most: beyond it the matrices are mostly zeros
_USUAL_STEP = 1 / 8  # pixels by which the shifts of adjacent blocks may differ, as a root mean square
_STEEP, _STEEP_STEPS = 0.99, 2  # at this quantile of the field's slopes, they may differ by so many times more
_BATCH = 1 << 16  # source pixels that are copied into blocks at a time, so that they stay in the processor's cache
_PHASES = 64  # a block's shift is rounded to this fraction of a pixel


@dataclass(frozen=True, eq=False)
class Field:
    """How far from each pixel, down and across, an image shows what belongs there. It is linear between its nodes."""

    nodes: Floats  # (2, rows, columns), in pixels
    grid: Alignment = SAME_PIXELS  # node `i` lies at the centre of this grid's cell `i`

    @classmethod
    def constant(cls, shift: Shift | Floats) -> Field:
        return cls(np.reshape(np.asarray(shift, float), (2, 1, 1)))

    @property
    def is_constant(self) -> bool:
        return self.nodes.size == 2

    @property
    def mean(self) -> Shift:
        down, across = self.nodes.mean((1, 2)).tolist()
        return down, across

    @cached_property
    def farthest(self) -> float:
        return float(np.hypot(*self.nodes).max())

    @cached_property
    def steepness(self) -> float:
        """The change of the displacement from one pixel to the next. One cliff does not decide it."""
        if self.is_constant:
            return 0.0
        steps = (np.hypot(*np.diff(self.nodes, axis=i + 1)).ravel() / axis.ratio for i, axis in enumerate(self.grid))
        slopes = np.concatenate(list(steps))
        return max(math.sqrt(np.square(slopes).mean()), float(np.quantile(slopes, _STEEP)) / _STEEP_STEPS)

    def at(self, rows: Floats, columns: Floats) -> Floats:
        """(2, rows, columns), at these coordinates. Beyond the outer nodes it is constant."""
        values = self.nodes
        for i, (axis, places) in enumerate(zip(self.grid, (rows, columns)), 1):
            last = values.shape[i] - 1
            position = np.clip(axis.to_coarse(np.asarray(places, float)) - 0.5, 0, last)
            before = position.astype(int)
            first, second = values.take(before, i), values.take(np.minimum(before + 1, last), i)
            values = first + (second - first) * (position - before).reshape(-1, *[1] * (2 - i))
        return values

    def plus(self, shift: Shift | Floats) -> Field:
        return Field(self.nodes + np.reshape(shift, (2, 1, 1)), self.grid)

    def coarsened(self, coarse: Alignment) -> Field:
        """The same field in the pixels of a grid that lies on this field's pixels as `coarse` says."""
        axes = (Axis(new.to_coarse(own.origin), own.ratio / new.ratio) for own, new in zip(self.grid, coarse))
        return Field(self.nodes / np.reshape([axis.ratio for axis in coarse], (2, 1, 1)), Alignment(*axes))

    def refined(self, coarse: Alignment) -> Field:
        """The inverse of `coarsened`."""
        return self.coarsened(Alignment(*(Axis(axis.to_coarse(0), 1 / axis.ratio) for axis in coarse)))


NO_SHIFT = Field.constant((0, 0))


class Displaced(Image):
    """`source`, sampled `field` away from each pixel. A pixel is valid if the source is valid where it is sampled."""

    def __init__(self, source: Image, field: Field) -> None:
        self._source, self._field = source, field
        self.shape, self.count, self.striped = source.shape, source.count, source.striped

    def paste(self, window: Window, out: Floats) -> None:
        out[...] = self.values(window)

    def values(self, window: Window) -> Floats:
        return self.sampling(window).values(self._source)

    def mask(self, window: Window) -> Mask | None:
        return self.sampling(window).valid(self._source)

    def sampling(self, window: Window) -> Sampling:
        return Sampling(self._field, Separable(LANCZOS, LANCZOS), SAME_PIXELS, window)


class Sampling:
    """A `window` of a grid that lies on a source as `grid` says, with each pixel taken `field` away from its place.

    The blocks are counted from the grid's corner, so a pixel's value does not depend on the window.
    """

    def __init__(self, field: Field, kernels: Separable, grid: Alignment, window: Window) -> None:
        self._kernels, self._grid, self._window, self._in_blocks = kernels, grid, window, not field.is_constant
        if self._in_blocks:
            side = _block_side(field, grid)
            self._sides = side, side
            self._covered = Window(*(i // side * side for i in window[:2]), *(-(-i // side) * side for i in window[2:]))
        else:
            self._sides, self._covered = window.shape, window
        corners = [np.arange(self._covered[i], self._covered[i + 2], self._sides[i]) for i in (0, 1)]
        shifts = field.at(*(axis.to_fine(at + side / 2) for axis, at, side in zip(grid, corners, self._sides)))
        # Where in the source the first pixel of each block is taken: (2, blocks down, blocks across).
        rows, columns = (axis.to_fine(at + 0.5) - 0.5 for axis, at in zip(grid, corners))
        self._starts = np.stack([shifts[0] + rows[:, None], shifts[1] + columns])
        self._reach = math.ceil(kernels.radius) + 1
        self._lengths = [math.ceil((side - 1) * axis.ratio) for side, axis in zip(self._sides, grid)]
        first, last = np.floor(self._starts.min((1, 2))), np.ceil(self._starts.max((1, 2))) + self._lengths
        last += 2 * self._reach + 1
        self._held = Window(*(int(edge) - self._reach for edge in (*first, *last)))

    def values(self, source: Image) -> Floats:
        pixels = source.filled(self._held, self._reach + BRIDGED)
        starts = self._starts - np.reshape(self._held[:2], (2, 1, 1))
        steps = [axis.ratio for axis in self._grid]
        if not self._in_blocks:
            return resample(pixels, *map(Samples, self._kernels, starts.ravel().tolist(), steps, self._sides))
        whole, phases = np.divmod(np.rint(starts * _PHASES).astype(int), _PHASES)
        before = (
            math.ceil(self._kernels.radius) - 1
        )  # the pixels with weight before a block's first, and after its last
        tops, lefts = whole - before
        spans = [length + 2 * before + 2 for length in self._lengths]
        down, across = (
            _weights(self._kernels[i], steps[i], self._sides[i], spans[i], before, across=bool(i)) for i in (0, 1)
        )
        blocks = sliding_window_view(pixels, spans, axis=(1, 2))  # type: ignore[call-overload]
        result = np.empty((len(pixels), *self._covered.shape), np.float32)
        rows = max(_BATCH // (tops.shape[1] * spans[0] * spans[1]), 1)
        for batch in (slice(first, first + rows) for first in range(0, len(tops), rows)):
            left, right = down.take(phases[0, batch], axis=0), across.take(phases[1, batch], axis=0)
            for band, out in zip(blocks, result):
                np.matmul(left @ band[tops[batch], lefts[batch]], right, out=self._as_blocks(out)[batch])
        return np.ascontiguousarray(result[self._window.within(self._covered)])

    def valid(self, source: Image) -> Mask | None:
        """Where the source's nearest pixel is valid."""
        mask = source.valid(self._held)
        if mask is None:
            return None
        rows, columns = (
            (self._starts[i][..., None] + (np.arange(self._sides[i]) * axis.ratio + 0.5 - self._held[i])).astype(int)
            for i, axis in enumerate(self._grid)
        )
        valid = np.empty(self._covered.shape, bool)
        self._as_blocks(valid)[...] = mask.take(rows[..., None] * mask.shape[1] + columns[..., None, :])
        valid = valid[self._window.within(self._covered)]
        return None if valid.all() else valid

    def _as_blocks(self, plane: Array) -> Array:
        """A view (blocks down, blocks across, rows, columns)."""
        height, width = self._sides
        return plane.reshape(len(plane) // height, height, -1, width).swapaxes(1, 2)


def _block_side(field: Field, grid: Alignment) -> int:
    fitting = (s for s in _BLOCK_SIDES if s * field.steepness <= _USUAL_STEP and s * grid.ratio <= _BLOCK_SPAN)
    return next(fitting, _BLOCK_SIDES[-1])


@lru_cache(maxsize=32, typed=True)
def _weights(kernel: Kernel, step: float, side: int, span: int, before: int, *, across: bool) -> Floats:
    """For each phase, the matrix that takes `span` source pixels to the `side` pixels of a block."""
    positions = before + np.arange(_PHASES)[:, None] / _PHASES + step * np.arange(side)
    distances, places = np.unique((np.arange(span) - positions[..., None]).round(9), return_inverse=True)
    weights = kernel(distances)[places].reshape(_PHASES, side, span)
    weights = (weights / weights.sum(-1, keepdims=True)).astype(np.float32)
    return np.ascontiguousarray(weights.swapaxes(1, 2)) if across else weights
