"""What `adaptive` does when the bands do not explain PAN's finest detail, and the warning that says so."""

from __future__ import annotations

import math

import numpy as np

from ...imaging.arrays import Floats, mix, per_band, trim
from ...imaging.kernels import Separable
from ...imaging.resampling import convolve
from ..scene import Scene
from ..tile import Tile
from . import octaves
from .agreement import WINDOW, Agreement, agreements
from .evidence import noise_share, with_reduced_pan
from .margins import with_margin
from .registration import register
from .regression import quotient
from .restoration import ASSUMED_GAIN, Restoration

# Shares of the variance of PAN's finest detail that the bands explain.
_GOOD = 0.8  # no other scale needs to be measured
_FAIR = 0.65  # with less, a coarser scale that agrees clearly better gives a sharper and more accurate result
_POOR = 0.5  # gains that are fitted at that scale add less than half of PAN's detail

_NEARLY_BEST = 0.85  # of the best scale's correlation: the finest scale that reaches this is the one to trust
_UNBLURRED = 2  # the octave in which even very soft bands have most of their detail
_FADED = 0.7  # gains at the finest scale below this share of that octave's: the bands lack their finest detail
_NOISY_PAN = 0.5  # the share of noise in PAN's detail beyond which adding all of that detail would do harm

_FALSE_COLOUR = 0.5  # of the finest colour detail is removed: it is partly noise, or the steps of nearest neighbour
_PULL = 1.0  # toward the scene's gains, as a share of its variance: only ground with much more detail has its own
_CHANCE_POWER = 4  # of the local squared correlation: it keeps 65% of a gain at 0.9, and under 1% at 0.3


class Fallback:
    """`F = U(ms + g (h(p) - h(I))) + g (P - U(p))`: `gsa`, with gains from one octave and only for finer detail.

    `h` keeps the octaves that are finer than the trusted one, and `I` is the mix of the bands that gives `p` in it.
    If the agreement is not real, the gains are 0 except where a band follows PAN closely.
    """

    def __init__(self, blur: Separable, agreement: Agreement) -> None:
        self._blur, self._agreement = blur, agreement

    def apply(self, tile: Tile) -> Floats:
        octave, _, is_real, fit, sizes = self._agreement
        lost = octaves.margin(octave + 1) + WINDOW.radius
        both, pan = with_reduced_pan(tile, self._blur, tile.pair.ms_margin() + lost)
        details, both = octaves.split(both, octave + 1), trim(both, lost)
        scaled = quotient(details[-1], per_band(sizes))
        covariance, variances = convolve(scaled[:-1] * scaled[-1], WINDOW), convolve(np.square(scaled), WINDOW)
        units = per_band(quotient(sizes[:-1], sizes[-1]))

        if is_real:
            # Strong detail that only PAN has, such as a cloud, gets no gain. If only a band has it, the scene's holds.
            pull = _PULL * (1 + variances[:-1]) / 2
            # `gsa` matches PAN's variance to that of I, which divides regression gains by the correlation.
            correlation = math.sqrt(fit.explained)
            gains = (units * covariance + pull * per_band(fit.gains)) / ((variances[-1] + pull) * correlation)
            for number, detail in enumerate(trim(details[:-1], WINDOW.radius)):
                intensity = mix(fit.weights / correlation, detail[:-1])
                both[:-1] += gains * (detail[-1] - intensity)
                if not number:
                    both[:-1] -= _FALSE_COLOUR * (detail[:-1] - gains * intensity)
        else:
            gains = quotient(covariance, variances[-1])
            gains *= units * quotient(gains * covariance, variances[:-1]) ** _CHANCE_POWER
        return tile.up(both[:-1]) + tile.up(gains) * (with_margin(pan[0], tile.window.shape, 0) - tile.up(both[-1]))


def choose_fallback(scene: Scene, restoration: Restoration) -> Fallback | None:
    """None if the usual formula is the one to use. It warns of whatever could not be estimated."""
    found, warn = register(scene), scene.feedback.warn
    if found.explained >= _GOOD and not found.doubt:
        return None
    unmoved = "" if found.located else " PAN is not moved."
    blur = restoration.blur if restoration.mtf_gain else found.blur
    scales = list(agreements(scene, blur))
    if scales and found.explained < _POOR and not any(scale.is_real for scale in scales):
        warn(
            "PAN and the bands have no detail in common at any scale. Falling back: the bands are only resampled, "
            f"except in places where they follow PAN closely.{unmoved} Check that the layers show the same place, and "
            "that it has visible features."
        )
        return Fallback(blur, scales[0])
    if (trusted := _to_trust(scales, found.explained)) and noise_share(scene) < _NOISY_PAN:
        warn(_describe(trusted, scales[0]) + unmoved)
        return Fallback(blur, trusted)
    if found.doubt:
        assumed = "MTF_GAIN is used" if restoration.mtf_gain else f"an MTF gain of {ASSUMED_GAIN} is assumed"
        warn(
            f"Cannot estimate the blur{'' if found.located else ' and the PAN/MS shift'}: {found.doubt}. Falling back: "
            f"{assumed}, and PAN's detail is added as far as each band follows it.{unmoved}"
        )
    return None


def _to_trust(scales: list[Agreement], explained: float) -> Agreement | None:
    """The scale to take the gains from, unless the usual formula will do."""
    real = [scale for scale in scales if scale.is_real]
    if not real:
        return None
    coarser = min(real, key=lambda scale: abs(scale.octave - _UNBLURRED))
    best = max(scale.correlation for scale in real)
    trusted = next(scale for scale in real if scale.correlation >= _NEARLY_BEST * best)
    if coarser.fit.weights @ scales[0].fit.gains < _FADED * coarser.fit.explained:
        return max(coarser, trusted, key=lambda scale: scale.octave)
    return trusted if explained < (_FAIR if trusted.octave else _POOR) else None


def _describe(trusted: Agreement, finest: Agreement) -> str:
    if not trusted.octave:
        return (
            f"PAN and the bands agree only in part: the mean correlation of their detail is {finest.correlation:.2f}. "
            "This is usual if they are from different dates or sensors. Falling back: PAN's detail is added as 'gsa' "
            "would add it, with the gains of the places where they agree."
        )
    return (
        f"PAN and the bands agree at a coarser scale (about {1 << trusted.octave} MS pixels) better than at the "
        f"finest: the mean correlation of their detail is {trusted.correlation:.2f} and {finest.correlation:.2f}. "
        "This is usual if the bands were reprojected by nearest neighbour, or are from another date or sensor. Falling "
        "back: PAN's detail is added as 'gsa' would add it, with the gains of the coarser scale."
    )
