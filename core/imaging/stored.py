"""Bands as a file or an array stores them, before undeclared fill is found."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from .arrays import BufferPool
from .grid import Window
from .image import Chunk

_PIECE_VALUES = 512 * 512  # of all bands together
_MOST_BANDS = 32  # up to here a piece has as many pixels as for four bands, so that reads do not become too small


class Stored(ABC):
    shape: tuple[int, int]
    count: int
    dtype: np.dtype[Any]
    piece: tuple[int, int]  # rows and columns that are read at once
    striped = False  # whether a piece is as wide as the image
    has_cheap_rows = False  # whether a few rows can be read without the others
    is_marked = False  # whether it declares which pixels are nodata
    may_have_gaps = True

    @abstractmethod
    def read(self, window: Window, pool: BufferPool | None = None, step: int = 1) -> Chunk:
        """Every `step`th pixel of a window inside the image. The caller must not change the arrays."""


def piece_pixels(count: int) -> int:
    """How many pixels to read at once from an image of `count` bands."""
    return _PIECE_VALUES // min(count, 4) // max(count // _MOST_BANDS, 1)
