"""Finding an undeclared collar: fill in all bands of a stack that connects to the image's edge."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..runtime.feedback import Feedback
from . import engine
from .arrays import Array, Mask, both
from .fill_values import FILLS, NEGATIVE_FILLS, SATURATED, holds
from .grid import Window
from .runs import Runs
from .saturation import rim_of, without_cloud
from .stored import Stored

_FEWEST = 8  # pixels of one value on the edge; fewer are data
_STRETCH_BYTES = 4 << 20  # of the pieces under one read along the edge: GDAL holds all their blocks
_STRETCH = 4  # the most pieces under such a read
_SMALL = 1 << 25  # pixels: a whole pass over fewer costs little
_SIDE_SAMPLES = 64  # places on the sides of a larger striped file that are read
_RAGGED_WIDTH = 4  # pixels by which a band may end before the others
_RAGGED_SPREAD = 2  # Landsat's infrared bands may end this many times as early as its visible ones


class Collar(NamedTuple):
    """The fill of one image."""

    value: float
    area: Runs | None = None  # fill in all bands
    bands: Sequence[int] = ()  # those in which `value` is fill wherever it lies

    def valid(self, values: Array, window: Window, step: int = 1) -> Mask | None:
        valid = None
        if self.bands and not values.min() > self.value:
            valid = values != self.value
            valid[[band for band in range(len(values)) if band not in self.bands]] = True
        if self.area is not None and step > 1:  # only for display
            return both(valid, (values != self.value).any(0))
        fill = None if self.area is None else self.area.mask(window)
        return valid if fill is None else both(valid, ~fill)


class Member(NamedTuple):
    """One image of the stack."""

    pixels: Stored
    bands: list[int]  # those that are not empty
    infrared: Sequence[bool]  # for each of all its bands

    def read(self, window: Window) -> tuple[Array, Mask | None]:
        values, valid = self.pixels.read(window)
        if len(self.bands) == len(values):
            return values, valid
        return values[self.bands], valid if valid is None or valid.ndim == 2 else valid[self.bands]

    def has_in_a_corner(self, value: float) -> bool:
        """Whether a corner pixel has this value or nodata in all bands."""
        height, width = self.pixels.shape
        corners = (self.read(Window(y, x, y + 1, x + 1)) for y in (0, height - 1) for x in (0, width - 1))
        return any(
            (values == value if valid is None else (values == value) | ~valid).all() for values, valid in corners
        )


class _Scan(NamedTuple):
    shared: Runs  # fill in all bands
    own: dict[tuple[int, int], Runs]  # by member and band: its further fill
    rim: Array  # see `rim_of`; only for a saturated value


@dataclass
class CollarSearch:
    """For the images of a stack that lie on one grid. `FillSearch` explains the flags."""

    members: Sequence[Member]
    never_zero: bool
    has_gaps: bool
    threads: int
    feedback: Feedback

    def run(self) -> list[list[Collar]]:
        """For each member, its collars. One that declares its nodata has none, but shows where the others have data."""
        found = [collars for value in self._fills_on_edge() if (collars := self._collars(value))]
        return [[] if m.pixels.is_marked else [collars[i] for collars in found] for i, m in enumerate(self.members)]

    @property
    def _shape(self) -> tuple[int, int]:
        return self.members[0].pixels.shape

    def _fills_on_edge(self) -> list[float]:
        """A quick look at the edge, so that most images need no full search."""
        possible, seen = set(FILLS), set()
        for member in (member for member in self.members if not member.pixels.is_marked):
            values, has_nodata = self._edge_of(member)
            if self.never_zero and 0 in values:
                return [0.0]
            seen |= values
            possible &= possible if has_nodata else values
            if not (possible or self.never_zero):
                break
        return [float(value) for value in FILLS if value in possible & seen]

    def _edge_of(self, member: Member) -> tuple[set[int], bool]:
        """The fill values that all its bands have on the edge, and whether they have nodata there."""
        top, sides, bottom = _edge(member.pixels)
        whole, candidates = {*top, *bottom}, [value for value in FILLS if holds(member.pixels.dtype, value)]

        def count(window: Window) -> dict[int | None, int]:
            values, valid = member.read(window)
            nodata = np.zeros(values.shape, bool) if valid is None else np.broadcast_to(~valid, values.shape)
            if window not in whole and window.shape[1] > 1:
                values, nodata = values[..., [0, -1]], nodata[..., [0, -1]]
            counts: dict[int | None, int] = {None: int(nodata.all(0).sum())}
            for value in candidates:
                same = values == value if value in NEGATIVE_FILLS else (values == value) & ~nodata
                counts[value] = int((same.any(0) & (same | nodata).all(0)).sum())
                if value == 0 and self.never_zero and same.any():
                    counts[value] = _FEWEST
            return counts

        total: Counter[int | None] = Counter()
        for windows in (top, sides + bottom):
            engine.run(count, windows, total.update, threads=self.threads, feedback=self.feedback)
            found = {value for value in candidates if total[value] >= _FEWEST}
            if found - set(SATURATED):
                break
        # Such a collar holds a corner. Most images of 11 or more bits have some pixels of 255 on their edge.
        found -= {value for value in found & set(SATURATED) if not member.has_in_a_corner(value)}
        return found, total[None] >= _FEWEST

    def _collars(self, value: float) -> list[Collar]:
        """One for each member, or none if this value proves to be data."""
        if value in NEGATIVE_FILLS:  # those pixels are nodata already
            return [Collar(value)] * len(self.members)
        is_landsat_zero = self.never_zero and value == 0
        is_unsigned = all(member.pixels.dtype.kind == "u" for member in self.members)
        if is_landsat_zero and is_unsigned and math.prod(self._shape) > _SMALL:
            return [Collar(value, None, member.bands) for member in self.members]  # a full scene then needs no scan

        shared, own, rim = self._scan(value)
        area = (
            without_cloud(shared, rim, is_byte=value == min(SATURATED))
            if value in SATURATED
            else shared.connected_to_edge()
        )
        everywhere: set[tuple[int, int]] = set()
        if is_landsat_zero:
            area, everywhere = self._with_landsat_ends(shared if self.has_gaps else area, own)
        elif area.size:
            area = self._with_ragged_ends(area, own, value)
        if not (area.size or everywhere):
            return []
        return [
            Collar(value, area, [band for band in member.bands if (i, band) in everywhere])
            for i, member in enumerate(self.members)
        ]

    def _is_infrared(self, band: tuple[int, int]) -> bool:
        return self.members[band[0]].infrared[band[1]]

    def _with_ragged_ends(self, collar: Runs, own: dict[tuple[int, int], Runs], value: float) -> Runs:
        """Add the thin strips along the collar where a band ends early. If only infrared is 0 there, it is water."""
        ends = {}
        for band, fill in own.items():
            groups = fill.groups()
            perimeters, contacts = fill.perimeters(groups), np.bincount(groups, fill.contacts(collar))[groups]
            ends[band] = fill.select((fill.widths(groups) <= _RAGGED_WIDTH) & (4 * contacts >= perimeters))
        visible = sum(end.size for band, end in ends.items() if not self._is_infrared(band))
        return Runs.union([collar, *ends.values()]) if visible >= _FEWEST or value != 0 else collar

    def _with_landsat_ends(self, collar: Runs, own: dict[tuple[int, int], Runs]) -> tuple[Runs, set[tuple[int, int]]]:
        """The collar with the bands' ragged ends, and the bands in which every zero is fill.

        Zeros over a wide area in an infrared band alone are water, in a scene whose haze was subtracted.
        """
        if not self.has_gaps:
            own = {band: fill.within(Runs.union([collar, fill]).connected_to_edge()) for band, fill in own.items()}
        widths = {band: fill.widths(fill.groups()) for band, fill in own.items()}
        bands = {(i, band) for i, member in enumerate(self.members) for band in member.bands}
        visible = {band for band in bands if not self._is_infrared(band)}
        widest = sorted(float(widths[band].max(initial=0)) if band in own else 0.0 for band in visible)
        limit = max(_RAGGED_WIDTH, _RAGGED_SPREAD * widest[len(widest) // 2] if len(widest) > 2 else 0)
        thin = {band: fill.select(widths[band] <= limit) for band, fill in own.items()}
        wide = {band for band, fill in own.items() if thin[band].size < fill.size}
        everywhere = bands - (wide - visible) if self.has_gaps else wide & visible
        return Runs.union([collar, *(ends for band, ends in thin.items() if band not in everywhere)]), everywhere

    def _scan(self, value: float) -> _Scan:
        """Read all pixels once, piece by piece. Only runs of fill are kept."""
        shape, count = self._shape, sum(len(member.bands) for member in self.members)

        def scan(window: Window) -> _Scan:
            fills, shared = {}, np.ones(window.shape, bool)
            brightness = np.zeros(window.shape, np.float32) if value in SATURATED else None
            for i, member in enumerate(self.members):
                values, valid = member.read(window)
                for position, (band, plane) in enumerate(zip(member.bands, values)):
                    fill = np.zeros(window.shape, bool) if member.pixels.is_marked else plane == value
                    known = valid if valid is None or valid.ndim == 2 else valid[position]
                    shared &= fill if known is None else fill | ~known  # nodata does not interrupt a collar
                    if fill.any():
                        fills[i, band] = fill if known is None else fill & known
                    if brightness is not None:
                        brightness += (plane if known is None else np.where(known, plane, 0)) / (count * value)
            own = {band: Runs.of(part, window, shape) for band, fill in fills.items() if (part := fill & ~shared).any()}
            most = max(4 * window.shape[0], window.size // (2 * count))  # more runs are noise, and would fill memory
            return _Scan(
                Runs.of(shared, window, shape),
                {band: runs for band, runs in own.items() if len(runs.starts) <= most},
                np.empty((0, 3), int) if brightness is None else rim_of(shared, brightness, window),
            )

        parts: list[_Scan] = []
        piece = [max(sizes) for sizes in zip(*(member.pixels.piece for member in self.members))]
        each = math.prod(piece) * (count + 3 * max(m.pixels.count * m.pixels.dtype.itemsize for m in self.members))
        threads = engine.threads_within_budget(self.threads, each)
        engine.run(scan, Window.of(shape).split(*piece), parts.append, threads=threads, feedback=self.feedback)
        bands = dict.fromkeys(band for part in parts for band in part.own)
        return _Scan(
            Runs.union([part.shared for part in parts]),
            {band: Runs.union([part.own[band] for part in parts if band in part.own]) for band in bands},
            np.concatenate([part.rim for part in parts]),
        )


def _edge(pixels: Stored) -> tuple[list[Window], list[Window], list[Window]]:
    """The top, the sides and the bottom, in stretches of a few pieces.

    In a striped file one window holds both sides, and all between them, which is read anyway.
    """
    height, width = pixels.shape
    pieces = min(max(_STRETCH_BYTES // (math.prod(pixels.piece) * pixels.count * pixels.dtype.itemsize), 1), _STRETCH)
    stretch = pixels.piece if pixels.striped else (pieces * pixels.piece[0], pieces * pixels.piece[1])
    column = Window(0, 0, height, 1)
    sampled = pixels.has_cheap_rows and height * width > _SMALL
    rows = column.spread(_FEWEST, _SIDE_SAMPLES) if sampled else column.split(*stretch)
    spans = [(0, width)] if pixels.striped else [(0, 1), (width - 1, width)]
    sides = [Window(part.top, left, part.bottom, right) for part in rows for left, right in spans]
    return Window(0, 0, 1, width).split(*stretch), sides, Window(height - 1, 0, height, width).split(*stretch)
