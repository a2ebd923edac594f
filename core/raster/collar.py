"""Finding an undeclared collar: fill in all bands of a stack that connects to the image's edge."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..imaging import engine
from ..imaging.arrays import Array, Mask
from ..imaging.grid import Window
from ..imaging.image import Chunk
from ..imaging.runs import Runs
from ..runtime.feedback import Feedback
from .encoding import holds
from .pixels import NEGATIVE_FILLS, Pixels

_SATURATED = (255, 32767, 65535)  # fill in some files, and the brightest cloud in others
FILLS = (0, -999, *NEGATIVE_FILLS, *_SATURATED)

_FEWEST = 8  # pixels of one value on the edge; fewer are data
_STRETCH = 4  # pieces of a file that are read at once along the edge
_SMALL = 1 << 25  # pixels: a whole pass over fewer costs little
_THIN_BLOCK = 64  # rows: in a large file with such strips, only some rows of the sides are read
_NEARLY_SATURATED = 0.8  # of the highest value: the pixels around saturated cloud are brighter, on average
_RAGGED_WIDTH = 4  # pixels by which any one band may end before the others
_RAGGED_SPREAD = 4  # where most bands end apart, one may lose this many times what the median band loses


class Collar(NamedTuple):
    value: float
    area: Runs | None  # None: wherever a band has that value

    def valid(self, values: Array, window: Window, step: int = 1) -> Mask | None:
        if self.area is None:
            return None if values.min() > self.value else values != self.value
        if step > 1:
            return (values != self.value).any(0)
        fill = self.area.mask(window)
        return None if fill is None else ~fill


@dataclass
class CollarSearch:
    """For the files of a stack that lie on one grid."""

    files: Sequence[Pixels]
    infrared: Sequence[bool]  # for each band
    landsat: str | None  # the sensor's id, if it is a Landsat: its measurements start at 1
    threads: int
    feedback: Feedback

    def run(self) -> list[Collar]:
        found = (self._collar(value) for value in self._fills_on_edge())
        return [collar for collar in found if collar]

    def _fills_on_edge(self) -> list[float]:
        """A quick look at the edge, to spare most images the full search."""
        values = list(FILLS)
        for pixels in self.files:
            found = self._fills_on_edge_of(pixels)
            if self.landsat and 0 in found:
                return [0]
            values = [value for value in values if value in found]
            if not (values or self.landsat):
                break
        return [float(value) for value in values]

    def _fills_on_edge_of(self, pixels: Pixels) -> list[int]:
        """The values that every band has there. For Landsat, one zero in one band is enough."""
        top, sides, bottom = _edge(pixels)
        whole = {*top, *bottom}
        candidates = [value for value in FILLS if holds(pixels.dtype, value)]
        seen: Counter[tuple[int, int]] = Counter()  # by value and band

        def count(window: Window) -> dict[tuple[int, int], int]:
            chunk = pixels.read(window)
            if window not in whole and window.shape[1] > 1:
                chunk = Chunk(*(None if array is None else array[..., [0, -1]] for array in chunk))
            return {(v, i): n for v in candidates for i, n in enumerate((chunk.values == v).sum((1, 2)).tolist())}

        for windows in (top, sides + bottom):
            engine.run(count, windows, seen.update, threads=self.threads, feedback=self.feedback)
            counts = {value: [seen[value, band] for band in range(len(pixels.bands))] for value in candidates}
            found = [v for v in candidates if min(counts[v]) >= _FEWEST or (self.landsat and v == 0 and any(counts[v]))]
            if not set(found) <= set(_SATURATED):
                break
        return found

    def _collar(self, value: float) -> Collar | None:
        large = math.prod(self.files[0].shape) > _SMALL and all(pixels.dtype.kind == "u" for pixels in self.files)
        # On Landsat this finds gaps that end inside the image, and spares a full scene one pass.
        if value == 0 and (self.landsat == "landsat7" or (self.landsat and large)):
            return Collar(value, None)
        if value in NEGATIVE_FILLS:  # they are nodata already
            return Collar(value, Runs.empty(self.files[0].shape))
        shared, own, rim = self._scan(value)
        area = _not_cloud(shared, rim) if value in _SATURATED else shared.connected_to_edge()
        if value in _SATURATED and not area.size:
            return None
        area = Runs.union([area, *self._ragged_ends(area, own, value)])
        return Collar(value, area) if area.size else None

    def _scan(self, value: float) -> tuple[Runs, list[Runs], Array]:
        """Read all pixels once, piece by piece.

        Gives the fill in all bands, the further fill in each band, and `_rim` of the first.
        """
        shape = self.files[0].shape

        def scan(window: Window) -> tuple[Runs, dict[int, Runs], Array]:
            chunks = [pixels.read(window) for pixels in self.files]
            fill = np.concatenate([_is_fill(chunk, value) for chunk in chunks])
            shared = fill.all(0)
            fill &= ~shared
            own = {band: Runs.of(fill[band], window, shape) for band in np.flatnonzero(fill.any((1, 2))).tolist()}
            rim = _rim(shared, chunks, value, window) if value in _SATURATED else np.empty((0, 3), int)
            return Runs.of(shared, window, shape), own, rim

        parts: list[tuple[Runs, dict[int, Runs], Array]] = []
        height, width = (max(sizes) for sizes in zip(*(pixels.piece for pixels in self.files)))
        pieces = Window.of(shape).split(height, width)
        engine.run(scan, pieces, parts.append, threads=self.threads, feedback=self.feedback)
        own = [
            Runs.union([Runs.empty(shape), *(bands[band] for _, bands, _ in parts if band in bands)])
            for band in range(len(self.infrared))
        ]
        return Runs.union([part[0] for part in parts]), own, np.concatenate([part[2] for part in parts])

    def _ragged_ends(self, collar: Runs, own: list[Runs], value: float) -> list[Runs]:
        """The fill of bands that end a little before the others. Much more of it, as in NIR on water, is data."""
        ends = [Runs.union([collar, band]).connected_to_edge() if band.size else collar for band in own]
        lost = [end.size - collar.size for end in ends]
        visible = sorted(size for size, infrared in zip(lost, self.infrared) if not infrared)
        usual = visible[(len(visible) - 1) // 2] if len(visible) > 1 and value not in _SATURATED else 0

        def is_ragged(band: int) -> bool:
            if self.landsat and value == 0 and not self.infrared[band]:
                return True
            contact = (own[band].perimeter + collar.perimeter - Runs.union([collar, own[band]]).perimeter) / 2
            return lost[band] <= max(_RAGGED_WIDTH * contact, _RAGGED_SPREAD * usual)

        return [ends[band] for band, size in enumerate(lost) if size and is_ragged(band)]


def _is_fill(chunk: Chunk, value: float) -> Mask:
    """For each band. What is nodata already does not interrupt a collar."""
    fill = chunk.values == value
    return fill if chunk.valid is None else fill | ~chunk.valid


def _edge(pixels: Pixels) -> tuple[list[Window], list[Window], list[Window]]:
    """The top, the sides and the bottom, in stretches of a few pieces, since GDAL holds all blocks under one read.

    In a striped file one window holds both sides, and all between them, which is read anyway.
    """
    height, width = pixels.shape
    piece = pixels.piece if pixels.striped else (_STRETCH * pixels.piece[0], _STRETCH * pixels.piece[1])
    column, file = Window(0, 0, height, 1), pixels.files[0]
    sampled = pixels.striped and height * width > _SMALL and file.block[0] <= _THIN_BLOCK and not file.sequential
    rows = column.spread(_FEWEST, 64) if sampled else column.split(*piece)
    spans = [(0, width)] if pixels.striped else [(0, 1), (width - 1, width)]
    sides = [Window(part.top, left, part.bottom, right) for part in rows for left, right in spans]
    return Window(0, 0, 1, width).split(*piece), sides, Window(height - 1, 0, height, width).split(*piece)


def _rim(fill: Mask, chunks: list[Chunk], value: float, window: Window) -> Array:
    """For each pixel of `fill` with data beside it: its row, its column, and whether that data is nearly as bright."""
    rows, columns = np.nonzero(fill[:, 1:] != fill[:, :-1])
    inside, outside = columns + ~fill[rows, columns], columns + fill[rows, columns]
    beside = np.concatenate([chunk.values[:, rows, outside] for chunk in chunks]).mean(0, dtype=float)
    return np.column_stack([rows + window.top, inside + window.left, beside > _NEARLY_SATURATED * value])


def _not_cloud(fill: Runs, rim: Array) -> Runs:
    """Cloud fades at its rim, and seldom lies in a corner. A collar has a sharp rim, and holds a corner."""
    groups, (height, width) = fill.groups(), fill.shape
    corners = fill.find(np.array([0, 0, height - 1, height - 1]), np.array([0, width - 1, 0, width - 1]))
    of_rim = groups[fill.find(rim[:, 0], rim[:, 1])]
    sharp = [
        group for group in groups[corners[corners >= 0]] if 2 * rim[of_rim == group, 2].sum() <= (of_rim == group).sum()
    ]
    if not sharp:
        return Runs.empty(fill.shape)
    area = fill.select(np.isin(groups, sharp))
    return area if area.size >= _FEWEST * min(fill.shape) // 2 else Runs.empty(fill.shape)
