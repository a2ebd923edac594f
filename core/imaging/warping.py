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
_INVERSE_STEPS, _INVERSE_ERROR = 12, 1e-7  # at most; and the error, in pixels, after which none follows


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
        rows, columns = centres = self.positions(window)
        height, width = self.source.shape
        inside = (rows >= -TIE) & (rows <= height + TIE) & (columns >= -TIE) & (columns <= width + TIE)
        if not inside.any():
            return Chunk(np.zeros((self.count, *window.shape), np.float32), inside)
        if not inside.all():  # the pixels outside are invalid, so any place inside will do for them
            centres = np.where(inside, centres, centres.reshape(2, 1, -1)[..., [inside.argmax()]])
        points = Points(centres, Separable(CUBIC, CUBIC))
        values = points.interpolate(self.source.filled(points.held, 2))
        if not inside.all():
            values[:, ~inside] = 0
        valid = both(inside, self._valid_under(centres, points.held & self.source.bounds))
        return Chunk(values, None if valid is None or valid.all() else valid)

    def positions(self, window: Window) -> Floats:
        """(2, rows, columns): where in the source each pixel is taken."""
        return mapped_centres(self.mapping, window)

    def _valid_under(self, centres: Floats, around: Window) -> Mask | None:
        mask = self.source.mask(around)
        if mask is None:
            return None
        rows, columns = (np.minimum((centres[i] + TIE).astype(int), around[i + 2] - 1) - around[i] for i in (0, 1))
        return mask.take(rows * mask.shape[1] + columns)


def mapped_centres(mapping: Mapping, window: Window) -> Floats:
    """(2, rows, columns): where `mapping` takes each pixel's centre. It does not depend on the window."""
    firsts = [edge // _LATTICE * _LATTICE for edge in window[:2]]
    knots = [np.arange(first, stop + _LATTICE, _LATTICE) + 0.5 for first, stop in zip(firsts, window[2:])]
    lattice = np.stack(mapping(*np.meshgrid(*knots, indexing="ij")))
    shares = np.arange(_LATTICE) / _LATTICE
    lattice = (lattice[..., :-1, None] + np.diff(lattice)[..., None] * shares).reshape(2, len(knots[0]), -1)
    centres = np.diff(lattice, axis=1)[:, :, None] * shares[:, None]
    centres += lattice[:, :-1, None]
    covered = Window(firsts[0], firsts[1], window.bottom, window.right)
    return centres.reshape(2, -1, lattice.shape[-1])[window.within(covered)]


def jacobian_of(mapping: Mapping, point: Floats) -> Floats:
    """How far the mapped row and column move for a step down (first column) and a step across (second column)."""
    mapped = np.stack(mapping(*(point[:, None] + _LATTICE * np.eye(2, 3, 1))))
    return (mapped[:, 1:] - mapped[:, :1]) / _LATTICE


def inverse_of(mapping: Mapping, middle: Floats) -> Mapping:
    """The inverse of a mapping that is nearly linear in the area around `middle`, by the chord method."""
    back = np.linalg.inv(jacobian_of(mapping, middle))

    def inverse(rows: Floats, columns: Floats) -> tuple[Floats, Floats]:
        wanted = np.stack([rows, columns])
        found = np.zeros(wanted.shape) + middle.reshape(2, *[1] * rows.ndim)
        for _ in range(_INVERSE_STEPS):
            step = np.einsum("ij,j...->i...", back, wanted - np.stack(mapping(*found)))
            step = np.where(np.abs(step) > _INVERSE_ERROR, step, 0)  # so each point's result is its own; also for NaN
            if not step.any():
                break
            found += step
        return found[0], found[1]

    return inverse
