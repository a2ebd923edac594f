"""Cloud and water. Cloud is high and waves move, so where PAN and the bands show them is not where the ground is."""

from __future__ import annotations

import math

import numpy as np

from ....imaging.arrays import Floats, Mask
from ..regression import quotient

_RUN, _MOST_RUNS = 8, 2048  # pixels in a row whose level and contrast are taken together, and how many such runs
_STRONG = 0.75  # the quantile of contrast that is land's; a higher one would be that of coasts and cloud edges
_TEXTURED = 0.2  # of that contrast: a run with more is not on water
_FLAT = 0.1  # of that contrast: a cell or a patch with less is water, or so flat that a small error does not show
_GROUND = 0.15  # the quantile of the textured runs' levels that is the ground's, also under much cloud
_CLOUD = 2  # times the ground's level: cloud that is thinner lets the ground show through
_BLOCK = 6  # MS pixels a side, in which cloud is looked for
_CLOUD_BLOCKS = 6  # of 3 x 3 blocks: a bright area that is smaller is a roof


def bright_level(pan: Floats) -> float:
    """From a sample's PAN, the value above which a large area may be cloud. Infinite if the sample does not tell."""
    runs = pan[: len(pan) // _RUN * _RUN].reshape(-1, _RUN)
    runs = runs[:: len(runs) // _MOST_RUNS + 1]
    levels = runs.mean(1)
    contrast = quotient(np.median(np.abs(np.diff(runs)), 1), levels)
    if not contrast.any() or not (textured := contrast > _TEXTURED * np.quantile(contrast, _STRONG)).any():
        return math.inf
    return _CLOUD * float(np.quantile(levels[textured], _GROUND))


def cloudy_blocks(levels: Floats, level: float) -> Mask:
    """Of blocks with these mean values of PAN, (..., rows, columns), those in and beside large bright areas."""
    bright = levels > level
    return _neighbours(_neighbours(bright) >= _CLOUD_BLOCKS) > 0 if bright.any() else bright


def clear_pixels(pan: Floats, level: float) -> Mask:
    """Of reduced PAN, (..., rows, columns), the pixels that are not in or beside a large bright area."""
    if not pan.max() > level:
        return np.ones(pan.shape, bool)
    levels, (rows, columns) = pan, (np.arange(size) // _BLOCK for size in pan.shape[-2:])
    for axis, blocks in ((-1, columns), (-2, rows)):
        sums = np.add.reduceat(levels, np.arange(0, len(blocks), _BLOCK), axis)
        levels = sums / np.bincount(blocks).reshape(-1, *[1] * (-1 - axis))
    return ~cloudy_blocks(levels, level)[..., rows[:, None], columns]


def is_flat(contrast: Floats, usable: Mask) -> Mask:
    """Which of these cells or patches have very little contrast, compared with the `usable` ones."""
    return contrast < (_FLAT * np.quantile(contrast[usable], _STRONG) if usable.any() else 0)


def _neighbours(mask: Mask) -> Floats:
    """How many of the 3 x 3 blocks around each are set."""
    padded = np.pad(mask.astype(np.uint8), [(0, 0)] * (mask.ndim - 2) + [(1, 1)] * 2, "edge")
    rows = padded[..., :-2, :] + padded[..., 1:-1, :] + padded[..., 2:, :]
    return rows[..., :-2] + rows[..., 1:-1] + rows[..., 2:]
