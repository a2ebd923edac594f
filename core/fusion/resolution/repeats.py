"""The original grid of lines that were resampled by nearest neighbour, from their repeated pixels.

The values change only at the pixel edges nearest to the original ones. So every change lies within half a pixel of
`origin + factor * k`, which limits the origin and the factor exactly.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...imaging.arrays import Array, Floats
from ...imaging.grid import TIE, Axis
from .grid_fit import simple_factors
from .patches import Lines
from .periodicity import LEAST_FACTOR

_FEWEST_LINES = 4
_FEWEST_CHANGES = 4  # in a patch
_SLACK = 0.25  # pixels by which the limits may contradict each other, as a warp computes its positions only roughly
_STEP = 0.05  # pixels by which the grid moves, across the whole image, from one factor tried to the next


def grid_of_repeats(patches: Sequence[Lines], size: int, ratio: float) -> Axis | None:
    """None unless whole rows or columns repeat at regular distances. The arguments are those of `fit_grid`."""
    found = [_changes(lines) for lines in patches]
    if any(len(edges) >= _FEWEST_CHANGES and np.ptp(edges) < len(edges) for edges in found):
        return None  # a patch in which nothing repeats
    found = [edges for edges in found if len(edges) >= _FEWEST_CHANGES and np.ptp(np.diff(edges)) <= 1]
    if 2 * len(found) <= len(patches):
        return None
    longest, span = max(found, key=np.ptp), int(np.ptp(np.concatenate(found)))
    rough, reach = np.ptp(longest) / (len(longest) - 1), 1 / np.ptp(longest)
    if rough < LEAST_FACTOR:
        return None
    factors = rough * (1 + np.linspace(-reach, reach, 2 * math.ceil(reach * span / _STEP) + 1))
    low, high = _origins(found, factors)
    best = float(factors[np.argmax(high - low)])
    for factor in (*simple_factors(best, size, ratio), best):
        (low,), (high,) = _origins(found, np.array([factor]))
        if high - low >= (-_SLACK if factor == best else -TIE):
            middle = (low + high) / 2
            simple = (round(middle / factor) * factor, round(middle))
            return Axis(float(next((at for at in simple if low - TIE <= at <= high + TIE), middle)), factor)
    return None


def _changes(lines: Lines) -> Array:
    """The edges at which any line changes, in the longest stretch where enough lines are valid."""
    valid = lines.valid[:, 1:] & lines.valid[:, :-1]
    changes = ((lines.values[..., 1:] != lines.values[..., :-1]).any(0) & valid).any(0)
    breaks = np.flatnonzero(np.concatenate([[True], valid.sum(0) < _FEWEST_LINES, [True]]))
    longest = np.diff(breaks).argmax()
    first, stop = breaks[longest], breaks[longest + 1] - 1
    return lines.start + first + 1 + np.flatnonzero(changes[first:stop])


def _origins(found: Sequence[Array], factors: Floats) -> tuple[Floats, Floats]:
    """For each factor, the least and the greatest origin that all changes allow."""
    origins = [edges - factors[:, None] * np.arange(len(edges)) for edges in found]
    low, high = np.array([each.max(1) - 0.5 for each in origins]), np.array([each.min(1) + 0.5 for each in origins])
    middle = (low + high) / 2
    between = np.rint((middle - middle[0]) / factors) * factors  # whole original pixels from the first patch
    return (low - between).max(0), (high - between).min(0)
