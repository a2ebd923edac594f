"""How well an original grid, seen through PAN, predicts the finest detail of reprojected bands.

A sensor's pixels alias the scene's fine detail in a way that depends on where they lie, and PAN has that detail. So
PAN is reduced to the grid and reprojected as the bands were. Only with the right grid does this explain more of the
bands than PAN does without aliasing.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...imaging.arrays import Floats, Mask, both, eroded, trim
from ...imaging.derived import Picked, resample_window
from ...imaging.grid import Alignment, Axis, Window
from ...imaging.image import Image
from ...imaging.kernels import CUBIC, Gaussian, Separable, Taps
from ...imaging.points import Points, pixels_under
from ...imaging.resampling import convolve
from ...imaging.warping import Mapping, inverse_of, mapped_centres
from ..steps.regression import correlation, least_squares
from .patches import some_bands

_SIDE = 48  # of a place, in the file's pixels
_FEWEST_PIXELS = 200  # usable ones, in a place
_RIM = 2  # pixels beside nodata, in which programs change their kernel
_FEW = 0.03  # the share of a place's pixels, at each end of their range, that may be unusual
_MIXED = 0.6  # the length of the mean phasor of where pixels lie in the original ones; 1 if they all lie alike
_GAIN = 0.3  # the MTF gain with which PAN is reduced; the regression allows for a different one
_SMOOTH = Taps((1.0, 2.0, 1.0))  # the finest detail is what this removes
_DENSE = 2  # samples of reduced PAN along an original pixel, so that they have no aliasing
_ORDERS = ((0, 0), (1, 0), (0, 1), (2, 0), (0, 2), (2, 2), (4, 0), (0, 4))  # of its derivatives, for shift and blur
_REACH = 2  # samples that the highest order needs on each side
_SHIFT_STEPS = 6  # at most
_LONGEST_STEP, _SETTLED = 0.5, 0.02  # of the shift, in original pixels


class Guess(NamedTuple):
    grid: Alignment  # how the original pixels lie on PAN's
    kernels: Separable  # of the reprojection, in original pixels


class AliasingPatch:
    """A part of the bands' `file` around the point `middle` of PAN. `to_file` takes PAN's grid to the file's."""

    def __init__(self, pan: Image, file: Image, to_file: Mapping, middle: Floats) -> None:
        top, left = (int(at[0]) - _SIDE // 2 for at in to_file(*middle[:, None]))
        window = Window(top, left, top + _SIDE, left + _SIDE)
        self.pan, self.on_pan = pan, mapped_centres(inverse_of(to_file, middle), window)
        held, under = pixels_under(self.on_pan)
        pan_valid = pan.valid(held)
        valid = both(file.valid(window), None if pan_valid is None else pan_valid[under])
        valid = np.ones(window.shape, bool) if valid is None else valid
        bands = Picked.of(file, some_bands(file.count)).filled(window, 0)
        self.usable = eroded(valid & _is_usual(bands, valid) & _is_usual(pan.filled(held, 0)[under], valid), _RIM)
        self.bands = self.detail(bands)

    def detail(self, image: Floats) -> Floats:
        """The finest detail of an image of this place, at the usable pixels."""
        return (trim(image, _RIM) - trim(convolve(image, _SMOOTH), _RIM - 1))[..., self.usable].astype(float)

    def can_show(self, ratio: int) -> bool:
        """Not if its pixels all lie alike in the original ones, as they do if they are the original ones."""
        mixed = np.abs(np.exp(2j * np.pi * self.on_pan / ratio).mean((1, 2))).max() < _MIXED
        return bool(mixed and self.usable.sum() >= _FEWEST_PIXELS)


class Aliasing:
    """The finest detail of a place, less what PAN explains without aliasing, for original pixels of this `ratio`."""

    def __init__(self, place: AliasingPatch, ratio: int) -> None:
        self.size = int(place.usable.sum())
        self._place, self._shift = place, np.zeros(2)
        self._blur = Separable(*[Gaussian.mtf(ratio, _GAIN)] * 2)
        dense = Alignment(*[Axis(0, ratio / _DENSE)] * 2)
        points = Points(place.on_pan * (_DENSE / ratio), Separable(CUBIC, CUBIC))
        for _ in range(_SHIFT_STEPS):  # PAN's shift in this place, by the method of Lucas and Kanade
            smooth = self._reduced(dense, points.held.grow(_REACH))[0]
            self._terms = place.detail(points.interpolate(np.stack([_derivative(smooth, n) for n in _ORDERS])))
            intensity = least_squares(place.bands, self._terms[0]) @ place.bands
            weights = least_squares(self._terms, intensity)
            step = (weights[1:3] / (max(weights[0], 0.5) * _DENSE)).clip(-_LONGEST_STEP, _LONGEST_STEP)
            if np.abs(step).max() < _SETTLED:
                break
            self._shift += ratio * step
        self._target = self._unexplained(intensity)

    def agreement(self, guess: Guess) -> float:
        """The correlation of this detail with what `guess` predicts of it."""
        centres = np.stack([axis.to_coarse(at) for axis, at in zip(guess.grid, self._place.on_pan)])
        points = Points(centres, guess.kernels)
        predicted = points.interpolate(self._reduced(guess.grid, points.held))[0]
        return correlation(self._unexplained(self._place.detail(predicted)), self._target)

    def _reduced(self, grid: Alignment, window: Window) -> Floats:
        moved = Alignment(*(Axis(axis.origin + shift, axis.ratio) for axis, shift in zip(grid, self._shift)))
        return resample_window(self._place.pan, moved, [self._blur], window).values

    def _unexplained(self, detail: Floats) -> Floats:
        return detail - least_squares(self._terms, detail) @ self._terms


def _is_usual(image: Floats, valid: Mask) -> Mask:
    """False for glints and stray fill values, which would decide a correlation alone."""
    if not valid.any():
        return valid
    low, high = np.quantile(image[:, valid], (_FEW, 1 - _FEW), axis=1)[..., None, None]
    return np.asarray(((image >= 2 * low - high) & (image <= 2 * high - low)).all(0))


def _derivative(image: Floats, orders: tuple[int, int]) -> Floats:
    """By central differences, down and across. It is smaller by `_REACH` on every side."""
    for order in orders:
        image = (image[2:] - image[:-2]) / 2 if order == 1 else np.diff(image, order, axis=0)
        spare = _REACH - (order + 1) // 2
        image = image[spare : len(image) - spare].T
    return image
