"""The classical methods with which papers compare new ones. All three model the MS sensor's blur."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from ...imaging.arrays import Floats, add_scaled, dot, mix, per_band, trim
from ...imaging.kernels import Gaussian
from ...imaging.resampling import convolve
from ...runtime.options import Choice, Number, Option
from ..method import Method
from ..scene import Scene
from ..steps.injection import bounded_ratio, substitute
from ..steps.matching import Matching
from ..steps.regression import correlation, least_squares, slopes
from ..tile import Tile

GROUP = "Benchmark"
MTF_GAIN = Number(
    "mtf_gain",
    "MTF gain at Nyquist",
    "How sharp the bands are: their response at their own Nyquist frequency. If empty, the sensor's, or 0.3.",
    minimum=0.02,
    maximum=0.95,
    step=0.01,
)
_MOST_MODULATION = 2  # of X / P_low, which is near 1 since PAN is matched to the band
_LEAST_CORRELATION = 0.7  # GSA's gains grow as 1 over this correlation of I with PAN, so below it they are faded out


class BenchmarkMethod(Method):
    group = GROUP
    models_sensor = True
    options: ClassVar[tuple[Option, ...]] = (MTF_GAIN,)

    def choose_gains(self, scene: Scene, mtf_gain: float | None) -> list[float]:
        gains = [mtf_gain] * scene.pair.ms.count if mtf_gain else scene.pair.spectrum.mtf_gains
        self.chosen = {"mtf_gain": gains}
        return gains


class Gsa(BenchmarkMethod):
    id = "gsa"
    title = "Adaptive Gram-Schmidt (GSA)"
    help = (
        "Intensity substitution in which the intensity is the mix of the bands that best predicts PAN, and each "
        "band's gain is its regression on that intensity. Choose it for a sharp result that needs no band order."
    )
    aliases = ("GSA", "GS", "Gram-Schmidt", "Aiazzi")

    def __init__(self, scene: Scene, mtf_gain: float | None) -> None:
        bands, pan = scene.sample.bands, scene.reduced_pan(float(np.mean(self.choose_gains(scene, mtf_gain))))
        centred = bands - bands.mean(1, keepdims=True)
        self._weights = least_squares(centred, pan - pan.mean())
        self._offset = float(pan.mean() - self._weights @ bands.mean(1))
        intensity = dot(self._weights, bands) + self._offset
        self._gains = slopes(centred, intensity)
        if (agreement := correlation(intensity, pan)) < _LEAST_CORRELATION:
            self._gains *= (agreement / _LEAST_CORRELATION) ** 2
            scene.feedback.warn(
                f"No mix of the bands resembles PAN (the best correlates at {agreement:.2f}), so gsa adds less "
                "detail. Check that the layers show the same ground at the same time."
            )

    def apply(self, tile: Tile) -> Floats:
        return substitute(tile, self._weights, self._gains, tile.pan(), offset=-self._offset)


class MtfGlp(BenchmarkMethod):
    id = "mtf_glp"
    title = "MTF-matched Laplacian pyramid (MTF-GLP)"
    help = (
        "Adds what PAN loses when it is blurred as the multispectral sensor blurs, reduced, and resampled again. "
        "Choose it for true colour from well-registered inputs."
    )
    aliases = ("MTF-GLP", "MTF-GLP-CBD", "MTF-GLP-HPM", "GLP", "HPM", "Aiazzi")
    options = (
        MTF_GAIN,
        Choice(
            "injection",
            "Injection",
            "'regression' adds the detail with one gain per band; 'modulation' multiplies by the ratio of PAN to "
            "blurred PAN.",
            "regression",
            choices=("regression", "modulation"),
            labels=("Regression (additive)", "Modulation (multiplicative)"),
        ),
    )

    def __init__(self, scene: Scene, mtf_gain: float | None, injection: str) -> None:
        self._mtf_gains = self.choose_gains(scene, mtf_gain)
        self._blurs = {gain: scene.pair.blur(gain) for gain in self._mtf_gains}
        reduced, bands = {gain: scene.reduced_pan(gain) for gain in self._blurs}, scene.sample.bands
        self._gains = np.array([slopes(band, reduced[gain]) for band, gain in zip(bands, self._mtf_gains)])
        self._match = Matching(scene, "mean_std", bands) if injection == "modulation" else None

    def apply(self, tile: Tile) -> Floats:
        margin = tile.pair.ms_margin()
        reach = tile.pair.pan_margin(self._blurs[min(self._blurs)], margin)
        ms, pan = tile.ms(), tile.pan(reach)
        reduced = {gain: tile.down(pan, blur, margin) for gain, blur in self._blurs.items()}
        low, pan = np.stack([reduced[gain] for gain in self._mtf_gains]), trim(pan, reach)
        if self._match is None:
            return add_scaled(tile.up(ms - per_band(self._gains) * low), self._gains, pan)
        bands = tile.up(ms)
        for i, band in enumerate(bands):
            # X P / P_low, as a gain on the detail: that stays small in shadows, where matched PAN passes through 0.
            detail, smooth = self._match(pan, i), tile.up(self._match(low[i], i))
            detail -= smooth
            detail *= bounded_ratio(band, smooth, band, _MOST_MODULATION)
            band += detail
        return bands


class Bdsd(BenchmarkMethod):
    id = "bdsd"
    title = "Band-dependent spatial detail (BDSD)"
    help = (
        "Adds to each band its own mix of PAN and all the bands: the mix that best restores that band one scale "
        "coarser. Choose it when PAN does not cover every band, as on Landsat 8."
    )
    aliases = ("BDSD", "MMSE", "Garzelli")

    def __init__(self, scene: Scene, mtf_gain: float | None) -> None:
        gains, pair = self.choose_gains(scene, mtf_gain), scene.pair
        blurs = [Gaussian.mtf(pair.ratio, gain) for gain in gains]
        reach = math.floor(max(blur.radius for blur in blurs))

        def blurred(tile: Tile) -> Floats:
            ms = tile.ms(reach)
            bands = [convolve(trim(band, reach - math.floor(blur.radius)), blur) for band, blur in zip(ms, blurs)]
            return np.stack(bands)[:, tile.own()]

        low = np.concatenate(scene.map(blurred, scene.sample.windows), axis=1, dtype=float)
        terms = np.vstack([low, scene.reduced_pan(float(np.mean(gains)))])
        gamma = least_squares(terms, (scene.sample.bands - low).T).T
        self._mixing, self._gains = np.eye(len(low)) + gamma[:, :-1], gamma[:, -1]

    def apply(self, tile: Tile) -> Floats:
        return add_scaled(tile.up(mix(self._mixing, tile.ms())), self._gains, tile.pan())
