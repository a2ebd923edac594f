"""A set of pixels as runs along the rows, which takes little memory for any size of image."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Array, Mask
from .grid import Window


@dataclass(frozen=True, eq=False)
class Runs:
    """Pixel (row, column) has the place `row * stride + column`. A run goes from its start up to its stop.

    The runs are in order, and no two touch.
    """

    starts: Array
    stops: Array
    shape: tuple[int, int]

    @classmethod
    def empty(cls, shape: tuple[int, int]) -> Runs:
        return cls(np.empty(0, np.int64), np.empty(0, np.int64), shape)

    @classmethod
    def of(cls, mask: Mask, window: Window, shape: tuple[int, int]) -> Runs:
        """The true pixels of `mask`, which holds `window` of an image of `shape`."""
        padded = np.zeros((len(mask), mask.shape[1] + 2), bool)
        padded[:, 1:-1] = mask
        line = padded.ravel()
        rows, columns = np.divmod(np.flatnonzero(line[1:] != line[:-1]).astype(np.int64), padded.shape[1])
        places = (rows + window.top) * _stride(shape) + columns + window.left
        return cls(places[::2], places[1::2], shape)

    @classmethod
    def union(cls, parts: Sequence[Runs]) -> Runs:
        starts = np.sort(np.concatenate([part.starts for part in parts]))
        stops = np.sort(np.concatenate([part.stops for part in parts]))
        apart = np.flatnonzero(starts[1:] > stops[:-1])
        return cls(np.r_[starts[:1], starts[apart + 1]], np.r_[stops[apart], stops[-1:]], parts[0].shape)

    @property
    def size(self) -> int:
        return int((self.stops - self.starts).sum())

    @property
    def first_pixels(self) -> tuple[Array, Array]:
        """The row and the first column of each run."""
        return np.divmod(self.starts, _stride(self.shape))

    def contacts(self, other: Runs) -> Array:
        """For each run, how many sides of its pixels face a pixel of `other`."""
        stride = _stride(self.shape)
        beside = [(self.starts - 1, self.starts), (self.stops, self.stops + 1)]
        beside += [(self.starts + move, self.stops + move) for move in (-stride, stride)]
        return np.sum([other._before(stop) - other._before(start) for start, stop in beside], axis=0)

    def perimeters(self, groups: Array) -> Array:
        """For each run, how many pixel sides the outline of its group has."""
        return np.bincount(groups, 2 * (self.stops - self.starts) + 2 - self.contacts(self))[groups]

    def widths(self, groups: Array) -> Array:
        """For each run, the mean width of its group: that of a long strip, or half the side of a square."""
        return 2 * np.bincount(groups, self.stops - self.starts)[groups] / self.perimeters(groups)

    def edge_contacts(self) -> Array:
        """For each run, how many sides of its pixels lie on the image's edge."""
        (rows, columns), lengths, (height, width) = self.first_pixels, self.stops - self.starts, self.shape
        return lengths * (rows == 0) + lengths * (rows == height - 1) + (columns == 0) + (columns + lengths == width)

    def without(self, part: Runs) -> Runs:
        """`part` must lie in this set."""
        starts, stops = np.sort(np.r_[self.starts, part.stops]), np.sort(np.r_[self.stops, part.starts])
        return Runs(starts, stops, self.shape).select(stops > starts)

    def in_hull_of_the_rest(self) -> Runs:
        """Its pixels inside the convex hull of all other pixels, of which there must be some."""
        (rows, columns), (height, width) = self.first_pixels, self.shape
        ends = columns + self.stops - self.starts
        left, right = np.zeros(height), np.full(height, float(width))
        left[rows[columns == 0]], right[rows[ends == width]] = ends[columns == 0], columns[ends == width]
        others = np.flatnonzero(left < right)
        left, right = (sign * _lower_hull(others, sign * side[others], rows) for sign, side in ((1, left), (-1, right)))
        starts = self.starts + np.maximum(np.ceil(left) - columns, 0).astype(np.int64)
        stops = self.stops - np.maximum(ends - np.floor(right), 0).astype(np.int64)
        return Runs(starts, stops, self.shape).select((stops > starts) & (rows >= others[0]) & (rows <= others[-1]))

    def within(self, other: Runs) -> Runs:
        """The runs that start in `other`."""
        return self.select(other._before(self.starts + 1) > other._before(self.starts))

    def select(self, chosen: Mask) -> Runs:
        return Runs(self.starts[chosen], self.stops[chosen], self.shape)

    def find(self, rows: Array, columns: Array) -> Array:
        """The index of the run that holds each of these pixels, or -1."""
        places = rows.astype(np.int64) * _stride(self.shape) + columns
        index = np.searchsorted(self.starts, places, side="right") - 1
        return np.where(places < np.r_[self.stops, 0][index], index, -1)

    def mask(self, window: Window) -> Mask | None:
        """The set inside `window`, or None if that holds none of it."""
        stride = _stride(self.shape)
        first, last = np.searchsorted(self.starts, [window.top * stride, window.bottom * stride])
        rows, starts = np.divmod(self.starts[first:last], stride)
        ends = np.stack([starts, self.stops[first:last] - rows * stride], 1).clip(window.left, window.right)
        inside = ends[:, 1] > ends[:, 0]
        if not inside.any():
            return None
        places = ((rows[inside, None] - window.top) * window.shape[1] + ends[inside] - window.left).ravel()
        lengths = np.diff(places, prepend=0, append=window.size)
        return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths).reshape(window.shape)

    def groups(self) -> Array:
        """A label for each run. Runs that connect, also through corners, have the same."""
        stride = _stride(self.shape)
        first = np.searchsorted(self.stops, self.starts + stride)
        counts = np.searchsorted(self.starts, self.stops + stride, side="right") - first
        upper = np.repeat(np.arange(len(first)), counts)
        lower = np.arange(len(upper)) + np.repeat(first - (counts.cumsum() - counts), counts)

        group = np.arange(len(first))
        while (apart := group[upper] != group[lower]).any():
            upper, lower = upper[apart], lower[apart]
            group[np.maximum(group[upper], group[lower])] = np.minimum(group[upper], group[lower])
            while not np.array_equal(shorter := group[group], group):
                group = shorter
        return group

    def _before(self, places: Array) -> Array:
        """How many of its pixels come before each of these places."""
        started = np.searchsorted(self.starts, places)
        return np.r_[0, np.cumsum(self.stops - self.starts)][started] - np.maximum(
            np.r_[-np.inf, self.stops][started] - places, 0
        )

    def connected_to_edge(self) -> Runs:
        groups = self.groups()
        return self.select(np.isin(groups, groups[self.edge_contacts() > 0]))


def _lower_hull(x: Array, y: Array, wanted: Array) -> Array:
    """At `wanted`, the highest convex line that lies below all these points. `x` rises."""
    hull: list[tuple[float, float]] = []
    for px, py in zip(x.tolist(), y.tolist()):
        while len(hull) > 1:
            (ax, ay), (bx, by) = hull[-2:]
            if (by - ay) * (px - ax) < (py - ay) * (bx - ax):
                break
            hull.pop()
        hull.append((px, py))
    corners = np.array(hull)
    return np.interp(wanted, corners[:, 0], corners[:, 1])


def _stride(shape: tuple[int, int]) -> int:
    """Two places more than a row, so that the runs of different rows never touch."""
    return shape[1] + 2
