"""Hypersharpening: `adaptive` with several fine bands in place of PAN.

`F = U(ms) + sum over k of g_k (P_k - U(p_k))`, where `P_k` are the principal components of the fine bands, `p_k` are
those reduced by the estimated blur, and `g_k` is the local regression of a coarse band's detail on theirs.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..imaging.arrays import Floats, dot, mix, trim
from ..imaging.kernels import Gaussian, Taps
from ..imaging.resampling import convolve
from .method import Method
from .methods.adaptive import Adaptive
from .scene import Scene
from .steps import octaves
from .steps.components import fine_bands, synthetic_pan, whitening
from .steps.registration import Registration, register
from .steps.restoration import Restoration
from .tile import Tile

_RESTORE_RADIUS = 4
_WINDOW = Taps.of(Gaussian(0.8), 2)
_SMOOTHING = Taps.of(Gaussian(0.8), 2)
_PULL = 0.15
_QUIET = 0.02
_SOFTENING = 0.3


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
        return Adaptive.fit(scene, given) if scene.pair.pan.count == 1 else super().fit(scene, given)

    @classmethod
    def registration(cls, scene: Scene) -> Registration:
        return register(replace(scene, pair=replace(scene.pair, pan=synthetic_pan(scene))))

    def __init__(self, scene: Scene, mtf_gain: float | None) -> None:
        pair, sensor = scene.pair, Restoration(scene, mtf_gain)
        self._blur, self._restore = sensor.blur, sensor.filter()
        self.chosen = {"mtf_gain": sensor.mtf_gain}
        self._soften = Taps(tuple(np.array([0, 0, 1, 0, 0]) - _SOFTENING / 16 * np.array([1, -4, 6, -4, 1])))

        self._components = np.eye(pair.pan.count)
        parts = scene.map(
            lambda tile: octaves.finest(octaves.finest(self._reduce(tile, 2)[0]))[:, tile.own()], scene.sample.windows
        )
        bands, fine = np.split(np.concatenate(parts, axis=1, dtype=float), [pair.ms.count])
        self._components = whitening(fine)
        fine = dot(self._components, fine)
        weighted = fine / (1 + np.square(fine).mean(0))
        self._gains = np.linalg.solve(dot(weighted, fine.T), dot(weighted, bands.T)).T

    def apply(self, tile: Tile) -> Floats:
        count, lost = tile.pair.ms.count, 2 + 2 * _WINDOW.radius + _SMOOTHING.radius
        restored, detail = self._reduce(tile, tile.pair.ms_margin() + lost)
        finest = octaves.finest(octaves.finest(restored))
        restored = trim(restored, lost)
        detail = detail - tile.up(restored[count:])
        fused = tile.up(restored[:count])

        fine = finest[count:]
        weighted = trim(fine, _WINDOW.radius) / (_QUIET + convolve(np.square(fine).mean(0), _WINDOW))
        residual = trim(finest[:count] - mix(self._gains, fine), _WINDOW.radius)
        gram = convolve(weighted[:, None] * trim(fine, _WINDOW.radius), _WINDOW)
        for i in range(len(gram)):
            gram[i, i] += _PULL
        inverse = _invert(gram)
        for band, expected, left in zip(fused, self._gains, residual):
            gains = np.einsum("ijyx,jyx->iyx", inverse, convolve(weighted * left, _WINDOW))
            gains += expected.astype(np.float32)[:, None, None]
            band += np.einsum("iyx,iyx->yx", tile.up(convolve(gains, _SMOOTHING)), detail)
        return fused

    def _reduce(self, tile: Tile, margin: int) -> tuple[Floats, Floats]:
        margin += _RESTORE_RADIUS
        halo = tile.pair.pan_margin(self._blur, margin)
        fine = fine_bands(tile, halo + self._soften.radius)
        fine = convolve(mix(self._components, fine), self._soften)
        both = np.concatenate([tile.ms(margin), tile.down(fine, self._blur, margin)])
        return convolve(both, self._restore), trim(fine, halo)


def _invert(matrices: Floats) -> Floats:
    """In place, the inverse of a positive definite matrix at each pixel, by Gauss-Jordan elimination."""
    for i, row in enumerate(matrices):
        column = matrices[:, i].copy()
        matrices[:, i] = 0
        row[i] = 1
        row /= column[i]
        for j, other in enumerate(matrices):
            if j != i:
                other -= column[j] * row
    return matrices
