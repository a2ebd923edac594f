"""Fusion that gives each window the band's mean and PAN's variance (Afary et al.)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...imaging.arrays import Floats, clip, dot, mix, strips, trim
from ..method import Method, rounded
from ..scene import Scene
from ..steps.injection import ihs_model, scale_to
from ..steps.intensity import WEIGHTS, intensity_weights
from ..steps.matching import MATCH_PAN, Matching
from ..steps.windows import WINDOW, WindowMeans
from ..tile import Tile

GROUP = "Statistical"
_VANISHING = 1e-11  # of the mean square: a variance below it is the rounding of float32
_MOST_K = 2  # at which F = 2 M P - X. Beyond it the band itself is amplified, upside down


class Statistical(Method):
    id = "statistical"
    title = "Statistical"
    group = GROUP
    help = (
        "In each window, mixes every band with PAN so that the result has the band's mean and PAN's variance. "
        "It is very sharp, but every band takes on PAN's contrast, so one that PAN does not see, such as Landsat 8's "
        "NIR, is spoilt. Choose it to reproduce Afary's comparison."
    )
    aliases = ("ST", "statistical fusion", "local variance", "Gungor", "Afary")
    options = (WINDOW, MATCH_PAN)

    def __init__(self, scene: Scene, window: int, match_pan: str) -> None:
        self.halo = window // 2
        self._mixer = _Mixer(scene, match_pan, scene.sample.bands, window)

    def apply(self, tile: Tile) -> Floats:
        bands = tile.resampled(self.halo)
        for band, change in zip(trim(bands, self.halo), self._mixer.changes(tile, bands)):
            band += change
        return trim(bands, self.halo)


class IhsStatistical(Method):
    id = "ihs_statistical"
    title = "IHS with a statistical intensity"
    group = GROUP
    help = (
        "Fuses the intensity with PAN by the statistical method, and puts the result in the intensity's place. Choose "
        "it over IHS where PAN and the bands differ in brightness from place to place, or PAN is not matched."
    )
    aliases = ("IHS-ST", "IHS ST", "Afary")
    options = (WINDOW, WEIGHTS, ihs_model("linear"), MATCH_PAN)

    def __init__(self, scene: Scene, window: int, weights: Any, ihs_model: str, match_pan: str) -> None:
        self.halo, self._linear = window // 2, ihs_model == "linear"
        self._weights = intensity_weights(scene, weights)
        self.chosen = {"weights": rounded(self._weights)}
        self._mixer = _Mixer(scene, match_pan, dot(self._weights, scene.sample.bands)[None], window)

    def apply(self, tile: Tile) -> Floats:
        intensity = tile.up(mix(self._weights, tile.ms(tile.pair.ms_margin(self.halo))), self.halo)
        (change,) = self._mixer.changes(tile, intensity[None])
        bands, intensity = tile.resampled(), trim(intensity, self.halo)
        if self._linear:
            bands += change
            return bands
        return scale_to(bands, intensity, intensity + change)


class _Moments(NamedTuple):
    image: Floats
    precise: Floats  # the image in float64
    mean: Floats
    variance: Floats

    @classmethod
    def of(cls, image: Floats, means: WindowMeans) -> _Moments:
        precise = image.astype(float)
        mean, variance = means(precise), means(np.square(precise))
        variance -= np.square(mean)
        return cls(image, precise, mean, variance)


class _Mixer:
    """The statistical method for each row of `targets`, which holds values at the pixels of the scene's sample."""

    def __init__(self, scene: Scene, match_pan: str, targets: Floats, window: int) -> None:
        self._match, self._window = Matching(scene, match_pan, targets), window
        self._powers = (np.square(targets).mean(1) + 1e-30).tolist()
        # Where X and P are nearly proportional, as around a cloud, the root can be huge, and `k D` is amplified noise.
        # Matched PAN needs a `k` near 1. Unmatched PAN may need any `k` to reach its variance.
        self._most_k = np.inf if match_pan == "none" else _MOST_K

    def changes(self, tile: Tile, images: Floats) -> Iterator[Floats]:
        """`k D` for each image `X`, with `D = M P - X` and `k = 1 - b` of Afary's eq. 9 and 10."""
        margin, most_k = self._window // 2, self._most_k
        means = WindowMeans(self._window, tile.valid(margin))
        matched = self._match.each(tile.pan(margin), lambda pan: _Moments.of(pan, means))
        for image, (q, gain, offset), power in zip(images, matched, self._powers):  # P = gain Q + offset
            x = _Moments.of(image, means)
            product = means(x.precise * q.precise)
            change = trim(q.image, margin) * gain + offset
            for rows in strips(change):
                m = x.mean[rows] / (q.mean[rows] * gain + offset)
                cov = (product[rows] - x.mean[rows] * q.mean[rows]) * gain
                k = clip(_root(m, x.variance[rows], q.variance[rows] * gain**2, cov, power), -most_k, most_k)
                change[rows] = k * (m.astype(np.float32) * change[rows] - trim(image, margin)[rows])
            change[~np.isfinite(change)] = 0  # PAN's mean is 0
            del x, product  # before the next band's are made
            yield change


def _root(m: Floats, var_x: Floats, var_p: Floats, cov: Floats, power: float) -> Floats:
    """Of `k^2 var D + 2 k cov(X, D) + var X - var P = 0`, the root that gives PAN the larger share `k M`.

    It is the real part if the roots are complex, and 0 if `var D` vanishes beside `power`, the mean of `X * X`.
    """
    cov_xd = m * cov - var_x
    var_d = m * (m * var_p - cov) - cov_xd
    var_d[var_d <= _VANISHING * power] = np.inf
    b, c = ((term / var_d).astype(np.float32) for term in (cov_xd, var_p - var_x))  # k^2 + 2 b k = c
    root = np.sqrt(clip(b * b + c, 0))
    return (root if m.min() > 0 else np.copysign(root, m, dtype=np.float32)) - b
