"""The bands of a pair on its PAN grid, as an image."""

from __future__ import annotations

import numpy as np

from ..imaging.arrays import Floats, Mask
from ..imaging.grid import Window
from ..imaging.image import Image
from .pair import Pair
from .tile import Tile


class Upsampled(Image):
    """`X`: a pair's bands on its PAN grid."""

    def __init__(self, pair: Pair) -> None:
        self._pair = pair
        self.shape, self.count, self.striped = pair.pan.shape, pair.ms.count, pair.ms.striped

    def paste(self, window: Window, out: Floats) -> None:
        out[...] = Tile(self._pair, window).resampled()

    def mask(self, window: Window) -> Mask | None:
        if not (window & self._pair.overlap).size:
            return np.zeros(window.shape, bool)
        return Tile(self._pair, window).valid()
