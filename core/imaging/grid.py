"""Pixel grids as small values. Coordinates count pixel edges: pixel `i` spans `i` to `i + 1`."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

# A pixel centre this close to an edge is on it. Landsat's grids put every second PAN centre on an MS edge.
TIE = 1e-6

Shift = tuple[float, float]  # down and across, in pixels of the fine grid


class Window(NamedTuple):
    """Rows `top` up to `bottom` and columns `left` up to `right`."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of(cls, shape: tuple[int, ...]) -> Window:
        """The whole of an image."""
        return cls(0, 0, shape[-2], shape[-1])

    @property
    def shape(self) -> tuple[int, int]:
        return max(self.bottom - self.top, 0), max(self.right - self.left, 0)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def grow(self, margin: int) -> Window:
        return Window(self.top - margin, self.left - margin, self.bottom + margin, self.right + margin)

    def __and__(self, other: Window) -> Window:
        return Window(
            max(self.top, other.top),
            max(self.left, other.left),
            min(self.bottom, other.bottom),
            min(self.right, other.right),
        )

    def within(self, outer: Window) -> tuple[Any, slice, slice]:
        """The index of this window in an array that holds `outer`."""
        return (
            ...,
            slice(self.top - outer.top, self.bottom - outer.top),
            slice(self.left - outer.left, self.right - outer.left),
        )

    def relative_to(self, outer: Window) -> Window:
        """This window, counted from the corner of `outer`."""
        return Window(self.top - outer.top, self.left - outer.left, self.bottom - outer.top, self.right - outer.left)

    def split(self, height: int, width: int) -> list[Window]:
        """Parts of at most this size that cover the window, row by row."""
        return [
            Window(top, left, min(top + height, self.bottom), min(left + width, self.right))
            for top in range(self.top, self.bottom, height)
            for left in range(self.left, self.right, width)
        ]

    def spread(self, side: int, count: int) -> list[Window]:
        """At most `count` by `count` of the parts that `split(side, side)` gives, evenly spread."""

        def starts(start: int, stop: int) -> list[int]:
            cells = -(-(stop - start) // side)
            taken = min(count, cells)
            return [start + side * ((2 * i + 1) * cells // (2 * taken)) for i in range(taken)]

        return [
            Window(top, left, top + side, left + side) & self
            for top in starts(self.top, self.bottom)
            for left in starts(self.left, self.right)
        ]


class Axis(NamedTuple):
    """One direction of the coarse grid, seen from the fine one: `fine = origin + ratio * coarse`."""

    origin: float
    ratio: float

    def to_coarse(self, fine: Any) -> Any:
        return (fine - self.origin) / self.ratio

    def to_fine(self, coarse: Any) -> Any:
        return self.origin + self.ratio * coarse

    def parents(self, start: int, stop: int) -> np.ndarray:
        """The coarse pixel under the centre of each of these fine pixels."""
        return np.floor(self.to_coarse(np.arange(start, stop) + 0.5) + TIE).astype(np.intp)

    def cover(self, start: int, stop: int) -> tuple[int, int]:
        """The span of `parents`."""
        return math.floor(self.to_coarse(start + 0.5) + TIE), math.floor(self.to_coarse(stop - 0.5) + TIE) + 1

    def centred_in(self, start: int, stop: int) -> tuple[int, int]:
        """The coarse pixels whose centres lie in this fine span. Adjoining spans share none."""
        return math.ceil(self.to_coarse(start) - 0.5 - TIE), math.ceil(self.to_coarse(stop) - 0.5 - TIE)

    def footprint(self, start: int, stop: int) -> tuple[int, int]:
        """The fine pixels whose centres lie in this coarse span, or on its edge."""
        return math.ceil(self.to_fine(start) - 0.5 - TIE), math.floor(self.to_fine(stop) - 0.5 + TIE) + 1


class Alignment(NamedTuple):
    """How a coarse grid (MS) lies on a fine one (PAN). The methods are those of `Axis`, for windows."""

    rows: Axis
    columns: Axis

    @property
    def ratio(self) -> float:
        return math.sqrt(self.rows.ratio * self.columns.ratio)

    def composed(self, coarser: Alignment) -> Alignment:
        """How a grid lies on the fine one, if it lies on the coarse one as `coarser` says."""
        return Alignment(
            *(Axis(own.to_fine(other.origin), own.ratio * other.ratio) for own, other in zip(self, coarser))
        )

    def cover(self, fine: Window) -> Window:
        return _window(self.rows.cover(fine.top, fine.bottom), self.columns.cover(fine.left, fine.right))

    def centred_in(self, fine: Window) -> Window:
        return _window(self.rows.centred_in(fine.top, fine.bottom), self.columns.centred_in(fine.left, fine.right))

    def footprint(self, coarse: Window) -> Window:
        return _window(
            self.rows.footprint(coarse.top, coarse.bottom), self.columns.footprint(coarse.left, coarse.right)
        )


def _window(rows: tuple[int, int], columns: tuple[int, int]) -> Window:
    return Window(rows[0], columns[0], rows[1], columns[1])
