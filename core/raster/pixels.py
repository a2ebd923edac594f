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
from ..imaging.image import Chunk, stack_masks
from ..imaging.stored import Stored, piece_pixels
from .decoded import DecodedCache
from .file import Band, RasterFile
from .georeference import Georeference

_LARGE_BLOCK = 1024 * 1024  # pixels: the fit's sample touches most blocks of this size, in a scene of usual size
_THIN_STRIP = 64  # rows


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
        self.piece = (height * max(pixels // width // height, 1), width)
        self._in_memory: bool | None = None  # decided at the first read, so that a file that is left out takes no room
        self._streamed = 0  # the rows of a sequential file that were decoded
        self._turn = threading.Lock()

    def with_bands(self, positions: Sequence[int]) -> FilePixels:
        return FilePixels(self.file, [self.bands[i] for i in positions], self._cache, finds_fill=self._finds_fill)

    def read(self, window: Window, pool: BufferPool | None = None, step: int = 1) -> Chunk:
        if step > 1 or not self._is_cached():
            return self._decode(window, pool, step)
        height, width = self.piece
        covered = Window(window.top // height * height, window.left // width * width, *self.shape)
        places = [place for place in covered.split(height, width) if (place & window).size]
        if places == [window]:
            return self._piece(window)
        values, valid = np.empty((len(self.bands), *window.shape), self.dtype), None
        for place in places:
            piece, part = self._piece(place), place & window
            values[part.within(window)] = piece.values[part.within(place)]
            if piece.valid is not None:
                valid = np.ones(values.shape, bool) if valid is None else valid
                valid[part.within(window)] = piece.valid[part.within(place)]
        return Chunk(values, valid)

    def _is_cached(self) -> bool:
        if self._in_memory is None:
            with self._turn:
                if self._in_memory is None:
                    size = math.prod(self.shape) * len(self.bands) * self.dtype.itemsize
                    whole = self.piece[0] >= self.shape[0] and self.piece[1] >= self.shape[1]
                    self._in_memory = self.file.packed and (self._cache.reserve(size) or whole)
        return self._in_memory or self.has_large_blocks or self.file.sequential

    def _piece(self, place: Window) -> Chunk:
        """A file that is one stream must be decoded from its top, so the pieces on the way are kept too."""
        if self.file.sequential and (self, place) not in self._cache:
            with self._turn:
                for earlier in Window(self._streamed, 0, place.top, self.shape[1]).split(*self.piece):
                    self._cached(earlier)
                self._streamed = max(self._streamed, place.bottom)
                return self._cached(place)
        return self._cached(place)

    def _cached(self, place: Window) -> Chunk:
        return self._cache.get((self, place), partial(self._decode, place), in_memory=bool(self._in_memory))

    def _decode(self, window: Window, pool: BufferPool | None = None, step: int = 1) -> Chunk:
        values, masked = self.file.read(self.bands, window, pool, step)
        valid = both(masked, stack_masks([self._valid(*band) for band in zip(values, self.bands)]))
        return Chunk(values, None if valid is None or valid.all() else valid)

    def _valid(self, values: Array, band: Band) -> Mask | None:
        nodata = band.dtype.type(band.nodata) if band.nodata is not None and holds(band.dtype, band.nodata) else None
        return measured(values, nodata, finds_fill=self._finds_fill)
