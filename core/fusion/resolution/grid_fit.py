"""The original grid and kernel of resampled lines, by least squares.

Resampled lines are `A x`, where `x` are the fewer original pixels and `A` depends on the grid and the kernel. With the
right `A`, nothing but rounding is left after the best `x`. With the same grid moved by half a pixel, much more is left.
An image at its own resolution, however soft, fits every position of the grid equally well.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from ...imaging.arrays import Floats
from ...imaging.grid import Axis
from .interpolation import B_SPLINE, BILINEAR, CARDINAL_SPLINE, INTERPOLATIONS, LANCZOS, Interpolation
from .patches import Lines
from .segments import PHASES, Segments

Choice = TypeVar("Choice")

NEGLIGIBLE = 0.02  # a residual; bands at their own resolution leave 0.1 to 0.3 for a factor of 2

_FLAT = 0.8  # a contrast above this is none
_OTHER_PHASES = (1 / 3, 1 / 2, 2 / 3)  # so that 2 or 3 times the true factor is not taken for it
_GRIDS_TRIED = 3
_POLISH = (0.04, 0.015, 0.003)  # steps, in original pixels
_AS_GOOD = 1.15  # a simpler grid or kernel is preferred up to this many times the least residual
_NEAR = 0.01  # the share by which a simpler factor may differ


class GridFit(NamedTuple):
    axis: Axis  # how the original pixels lie on the image's
    interpolation: Interpolation
    residual: float  # its variance over that of the steps between neighbouring pixels
    contrast: float  # the residual over that of the same grid in other positions: 0 if resampled, 1 if not


def fit_grid(patches: Sequence[Lines], factor: float, size: int, ratio: float) -> GridFit | None:
    """The best grid with about this `factor`, for an axis of `size` pixels, each `ratio` PAN pixels large.

    None if the lines, or those of one band, fit every position of that grid about equally.
    """
    length = patches[0].values.shape[-1]
    segments = Segments(patches, factor)
    if not len(segments.centres) or _is_flat(segments.by_phase(BILINEAR, factor), segments.by_phase(LANCZOS, factor)):
        return None
    tables = [segments.by_phase(kernel, factor) for kernel in INTERPOLATIONS]
    kernel, table = min(zip(INTERPOLATIONS, tables), key=lambda tried: np.log(tried[1].min(1)).sum())
    axis = min(_through_phases(segments.centres, table, factor, 1 / length), key=partial(segments.cost, kernel))
    axis = _polish(segments, kernel, axis)

    first, kernel = kernel, _first_as_good(INTERPOLATIONS, lambda other: segments.cost(other, axis))
    if kernel is not first:
        axis = _polish(segments, kernel, axis)
    simple = _simple_axes(axis, float(segments.centres.mean()), size, ratio)
    axis = _first_as_good(list(dict.fromkeys([*simple, axis])), partial(segments.cost, kernel))

    moved = [axis._replace(origin=axis.origin + phase * axis.ratio) for phase in _OTHER_PHASES]
    own, elsewhere = segments.by_band(kernel, axis), segments.by_band(kernel, moved[1])
    if ((own > _FLAT * elsewhere) & (own > 2 * segments.rounding + NEGLIGIBLE)).any():
        return None
    residual = segments.cost(kernel, axis)
    contrast = residual / min(segments.cost(kernel, other) for other in moved)
    if kernel is B_SPLINE and segments.step_correlation(kernel, axis) < 0:  # sharper than any sensor's pixels
        kernel = CARDINAL_SPLINE
    return GridFit(axis, kernel, residual, contrast)


def simple_factors(factor: float, size: int, ratio: float) -> list[float]:
    """Near `factor`: a whole one, one that gives a whole ratio, one that fills the image, and one with one decimal."""
    simple = (round(factor), round(factor * ratio) / ratio, size / max(round(size / factor), 1), round(factor, 1))
    return list(dict.fromkeys(float(other) for other in simple if abs(other / factor - 1) < _NEAR))


def _is_flat(*tables: Floats) -> bool:
    return all(np.median(table.min(1) / table.max(1)) > _FLAT for table in tables)


def _through_phases(centres: Floats, table: Floats, factor: float, tolerance: float) -> list[Axis]:
    """The grids that agree best with each segment's own phase, with frequencies within `tolerance` of `1 / factor`."""
    phasors = -(table / table.mean(1, keepdims=True) * np.exp(2j * np.pi * PHASES)).sum(1)
    middle, span = centres.mean(), max(np.ptp(centres), 1 / tolerance)
    frequencies = 1 / factor + np.linspace(-tolerance, tolerance, 2 * math.ceil(16 * tolerance * span) + 1)
    sums = (phasors * np.exp(-2j * np.pi * frequencies[:, None] * (centres - middle))).sum(1)
    agreement = np.pad(np.abs(sums), 1)
    peaks = np.flatnonzero((agreement[1:-1] >= agreement[:-2]) & (agreement[1:-1] >= agreement[2:]))
    tried = [len(sums) // 2, *peaks[np.argsort(-np.abs(sums[peaks]))[:_GRIDS_TRIED]]]
    origins = middle - (np.angle(sums) / (2 * np.pi) + 0.5) / frequencies
    return [Axis(float(origins[i]), float(1 / frequencies[i])) for i in tried]


def _polish(segments: Segments, kernel: Interpolation, axis: Axis) -> Axis:
    """Move and stretch the grid in smaller and smaller steps, each to the lowest point of a parabola."""
    middle = segments.centres.mean()
    reach = max(np.ptp(segments.centres) / 2, segments.length)

    def changed(axis: Axis, move: float, stretch: float) -> Axis:
        ratio = axis.ratio * (1 + stretch * axis.ratio / reach)
        return Axis(float(middle - (axis.to_coarse(middle) + move) * ratio), float(ratio))

    cost = segments.cost(kernel, axis)
    for step in _POLISH:
        for direction in np.eye(2) * step:
            trials = [changed(axis, *-direction), axis, changed(axis, *direction)]
            costs = [segments.cost(kernel, trials[0]), cost, segments.cost(kernel, trials[2])]
            if (curvature := costs[0] - 2 * cost + costs[2]) > 0:
                trials.append(changed(axis, *direction * np.clip((costs[0] - costs[2]) / (2 * curvature), -3, 3)))
                costs.append(segments.cost(kernel, trials[-1]))
            if min(costs) < cost * (1 - 1e-6):
                cost, axis = min(zip(costs, trials))
    return axis


def _simple_axes(axis: Axis, middle: float, size: int, ratio: float) -> Iterator[Axis]:
    """The grids near `axis` that are most often the true one, the simplest first."""
    for factor in simple_factors(axis.ratio, size, ratio):
        origin = middle - axis.to_coarse(middle) * factor
        yield Axis(0.0, factor)
        yield Axis(round(origin), factor)
        yield Axis(round(2 * origin) / 2, factor)
        yield Axis(origin, factor)


def _first_as_good(choices: Sequence[Choice], cost: Callable[[Choice], float]) -> Choice:
    costs = [cost(choice) for choice in choices]
    return next(choice for choice, its in zip(choices, costs) if its <= _AS_GOOD * min(costs))
