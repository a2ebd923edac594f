"""The few ways in which methods put PAN into the bands."""

from __future__ import annotations

import numpy as np

from ...imaging.arrays import Floats, add_scaled, mix, per_band
from ...runtime.options import Choice
from ..tile import Tile

_MOST_GAIN = 16


def ihs_model(default: str) -> Choice:
    return Choice(
        "ihs_model",
        "IHS model",
        "'linear' adds the change of intensity to each band; 'triangular' multiplies the bands by it.",
        default,
        choices=("linear", "triangular"),
        labels=("Linear (additive)", "Triangular (multiplicative)"),
    )


def substitute(tile: Tile, weights: Floats, gains: Floats, pan: Floats, scale: float = 1, offset: float = 0) -> Floats:
    """`X + gains * (P - I)`, with `P = scale * pan + offset` and `I = weights . X`.

    The part without PAN is done on the MS grid.
    """
    ms = tile.ms()
    ms -= per_band(gains) * (mix(weights, ms) - offset)
    return add_scaled(tile.up(ms), gains * scale, pan)


def scale_to(bands: Floats, old: Floats, new: Floats) -> Floats:
    """`bands * new / old` in place. Where that ratio is unsafe, it tends to `bands + new - old`."""
    ratio = new / old
    if _is_safe(ratio, old, _MOST_GAIN) and bands.min() >= 0:
        bands *= ratio
        return bands
    return recentre(bands, old, new, bounded_ratio(new, old, bands, _MOST_GAIN))


def recentre(bands: Floats, old: Floats, new: Floats, gain: Floats) -> Floats:
    """`new + gain * (bands - old)` in place: a new intensity, and the colour around it scaled."""
    shift: Floats = new - gain * old
    for band in bands:
        band *= gain
        band += shift
    return bands


def bounded_ratio(top: Floats, bottom: Floats, bands: Floats, limit: float) -> Floats:
    """`top / bottom`, for two brightnesses of the pixels of `bands`, made safe at zero and below.

    Past `limit` it falls again, to 1 as `bottom` reaches 0. Where a band is negative, ratios mean nothing, and both
    brightnesses are counted from below that band.
    """
    if bands.min() < 0:
        lowest = bands.min(0) if bands.ndim == 3 else bands
        origin = lowest - np.abs(lowest)
        top, bottom = top - origin, bottom - origin
    ratio = top / bottom
    if not _is_safe(ratio, bottom, limit):
        unsafe = ~((bottom > 0) & (ratio >= 0) & (ratio <= limit))
        raw = ratio[unsafe]
        ratio[unsafe] = np.where(bottom[unsafe] > 0, np.where(raw > 0, np.maximum(limit**2 / raw, 1), 0), 1)
    return ratio


def _is_safe(ratio: Floats, bottom: Floats, limit: float) -> bool:
    return bool(ratio.min() >= 0 and ratio.max() <= limit and bottom.min() > 0)
