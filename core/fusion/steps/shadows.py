"""A lower bound for sharpened values, so that added detail makes no pixel black or negative by itself."""

from __future__ import annotations

from functools import reduce

import numpy as np

from ...imaging.arrays import Floats
from ..scene import Scene
from ..tile import Tile

_REACH = 2  # MS pixels around a pixel that decide its bound: those that cubic interpolation reads
_SHARE = 0.5  # of the darkest of those pixels, is the bound
_HIGHEST = 0.03  # of the band's mean: the bound is never higher, so it leaves real small shadows alone


class ShadowBound:
    """The bound is decided in each place. Near a negative MS pixel there is none: there, values may be negative."""

    def __init__(self, scene: Scene) -> None:
        self._highest = (_HIGHEST * np.abs(scene.sample.bands).mean(1)).astype(np.float32)

    def apply(self, tile: Tile, fused: Floats) -> Floats:
        """Raise `fused` to the bound, in place."""
        dark = np.flatnonzero(~(fused.min((1, 2)) >= self._highest))  # a NaN at an invalid pixel must not hide others
        if not dark.size:
            return fused
        darkest = _least_nearby(tile.ms(_REACH)[dark])
        bounds = np.minimum(_SHARE * darkest, self._highest[dark, None, None])
        bounds[darkest < 0] = -np.inf
        rows, columns = (
            axis.parents(tile.window[i], tile.window[i + 2]) - tile.cover[i]
            for i, axis in enumerate(tile.pair.alignment)
        )
        for band, bound in zip(dark, bounds):
            np.maximum(fused[band], bound.take(columns, 1).take(rows, 0), out=fused[band])
        return fused


def _least_nearby(ms: Floats) -> Floats:
    """The minimum within `_REACH` of each pixel. It is smaller by `_REACH` on every side."""
    side = 2 * _REACH + 1
    height, width = (size - 2 * _REACH for size in ms.shape[-2:])
    ms = reduce(np.minimum, (ms[:, i : i + height] for i in range(side)))
    return reduce(np.minimum, (ms[:, :, i : i + width] for i in range(side)))
