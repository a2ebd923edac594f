"""The peaks of maps of squared correlation, to a fraction of a pixel."""

from __future__ import annotations

import numpy as np

from ....imaging.arrays import Floats

_RADIUS = 2  # pixels that belong to a peak
_DISTINCT = 1.5  # the height of a peak over that of the next one; stripes and regular patterns stay below it


def clear_peaks(scores: Floats, least: Floats | float) -> Floats:
    """(..., 2): how far the peak of each square map is from its centre.

    NaN unless the peak is higher than `least`, clearly higher than any other, and not on the map's edge.
    """
    *outer, side, _ = scores.shape
    maps, places, around = scores.reshape(-1, side, side), np.arange(side), np.arange(-1, 2)
    rows, columns = np.divmod(maps.reshape(len(maps), -1).argmax(1), side)
    near_rows, near_columns = (np.abs(places - peak[:, None]) <= _RADIUS for peak in (rows, columns))
    others = np.where(near_rows[:, :, None] & near_columns[:, None], 0, maps).max((1, 2))
    inside = (np.minimum(rows, columns) > 0) & (np.maximum(rows, columns) < side - 1)
    clear = inside & (maps.max((1, 2)) > np.maximum(np.broadcast_to(least, outer).ravel(), _DISTINCT * others))

    which, rows, columns = (values[clear] for values in (np.arange(len(maps)), rows, columns))
    tops = maps[which, rows + around[:, None, None], columns + around[:, None]]
    peaks = np.full((len(maps), 2), np.nan)
    peaks[clear] = (np.stack([rows, columns]) - side // 2 + _summits(tops.astype(float))).T
    return peaks.reshape(*outer, 2)


def _summits(tops: Floats) -> Floats:
    """Where a cosine through the amplitudes of (3, 3, count) scores is highest. A parabola favours whole pixels."""
    level = np.sqrt(tops.clip(0) / tops[1, 1])
    slopes = np.stack([level[2, 1] - level[0, 1], level[1, 2] - level[1, 0]]) / 2
    bends = np.stack([level[2, 1] + level[0, 1], level[1, 2] + level[1, 0]]) - 2
    twist = (level[2, 2] + level[0, 0] - level[0, 2] - level[2, 0]) / 4
    determinant = bends[0] * bends[1] - twist**2
    is_summit = determinant > 0  # and not a ridge or a saddle
    parabola = ((twist * slopes[::-1] - bends[::-1] * slopes) / np.where(is_summit, determinant, np.inf)).clip(-1, 1)
    frequency = np.where(is_summit, np.arccos(1 + bends / 2), 1)
    return np.arctan(2 * parabola * np.tan(frequency / 2)) / frequency
