"""Fusion that gives each window the band's mean and PAN's variance (Afary et al.)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...imaging.arrays import Floats, clip, dot, mix, trim, views_in_place
from ..method import Method, rounded
from ..scene import Scene
from ..steps.injection import ihs_model, scale_to
from ..steps.intensity import WEIGHTS, intensity_weights
from ..steps.matching import MATCH_PAN, Matching
from ..steps.windows import WINDOW, WindowSums, window_counts
from ..tile import Tile

GROUP = "Statistical"
_VANISHING = 1e-11  # of the mean square: a variance below it is the rounding of float32
_CANCELLED = 1e-6  # of var X: the rounding error of var D, which is a difference of terms of that size
_MOST_K = 2  # at which F = 2 M P - X. Beyond it the band itself is amplified, with the opposite sign


class Statistical(Method):
    id = "statistical"
    title = "Statistical"
    group = GROUP
    help = (
        "In each window, mixes every band with PAN so that the result has the band's mean and PAN's variance. "
        "It is very sharp, but every band gets PAN's contrast, so one that PAN does not cover, such as Landsat 8's "
        "NIR, is distorted. Choose it to reproduce Afary's comparison."
    )
    aliases = ("ST", "statistical fusion", "local variance", "Gungor", "Afary")
    options = (WINDOW, MATCH_PAN)

    def __init__(self, scene: Scene, window: int, match_pan: str) -> None:
        self.halo = window // 2
        self._mixer = _Mixer(scene, match_pan, scene.sample.bands, window)

    def apply(self, tile: Tile) -> Floats:
        bands = tile.resampled(self.halo)
        with views_in_place():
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
        with views_in_place():
            (change,) = self._mixer.changes(tile, intensity[None])
        bands, intensity = tile.resampled(), trim(intensity, self.halo)
        if self._linear:
            bands += change
            return bands
        return scale_to(bands, intensity, intensity + change)


class _PanMoments(NamedTuple):
    """`mean` and `scatter` are laid out as `WindowSums` are."""

    image: Floats
    precise: Floats  # the image in float64
    mean: Floats  # in float64
    scatter: Floats  # the sum of squared deviations from the mean


class _Mixer:
    """The change that gives an image, in every window, its own mean and the variance of PAN matched to it."""

    def __init__(self, scene: Scene, match_pan: str, targets: Floats, window: int) -> None:
        self._match, self._window = Matching(scene, match_pan, targets), window
        self._powers = np.mean(targets**2, axis=1).tolist()
        # Where X and P are nearly proportional, as around clouds, the root is huge and amplifies noise. Unmatched
        # PAN may need a large root to match the band's scale, so it has no limit.
        self._most_k = np.inf if match_pan == "none" else _MOST_K

    def changes(self, tile: Tile, images: Floats) -> Iterator[Floats]:
        """`k D` for each image `X`, with `D = M P - X` and `k = 1 - b` of Afary's eq. 9 and 10.

        Sums are in float64 until the means are subtracted, because a variance cancels badly in float32.
        """
        side, margin, valid = self._window, self._window // 2, tile.valid(self._window // 2)
        counts, width = window_counts(side, valid), tile.window.shape[1]

        def moments(pan: Floats) -> _PanMoments:
            precise = pan.astype(float)
            total, squares = (WindowSums(term, side, valid).whole() for term in (precise, np.square(precise)))
            mean = total / counts(slice(None))
            total *= mean
            squares -= total
            return _PanMoments(pan, precise, mean, squares.astype(np.float32))

        matched = self._match.each(tile.pan(margin), moments)
        for image, (q, gain, offset), power in zip(images, matched, self._powers):  # P = gain Q + offset
            x = image.astype(float)
            totals, squares, products = (WindowSums(term, side, valid) for term in (x, np.square(x), x * q.precise))
            change, shift = np.empty(tile.window.shape, np.float32), offset / gain if gain else math.nan
            for rows in totals.strips:  # with the gain taken into m: M P = m (Q + shift)
                total, var_x, cov = totals[rows], squares[rows], products[rows]
                mean = total * (1 / np.float64(counts(rows)))
                cov -= total * q.mean[rows]
                total *= mean
                var_x -= total
                m, var_x, cov, mean_q = (term.astype(np.float32) for term in (mean, var_x, cov, q.mean[rows]))
                mean_q += shift
                m /= mean_q
                k = _root(m, var_x, q.scatter[rows], cov, gain, _VANISHING * power * counts(rows))
                d = trim(q.image, margin)[rows] + shift
                d *= m[:, :width]
                d -= trim(image, margin)[rows]
                np.multiply(clip(k, -self._most_k, self._most_k)[:, :width], d, out=change[rows])
            change[~np.isfinite(change)] = 0  # PAN's mean is 0, or the band is constant
            del x, totals, squares, products  # before the next band's are made
            yield change


def _root(m: Floats, var_x: Floats, var_q: Floats, cov: Floats, gain: float, least: Floats | float) -> Floats:
    """Of `k^2 var D + 2 k cov(X, D) + var X - var P = 0`, the root that gives PAN the larger share `k M`.

    It is the real part if the roots are complex, and 0 if `var D` is below `least` or lost in rounding. `cov` is that
    of `X` and `Q`. The variances may be sums instead of means, because the equation holds in any unit.
    """
    b = m * cov
    b -= var_x  # cov(X, D)
    var_d = m * var_q
    var_d -= cov
    var_d *= m
    var_d -= b
    c = var_q * gain**2
    c -= var_x
    var_x *= _CANCELLED
    var_x += least
    var_d[var_d <= var_x] = np.inf
    b /= var_d
    c /= var_d  # k^2 + 2 b k = c
    c += b * b
    k = np.sqrt(np.maximum(c, np.zeros_like(c), out=c), out=c)
    if not m.min() > 0:
        np.negative(k, out=k, where=m < 0)
    k -= b
    return k
