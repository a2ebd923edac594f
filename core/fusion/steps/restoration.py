"""The filter on the MS grid after which upsampling undoes a blur: back-projection, run to its end, in one step."""

from __future__ import annotations

import numpy as np

from ...imaging.kernels import Kernel, Separable, Taps
from ..pair import Pair

_FREQUENCIES = np.linspace(0, np.pi, 65)
_STEP = 1 / 16  # MS pixels, for integrals


def restoring_filter(pair: Pair, blur: Separable, damping: float, radius: int) -> Separable:
    """Frequencies that the blur leaves weaker than about the root of `damping` are mostly noise, and stay so."""
    axes = zip(pair.interpolation, blur, pair.alignment)
    return Separable(*(_inverse(up, down, axis.ratio, damping, radius) for up, down, axis in axes))


def _inverse(up: Kernel, down: Kernel, ratio: float, damping: float, radius: int) -> Taps:
    places = np.arange(-12, 12, _STEP) + _STEP / 2
    lags, weights = np.arange(-12, 13), down(places * ratio)
    round_trip = (up(places - lags[:, None]) * weights).sum(1) / weights.sum()
    response = (np.cos(_FREQUENCIES[:, None] * lags) * round_trip).sum(1)
    wanted = (response + damping) / (response**2 + damping)
    # Terms that vanish at frequency 0, so that means stay; the fit is closest where images have most energy.
    terms = 2 * np.cos(_FREQUENCIES[:, None] * np.arange(1, radius + 1)) - 2
    side = np.linalg.lstsq(terms / wanted[:, None] ** 2, (wanted - 1) / wanted**2, rcond=None)[0]
    return Taps((*side[::-1].tolist(), float(1 - 2 * side.sum()), *side.tolist()))
