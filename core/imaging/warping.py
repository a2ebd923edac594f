"""An image seen on another grid."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .arrays import Floats
from .grid import TIE, Window
from .image import Chunk, ChunkedImage, Image
from .kernels import CUBIC

# Takes rows and columns of one grid to those of another; not finite where that fails.
Mapping = Callable[[Floats, Floats], "tuple[Floats, Floats]"]

_LATTICE = 16  # the mapping is evaluated this many pixels apart, and is linear between


class Warped(ChunkedImage):
    """`source` by cubic interpolation on a grid of `shape`, which `mapping` takes to the source's.

    Where pixel centres coincide (a flip, a quarter turn, a whole offset) the values are the source's own.
    """

    def __init__(self, source: Image, mapping: Mapping, shape: tuple[int, int]) -> None:
        side = 256 if source.count <= 16 else 64
        super().__init__(shape, source.count, (side, side))
        self._source, self._mapping = source, mapping
        self.striped = source.striped

    def load(self, window: Window) -> Chunk:
        rows, columns = self._positions(window)
        height, width = self._source.shape
        valid = (rows >= -TIE) & (rows <= height + TIE) & (columns >= -TIE) & (columns <= width + TIE)
        values = np.zeros((self.count, *window.shape), np.float32)
        if valid.any():
            values[:, valid], valid[valid] = self._interpolate(rows[valid], columns[valid])
        return Chunk(values, None if valid.all() else valid)

    def _positions(self, window: Window) -> tuple[Floats, Floats]:
        """Where each pixel's centre lies in the source."""
        down, across = (np.arange(size) for size in window.shape)
        knots = [np.arange(0, size + _LATTICE, _LATTICE) + 0.5 for size in window.shape]
        lattice = np.stack(self._mapping(*np.meshgrid(window.top + knots[0], window.left + knots[1], indexing="ij")))
        cell, share = np.divmod(across, _LATTICE)
        lattice = lattice[..., cell] + np.diff(lattice, axis=2)[..., cell] * (share / _LATTICE)
        cell, share = np.divmod(down, _LATTICE)
        rows, columns = lattice[:, cell] + np.diff(lattice, axis=1)[:, cell] * (share / _LATTICE)[:, None]
        return rows, columns

    def _interpolate(self, rows: Floats, columns: Floats) -> tuple[Floats, Floats]:
        """The source's values at these positions, and whether each is valid."""
        top, left = np.floor(rows - 0.5).astype(int) - 1, np.floor(columns - 0.5).astype(int) - 1
        held = Window(int(top.min()), int(left.min()), int(top.max()) + 4, int(left.max()) + 4)
        source = self._source.filled(held, 2).reshape(self.count, -1)
        stride, taps = held.shape[1], np.arange(4)[:, None]
        corner = (top - held.top) * stride + left - held.left
        down = CUBIC(top + taps + 0.5 - rows).astype(np.float32)
        across = CUBIC(left + taps + 0.5 - columns).astype(np.float32)
        values = np.zeros((self.count, len(rows)), np.float32)
        for i, j in np.ndindex(4, 4):
            values += source.take(corner + (i * stride + j), axis=1) * (down[i] * across[j])

        inside = held & self._source.bounds
        mask = self._source.mask(inside)
        if mask is None:
            return values, np.ones(len(rows), bool)
        under_row = np.minimum((rows + TIE).astype(int), inside.bottom - 1) - inside.top
        under_column = np.minimum((columns + TIE).astype(int), inside.right - 1) - inside.left
        return values, mask[under_row, under_column]
