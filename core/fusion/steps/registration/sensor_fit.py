"""The blur of the MS bands and their shift against PAN, estimated from the pair itself.

They are those at which the detail of reduced PAN is best explained by a linear mix of the bands' detail. A search
over whole MS pixels gives the start, and Gauss-Newton steps refine it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....imaging.arrays import Floats, Mask, dot, trim
from ....imaging.grid import Shift
from ....imaging.kernels import Gaussian, Separable, Taps, detector
from ....imaging.resampling import convolve
from ...pair import Pair
from ...scene import Scene
from ...tile import Tile
from ..regression import inverse

_FARTHEST = 6  # PAN pixels to search
_SOFTEST, _SHARPEST = 0.04, 0.85  # MTF gains
_FEWEST_PIXELS = 150
_LEAST_EXPLAINED = 0.5
_MOST_ERROR = 0.25  # PAN pixels, as the shift's standard error
_SMOOTHEST = 0.9  # radians an MS pixel, as the mean frequency of the detail
_PATCHES, _PATCH_PIXELS = 12, 1 << 22
_SMOOTH = Taps((1 / 16, 4 / 16, 6 / 16, 4 / 16, 1 / 16))
_BLOCK = 8  # MS pixels a side, beyond which errors count as independent


class SensorFit(NamedTuple):
    shift: Shift  # where PAN shows what the bands show at 0; (0, 0) unless it is clearly something else
    blur: Separable  # from PAN to the bands, in PAN pixels
    mtf_gain: float
    explained: float  # the share of the variance of PAN's detail that the bands account for
    doubt: str = ""  # why the scene tells neither; the shift is then 0 and the gain the sensor's

    @property
    def distance(self) -> float:
        return math.hypot(*self.shift)


def fit_sensor(scene: Scene) -> SensorFit:
    """`scene.pair` must be `native()`."""
    pair, explained = scene.pair, 0.0
    patches = _choose_patches(scene)
    if sum(patch.bands.shape[1] for patch in patches) < max(_FEWEST_PIXELS, 20 * pair.ms.count):
        doubt = "the scene has too few valid pixels"
    else:
        problem = _Problem(scene, patches)
        fit = problem.solve()
        explained = fit.explained
        if explained < _LEAST_EXPLAINED:
            doubt = "PAN and the bands share little detail, as on cloud, open water or noise"
        elif not fit.error < _MOST_ERROR or np.abs(fit.shift).max() >= problem.farthest:
            doubt = "the scene's detail does not pin them down"
        else:
            clear = math.hypot(*fit.shift) > max(3 * fit.error, 0.02)
            return SensorFit(fit.shift if clear else (0.0, 0.0), fit.blur, _gain(pair, fit.blur), explained)
    gain = float(np.mean(pair.spectrum.mtf_gains))
    return SensorFit((0.0, 0.0), pair.blur(gain), gain, explained, doubt)


class _Patch(NamedTuple):
    tile: Tile
    usable: Mask
    bands: Floats  # their detail at the usable pixels
    texture: float


class _Fit(NamedTuple):
    point: Floats  # the shift down and across, and the variance of the Gaussian, all in MS pixels
    shift: Shift
    blur: Separable
    explained: float
    error: float


def _detail(coarse: Floats) -> Floats:
    return trim(coarse, _SMOOTH.radius) - convolve(coarse, _SMOOTH)


def _choose_patches(scene: Scene) -> list[_Patch]:
    """The parts of the sample with the most texture. The median takes no notice of a cloud's edge."""
    spreads = scene.sample.bands.std(1)
    scales = (1 / np.where(spreads > 0, spreads, np.inf))[:, None]

    def patch(tile: Tile) -> _Patch:
        usable = tile.own(clear=2)
        bands = _detail(tile.ms(_SMOOTH.radius))[:, usable] * scales
        return _Patch(tile, usable, bands, float(np.median(np.abs(bands).sum(0))) * bands.size if bands.size else 0)

    patches = [patch for patch in scene.map(patch, scene.sample.windows) if patch.bands.size]
    count = min(_PATCHES, _PATCH_PIXELS // max(window.size for window in scene.sample.windows))
    return sorted(patches, key=lambda patch: -patch.texture)[:count]


class _Problem:
    def __init__(self, scene: Scene, patches: list[_Patch]) -> None:
        self._scene, self._patches = scene, patches
        pair = scene.pair
        self._ratios = np.array([axis.ratio for axis in pair.alignment])
        self._reach = math.ceil(_FARTHEST / self._ratios.min())
        self.farthest = (self._reach + 0.5) * self._ratios.min()
        margin = pair.pan_margin(pair.blur(_SOFTEST), _SMOOTH.radius + self._reach + 2)
        self._level = float(np.abs(scene.sample.pan).mean()) or 1.0
        self._pans = [patch.tile.pan(margin) for patch in patches]
        self._bands = np.concatenate([patch.bands for patch in patches], axis=1)
        self._blocks = np.concatenate([_block_numbers(patch.usable) + (i << 14) for i, patch in enumerate(patches)])

    def solve(self) -> _Fit:
        """The better of two shapes of blur: a Gaussian, and a square detector behind Gaussian optics."""
        gaussian = self._refine(np.array([*self._search(), _variance(0.3)]), square=False)
        if gaussian.explained < _LEAST_EXPLAINED:
            return gaussian
        square = self._refine(gaussian.point - (0, 0, 1 / 12), square=True)
        return max(gaussian, square, key=lambda fit: fit.explained)

    def _search(self) -> tuple[int, int]:
        reach, blur = self._reach, self._scene.pair.blur(0.3)
        details = [
            _detail(patch.tile.down(pan, blur, _SMOOTH.radius + reach)) for patch, pan in zip(self._patches, self._pans)
        ]
        unmix = inverse(dot(self._bands, self._bands.T))

        def explained(offset: tuple[int, int]) -> float:
            moved = [trim(np.roll(detail, np.negative(offset), (0, 1)), reach) for detail in details]
            pan = np.concatenate([image[patch.usable] for image, patch in zip(moved, self._patches)], dtype=float)
            shared = dot(self._bands, pan)
            return float(shared @ unmix @ shared / (np.square(pan).sum() or 1))

        offsets = [(down, across) for down in range(-reach, reach + 1) for across in range(-reach, reach + 1)]
        return max(sorted(offsets, key=lambda offset: math.hypot(*offset)), key=explained)

    def _refine(self, point: Floats, *, square: bool) -> _Fit:
        least = (-self._reach - 0.5, -self._reach - 0.5, 0 if square else _variance(_SHARPEST))
        most = (self._reach + 0.5, self._reach + 0.5, _variance(_SOFTEST) - square / 12)
        point, nudges = point.clip(least, most), np.diag([0.02, 0.02, 0.005])
        for _ in range(8):
            self._scene.feedback.advance(0)
            pan = self._reduced(point, square)
            slopes = np.stack([(self._reduced(point + nudge, square) - pan) / nudge.max() for nudge in nudges])
            step, explained, errors = _gauss_newton(pan, slopes, self._bands, self._blocks)
            last, point = point, (point + step.clip((-0.4, -0.4, -0.1), (0.4, 0.4, 0.1))).clip(least, most)
            if np.abs(point - last).max() < 0.003 or explained < _LEAST_EXPLAINED / 4:
                break
        point = point.round(4)
        error = float(np.hypot(*errors[:2] * self._ratios))
        return _Fit(point, self._shift(point), self._blur(point, square), explained, error)

    def _shift(self, point: Floats) -> Shift:
        down, across = (point[:2] * self._ratios).tolist()
        return down, across

    def _blur(self, point: Floats, square: bool) -> Separable:
        sigmas = (math.sqrt(point[2]) * self._ratios).tolist()
        return Separable(*map(detector, self._ratios.tolist(), sigmas) if square else map(Gaussian, sigmas))

    def _reduced(self, point: Floats, square: bool) -> Floats:
        """The detail of reduced PAN at the usable pixels."""
        blur, shift = self._blur(point, square), self._shift(point)
        parts = [
            _detail(patch.tile.down(pan, blur, _SMOOTH.radius, shift))[patch.usable]
            for patch, pan in zip(self._patches, self._pans)
        ]
        return np.concatenate(parts, dtype=float) / self._level


def _gauss_newton(pan: Floats, slopes: Floats, bands: Floats, blocks: Floats) -> tuple[Floats, float, Floats]:
    """The step that lets `bands` explain more of `pan`, the share that they explain now, and the step's errors."""
    energy = float(np.square(pan).sum())
    if energy < 1e-12 * len(pan):  # only rounding
        return np.zeros(3), 0.0, np.full(3, np.inf)
    frequency = math.sqrt(np.square(slopes[:2]).sum() / energy)
    slopes -= dot(slopes, pan)[:, None] / energy * pan  # or else any blur would help, by leaving less to explain
    both = np.vstack([pan, slopes])
    both -= dot(dot(both, bands.T) @ inverse(dot(bands, bands.T)), bands)
    residual, slopes = both[0], both[1:]
    unexplained = float(np.square(residual).sum())
    weighted = slopes / (1 + residual**2 * (len(pan) / (9 * unexplained + 1e-300)))  # vehicles and clouds move
    curvature = dot(weighted, slopes.T)
    influence = dot(np.linalg.pinv(curvature), weighted * -residual)
    errors = np.sqrt([np.square(np.bincount(blocks, row)).sum() for row in influence])
    # Stripes tell nothing of a shift along them, and haze or cloud nothing of a blur.
    if np.linalg.cond(curvature[:2, :2]) > 1e3 or frequency < _SMOOTHEST:
        errors[:] = np.inf
    return influence.sum(1), 1 - unexplained / energy, errors


def _block_numbers(usable: Mask) -> Floats:
    rows, columns = np.nonzero(usable)
    return (rows // _BLOCK << 7) + columns // _BLOCK


def _variance(gain: float) -> float:
    return Gaussian.mtf(1, gain).sigma ** 2


def _gain(pair: Pair, blur: Separable) -> float:
    """The blur's response at the bands' Nyquist frequency, as PAN's pixels sample it."""
    gains = []
    for kernel, axis in zip(blur, pair.alignment):
        reach = math.ceil(kernel.radius) + 1
        distances = np.arange(-reach, reach + 1) + (0.5 - axis.to_fine(0.5)) % 1
        weights = kernel(distances)
        gains.append(weights @ np.cos(np.pi * distances / axis.ratio) / weights.sum())
    return float(np.mean(gains))
