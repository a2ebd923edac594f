"""Which bands of a dataset are masks, and which have one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from osgeo import gdal

from ..imaging.arrays import Floats
from ..imaging.grid import Window
from ..products.roles import role_in

_OPAQUE = (100, *(2**bits - 1 for bits in range(1, 17)))
_MOST_TEXTURE = 0.03


def is_alpha(band: Any, read: Callable[[Window], Floats]) -> bool:
    """Many writers tag any fourth band as alpha, so the tag is believed only if the band looks like a mask.

    A mask peaks at an opaque value such as 255 and has no texture, however wide its feathered edge.
    """
    if band.GetColorInterpretation() != gdal.GCI_AlphaBand or role_in(band.GetDescription()):
        return False
    for count in (1, 3, 16):
        patches = [read(window) for window in Window(0, 0, band.YSize, band.XSize).spread(64, count)]
        if shown := sum(np.count_nonzero(patch) for patch in patches):
            top = max(float(patch.max()) for patch in patches)
            has_texture = sum(_turns(patch, top) for patch in patches) >= _MOST_TEXTURE * shown
            if has_texture or count > 1:  # one patch is enough to show texture, and saves decoding the others
                return top in _OPAQUE and not has_texture
    return True


def _turns(patch: Floats, top: float) -> int:
    """How often the rows turn between rising and falling, at values that are neither clear nor nearly opaque."""
    steps = np.diff(patch, axis=-1)
    rows, columns = np.nonzero(steps)
    rising, reached = steps[rows, columns] > 0, patch[rows, columns + 1]
    turning = (rising[1:] != rising[:-1]) & (rows[1:] == rows[:-1])
    return int(np.count_nonzero(turning & (reached[:-1] > 0) & (reached[:-1] < 0.97 * top)))


def bands_with_masks(bands: list[Any]) -> tuple[list[int], list[int]]:
    """The bands whose masks say more than their nodata values and the alpha band do.

    First those with a mask of their own; then one band that has the mask of the whole dataset, if there is one.
    """
    own = [band.GetBand() for band in bands if band.GetMaskFlags() == 0]
    shared = (gdal.GMF_PER_DATASET, gdal.GMF_PER_DATASET | gdal.GMF_NODATA)
    return own, [band.GetBand() for band in bands if band.GetMaskFlags() in shared][:1]
