"""Files as images: physical values, and a mask from all the ways that a file can mark nodata."""

from __future__ import annotations

from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from ..imaging.arrays import BufferPool, Floats, Mask, both, per_band
from ..imaging.grid import Window
from ..imaging.image import Chunk, ChunkedImage, Image, shared_mask, simplest
from ..products.role_evidence import BandClues
from ..products.roles import Roles
from .band_clues import clues_of
from .collar import FILLS, Collar
from .file import Band
from .georeference import Georeference
from .pixels import Pixels

_GLANCE = (128, 3)  # the side of a patch, and the patches a side


class FileImage(ChunkedImage):
    """The bands of one file, or of a mosaic of tiles. `file` is then the first tile."""

    def __init__(self, pixels: Pixels) -> None:
        super().__init__(pixels.shape, len(pixels.bands), pixels.piece)
        self.pixels, self.file, self.bands, self.striped = pixels, pixels.files[0], pixels.bands, pixels.striped
        self.roles: Roles = (None,) * self.count  # for the collar search, if they are known by then
        self.collars: list[Collar] = []
        self._pool = BufferPool((Window.of(pixels.piece) & self.bounds).size * self.count * pixels.dtype.itemsize)

    @cached_property
    def clues(self) -> list[BandClues]:
        """What the file says about each of `bands`."""
        return clues_of(self.file, self.bands)

    @property
    def may_have_gaps(self) -> bool:
        return self.pixels.may_have_gaps or bool(self.collars)

    def glance(self, position: int) -> Floats:
        """Some physical values of one band, from all over the image. It needs no collar search."""
        band, found = self.bands[position], []
        for window in self.bounds.spread(*_GLANCE):
            values, valid = self.pixels.read(window)
            data = ~np.isin(values[position], FILLS)
            found.append(
                values[position][data if valid is None else data & np.broadcast_to(valid, values.shape)[position]]
            )
        return np.concatenate(found) * float(band.scale) + band.offset

    def load(self, window: Window, step: int = 1) -> Chunk:
        values, valid = self.pixels.read(window, self._pool if step == 1 else None, step)
        valid = simplest(reduce(both, (collar.valid(values, window, step) for collar in self.collars), valid))
        if valid is not None and values.dtype.kind == "f":
            values = np.where(valid, values, values.dtype.type(0))
        return Chunk(values, valid)

    def validity(self, window: Window) -> Mask | None:
        return super().validity(window) if self.may_have_gaps else None

    def paste(self, window: Window, out: Floats) -> None:
        super().paste(window, out)
        self._scale(out)

    def sparse(self, window: Window, step: int) -> Chunk:
        if step == 1:
            return super().sparse(window, step)
        values, valid = self.load(window, step)
        return Chunk(self._scale(values.astype(np.float32)), shared_mask(valid))

    def _scale(self, values: Floats) -> Floats:
        if any((band.scale, band.offset) != (1, 0) for band in self.bands):
            values *= per_band([band.scale for band in self.bands])
            values += per_band([band.offset for band in self.bands])
        return values


class Layer(NamedTuple):
    """One input: the bands of one file or several, on one grid."""

    image: Image
    georeference: Georeference
    sources: list[FileImage]
    left_out: tuple[int, ...] = ()  # positions, among all bands that were given, of those that are not in `image`

    @property
    def bands(self) -> list[Band]:
        return [band for source in self.sources for band in source.bands]

    @property
    def numbers(self) -> list[int]:
        """Of each band among all that were given, from 1."""
        return [i + 1 for i in range(self.image.count + len(self.left_out)) if i not in self.left_out]

    @property
    def name(self) -> str:
        more = sum(len(source.pixels.files) for source in self.sources) - 1
        return f"'{self.sources[0].file.name}'" + (f" and {more} more" if more else "")
