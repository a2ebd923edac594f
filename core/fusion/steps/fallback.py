"""What `adaptive` does when the bands do not explain PAN's finest detail, and the warning that says so."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...imaging.arrays import Floats, mix, per_band, trim
from ...imaging.kernels import Gaussian, Separable, Taps
from ...imaging.resampling import convolve
from ..scene import Scene
from ..tile import Tile
from . import octaves
from .evidence import OctaveFit, noise_share, sample_patches, thinned, with_reduced_pan
from .margins import with_margin
from .registration import register
from .regression import quotient, root_mean_square
from .restoration import Restoration

# Shares of the variance of PAN's detail that the bands explain.
_GOOD = 0.8  # at the finest scale: no other scale needs to be measured
_POOR = 0.5  # at the finest scale: gains that are fitted there add less than half of PAN's detail
_BETTER = 0.15  # by which a coarser scale must exceed the finest to be trusted instead
_NOTHING = 0.15  # at every scale: unrelated images reach up to this by chance
_NEARLY_BEST = 0.75  # of the best scale's share: the finest scale that reaches this is the one to trust

_OCTAVES = 4  # the coarsest has detail of about 8 MS pixels
_VALUES_PER_WEIGHT = 10  # independent values for each fitted weight, without which an octave is not measured
_FADED = 0.55  # gains at the finest scale below this share of a coarser one's: the bands lack their finest detail
_NOISY_PAN = 0.5  # the share of noise in PAN's detail beyond which adding all of that detail would do harm

_WINDOW = Taps.of(Gaussian(4), 8)  # wider than for the finest octave, as a coarser one has fewer independent values
_PULL = 1.0  # toward the scene's gains, as a share of its variance: only ground with much more detail has its own
_CHANCE_POWER = 4  # of the local squared correlation: it keeps 65% of a gain at 0.9, and under 1% at 0.3


class Agreement(NamedTuple):
    """Between the bands and reduced PAN, in one octave of the MS grid."""

    octave: int
    explained: float  # less what as many unrelated bands would explain by chance
    fit: OctaveFit
    pan_variance: float


class Fallback:
    """`F = U(ms + g (h(p) - h(I))) + g (P - U(p))`: `gsa`, with gains from one octave and only for finer detail.

    `h` keeps the octaves that are finer than the trusted one, and `I` is the mix of the bands that gives `p` in it.
    If no octave is trusted, the gains are 0 except where a band follows PAN closely.
    """

    def __init__(self, blur: Separable, agreement: Agreement, *, trusted: bool) -> None:
        self._blur, self._agreement, self._trusted = blur, agreement, trusted

    def apply(self, tile: Tile) -> Floats:
        octave, explained, fit, variance = self._agreement
        lost = octaves.margin(octave + 1) + _WINDOW.radius
        both, pan = with_reduced_pan(tile, self._blur, tile.pair.ms_margin() + lost)
        details, both = octaves.split(both, octave + 1), trim(both, lost)
        bands, reduced = details[-1, :-1], details[-1, -1] / math.sqrt(variance)
        covariance, pan_variance = convolve(bands * reduced, _WINDOW), convolve(reduced * reduced, _WINDOW)

        if self._trusted:
            # `gsa` matches PAN's variance to that of I, which divides regression gains by the correlation.
            correlation = math.sqrt(explained)
            gains = covariance / math.sqrt(variance) + per_band(_PULL * fit.gains)
            gains /= (pan_variance + _PULL) * correlation
            finer = trim(details[:-1].sum(0), _WINDOW.radius)
            both[:-1] += gains * (finer[-1] - mix(fit.weights / correlation, finer[:-1]))
        else:
            gains = quotient(covariance, pan_variance)
            gains *= quotient(gains * covariance, convolve(bands * bands, _WINDOW)) ** _CHANCE_POWER
            gains /= math.sqrt(variance)
        return tile.up(both[:-1]) + tile.up(gains) * (with_margin(pan[0], tile.window.shape, 0) - tile.up(both[-1]))


def choose_fallback(scene: Scene, restoration: Restoration) -> Fallback | None:
    """None if the finest scale is the one to trust. It warns of whatever could not be estimated."""
    found = register(scene)
    if found.explained >= _GOOD and not found.doubt:
        return None
    unmoved = "" if found.located else " PAN is not moved."
    scales = _agreements(scene, restoration.blur)
    if scales:
        finest, most = scales[0], max(scale.explained for scale in scales)
        best = next(scale for scale in scales if scale.explained >= _NEARLY_BEST * most)
        if most < _NOTHING:
            scene.feedback.warn(
                f"PAN and the bands have no detail in common at any scale: the bands explain at most {most:.0%} of "
                "PAN's. Falling back: the bands are only resampled, except in places where they follow PAN closely."
                f"{unmoved} Check that the layers show the same place, and that it has visible features."
            )
            return Fallback(restoration.blur, finest, trusted=False) if finest.pan_variance else None
        if (trusted := _coarser_to_trust(scales, best)) and noise_share(scene) < _NOISY_PAN:
            scene.feedback.warn(
                f"PAN and the bands agree in detail of about {1 << trusted.octave} MS pixels, but not in the finest: "
                f"the bands explain {trusted.explained:.0%} and {finest.explained:.0%} of PAN's. This is usual if the "
                "bands were reprojected by nearest neighbour, or are from another date or sensor. Falling back: PAN's "
                f"detail is added as 'gsa' would add it, with the gains of the coarser scale.{unmoved}"
            )
            return Fallback(restoration.blur, trusted, trusted=True)
    if found.doubt:
        scene.feedback.warn(
            f"Cannot estimate the blur{'' if found.located else ' and the PAN/MS shift'}: {found.doubt}. Falling back: "
            + ("MTF_GAIN is used" if restoration.mtf_gain else "the bands are taken to have no optical blur")
            + f", and PAN's detail is added as far as each band follows it.{unmoved}"
        )
    return None


def _coarser_to_trust(scales: list[Agreement], best: Agreement) -> Agreement | None:
    finest = scales[0]
    if finest.explained < _POOR:
        return best if best.explained > finest.explained + _BETTER else None
    coarser = scales[min(2, len(scales) - 1)]
    return coarser if coarser.fit.weights @ finest.fit.gains < _FADED * coarser.explained else None


def _agreements(scene: Scene, blur: Separable) -> list[Agreement]:
    """For each octave that the sample is large enough to measure, from the finest."""
    patches = sample_patches(scene, blur, octaves.margin(_OCTAVES))
    pixels, count = sum(int(patch.own.sum()) for patch in patches), scene.pair.ms.count
    scales = []
    for octave, detail in enumerate(thinned([patch.octaves(_OCTAVES) for patch in patches])):
        independent = pixels / 4**octave
        if independent < _VALUES_PER_WEIGHT * count:
            break
        fit = OctaveFit.of(detail)
        explained = 1 - (1 - float(fit.explained)) * independent / (independent - count)
        scales.append(Agreement(octave, max(explained, 0), fit, float(root_mean_square(detail[-1])) ** 2))
    return scales
