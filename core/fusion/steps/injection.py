"""The few ways in which methods put PAN into the bands."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...imaging.arrays import Floats, add_scaled, mix, per_band
from ...runtime.options import Choice
from ..tile import Tile

_MOST_GAIN = 16
_SIGN_BIT = np.uint32(1 << 31)
_FEW = 0.3  # of a tile's pixels: picking out more takes longer than working on them all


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
    unsafe = _unsafe_pixels(ratio, old, bands, _MOST_GAIN)
    some, old, new = bands[unsafe], old[unsafe], new[unsafe]
    guarded = recentre(some.copy(), old, new, _bounded(new, old, some.min(0), _MOST_GAIN))
    bands *= ratio
    bands[unsafe] = guarded
    return bands


def recentre(bands: Floats, old: Floats, new: Floats, gain: Floats) -> Floats:
    """`new + gain * (bands - old)` in place: a new intensity, and the colour around it scaled."""
    shift: Floats = new - gain * old
    for band in bands:
        band *= gain
        band += shift
    return bands


def bounded_ratio(top: Floats, bottom: Floats, bands: Floats, limit: float) -> Floats:
    """`top / bottom`, for two brightnesses of the pixels of `bands`, made safe at zero and below.

    Past `limit` it falls again, to 1 as `bottom` reaches 0. Where a band is negative, ratios mean nothing, so twice
    the size of the lowest band is added to both brightnesses.
    """
    ratio, bands = top / bottom, bands.reshape(-1, *bottom.shape)
    unsafe = _unsafe_pixels(ratio, bottom, bands, limit)
    ratio[unsafe] = _bounded(top[unsafe], bottom[unsafe], bands[unsafe].min(0), limit)
    return ratio


def _unsafe_pixels(ratio: Floats, bottom: Floats, bands: Floats, limit: float) -> tuple[Any, ...]:
    """The index of the pixels where a band or `bottom` is negative, or the ratio is not from 0 to `limit`.

    They are few, as in deep shadow, so only they take the long formula. Read as an unsigned integer, a float32 that is
    negative or NaN is larger than any positive one.
    """
    signs = bottom.view(np.uint32) | bands[0].view(np.uint32)
    for band in bands[1:]:
        signs |= band.view(np.uint32)
    signs &= _SIGN_BIT
    signs |= ratio.view(np.uint32)
    places = np.flatnonzero(signs > np.float32(limit).view(np.uint32))
    return (...,) if len(places) > _FEW * ratio.size else (..., *np.divmod(places, ratio.shape[1]))


def _bounded(top: Floats, bottom: Floats, lowest: Floats, limit: float) -> Floats:
    origin = lowest - np.abs(lowest)
    top, bottom = top - origin, bottom - origin
    ratio = top / bottom
    positive = np.where(ratio <= limit, ratio, np.maximum(limit**2 / ratio, 1))
    return np.where(bottom > 0, np.where(ratio > 0, positive, np.float32(0)), np.float32(1))
