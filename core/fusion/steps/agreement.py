"""How well PAN and the bands agree in each octave of the MS grid, measured so that no part of the scene decides alone.

A plain regression follows the strongest edges. Between two dates those are often clouds that only one image shows.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...imaging.arrays import Floats, mix, trim
from ...imaging.kernels import Gaussian, Separable, Taps
from ...imaging.resampling import convolve
from ..scene import Scene
from . import octaves
from .evidence import OctaveFit, sample_patches, thinned
from .regression import quotient, root_mean_square

WINDOW = Taps.of(
    Gaussian(4), 8
)  # wider than for the finest octave alone, as a coarser one has fewer independent values

_OCTAVES = 4  # the coarsest has detail of about 8 MS pixels
_MOST_PATCHES = 16  # enough for a few weights and a mean
_VALUES_PER_WEIGHT = 10  # independent values for each fitted weight, without which an octave is not measured
# Unrelated images reach a squared correlation of up to (2 * bands + 16) / independent values, and real scenes, whose
# fields and streets run in the same directions, a little more.
_CHANCE_PER_BAND, _CHANCE_VALUES, _CHANCE_ALWAYS = 2, 16, 0.03


class Agreement(NamedTuple):
    """In one octave. All but `correlation` and `is_real` describe the ground on which the two agree."""

    octave: int
    correlation: float  # the mean of the local correlation between PAN and the best mix of the bands
    is_real: bool  # whether that is more than chance gives
    fit: OctaveFit
    sizes: Floats  # the root mean square of the detail of each band and, last, of PAN


def agreements(scene: Scene, blur: Separable) -> Iterator[Agreement]:
    """For each octave that the sample is large enough to measure, from the finest. None if PAN has no detail."""
    patches = sample_patches(scene, blur, octaves.margin(_OCTAVES) + WINDOW.radius, _MOST_PATCHES)
    masks, count = [patch.own for patch in patches], scene.pair.ms.count
    for octave, details in enumerate(zip(*(octaves.split(patch.both, _OCTAVES) for patch in patches))):
        independent = sum(int(mask.sum()) for mask in masks) / 4**octave
        if independent < _VALUES_PER_WEIGHT * count:
            return
        correlation, fit, sizes = _measure(details, masks)
        chance = _CHANCE_ALWAYS + (_CHANCE_PER_BAND * count + _CHANCE_VALUES) / independent
        yield Agreement(octave, correlation, correlation**2 > chance, fit, sizes)


def _measure(details: Sequence[Floats], masks: Sequence[Floats]) -> tuple[float, OctaveFit, Floats]:
    """First every place counts equally, however strong its detail. Then it also counts by how well it agrees."""

    def pixels(images: Sequence[Floats]) -> Floats:
        return thinned([image[:, mask] for image, mask in zip(images, masks)])

    values = pixels([trim(detail, WINDOW.radius) for detail in details])
    variances = pixels([convolve(np.square(detail), WINDOW) for detail in details])
    typical = [np.median(row[row > 0]) if row.any() else 0 for row in variances]
    relative = quotient(variances, np.array(typical)[:, None])
    weights = quotient(np.ones(1), np.sqrt(relative[:-1].mean(0) + relative[-1]))
    mixed = OctaveFit.of(values * weights).weights

    def moments(detail: Floats) -> Floats:
        intensity = mix(mixed, detail[:-1]).astype(float)
        return convolve(np.stack([intensity * detail[-1], intensity * intensity]), WINDOW)

    covariance, variance = pixels([moments(detail) for detail in details])
    local = quotient(covariance, np.sqrt(variance * variances[-1]))
    weights *= local.clip(0) ** 2
    agreeing = values * quotient(weights, root_mean_square(weights))
    return max(float(local.mean()), 0), OctaveFit.of(agreeing), root_mean_square(agreeing)
