"""Detail from the undecimated "a trous" wavelet transform (Choi 2006, 2007).

`W(Y) = Y - S(Y)` is the sum of the first planes, where the smoothing `S` is all the levels' filters in one. Smoothing
a resampled band is one resampling with a wider kernel, so only PAN is ever filtered on the fine grid.
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ...imaging.arrays import Floats, clip, mix, per_band, trim
from ...imaging.kernels import Filtered, Separable, Taps
from ...imaging.resampling import convolve
from ...runtime.options import Number
from ..method import Method
from ..pair import Pair
from ..scene import Scene
from ..steps.intensity import WEIGHTS, IntensityMethod, intensity_weights
from ..steps.matching import MATCH_PAN, Matching
from ..steps.regression import varies
from ..steps.windows import WINDOW, WindowSums
from ..tile import Tile

GROUP = "Wavelet"
LEVELS = Number(
    "levels",
    "Wavelet levels",
    "How many planes of detail come from PAN. If empty, log2 of the resolution ratio.",
    minimum=1,
    maximum=6,
    whole=True,
)

_B3_SPLINE = np.array([1, 4, 6, 4, 1]) / 16
_WEAK, _STRONG = 0.2, 0.4  # correlations between which RWM's slope fades in
_MOST_SLOPE = 3  # times the ratio of the band's spread to PAN's
_ROUNDING = 1e-11  # of the band's mean square: a variance below it is the rounding of float32


class Smoothing:
    """`S`: what is left after `levels` planes."""

    def __init__(self, pair: Pair, levels: int) -> None:
        taps = np.ones(1)
        for level in range(levels):
            spread = np.zeros(4 * 2**level + 1)
            spread[:: 2**level] = _B3_SPLINE
            taps = np.convolve(taps, spread)
        self._taps = Taps(tuple(taps.tolist()))
        self.radius = self._taps.radius
        self._resampling = Separable(
            *(
                Filtered(kernel, self._taps.taps, 1 / axis.ratio)
                for kernel, axis in zip(pair.interpolation, pair.alignment)
            )
        )

    def __call__(self, fine: Floats) -> Floats:
        """Smaller by `radius` on every side."""
        return convolve(fine, self._taps)

    def planes(self, fine: Floats) -> Floats:
        """`W`. Smaller by `radius` on every side."""
        smooth = self(fine)
        return np.subtract(trim(fine, self.radius), smooth, out=smooth)

    def ms(self, tile: Tile, margin: int = 0) -> Floats:
        """The bands, with the margin that `up` needs."""
        return tile.ms(tile.pair.ms_margin(margin, self._resampling))

    def up(self, tile: Tile, coarse: Floats, margin: int = 0) -> Floats:
        """`S` of the resampled array."""
        return tile.up(coarse, margin, self._resampling)


class WaveletMethod(Method):
    group = GROUP

    def choose_levels(self, scene: Scene, levels: int | None) -> int:
        if levels is None:
            levels = max(round(math.log2(scene.pair.ratio)), 1)
            scene.feedback.log(f"Wavelet levels: {levels}.")
        self.chosen = {"levels": levels}
        self.smooth = Smoothing(scene.pair, levels)
        self.halo = self.smooth.radius
        return levels


class Additive(WaveletMethod):
    id = "wavelet_additive"
    title = "Additive wavelet"
    help = (
        "Adds PAN's finest wavelet planes to each band: F = X + W(P). Colours over larger areas do not change. "
        "Choose it for true colour and strong detail, where PAN covers all the bands."
    )
    aliases: ClassVar[tuple[str, ...]] = ("AW", "udWA", "ASIWT", "ATWT", "a trous", "Choi")
    options = (LEVELS, MATCH_PAN)

    def __init__(self, scene: Scene, levels: int | None, match_pan: str) -> None:
        self.choose_levels(scene, levels)
        self.match = Matching(scene, match_pan, scene.sample.bands)

    def apply(self, tile: Tile) -> Floats:
        return self.match.add_detail(tile.resampled(), tile.pan(self.halo), self.smooth.planes)


class Substitute(Additive):
    id = "wavelet_substitute"
    title = "Substitute wavelet"
    help = (
        "Replaces each band's finest wavelet planes by PAN's: F = X + W(P - X). No detail is counted twice, but "
        "a band's own detail is lost. Choose it if the additive form looks too sharp."
    )
    aliases = ("SW", "FSW", "udWS", "a trous", "Choi")

    def apply(self, tile: Tile) -> Floats:
        smooth = self.smooth.up(tile, self.smooth.ms(tile))  # X - W(X)
        return self.match.add_detail(smooth, tile.pan(self.halo), self.smooth.planes)  # Choi 2007, eq. 5


class OnIntensity(WaveletMethod, IntensityMethod):
    id = "wavelet_intensity"
    title = "Wavelet on the intensity"
    help = (
        "Replaces the finest wavelet planes of the intensity by PAN's: F = X + W(P - I). It is IHS for the detail "
        "only, so colours do not change. Choose it for true colour when PAN does not cover every band."
    )
    aliases = ("SWI", "FSWI", "eFSWI", "udGA", "a trous", "Gonzalez-Audicana", "Choi")
    options = (LEVELS, WEIGHTS, MATCH_PAN)

    def __init__(self, scene: Scene, levels: int | None, weights: Any, match_pan: str) -> None:
        self.choose_levels(scene, levels)
        self.match_intensity(scene, intensity_weights(scene, weights), match_pan)

    def apply(self, tile: Tile) -> Floats:
        ms = self.smooth.ms(tile)
        intensity = mix(self.weights, ms)
        new_intensity = self.smooth.up(tile, intensity) + self.smooth.planes(self.match(tile.pan(self.halo)))
        bands = tile.up(ms - intensity)
        bands += new_intensity  # Choi 2007, eq. 7
        return bands


class ArsisRwm(WaveletMethod):
    id = "arsis_rwm"
    title = "ARSIS wavelet with local gains (RWM)"
    help = (
        "Adds PAN's wavelet planes with a local gain: F = X + a W(P). The gain is estimated one level coarser, where "
        "band and PAN both have detail. Nothing is added where they hardly correlate. Choi compares with this model "
        "but gives no formula, so this is our interpretation of it. Choose it for bands that PAN does not cover, such "
        "as Landsat 8's NIR."
    )
    aliases = ("udRWM", "RWM", "ARSIS", "Ranchin Wald Mangolini", "a trous")
    options = (LEVELS, WINDOW, MATCH_PAN)

    def __init__(self, scene: Scene, levels: int | None, window: int, match_pan: str) -> None:
        self._coarser = Smoothing(scene.pair, self.choose_levels(scene, levels) + 1)
        self._reach = window // 2
        self.halo = self._reach + self._coarser.radius
        bands, pan = scene.sample.bands, scene.sample.pan
        self._match = Matching(scene, match_pan, bands)
        spreads = bands.std(1) / np.maximum(self._match.gains * pan.std(), 1e-300)
        self._limits = (_MOST_SLOPE * spreads * varies(pan)).tolist()
        self._levels = [level or 1.0 for level in np.sqrt(np.square(bands).mean(1)).tolist()]

    def apply(self, tile: Tile) -> Floats:
        reach, fine, coarser = self._reach, self.smooth, self._coarser
        sums, ms = partial(WindowSums, side=2 * reach + 1, valid=tile.valid(reach)), coarser.ms(tile, reach)

        def planes(pan: Floats) -> tuple[Floats, Floats, Floats]:
            """`W`, the plane one level coarser, and that plane's variance."""
            smooth = fine(trim(pan, coarser.radius - fine.radius))
            plane = smooth - coarser(pan)
            return trim(pan, self.halo) - trim(smooth, reach), plane, sums(plane * plane).whole()

        bands, scaled, rounding = tile.up(ms), ms / per_band(self._levels), _ROUNDING * (2 * reach + 1) ** 2
        for i, ((detail, p, var_p), gain, _) in enumerate(self._match.each(tile.pan(self.halo), planes)):
            scale = gain / self._levels[i]  # to units of the band's level, in which float32 can square any variance
            x = fine.up(tile, scaled[i], reach)
            x -= coarser.up(tile, scaled[i], reach)
            var_x, cov = sums(x * x), sums(x * p)
            for rows in cov.strips:
                slope = _slope(var_p[rows] * scale * scale, var_x[rows], cov[rows] * scale, self._limits[i], rounding)
                slope *= gain
                bands[i, rows] += slope[:, : detail.shape[1]] * detail[rows]
        return bands


def _slope(var_p: Floats, var_x: Floats, cov: Floats, limit: float, rounding: float) -> Floats:
    """Of the first principal axis, faded by the correlation. Planes have no mean, so their moments are about 0."""
    half = var_p - var_x
    half *= 0.5
    root = half * half
    root += cov * cov
    half += np.sqrt(root, out=root)
    np.abs(half, out=half)
    half += rounding / 2
    slope = clip(np.divide(cov, half, out=half), -limit, limit)  # cov / (half + sqrt(half^2 + cov^2))

    spreads = np.abs(var_p) + rounding
    spreads *= np.abs(var_x) + rounding
    fade = np.abs(cov)
    fade /= np.sqrt(spreads, out=spreads)
    fade -= _WEAK
    fade *= 1 / (_STRONG - _WEAK)
    slope *= clip(fade, 0, 1)
    return slope
