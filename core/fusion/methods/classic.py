"""Brovey and principal components, as Tu et al. (2001) state them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...imaging.arrays import Floats, dot, mix
from ..method import Method
from ..scene import Scene
from ..steps.injection import scale_to, substitute
from ..steps.intensity import WEIGHTS, IntensityMethod, intensity_weights
from ..steps.matching import MATCH_PAN, Matching
from ..steps.regression import correlation
from ..tile import Tile

GROUP = "Classic"
_LEAST_CORRELATION = 0.7  # below it, PAN explains under half of the component's variance


class Brovey(IntensityMethod):
    id = "brovey"
    title = "Brovey"
    group = GROUP
    help = (
        "Multiplies every band by PAN over the intensity: F = X P / I. Band ratios such as NDVI stay as they were. "
        "With Match PAN 'none' and equal weights, it is GDAL's pansharpening."
    )
    aliases = ("BT", "Brovey transform", "ratio", "GDAL")
    options = (WEIGHTS, MATCH_PAN)

    def __init__(self, scene: Scene, weights: Any, match_pan: str) -> None:
        self.match_intensity(scene, intensity_weights(scene, weights), match_pan)

    def apply(self, tile: Tile) -> Floats:
        bands = tile.resampled()
        return scale_to(bands, mix(self.weights, bands), self.match(tile.pan()))  # Tu, eq. 35


class Pca(Method):
    id = "pca"
    title = "Principal components (PCA)"
    group = GROUP
    help = (
        "Replaces the bands' first principal component by PAN. It needs no band order and suits bare or built-up "
        "land, but distorts colours where that component is not brightness, as on scenes full of vegetation."
    )
    aliases = ("PCA", "PCS", "principal component substitution", "Karhunen-Loeve")
    options = (MATCH_PAN,)

    def __init__(self, scene: Scene, match_pan: str) -> None:
        bands, pan = scene.sample.bands, scene.sample.pan
        centred = bands - bands.mean(1, keepdims=True)
        axis = np.linalg.eigh(dot(centred, centred.T))[1][:, -1]
        agreement = correlation(dot(axis, centred), pan)
        if abs(agreement) < _LEAST_CORRELATION:
            scene.feedback.warn(
                f"The first principal component does not resemble PAN (their correlation is {abs(agreement):.2f}), so "
                "pca will distort the colours. Choose 'adaptive' or 'gsa'."
            )
        self._axis = axis if agreement >= 0 else -axis
        self._match = Matching(scene, match_pan, dot(self._axis, bands))

    def apply(self, tile: Tile) -> Floats:
        return substitute(tile, self._axis, self._axis, *self._match.terms(tile.pan()))
