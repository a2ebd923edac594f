"""The size of the blocks of equal pixels that nearest neighbour leaves, also where their grid is rotated.

The number of blocks is the Euler characteristic: pixels, less pairs of equal neighbours, plus squares of four equal
pixels. Pixels that are equal by chance, as in 8-bit water, have many neighbours that differ by the smallest step.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...imaging.arrays import Floats, Mask
from .patches import Patch

_PARTS = 3  # along each side of a patch
_FEWEST_BLOCKS = 12  # in a part
_LEAST_AREA = 1.5  # pixels of a block; a reprojection to the same pixel size repeats fewer
_MOST_CHANCE = 0.25  # the share of the changes that may be of the smallest step
_SPREAD = 1.25  # of the blocks' area, between the quartiles of the parts


def block_factors(patches: Sequence[Patch]) -> tuple[float, float] | None:
    """The blocks' height and width. None unless they have one size all over the patches."""
    counts = np.concatenate([_counts(patch) for patch in patches])
    pixels, blocks, down, across, smallest = counts.T
    clear = (blocks >= _FEWEST_BLOCKS) & (smallest <= _MOST_CHANCE * (down + across))
    if 2 * clear.sum() < max(np.count_nonzero(blocks >= _FEWEST_BLOCKS), 4):
        return None
    low, area, high = np.quantile(pixels[clear] / blocks[clear], (0.25, 0.5, 0.75)).tolist()
    if area < _LEAST_AREA or high > _SPREAD * low or not (down[clear].any() and across[clear].any()):
        return None
    aspect = across[clear].sum() / down[clear].sum()
    return math.sqrt(area * aspect), math.sqrt(area / aspect)


def _counts(patch: Patch) -> Floats:
    """For each part: its valid pixels, blocks, changes down, changes across, and changes by the smallest step."""
    values, valid = patch.values, patch.valid
    usable = valid[1:, 1:] & valid[1:, :-1] & valid[:-1, 1:] & valid[:-1, :-1]
    down, across = (np.abs(np.diff(values, axis=axis)).max(0) for axis in (1, 2))
    square = (down[:, 1:] == 0) & (down[:, :-1] == 0) & (across[1:] == 0)
    down, across = down[:, 1:], across[1:]
    steps = np.stack([down, across]) * usable
    changes, least = steps > 0, steps.min(initial=np.inf, where=steps > 0)
    blocks = changes.sum(0) - 1 + square
    terms = np.stack([usable, blocks, *changes, (changes & (steps < 1.5 * least)).sum(0)]) * usable
    return _sums(terms)


def _sums(terms: Floats | Mask) -> Floats:
    for axis in (1, 2):
        terms = np.add.reduceat(terms, np.arange(_PARTS) * terms.shape[axis] // _PARTS, axis)
    return terms.reshape(len(terms), -1).T
