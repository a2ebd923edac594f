"""The kernels with which other programs resample, and the filter that undoes each."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...imaging.arrays import Floats
from ...imaging.kernels import CUBIC, INTERPOLATORS, Box, Kernel

_REACH = 6  # original pixels on each side from which one is recovered
_RIDGE = 1e-5  # keeps the fit defined for original pixels that have almost no weight


@dataclass(frozen=True)
class Interpolation:
    name: str  # for the log
    radius: float  # in original pixels
    weight: Callable[[Floats, float], Floats]  # of the distance in original pixels, and the factor

    def matrix(self, positions: Floats, factor: float) -> Floats:
        """(..., new pixels, original pixels), for new pixels at `positions`. Original pixel `k` is at `k`.

        The original pixels run from `-n` to `n`, so that 0 is the middle one.
        """
        last = math.ceil(np.abs(positions).max() + self.radius - 1e-9)
        weights = self.weight(np.arange(-last, last + 1) - positions[..., None], factor)
        return weights / weights.sum(-1, keepdims=True)

    def undo(self, factor: float) -> Kernel:
        """The filter that gives the original pixels."""
        if self is NEAREST:  # the copy in the middle, which is the right one also if the grid is a little off
            return INTERPOLATORS["nearest"]
        return _LeastSquares(self, factor)


def pseudo_inverse(matrix: Floats) -> Floats:
    """Takes new pixels to the original ones that explain them best."""
    transposed = matrix.swapaxes(-1, -2)
    return np.linalg.solve(transposed @ matrix + _RIDGE * np.eye(matrix.shape[-1]), transposed)


@dataclass(frozen=True)
class _LeastSquares:
    """A kernel whose last axis must hold all the new pixels around one original pixel, as `resample` gives them."""

    interpolation: Interpolation
    factor: float

    @property
    def radius(self) -> float:
        return _REACH * self.factor

    def __call__(self, x: Floats) -> Floats:
        matrix = self.interpolation.matrix(x / self.factor, self.factor) * (np.abs(x) <= self.radius)[..., None]
        return pseudo_inverse(matrix)[..., matrix.shape[-1] // 2, :]


def _sharp_cubic(x: Floats, _: float) -> Floats:
    """Keys's cubic convolution with a = -0.75, as in OpenCV and PyTorch."""
    x = np.minimum(np.abs(x), 2)
    return np.where(x < 1, (1.25 * x - 2.25) * x * x + 1, -0.75 * (x - 1) * (x - 2) ** 2)


def _b_spline(x: Floats, _: float) -> Floats:
    """GDAL's `cubicspline`, which smooths."""
    return np.maximum(2 - np.abs(x), 0) ** 3 - 4 * np.maximum(1 - np.abs(x), 0) ** 3


def _cardinal_spline(x: Floats, factor: float) -> Floats:
    """The cubic spline that passes through the pixels, as in scipy and scikit-image (Unser 1999)."""
    shifts = np.arange(-4, 5)
    return (_b_spline(x[..., None] - shifts, factor) * (math.sqrt(3) - 2) ** np.abs(shifts)).sum(-1)


NEAREST = Interpolation("nearest neighbour", 0.5, lambda x, _: INTERPOLATORS["nearest"](x))
BILINEAR = Interpolation("bilinear", 1, lambda x, _: INTERPOLATORS["bilinear"](x))
B_SPLINE = Interpolation("cubic B-spline", 2, _b_spline)
LANCZOS = Interpolation("Lanczos", 3, lambda x, _: np.sinc(x) * np.sinc(x / 3) * (np.abs(x) < 3))
# Of kernels that fit equally well, the first is taken. For a factor of exactly 2, cubic and bilinear always do; cubic
# then gives the softer pixels, which is the smaller harm if it is wrong.
INTERPOLATIONS = (
    NEAREST,
    Interpolation("average", 1, lambda x, factor: Box(factor)(x * factor)),
    Interpolation("cubic", 2, lambda x, _: CUBIC(x)),
    BILINEAR,
    Interpolation("cubic", 2, _sharp_cubic),
    B_SPLINE,
    LANCZOS,
)
CARDINAL_SPLINE = Interpolation("cubic spline", 6, _cardinal_spline)  # always fits as well as `B_SPLINE`
