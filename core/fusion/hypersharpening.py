"""Hypersharpening: `adaptive` with several fine bands in place of PAN.

`F = U(ms) + sum over k of g_k (P_k - U(p_k))`, where `P_k` are the principal components of the fine bands, `p_k` are
those reduced by the estimated blur, and `g_k` is the local regression of a coarse band's detail on theirs. Where a
band's detail is only noise, the band is only resampled.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..imaging.arrays import Floats, dot, mix, trim
from ..imaging.kernels import Filtered, Separable, Taps
from ..imaging.resampling import convolve
from .method import Method
from .methods.adaptive import Adaptive
from .pair import Pair
from .scene import Scene
from .steps import local_mix, lower_bounds, noise_floor, restoration
from .steps.components import whitening, with_synthetic_pan
from .steps.evidence import SamplePatch, sample_patches, thinned, with_reduced_pan
from .steps.fallback import choose_fallback
from .steps.local_mix import LocalMix
from .steps.lower_bounds import RingingBound, ShadowBound
from .steps.margins import with_margin
from .steps.noise_floor import NoiseFloor, local_variance
from .steps.registration import Registration, register
from .steps.regression import root_mean_square
from .steps.restoration import Restoration
from .tile import Tile

# The mix is fitted to what this filter removes: the upper part of the finest octave, which is most like the next one.
_SMOOTH = Taps((-1, 4, 10, 4, -1))
# The fine bands lose 30% at their Nyquist frequency, where they hold mostly aliasing and noise, and little below it.
_SOFTEN = Taps((-0.3, 1.2, 14.2, 1.2, -0.3))
_MARGIN = local_mix.MARGIN + _SMOOTH.radius  # MS pixels; no other step needs more


class Hypersharpen(Method):
    """It takes a pair whose `pan` has any number of bands."""

    id = "hypersharpen"
    title = "Hypersharpen (several fine bands)"
    group = "Recommended"
    help = (
        "Choose this when there is no PAN band but several sharp bands: the 10 m bands of Sentinel-2, or an aerial or "
        "Planet colour image. Each coarse band takes its detail from the mix of the fine bands that explains it best "
        "in each place. The coarse layers may have different resolutions. With one fine band it is 'adaptive'."
    )
    aliases = ("Sentinel-2", "super-resolution", "downscaling", "aerial", "Planet", "hyperspectral")
    models_sensor = True
    coregisters = True
    options = Adaptive.options

    @classmethod
    def fit(cls, scene: Scene, given: Mapping[str, Any] | None = None) -> Method:
        if scene.pair.stated_ratio == 1:
            return _Unchanged.fit(scene)
        return Adaptive.fit(scene, given) if scene.pair.pan.count == 1 else super().fit(scene, given)

    @classmethod
    def registration(cls, scene: Scene) -> Registration:
        scene.feedback.log(f"In the estimates that follow, PAN is a mix of the {scene.pair.pan.count} fine bands.")
        return register(with_synthetic_pan(scene))

    def __init__(self, scene: Scene, mtf_gain: float | None) -> None:
        sensor, single = Restoration(scene, mtf_gain), with_synthetic_pan(scene)
        register(single, register(scene))
        self.chosen = {"mtf_gain": sensor.mtf_gain}
        self._single, self._fallback = single.pair, choose_fallback(single, sensor)
        self._formula = self._fallback or _Formula(scene, sensor)
        self._bound = ShadowBound(scene)

    def apply(self, tile: Tile) -> Floats:
        tile = Tile(self._single, tile.window) if self._fallback else tile
        return self._bound.apply(tile, self._formula.apply(tile))


class _Formula:
    def __init__(self, scene: Scene, sensor: Restoration) -> None:
        self._count, self._restore = scene.pair.ms.count, sensor.filter()
        self._blur = Separable(*(Filtered(kernel, _SOFTEN.taps) for kernel in sensor.blur))

        patches = sample_patches(scene, self._blur, _SMOOTH.radius + noise_floor.MARGIN)
        detail = thinned([_finest(patch.values(_SMOOTH.radius))[:, patch.own] for patch in patches])
        bands, fine = np.split(detail, [self._count])
        self._whitening = whitening(fine)
        self._mix = LocalMix(bands, dot(self._whitening, fine))
        self._bound = RingingBound(root_mean_square(bands), root_mean_square(fine))

        def unexplained(patch: SamplePatch) -> Floats:
            return local_variance(self._mix.errors(_finest(self._whitened(patch.both))))[:, patch.own]

        self._noise = NoiseFloor(thinned([unexplained(patch) for patch in patches]))

    def apply(self, tile: Tile) -> Floats:
        count, cover, margin = self._count, tile.cover.shape, tile.pair.ms_margin()
        reduced, fine = with_reduced_pan(tile, self._blur, _MARGIN)
        both = self._whitened(reduced)
        finest = _finest(both)
        shares = self._noise.signal_share(finest[:count])

        restored = convolve(with_margin(both, cover, margin + restoration.RADIUS), self._restore)
        bands = with_margin(both[:count], cover, margin)
        fused = tile.up(bands + with_margin(shares, cover, margin) * (restored[:count] - bands))
        detail = convolve(mix(self._whitening, with_margin(fine, tile.window.shape, _SOFTEN.radius)), _SOFTEN)
        detail -= tile.up(restored[count:])
        self._mix.add(tile, fused, detail, finest, shares)
        reduced, fine = with_margin(reduced, cover, lower_bounds.MARGIN), with_margin(fine, tile.window.shape, 0)
        return self._bound.apply(tile, fused, reduced, fine)

    def _whitened(self, both: Floats) -> Floats:
        """With the components in place of the reduced fine bands."""
        return np.concatenate([both[: self._count], mix(self._whitening, both[self._count :])])


def _finest(image: Floats) -> Floats:
    smooth = convolve(image, _SMOOTH)
    return np.subtract(trim(image, _SMOOTH.radius), smooth, out=smooth)


class _Unchanged(Method):
    """For bands that are as sharp as the fine bands already."""

    @classmethod
    def fit(cls, scene: Scene, given: Mapping[str, Any] | None = None) -> Method:
        return cls(scene)

    def __init__(self, scene: Scene) -> None:
        self.scene, self.settings = scene, {}

    def apply(self, tile: Tile) -> Floats:
        return tile.resampled()


def tile_load(pair: Pair) -> int:
    """The number of bands with which a tile of another method takes as much memory, for `engine.tile_side`."""
    return pair.ms.count + (pair.pan.count if pair.pan.count > 1 else 0)
