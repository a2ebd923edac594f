"""One-dimensional filter kernels: hashable functions of the distance in source pixels."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from .arrays import Floats
from .grid import TIE


class Kernel(Protocol):
    """Weights, in any scale, at `source position - output position`. They vanish beyond `radius`.

    The resampler caches weights by kernel, so kernels of two kinds must never be equal, as two tuples could be.
    """

    @property
    def radius(self) -> float: ...

    def __call__(self, x: Floats) -> Floats: ...

    def __hash__(self) -> int: ...


@dataclass(frozen=True)
class Interpolator:
    radius: float
    weight: Callable[[Floats], Floats]

    def __call__(self, x: Floats) -> Floats:
        return self.weight(x)


def _nearest(x: Floats) -> Floats:
    return ((x > -0.5 + TIE) & (x <= 0.5 + TIE)).astype(float)


def _triangle(x: Floats) -> Floats:
    return np.maximum(1 - np.abs(x), 0)


def _keys(x: Floats) -> Floats:
    """Keys's cubic convolution with a = -0.5, which is GDAL's `cubic`."""
    x = np.minimum(np.abs(x), 2)
    return np.where(x < 1, (1.5 * x - 2.5) * x * x + 1, -0.5 * (x - 1) * (x - 2) ** 2)


def _lanczos(x: Floats) -> Floats:
    """Three lobes, scaled so that the weights at any phase sum to 1."""
    siblings = (x % 1)[..., None] + np.arange(-3, 3)
    return (np.abs(x) < 3) * np.sinc(x) * np.sinc(x / 3) / (np.sinc(siblings) * np.sinc(siblings / 3)).sum(-1)


CUBIC = Interpolator(2, _keys)
LANCZOS = Interpolator(3, _lanczos)
BILINEAR = Interpolator(1, _triangle)
NEAREST = Interpolator(0.5 + 2 * TIE, _nearest)
INTERPOLATORS = {
    "cubic": CUBIC,
    "nearest": NEAREST,
    "bilinear": BILINEAR,
    "lanczos": LANCZOS,
}


@dataclass(frozen=True)
class Widened:
    """`kernel` for pixels that are `ratio` times larger."""

    kernel: Kernel
    ratio: float

    @property
    def radius(self) -> float:
        return self.kernel.radius * self.ratio

    def __call__(self, x: Floats) -> Floats:
        return self.kernel(x / self.ratio)


@dataclass(frozen=True)
class Gaussian:
    sigma: float

    @classmethod
    def mtf(cls, ratio: float, gain: float) -> Gaussian:
        """The blur whose response is `gain` at the Nyquist frequency of pixels `ratio` times larger."""
        return cls(ratio * math.sqrt(-2 * math.log(gain)) / math.pi)

    @property
    def radius(self) -> float:
        return max(4 * self.sigma, 1)

    def __call__(self, x: Floats) -> Floats:
        return np.exp(-0.5 * (x / self.sigma) ** 2) * (np.abs(x) <= self.radius + TIE)


@dataclass(frozen=True)
class Filtered:
    """`kernel` and a symmetric filter, whose `taps` lie `spacing` apart, as one step."""

    kernel: Kernel
    taps: tuple[float, ...]
    spacing: float = 1

    @property
    def radius(self) -> float:
        return self.kernel.radius + self.spacing * (len(self.taps) // 2)

    def __call__(self, x: Floats) -> Floats:
        offsets = self.spacing * (np.arange(len(self.taps)) - len(self.taps) // 2)
        return (self.kernel(x[..., None] - offsets) * self.taps).sum(-1)


@dataclass(frozen=True)
class Box:
    """The share of each source pixel that lies under a larger one, `width` wide."""

    width: float

    @property
    def radius(self) -> float:
        return (self.width + 1) / 2

    def __call__(self, x: Floats) -> Floats:
        return (self.radius - np.abs(x)).clip(0, 1)


def detector(width: float, sigma: float) -> Kernel:
    """A square detector behind optics that blur by `sigma`."""
    return Filtered(Box(width), Taps.of(Gaussian(2), 7).taps, sigma / 2)


@dataclass(frozen=True)
class Taps:
    """A filter of odd length that stays on its own grid."""

    taps: tuple[float, ...]

    @classmethod
    def of(cls, kernel: Kernel, radius: int) -> Taps:
        return cls(tuple(kernel(np.arange(-radius, radius + 1.0)).tolist()))

    @property
    def radius(self) -> int:
        return len(self.taps) // 2

    def __call__(self, x: Floats) -> Floats:
        return np.pad(self.taps, 1).take(np.rint(x).astype(int) + self.radius + 1, mode="clip")


class Separable(NamedTuple):
    """A two-dimensional filter: one kernel down the image and one across."""

    rows: Kernel
    columns: Kernel

    @property
    def radius(self) -> float:
        return max(self.rows.radius, self.columns.radius)
