"""A smooth field from the noisy displacements of cells.

It starts as one shift. A plane, and then ever finer smooth terms, are added to it. Each is fitted to the black cells of
a chessboard and tested on the white ones, and the reverse, and is added only as far as it passes that test. Where
cells have no weight, only the coarser terms reach, so there the field follows its surroundings.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ....imaging.arrays import Floats
from ....imaging.kernels import Gaussian, Taps
from ....imaging.resampling import convolve
from ..regression import quotient
from .cells import Cells, solve

_FINEST = 0.75  # cells: the standard deviation of the last Gaussian window
_WIDEST = 1 / 4  # of the scene's longer side: the same for the first, as the plane has all that is wider
_WINDOW_RADIUS = 3  # standard deviations
_REPEATS = 2  # of each term: a second fit removes most of the smoothing of the first
_CHANCE = 1.5  # standard errors: a term that passes its test by less is not added
_DAMPING = 0.05  # of a typical cell's weight: a term fades where the cells in its window have less
_OUTLIER = 2.5  # times the error that is usual around it: a cell with this error has half its weight
_NEIGHBOURHOOD = 2  # cells: the least window in which errors count as usual
_SHIFT_ROUNDS = 4  # of reweighting, for one shift
_ONE_SIDED = 1e-3  # a direction with this share of the other's information, as along stripes, gets no shift

Fit = Callable[[Floats, Floats], Floats]  # from the cells' information and pull to a displacement at each


def one_shift(information: Floats, pull: Floats) -> Floats:
    """The shift that most cells agree on."""
    weights, shift = np.ones(pull.shape[1:]), np.zeros(2)
    for _ in range(_SHIFT_ROUNDS):
        shift = np.linalg.pinv((information * weights).sum((2, 3)), rcond=_ONE_SIDED) @ (pull * weights).sum((1, 2))
        errors, weight = _errors(information, pull - _times(information, shift[:, None, None]))
        weights = _robust(errors, quotient((errors * weight * weights).sum(), (weight * weights).sum()))
    return shift


def smooth_field(cells: Cells, current: Floats) -> Floats:
    """(2, rows, columns): the displacement at each cell, given that the cells were measured at `current`."""
    information, used = cells.information, cells.weight > 0
    if not used.any():
        return current
    wanted = cells.pull + _times(information, current)
    field = np.zeros_like(current) + one_shift(information, wanted)[:, None, None]
    damping = _DAMPING * float(np.median(cells.weight[used])) * used.mean()
    widest = max(used.shape) * _WIDEST
    sigmas = [_FINEST * 2**octave for octave in range(math.floor(math.log2(max(widest / _FINEST, 1))), -1, -1)]
    terms: list[tuple[Fit, float]] = [(_plane, widest)]
    terms += [(partial(_local_mean, sigma=sigma, damping=damping), sigma) for sigma in sigmas]
    for fit, sigma in terms:
        for _ in range(_REPEATS):
            pull = wanted - _times(information, field)
            errors, weight = _errors(information, pull)
            total, count = _blurred(np.stack([errors, weight > 0]), max(sigma, _NEIGHBOURHOOD))
            robust = _robust(errors, quotient(total, count))
            if not (share := _confirmed_share(fit, information * robust, pull * robust)):
                break
            field += share * fit(information * robust, pull * robust)
    return field.clip(*(limit(field[:, used], axis=1)[:, None, None] for limit in (np.min, np.max)))


def _confirmed_share(fit: Fit, information: Floats, pull: Floats) -> float:
    """How much of a term, fitted to half of the cells, the other half confirms."""
    black = np.indices(pull.shape[1:]).sum(0) % 2 == 0
    from_black, from_white = (fit(2 * information * half, 2 * pull * half) for half in (black, ~black))
    predicted = np.where(black, from_white, from_black)
    agreement = (predicted * pull).sum(0)
    total, error = agreement.sum(), math.sqrt(np.square(agreement).sum())
    if not total > _CHANCE * error:
        return 0.0
    best = total / (predicted * _times(information, predicted)).sum()
    return float(min(best * (1 - (_CHANCE * error / total) ** 2), 1))


def _plane(information: Floats, pull: Floats) -> Floats:
    """An affine displacement: a rotation, a scale and a shear."""
    shape = pull.shape[1:]
    terms = np.stack([np.ones(shape), *(np.indices(shape) / max(shape) - 0.5)])
    normal = np.einsum("abyx,ijyx->aibj", information, terms[:, None] * terms).reshape(6, 6)
    weights = np.linalg.pinv(normal, rcond=_ONE_SIDED**2) @ np.einsum("ayx,iyx->ai", pull, terms).ravel()
    return np.einsum("ai,iyx->ayx", weights.reshape(2, 3), terms)


def _local_mean(information: Floats, pull: Floats, sigma: float, damping: float) -> Floats:
    """At each cell, the shift that best suits the cells in a Gaussian window."""
    down, twist, across, *pulls = _blurred(np.stack([*information[0], information[1, 1], *pull]), sigma)
    return solve(np.array([[down + damping, twist], [twist, across + damping]]), np.array(pulls))


def _errors(information: Floats, pull: Floats) -> tuple[Floats, Floats]:
    """About how far each cell is from the field, and its weight."""
    weight = information[0, 0] + information[1, 1]
    return quotient(np.hypot(*pull), weight), weight


def _robust(errors: Floats, usual: Floats) -> Floats:
    """Cauchy's weights."""
    return 1 / (1 + quotient(errors, _OUTLIER * usual) ** 2)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return matrices[:, 0] * vectors[0] + matrices[:, 1] * vectors[1]


def _blurred(planes: Floats, sigma: float) -> Floats:
    """With zeros beyond the edge."""
    radius = math.ceil(_WINDOW_RADIUS * sigma)
    padded = np.zeros((len(planes), *(size + 2 * radius for size in planes.shape[1:])), np.float32)
    padded[:, radius:-radius, radius:-radius] = planes
    return convolve(padded, Taps.of(Gaussian(sigma), radius)).astype(float)
