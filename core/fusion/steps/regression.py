"""Linear fits that also work with constant and repeated bands."""

from __future__ import annotations

import numpy as np

from ...imaging.arrays import Floats, dot

ROUNDING = 1e-6  # of a value: a variation this small is only the rounding of float32
_SINGULAR = 1e-9  # of the largest term, or of the largest eigenvalue: a smaller one is left out of a fit


def varies(values: Floats) -> bool:
    """Whether the spread is more than the rounding of float32."""
    return bool(values.std() > ROUNDING * np.abs(values).max())


def correlation(first: Floats, second: Floats) -> float:
    """0 if either is constant."""
    return float(slopes(first - first.mean(), second) * second.std() / first.std()) if varies(first) else 0.0


def slopes(bands: Floats, predictor: Floats) -> Floats:
    """Each band's regression on `predictor`; 0 if that is constant."""
    centred = predictor - predictor.mean()
    return dot(bands, centred) / dot(centred, centred) if varies(predictor) else np.zeros(bands.shape[:-1])


def least_squares(terms: Floats, target: Floats) -> Floats:
    """The weights of `terms` (terms, pixels) that best give `target` (pixels, ...), whatever the terms' scales."""
    return inverse(dot(terms, terms.T)) @ dot(terms, target)


def inverse(gram: Floats) -> Floats:
    """The inverse of a matrix of sums of products, leaving out the directions in which there is only rounding."""
    sizes = np.sqrt(np.diag(gram))
    scale = np.outer(*[np.where(sizes > _SINGULAR * sizes.max(), sizes, np.inf)] * 2)
    return np.linalg.pinv(gram / scale, rcond=_SINGULAR, hermitian=True) / scale


def root_mean_square(values: Floats) -> Floats:
    """Along the last axis."""
    return np.sqrt(np.square(values).mean(-1))


def quotient(top: Floats | float, bottom: Floats | float) -> Floats:
    """`top / bottom` for a `bottom` that is not negative, and 0 where that is 0."""
    return top / np.where(bottom > 0, bottom, np.inf)
