"""Files as images: physical values, and one mask from all the ways that a file can mark nodata."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from ..imaging.arrays import BufferPool, Floats, Mask, both, per_band
from ..imaging.grid import Window
from ..imaging.image import Chunk, ChunkedImage, Image
from .collar import Collar
from .encoding import holds
from .file import Band, RasterFile
from .georeference import Georeference

_HUGE = 1e30  # no measurement is this large; such values are fill, such as -3.4e38
_CHUNK_VALUES = 512 * 512


class FileImage(ChunkedImage):
    def __init__(self, file: RasterFile, bands: Sequence[Band]) -> None:
        self.file, self.bands = file, list(bands)
        self.collar: Collar | None = None
        self.decoded: dict[Window, tuple[Floats, list[Floats]]] | None = None  # if set, the file is decoded only once
        self._decoding: dict[Window, threading.Lock] = {}
        height, width = file.block
        pixels = _CHUNK_VALUES // min(len(bands), 4) // max(len(bands) // 32, 1)
        self.striped = width >= file.shape[1] > math.isqrt(pixels)
        if self.striped:
            pixels *= 4
        width *= max(math.isqrt(pixels) // width, 1)
        height *= max(pixels // width // height, 1)
        self.piece = (height, width)
        super().__init__(file.shape, len(bands), self.piece)
        itemsize = np.result_type(*(band.dtype for band in bands)).itemsize
        self._pool = BufferPool((Window.of(self.piece) & self.bounds).size * self.count * itemsize)

    @property
    def size(self) -> int:
        """In bytes, decoded."""
        return math.prod(self.shape) * self.count * max(band.dtype.itemsize for band in self.bands)

    @cached_property
    def is_marked(self) -> bool:
        """Whether the file itself says which pixels are nodata."""
        return self.file.has_masks or any(band.nodata is not None for band in self.bands)

    @property
    def may_have_gaps(self) -> bool:
        return self.is_marked or self.collar is not None or any(band.dtype.kind == "f" for band in self.bands)

    @property
    def is_one_piece(self) -> bool:
        return self.piece[0] >= self.shape[0] and self.piece[1] >= self.shape[1]

    def stored(self, window: Window) -> Floats:
        """The file's own values, nodata included."""
        if self.decoded is None:
            return self.file.read(self.bands, window)[0]
        height, width = self.piece
        held = Window(window.top // height * height, window.left // width * width, *self.shape)
        pieces = [(place, self._read(place)[0]) for place in held.split(height, width) if (place & window).size]
        values = np.empty((self.count, *window.shape), pieces[0][1].dtype)
        for place, piece in pieces:
            values[(place & window).within(window)] = piece[(place & window).within(place)]
        return values

    def load(self, window: Window) -> Chunk:
        values, masks = self._read(window)
        tests = [mask != 0 for mask in masks] + [_valid(*band) for band in zip(values, self.bands)]
        if self.collar:
            tests.append(self.collar.valid(values, window))
        valid = reduce(both, tests)
        if valid is None or valid.all():
            return Chunk(values, None)
        if values.dtype.kind == "f":
            values = np.where(valid, values, values.dtype.type(0))
        return Chunk(values, valid)

    def mask(self, window: Window) -> Mask | None:
        return super().mask(window) if self.may_have_gaps else None

    def paste(self, window: Window, out: Floats) -> None:
        super().paste(window, out)
        if any((band.scale, band.offset) != (1, 0) for band in self.bands):
            out *= per_band([band.scale for band in self.bands])
            out += per_band([band.offset for band in self.bands])

    def _read(self, place: Window) -> tuple[Floats, list[Floats]]:
        if self.decoded is None:
            return self.file.read(self.bands, place, self._pool)
        with self._decoding.setdefault(place, threading.Lock()):
            if place not in self.decoded:
                self.decoded[place] = self.file.read(self.bands, place)
        return self.decoded[place]


def _valid(values: Floats, band: Band) -> Mask | None:
    valid = None
    if values.dtype.kind == "f" and not -_HUGE < float(values.min()) <= float(values.max()) < _HUGE:
        valid = np.abs(values.astype(float)) < _HUGE
    if band.nodata is not None and holds(band.dtype, band.nodata):
        valid = both(valid, values != band.dtype.type(band.nodata))
    return valid


class Layer(NamedTuple):
    """One input: the bands of one file or several, on one grid."""

    image: Image
    georeference: Georeference
    sources: list[FileImage]

    @property
    def bands(self) -> list[Band]:
        return [band for source in self.sources for band in source.bands]

    @property
    def name(self) -> str:
        first = f"'{self.sources[0].file.name}'"
        return first if len(self.sources) == 1 else f"{first} and {len(self.sources) - 1} more"
