"""Lower bounds for sharpened values, against black pixels in shadows and dark lines beside bright ground."""

from __future__ import annotations

import numpy as np

from ...imaging.arrays import Floats, per_band
from ..scene import Scene
from ..tile import Tile
from .regression import quotient

MARGIN = 2  # MS pixels around a pixel that decide its bound: those that cubic interpolation reads
_SHARE = 0.5  # of the darkest of those pixels, is the bound in shadows
_HIGHEST = 0.03  # of the band's mean: that bound is never higher, so that it leaves real small shadows alone


class ShadowBound:
    """Added detail makes no pixel black or negative by itself. Near a negative MS pixel there is no bound."""

    def __init__(self, scene: Scene) -> None:
        self._highest = (_HIGHEST * np.abs(scene.sample.bands).mean(1)).astype(np.float32)

    def apply(self, tile: Tile, fused: Floats) -> Floats:
        """Raise `fused` to the bound, in place."""
        dark = np.flatnonzero(~(fused.min((1, 2)) >= self._highest))  # a NaN at an invalid pixel must not hide others
        if not dark.size:
            return fused
        darkest = _nearby(np.minimum, tile.ms(MARGIN)[dark])
        bounds = np.minimum(_SHARE * darkest, self._highest[dark, None, None])
        bounds[darkest < 0] = -np.inf
        for band, bound in zip(dark, bounds):
            np.maximum(fused[band], tile.repeat(bound), out=fused[band])
        return fused


class RingingBound:
    """A band goes below the darkest nearby MS pixel only as far as a fine band leaves its own nearby range.

    A channel or a road that is narrower than an MS pixel does that. The water beside a bright coast does not.
    """

    def __init__(self, band_sizes: Floats, fine_sizes: Floats) -> None:
        """The sizes of the detail in each band, which are the units in which the two are compared."""
        self._band_sizes, self._fine_scales = band_sizes.tolist(), per_band(quotient(np.ones(1), fine_sizes))

    def apply(self, tile: Tile, fused: Floats, both: Floats, fine: Floats) -> Floats:
        """Raise `fused` to the bound, in place. `both` is the bands and the reduced `fine` bands, with `MARGIN`."""
        count, beyond = len(fused), np.zeros(fused.shape[1:], np.float32)
        lows, highs = _nearby(np.minimum, both), _nearby(np.maximum, both[count:])
        for band, low, high, scale in zip(fine, lows[count:], highs, self._fine_scales):
            distance = np.maximum(tile.repeat(low) - band, band - tile.repeat(high))
            distance *= scale
            np.maximum(beyond, distance, out=beyond)
        for band, low, size in zip(fused, lows, self._band_sizes):
            bound = tile.repeat(low)
            bound -= size * beyond
            np.maximum(band, bound, out=band)
        return fused


def _nearby(extreme: np.ufunc, image: Floats) -> Floats:
    """The minimum or the maximum within `MARGIN` of each pixel. It is smaller by `MARGIN` on every side."""
    shape, width = image.shape, image.shape[-1]
    flat = np.ascontiguousarray(image).ravel()  # numpy is several times faster on one long row than on many short ones
    for stride in (1, width):
        covered = 1
        while step := min(covered, 2 * MARGIN + 1 - covered):
            flat, covered = extreme(flat[: -step * stride], flat[step * stride :]), covered + step
    size = flat.itemsize
    inner = (shape[0], shape[1] - 2 * MARGIN, width - 2 * MARGIN)
    return np.ndarray(inner, flat.dtype, flat, 0, (shape[1] * width * size, width * size, size)).copy()
