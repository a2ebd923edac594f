"""ERGAS and sCC of Choi's method for every `t` at once.

Its result is `F = X + k D`, with `k = 1 - 1/t` and `D = P - I`. So each band's squared error is a quadratic in `k`,
and both indices follow from one set of moments.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...runtime.options import INFINITE
from .fidelity import ergas
from .score import divide
from .sharpness import detail_moments
from .sums import Moments, Sums, pixels

LARGEST_FRACTION = 1 - 1 / INFINITE  # plain IHS

_STEPS = 1000
_HALVINGS = 30


def t_of(fraction: float) -> float:
    return INFINITE if fraction >= LARGEST_FRACTION else 1 / (1 - float(fraction))


@dataclass(frozen=True)
class ErrorCurve(Sums):
    moments: Moments  # of the reference's bands, their errors T - X, and D

    @classmethod
    def of(cls, reference: np.ndarray, resampled: np.ndarray, detail: np.ndarray, valid: np.ndarray) -> ErrorCurve:
        return cls(Moments.of(*(pixels(image, valid) for image in (reference, reference - resampled, detail))))

    def ergas(self, fraction: float | np.ndarray, *, ratio: float) -> float:
        """For one `k`, or one for each band."""
        mean, error, cross, power = self._terms()
        return ergas(np.sqrt(np.maximum(error - 2 * fraction * cross + fraction**2 * power, 0)), mean, ratio=ratio)

    def best(self) -> tuple[float, np.ndarray]:
        """The `k` of least ERGAS, and each band's own."""
        mean, _, cross, power = self._terms()
        fractions, weights = divide(cross, power, otherwise=0), divide(1, mean**2, otherwise=0)
        overall = divide(weights @ fractions, weights.sum(), otherwise=0)
        return float(np.clip(overall, 0, LARGEST_FRACTION)), np.clip(fractions, 0, LARGEST_FRACTION)

    def _terms(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        """The means of T, of (T - X)^2, of (T - X) D and of D^2."""
        mean, n = self.moments.mean, len(self.moments.mean) // 2
        products = self.moments.covariance + np.outer(mean, mean)
        return mean[:n], np.diagonal(products)[n:-1], products[-1, n:-1], products[-1, -1]


@dataclass(frozen=True)
class SharpnessCurve(Sums):
    moments: Moments  # of the Laplacians of the resampled bands, D and PAN

    @classmethod
    def of(cls, resampled: np.ndarray, detail: np.ndarray, pan: np.ndarray, valid: np.ndarray) -> SharpnessCurve:
        """All have a halo, as for `Sharpness`."""
        return cls(detail_moments(resampled, detail, pan, valid=valid))

    def scc(self, fraction: float | np.ndarray) -> np.ndarray:
        """Of each band, for one `k` or one for each band."""
        c = self.moments.covariance
        variance = np.diagonal(c)[:-2] + 2 * fraction * c[-2, :-2] + fraction**2 * c[-2, -2]
        return divide(c[-1, :-2] + fraction * c[-1, -2], np.sqrt(np.maximum(variance, 0) * c[-1, -1]))

    def least(self, wanted: float, band: int | None = None) -> tuple[float, bool]:
        """The smallest `k` at which a band, or the bands' mean, is this sharp; or else the sharpest, and False."""

        def sharpness(fraction: float) -> float:
            by_band = np.nan_to_num(self.scc(fraction))
            return float(by_band.mean() if band is None else by_band[band])

        fractions = np.linspace(0, LARGEST_FRACTION, _STEPS + 1).tolist()
        values = [sharpness(fraction) for fraction in fractions]
        first = next((i for i, value in enumerate(values) if value >= wanted), None)
        if first is None:
            return fractions[values.index(max(values))], False
        low, high = fractions[max(first - 1, 0)], fractions[first]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (low, middle) if sharpness(middle) >= wanted else (middle, high)
        return high, True
