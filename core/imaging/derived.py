"""Images derived from others, window by window: cut, moved, cached, or on another parallel grid."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from . import engine
from .arrays import Floats, Mask
from .grid import TIE, Alignment, Window
from .image import Chunk, ChunkedImage, Image
from .kernels import Separable
from .resampling import Samples, resample

_CACHE_BYTES = 64 << 20  # for a resampled image


class Part(Image):
    """A window of `source` as an image of its own. It is invalid where it overhangs."""

    def __init__(self, source: Image, window: Window) -> None:
        self._source, self._window = source, window
        self.shape, self.count, self.striped = window.shape, source.count, source.striped

    def paste(self, window: Window, out: Floats) -> None:
        wanted = self._in_source(window)
        inside = wanted & self._source.bounds
        if inside != wanted:
            out[...] = 0
        if inside.size:
            self._source.paste(inside, out[inside.within(wanted)])

    def mask(self, window: Window) -> Mask | None:
        return self._source.valid(self._in_source(window))

    def _in_source(self, window: Window) -> Window:
        return window.relative_to(Window(-self._window.top, -self._window.left, 0, 0))


class Picked(Image):
    """The bands of `source` at these positions."""

    def __init__(self, source: Image, positions: Sequence[int]) -> None:
        self._source, self._positions = source, list(positions)
        self.shape, self.count, self.striped = source.shape, len(positions), source.striped

    @classmethod
    def of(cls, source: Image, positions: Sequence[int]) -> Image:
        return source if list(positions) == list(range(source.count)) else cls(source, positions)

    def paste(self, window: Window, out: Floats) -> None:
        out[...] = self._source.values(window)[self._positions]

    def mask(self, window: Window) -> Mask | None:
        return self._source.mask(window)


class PatchCache(Image):
    """`source`, with a few `places` kept in memory once read, for work that comes back to them again and again."""

    def __init__(self, source: Image, places: Sequence[Window]) -> None:
        self._source, self._places = source, [place & source.bounds for place in places]
        self._chunks: dict[Window, Chunk] = {}
        self.shape, self.count, self.striped = source.shape, source.count, source.striped

    def paste(self, window: Window, out: Floats) -> None:
        if place := self._load_around(window):
            out[...] = self._chunks[place].values[window.within(place)]
        else:
            self._source.paste(window, out)

    def mask(self, window: Window) -> Mask | None:
        if not (place := self._load_around(window)):
            return self._source.mask(window)
        valid = self._chunks[place].valid
        return None if valid is None or (part := valid[window.within(place)]).all() else part.copy()

    def _load_around(self, window: Window) -> Window | None:
        top, left, bottom, right = window
        for place in self._places:
            if place.top <= top and place.left <= left and bottom <= place.bottom and right <= place.right:
                if place not in self._chunks:
                    self._chunks[place] = Chunk(self._source.values(place), self._source.mask(place))
                return place
        return None


class Resampled(ChunkedImage):
    """`source` on a grid of `shape` that lies on it as `alignment` says, with one filter a band."""

    def __init__(
        self, source: Image, alignment: Alignment, filters: Sequence[Separable], shape: tuple[int, int]
    ) -> None:
        self.side = max(engine.tile_side(source.count) >> max(round(math.log2(alignment.ratio)), 0), 16)
        super().__init__(shape, source.count, (self.side, self.side))
        self._source, self._alignment, self._filters = source, alignment, filters
        self.striped = source.striped

    def load(self, window: Window) -> Chunk:
        return resample_window(self._source, self._alignment, self._filters, window)

    def _capacity(self, itemsize: int) -> int:
        """More than a row of tiles: one method after another is fitted to the same places."""
        return max(super()._capacity(itemsize), _CACHE_BYTES // (self.side**2 * self.count * itemsize))


class Coarsened(Resampled):
    """All of `source` on a coarser grid, whose first pixel holds the centre of the first source pixel.

    A pixel is valid if any source pixel under it is.
    """

    def __init__(self, source: Image, alignment: Alignment, kernels: Separable) -> None:
        super().__init__(source, alignment, [kernels], alignment.cover(source.bounds)[2:])

    def load(self, window: Window) -> Chunk:
        rows, columns = (  # the first source pixel under each pixel, and under the one after the last
            np.ceil(axis.to_fine(np.arange(window[i], window[i + 2] + 1)) - 0.5 - TIE).astype(int).clip(0, size)
            for i, (axis, size) in enumerate(zip(self._alignment, self._source.shape))
        )
        valid = self._source.mask(Window(int(rows[0]), int(columns[0]), int(rows[-1]), int(columns[-1])))
        if valid is not None:
            valid = np.logical_or.reduceat(valid, rows[:-1] - rows[0], axis=0)
            valid = np.logical_or.reduceat(valid, columns[:-1] - columns[0], axis=1)
            if not valid.any():
                return Chunk(np.zeros((self.count, *window.shape), np.float32), valid)
        values = _filtered(self._source, self._alignment, self._filters, window)
        return Chunk(values, None if valid is None or valid.all() else valid)


def resample_window(source: Image, alignment: Alignment, filters: Sequence[Separable], window: Window) -> Chunk:
    """One window of `Resampled`. A pixel is valid if the one at its centre is, and nodata has no weight in it."""
    rows, columns = _under_centres(alignment, window)
    under = Window(int(rows[0]), int(columns[0]), int(rows[-1]) + 1, int(columns[-1]) + 1)
    valid = source.valid(under)
    if valid is not None:
        valid = valid[np.ix_(rows - under.top, columns - under.left)]
        if not valid.any():
            return Chunk(np.zeros((source.count, *window.shape), np.float32), valid)
    return Chunk(_filtered(source, alignment, filters, window), None if valid is None or valid.all() else valid)


def _under_centres(alignment: Alignment, window: Window) -> list[Floats]:
    """The source's rows and columns under the centres of a window's pixels."""
    return [
        np.floor(axis.to_fine(np.arange(window[i], window[i + 2]) + 0.5) + TIE).astype(int)
        for i, axis in enumerate(alignment)
    ]


def _filtered(source: Image, alignment: Alignment, filters: Sequence[Separable], window: Window) -> Floats:
    rows, columns = _under_centres(alignment, window)
    reach = reach_of(filters)
    held = Window(int(rows[0]), int(columns[0]), int(rows[-1]) + 1, int(columns[-1]) + 1).grow(reach)

    def apply(image: Floats, kernels: Separable) -> Floats:
        starts = (axis.to_fine(window[i] + 0.5) - 0.5 - held[i] for i, axis in enumerate(alignment))
        return resample(image, *map(Samples, kernels, starts, (axis.ratio for axis in alignment), window.shape))

    values = source.filled(held, reach)
    return apply(values, filters[0]) if len(set(filters)) == 1 else np.stack(list(map(apply, values, filters)))


def reach_of(filters: Sequence[Separable]) -> int:
    """How many source pixels around a centre the filters read."""
    return math.ceil(max(kernels.radius for kernels in filters) + 0.5)
