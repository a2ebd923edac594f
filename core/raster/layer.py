"""Files as images: physical values, and a mask from all the ways that a file can mark nodata."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..imaging.arrays import Array, Floats, per_band
from ..imaging.grid import Window
from ..imaging.image import Chunk, Image, shared_mask
from ..imaging.stored_image import StoredImage
from ..products.role_evidence import BandClues
from .band_clues import clues_of
from .file import Band
from .georeference import Georeference
from .pixels import Pixels

_OVERVIEW_SIDE = 256  # pixels, at least, of a sample that is taken from an overview


class FileImage(StoredImage):
    """The bands of one file, or of a mosaic of tiles. `file` is then the first tile."""

    pixels: Pixels

    def __init__(self, pixels: Pixels) -> None:
        super().__init__(pixels)
        self.file, self.bands = pixels.files[0], pixels.bands

    @cached_property
    def clues(self) -> list[BandClues]:
        """What the file says about each of `bands`."""
        return clues_of(self.file, self.bands)

    def sample(self) -> list[Array]:
        return [values * np.float32(band.scale) + band.offset for values, band in zip(super().sample(), self.bands)]

    def _read_sample(self) -> list[Chunk]:
        """JPEG 2000 gives a reduced image much sooner than a few small patches."""
        step = max(self.shape) // _OVERVIEW_SIDE
        if step > 1 and self.pixels.has_large_blocks and self.file.has_overviews:
            return [self.pixels.read(self.bounds, step=step)]
        return super()._read_sample()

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
