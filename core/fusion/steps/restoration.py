"""Undoing the bands' blur: which blur, and the filter on the MS grid after which upsampling undoes it.

The filter does in one step what back-projection does when it is repeated until nothing changes.
"""

from __future__ import annotations

import numpy as np

from ...imaging.deconvolution import FREQUENCIES, damped_inverse
from ...imaging.kernels import Kernel, Separable, Taps
from ..pair import Pair
from ..scene import Scene
from .registration import register

RADIUS = 4  # MS pixels, of the filter. The ideal one has fallen to about 1% there
ASSUMED_GAIN = 0.5  # sharper than most sensors: too little blur only wastes some detail, while too much would ring

# Frequencies that the blur leaves weaker than about the square root of the damping are not restored.
_LEAST_DAMPING = 0.01  # even in clean images, a frequency that is reduced to a tenth is mostly noise
_MISFIT_DAMPING = 2.5  # times the squared share of PAN's detail that is not explained: 0.03 at 90%, 0.6 at 50%
_NOISE_DAMPING = 0.25  # times the share of noise in PAN's detail, because the filter is applied to reduced PAN too
_SOFT_GAIN = 0.25  # an MTF gain below this adds the difference to the damping: so strong a filter would ring

_SUPPORT = 12  # MS pixels, beyond which blur and interpolation together have no weight
_STEP = 1 / 16  # MS pixels, for integrals


class Restoration:
    """`blur` takes PAN to the bands' resolution. It is the user's Gaussian, or else the estimated one."""

    def __init__(self, scene: Scene, mtf_gain: float | None) -> None:
        self._pair, found = scene.pair, register(scene)
        self.mtf_gain = mtf_gain  # None if it is neither given nor estimated
        if mtf_gain:
            self.blur = scene.pair.blur(mtf_gain)
        elif found.doubt:
            self.blur = scene.pair.blur(ASSUMED_GAIN)
        else:
            self.blur, self.mtf_gain = found.blur, round(found.mtf_gain, 3)
        if not found.doubt:
            scene.feedback.log(
                f"Estimated MTF gain: {found.mtf_gain:.2f}{f' (using {mtf_gain:g} as given)' if mtf_gain else ''}. "
                f"The bands explain {found.explained:.0%} of PAN's detail."
            )
        softness = max(_SOFT_GAIN - (mtf_gain or found.mtf_gain), 0)
        self._damping = _LEAST_DAMPING + _MISFIT_DAMPING * (1 - found.explained) ** 2 + softness

    def filter(self, pan_noise: float = 0) -> Separable:
        """The restoring filter. `pan_noise` is the share of noise in PAN's finest detail."""
        return _restoring_filter(self._pair, self.blur, self._damping + _NOISE_DAMPING * pan_noise)


def _restoring_filter(pair: Pair, blur: Separable, damping: float) -> Separable:
    axes = zip(pair.interpolation, blur, pair.alignment)
    return Separable(*(_inverse(up, down, axis.ratio, damping) for up, down, axis in axes))


def _inverse(up: Kernel, down: Kernel, ratio: float, damping: float) -> Taps:
    """The damped inverse of upsampling with `up` and then reducing with `down`."""
    places = np.arange(-_SUPPORT, _SUPPORT, _STEP) + _STEP / 2
    lags, weights = np.arange(-_SUPPORT, _SUPPORT + 1), down(places * ratio)
    round_trip = (up(places - lags[:, None]) * weights).sum(1) / weights.sum()
    return damped_inverse((np.cos(FREQUENCIES[:, None] * lags) * round_trip).sum(1), damping, RADIUS)
