"""The recommended method: it estimates from the pair what the other methods assume.

`F = U(ms) + g (P - U(p))`, where `p` is PAN reduced by the estimated blur, `g` is a local gain for each band, and `U`
is the upsampling that this blur undoes, so that reducing `F` gives `ms` again. Where PAN and the bands disagree, and on
flat ground, the finest colour detail of `ms` is noise, aliasing or a car that has moved, and is removed.
"""

from __future__ import annotations

import math
from dataclasses import replace

from ...imaging.arrays import Floats, trim
from ...imaging.kernels import Gaussian, Taps
from ...imaging.resampling import convolve
from ..method import Method
from ..scene import Scene
from ..steps import local_gains, restoration
from ..steps.evidence import Evidence, gather, noise_share, sample_patches, with_reduced_pan
from ..steps.fallback import choose_fallback
from ..steps.local_gains import LocalGains
from ..steps.lower_bounds import ShadowBound
from ..steps.margins import with_margin
from ..steps.registration import register
from ..steps.restoration import Restoration
from ..tile import Tile
from .benchmark import MTF_GAIN

_MARGIN = max(local_gains.MARGIN, restoration.RADIUS)  # MS pixels; the two are equal, so their results line up
_COLOUR = Taps.of(Gaussian(1.0), _MARGIN)  # what it keeps of the colour is never doubted: all but the finest octave
_MEAN = Taps((1.0,) * 5)  # what is removed has no mean over this window, so that no area changes its colour
_SOFTENING = 0.2  # PAN's loss at its own Nyquist frequency, where it is sharper than a band of that pixel size would be
_NOISY_SHARE = 1 / 3  # of PAN's added detail lies in its finest octave, where `noise_share` measures the noise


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
        sensor = Restoration(scene, mtf_gain)
        self.chosen = {"mtf_gain": sensor.mtf_gain}
        self._bound = ShadowBound(scene)
        self._formula = choose_fallback(scene, sensor) or _Formula.fit(scene, sensor)

    def apply(self, tile: Tile) -> Floats:
        if self._formula is None:
            return tile.resampled()
        return self._bound.apply(tile, self._formula.apply(tile))


class _Formula:
    @classmethod
    def fit(cls, scene: Scene, sensor: Restoration) -> _Formula | None:
        """None if PAN has no detail."""
        patches = sample_patches(scene, sensor.blur, _MARGIN)
        evidence = gather(patches)
        if evidence is None:
            return None
        pan_noise = noise_share(scene)
        return cls(sensor, evidence, LocalGains(evidence, patches, register(scene).explained, pan_noise), pan_noise)

    def __init__(self, sensor: Restoration, evidence: Evidence, local: LocalGains, pan_noise: float) -> None:
        self._blur, self._restore = sensor.blur, sensor.filter(pan_noise)
        self._unit, self._local = evidence.unit, local
        loss = _SOFTENING + (1 - _SOFTENING) * pan_noise
        self._soften = Taps((loss / 4, 1 - loss / 2, loss / 4))
        # The gains are used an octave or two finer than they are fitted, and the correlation goes on falling there.
        self._scale = math.sqrt(evidence.carry) * (1 - _NOISY_SHARE * pan_noise) / evidence.unit

    def apply(self, tile: Tile) -> Floats:
        both, pan = with_reduced_pan(tile, self._blur, tile.pair.ms_margin() + _MEAN.radius + _MARGIN)
        both[-1] /= self._unit
        gains, doubt = self._local(both)

        restored = convolve(both, self._restore)
        finest = restored - convolve(both, _COLOUR)
        false_colour = doubt * (finest[:-1] - gains * finest[-1])
        restored, gains = trim(restored, _MEAN.radius), trim(gains, _MEAN.radius) * self._scale
        bands = restored[:-1] - trim(false_colour, _MEAN.radius) + convolve(false_colour, _MEAN)

        detail = convolve(with_margin(pan[0], tile.window.shape, self._soften.radius), self._soften)
        detail -= tile.up(restored[-1] * self._unit)
        fused = tile.up(bands)
        for band, gain in zip(fused, gains):
            added = tile.up(gain)
            added *= detail
            band += added
        return fused
