"""Means and covariances that merge across tiles."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TypeVar

import numpy as np

from .score import divide

FLAT = 1e-6  # A spread below this fraction of the mean is float32 rounding, not signal.
_PART = 4096  # pixels at a time: few enough for the cache, and for BLAS to start no threads

S = TypeVar("S", bound="Sums")


@dataclass(frozen=True)
class Sums:
    """A value whose fields add up, field by field, from the tiles to the whole. A field may be None throughout."""

    def __add__(self: S, other: S) -> S:
        pairs = ((getattr(self, field.name), getattr(other, field.name)) for field in fields(self))
        return type(self)(*(None if mine is None else mine + theirs for mine, theirs in pairs))


@dataclass(frozen=True)
class Mean(Sums):
    """A weighted mean, of one number or of an array of them."""

    total: np.ndarray | float
    weight: np.ndarray | float

    @property
    def value(self) -> np.ndarray:
        return divide(self.total, self.weight)


@dataclass(frozen=True)
class Moments:
    """The means of several variables, and the sums of products of their deviations from those means."""

    count: int
    mean: np.ndarray
    scatter: np.ndarray

    @classmethod
    def of(cls, *samples: np.ndarray) -> Moments:
        """The moments of `(variables, pixels)` arrays, stacked in the order given."""
        count = samples[0].shape[1]
        few = np.concatenate([sample[:, :: count // 64 + 1] for sample in samples], dtype=np.float64)
        guess = few.sum(axis=1) / max(few.shape[1], 1)
        # Counted from near their means, the values need no second pass. A row of ones gives their sums.
        products, part = np.zeros((len(guess) + 1,) * 2), np.ones((len(guess) + 1, min(count, _PART)))
        for first in range(0, count, _PART):
            values = part[:, : count - first]
            np.concatenate([sample[:, first : first + _PART] for sample in samples], out=values[:-1])
            values[:-1] -= guess[:, None]
            products += values @ values.T
        rest = products[-1, :-1] / max(count, 1)
        return cls(count, guess + rest, products[:-1, :-1] - count * np.outer(rest, rest))

    def __add__(self, other: Moments) -> Moments:
        """The pairwise update of Chan, Golub and LeVeque, which does not cancel as raw sums of squares do."""
        count = self.count + other.count
        share = other.count / max(count, 1)
        step = other.mean - self.mean
        between = np.outer(step, step) * self.count * share
        return Moments(count, self.mean + share * step, self.scatter + other.scatter + between)

    def mixed(self, weights: np.ndarray) -> Moments:
        """The moments of the linear combinations `weights @ variables`."""
        return Moments(self.count, weights @ self.mean, weights @ self.scatter @ weights.T)

    @property
    def covariance(self) -> np.ndarray:
        return divide(self.scatter, self.count)

    @property
    def variance(self) -> np.ndarray:
        return np.maximum(np.diagonal(self.covariance), 0)

    @property
    def mean_square(self) -> np.ndarray:
        return self.variance + self.mean**2

    @property
    def correlation(self) -> np.ndarray:
        """Pearson's coefficients (Choi 2006, eq. 13); NaN for a constant variable."""
        variance = np.where(self.variance > (FLAT * self.mean) ** 2, self.variance, 0)
        return np.clip(divide(self.covariance, np.sqrt(np.outer(variance, variance))), -1, 1)


def pixels(image: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """The valid pixels of an image or of one band, as `(bands, pixels)`."""
    flat = image.reshape(len(image) if image.ndim == 3 else 1, valid.size)
    return flat if valid.all() else flat.compress(valid.ravel(), axis=1)


def with_own_pan(matrix: np.ndarray, pan_bands: int) -> np.ndarray:
    """Each band's entry for its PAN, in a matrix over the bands and then one PAN, or one PAN for each band."""
    bands = np.arange(len(matrix) - pan_bands)
    return matrix[len(bands) + bands % pan_bands, bands]
