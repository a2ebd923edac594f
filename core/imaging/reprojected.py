"""A reprojected image on its original grid again, and the same round trip for other images of that grid."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Floats, trim
from .deconvolution import FREQUENCIES, damped_inverse
from .fill import extend_valid
from .grid import Window
from .image import Chunk, Image
from .kernels import CUBIC, NEAREST, Kernel, Separable, Taps
from .points import Points, pixels_under
from .resampling import convolve
from .warping import Mapping, Warped, inverse_of, jacobian_of, mapped_centres

_RADIUS = 2  # of the filter that undoes the blur of the two interpolations
_DAMPING = 0.4  # of that filter. It is strong, because what the interpolations leave weak is mixed with their aliasing


class RoundTrip(NamedTuple):
    """`apply(image, window)` gives `window` of an image that holds it with `margin`, reprojected and brought back."""

    apply: Callable[[Floats, Window], Floats]
    margin: int


class Reprojected(Warped):
    """`source`, which a program made with `kernels` from a grid of `shape`, on that grid again.

    `mapping` takes that grid to the source's. Some detail does not come back, such as rows that were left out. An image
    that is compared with this one must lose the same detail first, in `round_trip`.
    """

    def __init__(self, source: Image, mapping: Mapping, shape: tuple[int, int], kernels: Separable) -> None:
        super().__init__(source, mapping, shape)
        middle = np.divide(shape, 2)
        steps = np.abs(np.linalg.inv(jacobian_of(mapping, middle)))  # from one source pixel to the next
        self._kernels, self._inverse = kernels, inverse_of(mapping, middle)
        self._sharpening = Separable(*map(_sharpening, kernels, np.hypot(*steps.T)))
        self._margin = math.ceil(kernels.radius + CUBIC.radius * steps.sum(1).max()) + _RADIUS

    @property
    def round_trip(self) -> RoundTrip:
        return RoundTrip(self._there_and_back, self._margin)

    def load(self, window: Window) -> Chunk:
        values, valid = super().load(window.grow(_RADIUS))
        extend_valid(values, valid, _RADIUS)
        valid = None if valid is None or trim(valid, _RADIUS).all() else trim(valid, _RADIUS)
        return Chunk(convolve(values, self._sharpening), valid)

    def positions(self, window: Window) -> Floats:
        """Where the source holds an exact copy of a pixel, that copy is taken."""
        centres = super().positions(window)
        if self._kernels.rows != NEAREST:
            return centres
        held, under = pixels_under(centres)
        copied = np.floor(mapped_centres(self._inverse, held))[under]
        is_copy = (copied == np.mgrid[window.top : window.bottom, window.left : window.right]).all(0)
        return np.where(is_copy, np.floor(centres) + 0.5, centres)

    def _there_and_back(self, image: Floats, window: Window) -> Floats:
        back = Points(self.positions(window.grow(_RADIUS)), Separable(CUBIC, CUBIC))
        there = Points(mapped_centres(self._inverse, back.held), self._kernels)
        # The corners of a rotated window lie beyond the margin, but the way back does not read them.
        held, planes = window.grow(self._margin), image.reshape(-1, *image.shape[-2:])
        for axis in (0, 1):
            planes = planes.take(np.arange(there.held[axis], there.held[axis + 2]) - held[axis], axis + 1, mode="clip")
        result = convolve(back.interpolate(there.interpolate(planes)), self._sharpening)
        return result.reshape(*image.shape[:-2], *window.shape)


def _sharpening(kernel: Kernel, step: float) -> Taps:
    """The damped inverse of `kernel` followed by cubic interpolation between pixels that are `step` apart."""
    if kernel == NEAREST:
        return Taps.of(NEAREST, _RADIUS)
    return damped_inverse(_response(kernel, FREQUENCIES) * _response(CUBIC, FREQUENCIES * step), _DAMPING, _RADIUS)


def _response(kernel: Kernel, frequencies: Floats) -> Floats:
    places = np.linspace(-kernel.radius, kernel.radius, len(frequencies))
    return np.average(np.cos(frequencies[:, None] * places), 1, kernel(places))
