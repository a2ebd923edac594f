"""An image seen on another grid."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Mask, both
from .grid import TIE, Window
from .image import Chunk, ChunkedImage, Image
from .kernels import CUBIC, Separable
from .points import Points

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
        self.source, self.mapping = source, mapping
        self.striped = source.striped

    def load(self, window: Window) -> Chunk:
        rows, columns = mapped_centres(self.mapping, window)
        height, width = self.source.shape
        inside = (rows >= -TIE) & (rows <= height + TIE) & (columns >= -TIE) & (columns <= width + TIE)
        if not inside.any():
            return Chunk(np.zeros((self.count, *window.shape), np.float32), inside)
        if not inside.all():  # the pixels outside are invalid, so any place inside will do for them
            rows, columns = (np.where(inside, axis, axis.flat[inside.argmax()]) for axis in (rows, columns))
        points = Points(rows, columns, Separable(CUBIC, CUBIC))
        values = points.interpolate(self.source.filled(points.held, 2))
        if not inside.all():
            values[:, ~inside] = 0
        valid = both(inside, self._valid_under(rows, columns, points.held & self.source.bounds))
        return Chunk(values, None if valid is None or valid.all() else valid)

    def _valid_under(self, rows: Floats, columns: Floats, around: Window) -> Mask | None:
        mask = self.source.mask(around)
        if mask is None:
            return None
        under_row = np.minimum((rows + TIE).astype(int), around.bottom - 1) - around.top
        under_column = np.minimum((columns + TIE).astype(int), around.right - 1) - around.left
        return mask.take(under_row * mask.shape[1] + under_column)


def mapped_centres(mapping: Mapping, window: Window) -> Floats:
    """(2, rows, columns): where `mapping` takes each pixel's centre. It does not depend on the window."""
    firsts = [edge // _LATTICE * _LATTICE for edge in window[:2]]
    knots = [np.arange(first, stop + _LATTICE, _LATTICE) + 0.5 for first, stop in zip(firsts, window[2:])]
    lattice = np.stack(mapping(*np.meshgrid(*knots, indexing="ij")))
    shares = np.arange(_LATTICE) / _LATTICE
    lattice = (lattice[..., :-1, None] + np.diff(lattice)[..., None] * shares).reshape(2, len(knots[0]), -1)
    centres = np.diff(lattice, axis=1)[:, :, None] * shares[:, None]
    centres += lattice[:, :-1, None]
    return centres.reshape(2, -1, lattice.shape[-1])[window.within(Window(*firsts, *window[2:]))]
