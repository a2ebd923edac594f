"""Several fine bands, recombined: as one band to register, and as a few uncorrelated bands to regress on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...imaging.arrays import Floats, Mask, dot, mix
from ...imaging.grid import Window
from ...imaging.image import Image
from ..scene import Scene
from ..tile import Tile
from .regression import least_squares

_MOST_COMPONENTS = 6  # a window of a few pixels cannot fit more gains, and the cost grows with the cube of the count
_WEAKEST = 1e-4  # of the mean variance: a weaker component is only the rounding of repeated bands
_FLOOR = 0.01  # of the mean variance, added to each component's, so that sensor noise is not scaled up to full size


class Mixed(Image):
    """Weighted sums of the bands of `source`, one for each row of `weights`."""

    def __init__(self, source: Image, weights: Floats) -> None:
        self._source, self._weights = source, weights
        self.shape, self.count, self.striped = source.shape, len(weights), source.striped

    def paste(self, window: Window, out: Floats) -> None:
        out[...] = mix(self._weights, self._source.values(window))

    def mask(self, window: Window) -> Mask | None:
        return self._source.mask(window)


def with_synthetic_pan(scene: Scene) -> Scene:
    """The scene with one band as PAN: the mix of the fine bands that has most in common with the coarse bands.

    It is the first principal component of the coarse bands' regression on the reduced fine bands. That is fitted to
    values and not to detail, so it does not need the two images to be aligned yet.
    """
    blur = scene.pair.blur(float(np.mean(scene.pair.spectrum.mtf_gains)))

    def pixels(tile: Tile) -> Floats:
        reduced = tile.down(tile.fine(tile.pair.pan_margin(blur)), blur, 0)
        return np.concatenate([reduced, tile.ms(0)])[:, tile.own()]

    values = np.concatenate(scene.map(pixels, scene.sample.windows), axis=1, dtype=float)
    values -= values.mean(1, keepdims=True)
    fine, coarse = np.split(values, [scene.pair.pan.count])
    coarse /= _spreads(coarse)[:, None]
    weights = least_squares(fine, coarse.T)
    first = weights @ np.linalg.eigh(weights.T @ dot(fine, fine.T) @ weights)[1][:, -1]
    pan = Mixed(scene.pair.pan, first[None] * np.sign(first @ fine.std(1) or 1))
    return replace(scene, pair=replace(scene.pair, pan=pan))


def whitening(detail: Floats) -> Floats:
    """(components, bands): the mixes of `detail` (bands, pixels) that are uncorrelated and have a variance near 1."""
    spreads = _spreads(detail)
    scaled = detail / spreads[:, None]
    variances, directions = np.linalg.eigh(dot(scaled, scaled.T) / scaled.shape[1])
    if not variances.any():
        return np.zeros((1, len(detail)))
    kept = np.flatnonzero(variances > _WEAKEST * variances.mean())[::-1][:_MOST_COMPONENTS]
    return directions.T[kept] / np.sqrt(variances[kept] + _FLOOR * variances.mean())[:, None] / spreads


def _spreads(values: Floats) -> Floats:
    """Root mean squares to divide by: infinite for a row of zeros."""
    spreads = np.sqrt(np.square(values).mean(1))
    return np.where(spreads > 0, spreads, np.inf)
