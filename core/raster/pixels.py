"""The stored values of some bands of a file, and which of them are nodata."""

from __future__ import annotations

import math
import threading
from abc import abstractmethod
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..imaging.arrays import Array, BufferPool, Mask, both
from ..imaging.fill_values import holds, may_hold_fill, measured
from ..imaging.grid import Window
from ..imaging.image import PANEL, Chunk, stack_masks
from ..imaging.stored import Stored, piece_pixels
from .decoded import DecodedCache
from .file import Band, RasterFile
from .georeference import Georeference

_LARGE_BLOCK = 1024 * 1024  # pixels: the fit's sample touches most blocks of this size, in a scene of usual size
_THIN_STRIP = 64  # rows
_BLOCK_ROWS = 4  # that the cache must have room for: two under a row of tiles, and as many for the other files


class Pixels(Stored):
    """Bands as they are stored, in one file or in the tiles of one image."""

    def __init__(self, files: list[RasterFile], bands: Sequence[Band], georeference: Georeference) -> None:
        self.files, self.bands, self.georeference = files, list(bands), georeference
        self.shape, self.count = georeference.shape, len(bands)
        self.dtype = np.result_type(*(band.dtype for band in bands))

    @property
    def has_large_blocks(self) -> bool:
        """Whether a small read must decode many pixels."""
        return self.files[0].packed and math.prod(self.files[0].block) >= _LARGE_BLOCK

    @property
    @abstractmethod
    def large_blocks(self) -> list[tuple[Pixels, Window]]:
        """Each of them: the pixels of its file, and its place there."""

    @abstractmethod
    def with_bands(self, positions: Sequence[int]) -> Pixels:
        """The same, with only these of `bands`."""


class FilePixels(Pixels):
    """With `finds_fill`, the `NEGATIVE_FILLS` are nodata."""

    def __init__(self, file: RasterFile, bands: Sequence[Band], cache: DecodedCache, *, finds_fill: bool) -> None:
        super().__init__([file], bands, file.georeference)
        self.file, self._cache, self._finds_fill = file, cache, finds_fill
        self.is_marked = file.has_masks or any(band.nodata is not None for band in bands)
        self.may_have_gaps = self.is_marked or any(may_hold_fill(band.dtype, finds_fill=finds_fill) for band in bands)

        (height, width), pixels = file.block, piece_pixels(len(bands))
        self.striped = width >= file.shape[1] > math.isqrt(pixels)
        self.has_cheap_rows = self.striped and height <= _THIN_STRIP and not file.sequential
        if self.striped:
            pixels *= 4
        width *= max(math.isqrt(pixels) // width, 1)
        self.piece = self._unit = (height * max(pixels // width // height, 1), width)  # `_unit` is decoded at once
        under_tiles = (_BLOCK_ROWS * min(self.shape[1], PANEL) + width) * height * self.count * self.dtype.itemsize
        if self.has_large_blocks and cache.disk_room > under_tiles:
            self.piece = (min(max(2 * pixels // width, _THIN_STRIP), self._unit[0]), width)  # read from that cache
        self._in_memory: bool | None = None  # decided at the first read, so that a file that is left out takes no room
        self._streamed = 0  # the row of a sequential file up to which it was last decoded
        self._turn = threading.Lock()

    @property
    def large_blocks(self) -> list[tuple[Pixels, Window]]:
        return [(self, unit) for unit in Window.of(self.shape).split(*self._unit)] if self.has_large_blocks else []

    def with_bands(self, positions: Sequence[int]) -> FilePixels:
        return FilePixels(self.file, [self.bands[i] for i in positions], self._cache, finds_fill=self._finds_fill)

    def read(self, window: Window, pool: BufferPool | None = None, step: int = 1) -> Chunk:
        height, width = self._unit
        tops, lefts = (range(window[i] // size * size, window[i + 2], size) for i, size in enumerate(self._unit))
        units = [Window(t, x, t + height, x + width) & Window.of(self.shape) for t in tops for x in lefts]
        if step > 1 or not self._uses_cache(units):
            return self._decode(window, pool, step)
        if len(units) == 1 and units[0].shape[1] == window.shape[1]:
            return self._rows(units[0], window, pool)
        values, valid = np.empty((self.count, *window.shape), self.dtype), None
        for unit in units:
            part = unit & window
            rows, held = self._rows(unit, part, None), Window(part.top, unit.left, part.bottom, unit.right)
            values[part.within(window)] = rows.values[part.within(held)]
            if rows.valid is not None:
                valid = np.ones(values.shape, bool) if valid is None else valid
                valid[part.within(window)] = rows.valid[part.within(held)]
        return Chunk(values, valid)

    def _uses_cache(self, units: list[Window]) -> bool:
        if not self.file.packed:
            return False
        if self._in_memory is None:
            with self._turn:
                if self._in_memory is None:
                    size = math.prod(self.shape) * self.count * self.dtype.itemsize
                    is_one_piece = self.piece[0] >= self.shape[0] and self.piece[1] >= self.shape[1]
                    self._in_memory = self._cache.reserve(size) or is_one_piece
        if self._in_memory or self.has_large_blocks or self.file.sequential or self._cache.takes_small_blocks:
            return True
        return all((self, unit) in self._cache for unit in units)

    def _rows(self, unit: Window, part: Window, pool: BufferPool | None) -> Chunk:
        """The rows of `part`, over the whole width of `unit`."""
        if self.file.sequential and (self, unit) not in self._cache:
            with self._turn:  # one stream is decoded from its top, so the pieces on the way are kept too
                if (self, unit) not in self._cache and self._cache.disk_room:
                    start = self._streamed if self._streamed <= unit.top else 0
                    for earlier in Window(start, 0, unit.top, self.shape[1]).split(*self._unit):
                        self._cached(earlier)
                    self._streamed = unit.bottom
                return self._cached(unit, part, pool)
        if self.count == 1 and self.piece != self._unit:  # blocks of several bands would take too much memory
            self._decode_ahead(unit)
        return self._cached(unit, part, pool)

    def _decode_ahead(self, unit: Window) -> None:
        """While another thread decodes a large block, decode the next ones, which the next tiles will need."""
        stop = min((unit.left // PANEL + 1) * PANEL, self.shape[1])
        for later in Window(unit.top, unit.right, unit.bottom, stop).split(*self._unit):
            if not self._cache.is_decoding((self, unit)):
                return
            if (self, later) not in self._cache and not self._cache.is_decoding((self, later)):
                self._cached(later)

    def _cached(self, unit: Window, part: Window | None = None, pool: BufferPool | None = None) -> Chunk:
        rows = slice(part.top - unit.top, part.bottom - unit.top) if part else slice(0, 1)
        return self._cache.get((self, unit), partial(self._decode, unit), rows, pool, in_memory=bool(self._in_memory))

    def _decode(self, window: Window, pool: BufferPool | None = None, step: int = 1) -> Chunk:
        values, masked = self.file.read(self.bands, window, pool, step)
        valid = both(masked, stack_masks([self._valid(*band) for band in zip(values, self.bands)]))
        return Chunk(values, None if valid is None or valid.all() else valid)

    def _valid(self, values: Array, band: Band) -> Mask | None:
        nodata = band.dtype.type(band.nodata) if band.nodata is not None and holds(band.dtype, band.nodata) else None
        return measured(values, nodata, finds_fill=self._finds_fill)
