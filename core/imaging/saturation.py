"""Telling a collar of the highest value, such as 255, from saturated cloud.

Cloud fades at its rim. A collar has a sharp rim and lies around a convex footprint, so each part of it holds a corner.
"""

from __future__ import annotations

import numpy as np

from .arrays import Array, Mask
from .grid import Window
from .runs import Runs

_NEARLY_SATURATED = 0.8  # of the highest value: the pixels around saturated cloud are brighter, on average
_STAIRS = 2  # pixels: narrower bays are only the steps of a slanted edge
_LEAST_SHARP = 0.25  # of a collar's length along the image's edge: its sharp rim, where cloud hides the rest


def rim_of(fill: Mask, brightness: Array, window: Window) -> Array:
    """For each pixel of `fill` with data beside it: its row, its column, and whether that data is nearly as bright.

    `brightness` is the mean of the bands, as a share of the highest value.
    """
    found = []
    for down, across in ((0, 1), (1, 0)):
        changes = fill[down:, across:] != fill[: len(fill) - down, : fill.shape[1] - across]
        rows, columns = np.divmod(np.flatnonzero(changes), max(changes.shape[1], 1))  # faster than `np.nonzero`
        first = fill[rows, columns]
        bright = brightness[rows + down * first, columns + across * first] > _NEARLY_SATURATED
        found.append([rows + down * ~first + window.top, columns + across * ~first + window.left, bright])
    return np.hstack(found).T


def without_cloud(fill: Runs, rim: Array, *, is_byte: bool) -> Runs:
    """The part of `fill` that is a collar. `rim` is `rim_of` all its pieces."""
    height, width = fill.shape
    if not 0 < fill.size < height * width:
        return Runs.empty(fill.shape)
    bays = fill.in_hull_of_the_rest()
    groups = bays.groups()
    sharp, bright = _rim_lengths(bays, groups, rim)
    outer = fill.without(bays.select((bright > sharp) & (bays.widths(groups) > _STAIRS)))

    groups = outer.groups()
    sharp, bright = _rim_lengths(outer, groups, rim)
    all_bright = _rim_lengths(fill, fill.groups(), rim)[1][fill.find(*outer.first_pixels)]
    along_edge = np.bincount(groups, outer.edge_contacts())[groups]
    corners = outer.find(np.array([0, 0, height - 1, height - 1]), np.array([0, width - 1, 0, width - 1]))
    is_sharp = (sharp >= bright) & (sharp >= np.minimum(all_bright, _LEAST_SHARP * along_edge))
    collar = outer.select(is_sharp & np.isin(groups, groups[corners[corners >= 0]]))
    is_roof = is_byte and collar.size < min(fill.shape)  # a stretch to 8 bits saturates small, sharp things too
    return Runs.empty(fill.shape) if is_roof else collar


def _rim_lengths(area: Runs, groups: Array, rim: Array) -> tuple[Array, Array]:
    """For each run, the length of the sharp and of the bright rim of its group."""
    runs = area.find(rim[:, 0], rim[:, 1])
    of_rim, is_bright = groups[runs[runs >= 0]], rim[runs >= 0, 2] > 0
    sharp, bright = (np.bincount(of_rim[part], minlength=len(groups))[groups] for part in (~is_bright, is_bright))
    return sharp, bright
