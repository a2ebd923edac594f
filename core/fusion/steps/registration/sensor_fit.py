"""The blur of the MS bands, and what is left of their shift against PAN, estimated from a nearly aligned pair.

They are those at which a linear mix of the bands' detail best explains the detail of reduced PAN. Gauss-Newton steps
find them.
"""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ....imaging.arrays import Array, Floats, Mask, dot, trim
from ....imaging.grid import Shift
from ....imaging.kernels import Gaussian, Separable, detector
from ....imaging.resampling import convolve
from ...pair import Pair
from ...scene import Scene
from ...tile import Tile
from ..regression import ROUNDING, inverse, quotient
from .overlay import BINOMIAL, TYPICAL_GAIN
from .surfaces import clear_pixels

_FEWEST_PIXELS, _PIXELS_A_BAND = 100, 20  # with fewer, the mix of the bands can explain anything
_PATCHES, _PATCH_PIXELS = 12, 1 << 22  # at most; more would cost time and no longer reduce the error
_TEXTURE_STEP = 7  # the texture of a patch is measured at one pixel in so many
_CLEAR = 2  # MS pixels from nodata, within which the detail is that of the fill

_FARTHEST = 1.5  # MS pixels: the steps do not converge from farther away
_SOFTEST, _SHARPEST = 0.04, 0.85  # MTF gains; real sensors lie well between them
_SQUARE_VARIANCE = 1 / 12  # of a square detector, in MS pixels
# These have a value for each unknown: the shift down and across, and the variance of the Gaussian, in MS pixels.
_DIFFERENCES = (0.02, 0.02, 0.005)  # for derivatives: small, but far above the rounding of float32
_LARGEST_STEPS = np.array([0.4, 0.4, 0.1])  # within which the problem is nearly linear
_MOST_STEPS, _SETTLED = 8, 0.003  # a step that is shorter changes no pixel visibly
_DECIMALS = 4  # of the result, so that rounding errors do not reach it
_OUTLIER = 3  # standard deviations: a residual this large, as of a car or a cloud that has moved, has half its weight

_LEAST_EXPLAINED = 0.5  # with less, the estimate follows what the images do not share
_HOPELESS = _LEAST_EXPLAINED / 4  # no further step reaches that from here
_MOST_ERROR = 0.25  # PAN pixels, as the shift's standard error
_SIGNIFICANT, _NEGLIGIBLE = 3, 0.02  # a shift counts beyond this many standard errors, and this many PAN pixels
_SMOOTHEST = 0.9  # radians an MS pixel, as the mean frequency of the detail; haze has less, and shows no blur
_MOST_ONE_SIDED = 1e3  # the condition number of stripes, which show no shift along them
_BLOCK = 8  # MS pixels a side, beyond which errors count as independent


class SensorFit(NamedTuple):
    shift: Shift  # where PAN shows what the bands show at 0, in PAN pixels
    least_shift: float  # the length of a shift that is clearly not 0
    blur: Separable  # from PAN to the bands, in PAN pixels
    mtf_gain: float
    explained: float  # the share of the variance of PAN's detail that the bands account for
    doubt: str = ""  # why the scene shows neither; the shift is then 0 and the gain the sensor's


def has_enough_pixels(scene: Scene) -> bool:
    return _enough(len(scene.sample.pan), scene.pair)


def fit_sensor(scene: Scene, pair: Pair, start: Floats, cloud_level: float) -> SensorFit:
    """`pair` is that of `scene`, which is native, with its images moved. `start` is the shift, roughly."""
    patches, explained = _choose_patches(scene, pair, cloud_level), 0.0
    if not _enough(sum(patch.bands.shape[1] for patch in patches), pair):
        doubt = "the scene has too few valid pixels"
    else:
        fit = _Problem(scene, patches).solve(start)
        explained = fit.explained
        if explained < _LEAST_EXPLAINED:
            doubt = "PAN and the bands have little fine detail in common"
        elif not fit.error < _MOST_ERROR or np.abs(fit.point[:2]).max() >= _FARTHEST:
            doubt = "the scene's detail is too smooth, too weak or too regular"
        else:
            least = max(_SIGNIFICANT * fit.error, _NEGLIGIBLE)
            return SensorFit(fit.shift, least, fit.blur, _gain(pair, fit.blur), explained)
    gain = float(np.mean(pair.spectrum.mtf_gains))
    return SensorFit((0.0, 0.0), math.inf, pair.blur(gain), gain, explained, doubt)


class _Patch(NamedTuple):
    tile: Tile
    usable: Mask
    bands: Floats  # their detail at the usable pixels
    pan: Floats  # with the margin that the widest blur and the farthest shift need


class _Fit(NamedTuple):
    point: Floats  # the unknowns
    shift: Shift
    blur: Separable
    explained: float
    error: float


def _enough(pixels: int, pair: Pair) -> bool:
    return pixels >= max(_FEWEST_PIXELS, _PIXELS_A_BAND * pair.ms.count)


def _detail(coarse: Floats) -> Floats:
    return trim(coarse, BINOMIAL.radius) - convolve(coarse, BINOMIAL)


def _choose_patches(scene: Scene, pair: Pair, cloud_level: float) -> list[_Patch]:
    """The parts of the sample with the most texture on the ground. That is a median, which one edge cannot change."""
    bands, windows = scene.sample.bands, scene.sample.windows
    steps = np.abs(bands[:, 1::_TEXTURE_STEP] - bands[:, :-1:_TEXTURE_STEP])
    scales = quotient(np.ones(1), steps.sum(1, keepdims=True)) * steps.shape[1]
    ends = np.cumsum([np.count_nonzero(mask) for mask in scene.sample.masks]) // _TEXTURE_STEP
    clear = scene.sample.pan[1::_TEXTURE_STEP] <= cloud_level
    clear_share = clear.mean() if clear.size else 1
    cloud_in_bands = np.quantile(bands[:, ::_TEXTURE_STEP].sum(0), clear_share)
    parts = np.split((steps * scales).sum(0) * clear, ends[:-1])
    textures = [np.median(part) * len(part) if len(part) else 0 for part in parts]
    count = min(_PATCHES, _PATCH_PIXELS // max(window.size for window in windows))
    chosen = [windows[i] for i in sorted(np.argsort(np.negative(textures), kind="stable")[:count])]

    def patch(tile: Tile) -> _Patch:
        usable = tile.own(clear=_CLEAR)
        pan = tile.pan(pair.pan_margin(pair.blur(_SOFTEST), BINOMIAL.radius + math.ceil(_FARTHEST) + 1))
        ms = tile.ms(BINOMIAL.radius)
        if clear_share < 1:  # the bands show the same share of cloud as PAN, in other places
            usable &= clear_pixels(tile.down(pan, pair.blur(TYPICAL_GAIN), 0), cloud_level)
            usable &= clear_pixels(trim(ms.sum(0), BINOMIAL.radius), cloud_in_bands)
        return _Patch(tile, usable, _detail(ms)[:, usable] * scales, pan)

    return [patch for patch in replace(scene, pair=pair).map(patch, chosen) if patch.bands.size]


def _geometry(patch: _Patch) -> tuple[float, ...]:
    """Patches with the same geometry are reduced by the same matrices, and so can be stacked."""
    window, cover, grid = patch.tile.window, patch.tile.cover, patch.tile.pair.alignment
    return (*window.shape, *cover.shape, *(axis.to_fine(cover[i]) - window[i] for i, axis in enumerate(grid)))


class _Problem:
    def __init__(self, scene: Scene, patches: list[_Patch]) -> None:
        self._feedback, patches = scene.feedback, sorted(patches, key=_geometry)
        self._ratios = np.array([axis.ratio for axis in scene.pair.alignment])
        self._level = float(np.abs(scene.sample.pan).mean()) or 1.0
        self._stacks = [
            (same[0].tile, np.stack([patch.pan for patch in same]), np.stack([patch.usable for patch in same]))
            for same in (list(group) for _, group in groupby(patches, _geometry))
        ]
        self._bands = np.concatenate([patch.bands for patch in patches], axis=1)
        self._blocks = _block_numbers([patch.usable for patch in patches])

    def solve(self, start: Floats) -> _Fit:
        """The better of two shapes of blur: a Gaussian, and a square detector behind Gaussian optics."""
        gaussian = self._refine(np.array([*start / self._ratios, _variance(TYPICAL_GAIN)]), square=False)
        if gaussian.explained < _LEAST_EXPLAINED:
            return gaussian
        square = self._refine(gaussian.point - (0, 0, _SQUARE_VARIANCE), square=True)
        return max(gaussian, square, key=lambda fit: (fit.error < _MOST_ERROR, fit.explained))

    def _refine(self, point: Floats, *, square: bool) -> _Fit:
        least = (-_FARTHEST, -_FARTHEST, 0 if square else _variance(_SHARPEST))
        most = (_FARTHEST, _FARTHEST, _variance(_SOFTEST) - square * _SQUARE_VARIANCE)
        point, nudges = point.clip(least, most), np.diag(_DIFFERENCES)
        for _ in range(_MOST_STEPS):
            self._feedback.advance(0)
            pan = self._reduced(point, square)
            slopes = np.stack([(self._reduced(point + nudge, square) - pan) / nudge.max() for nudge in nudges])
            step, explained, errors = _gauss_newton(pan, slopes, self._bands, self._blocks)
            last, point = point, (point + step.clip(-_LARGEST_STEPS, _LARGEST_STEPS)).clip(least, most)
            if np.abs(point - last).max() < _SETTLED or explained < _HOPELESS:
                break
        point = point.round(_DECIMALS)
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
        parts = [_detail(tile.down(pans, blur, BINOMIAL.radius, shift))[usable] for tile, pans, usable in self._stacks]
        return np.concatenate(parts, dtype=float) / self._level


def _gauss_newton(pan: Floats, slopes: Floats, bands: Floats, blocks: Array) -> tuple[Floats, float, Floats]:
    """The step that lets `bands` explain more of `pan`, the share that they explain now, and the step's errors."""
    energy = float(np.square(pan).sum())
    if energy < ROUNDING**2 * len(pan):
        return np.zeros(3), 0.0, np.full(3, np.inf)
    frequency = math.sqrt(np.square(slopes[:2]).sum() / energy)
    slopes -= dot(slopes, pan)[:, None] / energy * pan  # or else any blur would help, by leaving less to explain
    both = np.vstack([pan, slopes])
    both -= dot(dot(both, bands.T) @ inverse(dot(bands, bands.T)), bands)
    residual, slopes = both[0], both[1:]
    unexplained = float(np.square(residual).sum())
    weighted = slopes / (1 + residual**2 * quotient(len(pan), _OUTLIER**2 * unexplained))
    curvature = dot(weighted, slopes.T)
    influence = dot(np.linalg.pinv(curvature), weighted * -residual)
    errors = np.sqrt([np.square(np.bincount(blocks, row)).sum() for row in influence])
    if np.linalg.cond(curvature[:2, :2]) > _MOST_ONE_SIDED or frequency < _SMOOTHEST:
        errors[:] = np.inf
    return influence.sum(1), 1 - unexplained / energy, errors


def _block_numbers(masks: list[Mask]) -> Array:
    """For each usable pixel, a number that it shares with the others of its block and patch."""
    side = max(max(mask.shape) for mask in masks) // _BLOCK + 1
    places = [np.array(np.nonzero(mask)) // _BLOCK for mask in masks]
    return np.concatenate([(i * side + rows) * side + columns for i, (rows, columns) in enumerate(places)])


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
