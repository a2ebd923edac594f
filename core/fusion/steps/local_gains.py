"""For each band and MS pixel: how its detail follows PAN's, and how much of its finest colour detail is false.

"Colour detail" is the part of a band's detail that PAN's detail does not predict. PAN is in the units of `Evidence`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...imaging.arrays import Floats, clip, mix, per_band, trim
from ...imaging.kernels import Gaussian, Taps
from ...imaging.resampling import convolve
from . import octaves
from .evidence import Evidence, SamplePatch, thinned
from .regression import quotient

_WINDOW = Taps.of(Gaussian(1.5), 3)  # about 25 MS pixels: enough for one gain, and smaller than a field or a block
MARGIN = octaves.margin(1) + _WINDOW.radius  # MS pixels that are lost on every side

_PULL = 0.15  # toward the expected gain: the local fit gets half the weight where PAN has this variance
_MOVED_PULL = 15  # times as much pull where an object has moved, because a fit to it and its ghost means nothing
# Least squares would give these the value 1. They are larger, because colour fringes are easier to see than blur.
_MOVED_DOUBT, _NOISE_DOUBT = 6, 2

_FLAT = 0.4  # the quantile of local variance that is taken to be flat ground, where colour detail is mostly noise
_FLAT_DOUBT = 6  # colour detail is removed there unless its variance is several times that noise's
_FLATTEST, _LEAST_NOISE = 0.1, 0.5  # half the colour variance at this quantile is noise even if PAN cannot confirm it
_MOST_FLAT_ODDS = 1.2  # it removes 60%, which about cancels the restoration; more would blur edges that PAN lacks
_LEAST_PAN = 0.5  # of PAN's variance on flat ground, added to its local one: even a saturated PAN leaves real colour

_TRUST_RANGE = (0.5, 0.8)  # as the bands explain this much of PAN's detail, PAN goes from no authority to all of it
_TINY = 1e-9  # of a variance, against division by 0


class _Moments(NamedTuple):
    """The gain expected for each pixel's colour, and means over `_WINDOW` of products of the finest detail."""

    expected: Floats
    covariance: Floats  # of the colour detail with PAN's detail
    colour: Floats  # the variance of the colour detail
    disagreement: Floats  # the variance of the part of PAN's detail that no mix of the bands gives
    pan: Floats  # the variance of PAN's detail


class LocalGains:
    def __init__(self, evidence: Evidence, patches: Sequence[SamplePatch], explained: float, pan_noise: float) -> None:
        """`patches` need `MARGIN`. `explained` is the share of PAN's detail that the bands explain."""
        self._evidence = evidence
        self._trust = float(np.interp(explained, _TRUST_RANGE, (0, 1))) * (1 - pan_noise)
        self._variance = per_band(np.where(evidence.variance > 0, evidence.variance, 1))
        self._flat_noise, self._flat_pan = self._flat_ground(patches)

    def __call__(self, both: Floats) -> tuple[Floats, Floats]:
        """The gains, and the share of the finest colour detail to remove. `both` is the bands and reduced PAN."""
        expected, covariance, colour, disagreement, pan = self._moments(both)
        colour += _TINY * self._variance
        disagreement *= self._trust
        flat_odds = self._flat_noise / colour * (self._flat_pan / (pan + _LEAST_PAN * self._flat_pan))
        pan += _PULL
        moved = np.square(disagreement / pan)  # near 0, unless one image shows what the other does not

        spread = colour * (_PULL / self._variance) + pan * (1 + _MOVED_PULL * moved)
        gains = expected + covariance / (spread * (1 + flat_odds))
        noise = gains * gains * (_MOVED_DOUBT * moved) + per_band(_NOISE_DOUBT * self._evidence.noise)
        odds = noise * disagreement / colour + clip(flat_odds, high=_MOST_FLAT_ODDS)
        return gains, 1 - 1 / (1 + odds * odds)

    def _moments(self, both: Floats) -> _Moments:
        evidence, count = self._evidence, len(both) - 1
        detail, values = octaves.finest(both), trim(both[:-1], 1)
        bands, pan = detail[:-1], detail[-1]
        expected = values / clip(mix(evidence.weights, values) + evidence.offset, evidence.darkest)
        np.maximum(expected, per_band(evidence.colours[0]), out=expected)
        np.minimum(expected, per_band(evidence.colours[1]), out=expected)
        expected *= per_band(evidence.modulation)
        expected += per_band(evidence.gain)

        colour = bands - expected * pan
        products = np.empty((2 * count + 2, *pan.shape), np.float32)  # in one array, to filter them in one call
        np.multiply(colour, pan, out=products[:count])
        np.square(colour, out=products[count:-2])
        np.square(pan - mix(evidence.weights, bands), out=products[-2])
        np.square(pan, out=products[-1])
        means = convolve(products, _WINDOW)
        return _Moments(trim(expected, _WINDOW.radius), means[:count], means[count:-2], means[-2], means[-1])

    def _flat_ground(self, patches: Sequence[SamplePatch]) -> tuple[Floats, float]:
        """The variance of colour detail that is doubted on flat ground, and PAN's variance there.

        Noise in the bands also shows as disagreement with PAN, while true colour does not. So the noise is at most
        what that disagreement allows, if it is in proportion to each band's level.
        """
        evidence = self._evidence
        units = per_band([*[1] * len(evidence.level), evidence.unit])

        def variances(patch: SamplePatch) -> Floats:
            moments = self._moments(patch.values(MARGIN) / units)
            return np.concatenate([moments.colour, moments.disagreement[None], moments.pan[None]])[:, patch.own]

        pixels = thinned([variances(patch) for patch in patches])
        pixels = pixels[:, pixels[-1] > _TINY]  # not saturated areas
        flat, flattest = np.quantile(pixels, (_FLAT, _FLATTEST), axis=1)
        share = quotient(evidence.level**2, np.square(evidence.weights * evidence.level).sum())
        noise = np.clip(self._trust * flat[-2] * share, _LEAST_NOISE * flattest[:-2], flat[:-2])
        return per_band(_FLAT_DOUBT * noise), float(flat[-1])
