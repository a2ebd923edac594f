"""The recommended method: it learns from the pair what the others assume.

`F = U(ms) + g (P - U(p))`, where `p` is PAN reduced by the estimated blur and shift, `g` is a local gain a band, and
`U` is the upsampling that this blur undoes, so that reducing `F` gives `ms` again. Where PAN and the bands disagree,
the finest colour detail of `ms` is noise, aliasing or a car that has moved, and PAN's detail takes its place.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...imaging.arrays import Floats, clip, clip_negative, mix, per_band, trim
from ...imaging.kernels import Box, Gaussian, Separable, Taps
from ...imaging.resampling import convolve
from ..method import Method
from ..scene import Scene
from ..steps import octaves
from ..steps.evidence import Evidence, gather
from ..steps.registration import Registration, register
from ..steps.restoration import restoring_filter
from ..tile import Tile
from .benchmark import MTF_GAIN

_REACH = 4  # MS pixels, of each filter on that grid
_WINDOW = Taps.of(Gaussian(1.5), _REACH - 1)  # for local regression
_COLOUR = Taps.of(Gaussian(1.0), _REACH)  # the colour that is believed in any case
_PULL = 0.15  # toward the expected gain, as a share of the scene's variance of detail
_MOVED_PULL = 15  # more such pull where something has moved
_MOVED_DOUBT, _NOISE_DOUBT = 6, 2.5  # how much sooner than by least squares such flaws go, as the eye minds them more
_SOFTENING = 0.2  # PAN's loss at its own Nyquist frequency, where it is crisper than any band would be


class Adaptive(Method):
    id = "adaptive"
    title = "Pansharpen (adaptive)"
    group = "Recommended"
    help = (
        "Choose this unless you need a particular method. It measures the bands' blur and their shift against PAN, "
        "adds PAN's detail to each band only as far as that band follows PAN in each place, and keeps the input's "
        "colours. It needs no sensor, no band order and no common scale."
    )
    aliases = ("default", "best", "automatic", "coregistration")
    models_sensor = True
    coregisters = True
    options = (
        replace(
            MTF_GAIN,
            help="How sharp the bands are: their response at their own Nyquist frequency. Estimated if empty.",
            advanced=True,
        ),
    )

    def __init__(self, scene: Scene, mtf_gain: float | None) -> None:
        pair, found = scene.pair, register(scene)
        if mtf_gain:
            self._blur = pair.blur(mtf_gain)
        elif found.doubt:  # too little blur only wastes some detail; too much would ring
            self._blur = Separable(*(Box(axis.ratio) for axis in pair.alignment))
        else:
            self._blur = found.blur
        _report(scene, found, mtf_gain)
        self.chosen = {"mtf_gain": mtf_gain}
        if not (mtf_gain or found.doubt):
            self.chosen = {**self.chosen, "mtf_gain": round(found.mtf_gain, 3)}

        self._evidence = gather(scene, lambda tile, margin: self._reduce(tile, margin)[0])
        pan_noise = self._evidence.pan_noise if self._evidence else 0
        # Restore less of a blur that is known less well, or that has left little but noise.
        damping = 0.01 + 2.5 * (1 - found.explained) ** 2 + pan_noise / 4 + max(0.2 - (mtf_gain or found.mtf_gain), 0)
        self._restore = restoring_filter(pair, self._blur, damping, _REACH)
        self._pan_trust = min(max((found.explained - 0.5) / 0.3, 0), 1) * (1 - pan_noise)
        loss = _SOFTENING + (1 - _SOFTENING) * pan_noise
        self._soften = Taps((loss / 4, 1 - loss / 2, loss / 4))
        self._never_negative = bool(scene.sample.bands.min() >= 0)

    def apply(self, tile: Tile) -> Floats:
        evidence = self._evidence
        if evidence is None:
            return tile.resampled()
        both, pan = self._reduce(tile, tile.pair.ms_margin() + _REACH)
        both[-1] /= evidence.unit
        gains, doubt = self._local(both, evidence)

        restored = convolve(both, self._restore)
        finest = restored - convolve(both, _COLOUR)
        restored[:-1] -= doubt * (finest[:-1] - gains * finest[-1])
        restored[-1] *= evidence.unit
        gains *= evidence.carry * (1 - evidence.pan_noise / 3) / evidence.unit

        detail = convolve(trim(pan, (len(pan) - tile.window.shape[0]) // 2 - 1), self._soften)
        detail -= tile.up(restored[-1])
        fused = tile.up(restored[:-1])
        for band, gain in zip(fused, gains):
            added = tile.up(gain)
            added *= detail
            band += added
        return clip_negative(fused) if self._never_negative else fused

    def _reduce(self, tile: Tile, margin: int) -> tuple[Floats, Floats]:
        """The bands and, last, `p`, with this margin; and the PAN pixels that gave `p`."""
        pan = tile.pan(tile.pair.pan_margin(self._blur, margin))
        return np.concatenate([tile.ms(margin), tile.down(pan, self._blur, margin)[None]]), pan

    def _local(self, both: Floats, evidence: Evidence) -> tuple[Floats, Floats]:
        """Each band's gain, and the share of its finest colour detail that is doubted. Smaller by `_REACH`."""
        detail, both = octaves.finest(both), trim(both, 1)
        bands, pan = detail[:-1], detail[-1]
        expected = both[:-1] / clip(mix(evidence.weights, both[:-1]) + evidence.offset, evidence.darkest)
        for colour, low, high in zip(expected, *evidence.colours.tolist()):
            clip(colour, low, high)
        expected *= per_band(evidence.modulation)
        expected += per_band(evidence.gain)

        residual = bands - expected * pan
        unexplained = convolve(residual * residual, _WINDOW)
        disagreement = convolve(np.square(pan - mix(evidence.weights, bands)), _WINDOW) * self._pan_trust
        variance, pan_variance = per_band(evidence.variance + 1e-30), convolve(pan * pan, _WINDOW) + _PULL
        moved = np.square(disagreement / pan_variance)  # near 0, unless one image shows what the other does not
        spread = unexplained * (_PULL / variance) + pan_variance * (1 + _MOVED_PULL * moved)
        gains = trim(expected, _REACH - 1) + convolve(residual * pan, _WINDOW) / spread
        noise = (gains * gains * (_MOVED_DOUBT * moved) + per_band(_NOISE_DOUBT * evidence.noise)) * disagreement
        odds = noise / (unexplained + 1e-9 * variance)
        return gains, 1 - 1 / (1 + odds * odds)


def _report(scene: Scene, found: Registration, mtf_gain: float | None) -> None:
    if found.doubt:
        scene.feedback.warn(
            f"Cannot estimate the blur and the PAN/MS shift: {found.doubt}. Falling back: PAN is not moved"
            + ("." if mtf_gain else ", and the bands are taken to be as sharp as their pixel size allows.")
        )
        return
    scene.feedback.log(
        f"Estimated MTF gain: {found.mtf_gain:.2f}{f' (using {mtf_gain:g} as given)' if mtf_gain else ''}. "
        f"The bands explain {found.explained:.0%} of PAN's detail."
    )
