"""A stand-in for PAN where there are several fine bands, as on Sentinel-2 (Selva and others, 2015)."""

from __future__ import annotations

import numpy as np

from ..fusion.scene import Scene
from ..fusion.steps.components import Mixed
from ..fusion.steps.regression import least_squares
from ..fusion.tile import Tile
from ..imaging.arrays import Floats, per_band
from ..imaging.grid import Window
from ..imaging.image import Image


class _Predicted(Mixed):
    def __init__(self, source: Image, weights: Floats, offsets: Floats) -> None:
        super().__init__(source, weights)
        self._offsets = per_band(offsets)

    def paste(self, window: Window, out: Floats) -> None:
        super().paste(window, out)
        out += self._offsets


def pan_for_each_band(scene: Scene) -> Image:
    """For each coarse band, its least-squares prediction from the fine bands, fitted on the coarse grid."""
    windows, pair = scene.sample.windows, scene.pair
    blur = pair.blur(float(np.mean(pair.spectrum.mtf_gains)))

    def reduced(tile: Tile) -> Floats:
        return tile.down(tile.fine(pair.pan_margin(blur)), blur, 0)[:, tile.own()]

    fine = np.concatenate(scene.map(reduced, windows), axis=1, dtype=float)
    coarse = np.concatenate(scene.map(lambda tile: tile.ms(0)[:, tile.own()], windows), axis=1, dtype=float)
    fine_means, coarse_means = fine.mean(axis=1), coarse.mean(axis=1)
    weights = least_squares(fine - fine_means[:, None], coarse.T - coarse_means).T
    return _Predicted(pair.pan, weights, coarse_means - weights @ fine_means)


def mean_band(image: Image) -> Image:
    return image if image.count == 1 else Mixed(image, np.full((1, image.count), 1 / image.count))
