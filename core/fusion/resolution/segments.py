"""Short stretches of image lines, and how much of them a resampled coarser grid cannot explain."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...imaging.arrays import Floats
from ...imaging.grid import Axis
from .interpolation import Interpolation, pseudo_inverse
from .patches import Lines

PHASES = (np.arange(12) + 0.29) / 12  # in original pixels; none puts a pixel's centre on an edge

_PERIODS = 8  # original pixels in a segment
_SPARE = 12  # a segment has this many more pixels than original pixels: the widest kernel takes up 6 of them
_SHORTEST, _LONGEST = 32, 112  # pixels
_MOST_SEGMENTS = 24
_FEWEST_LINES = 8  # of all bands together
_PRECISION = 1e-7  # a smaller residual counts as none


class Segments:
    """Each is kept as the covariance of its pixels, in units of the variance of the steps between neighbours."""

    def __init__(self, patches: Sequence[Lines], factor: float) -> None:
        bands, _, size = patches[0].values.shape
        wanted = max(_PERIODS * factor, _SPARE / (1 - 1 / factor), _SHORTEST)
        self.length = length = min(round(wanted), _LONGEST, size)
        count = min(2 * (size - length) // length + 2, math.ceil(_MOST_SEGMENTS / len(patches)))
        rim = min(round(2 * factor), (size - length) // 2)  # beside nodata and edges, programs change the kernel
        firsts = np.unique(np.linspace(rim, size - length - rim, count).astype(int)).tolist()
        centres, covariances, roundings = [], [], []
        for lines in patches:
            for first in firsts:
                whole = lines.valid[:, first - rim // 2 : first + length + rim // 2].all(1)
                values = lines.values[:, whole, first : first + length]
                if bands * whole.sum() >= _FEWEST_LINES and np.ptp(values, axis=2).any():
                    covariance, rounding = _covariances(values)
                    centres.append(lines.start + first + length / 2)
                    covariances.append(covariance)
                    roundings.append(rounding)
        self.centres = np.array(centres)  # along the image's axis
        self.rounding = np.median(roundings, axis=0) if centres else np.zeros(bands)  # the variance, in each band
        self._covariances = np.reshape(covariances, (len(centres), bands, length, length))
        self._pooled = self._covariances.mean(1)

    def by_phase(self, kernel: Interpolation, factor: float) -> Floats:
        """(segments, `PHASES`): the residual if a segment's centre lies so far past that of an original pixel."""
        return np.einsum("pij,sij->sp", self._rejections(kernel, factor, PHASES), self._pooled) + _PRECISION

    def by_band(self, kernel: Interpolation, axis: Axis) -> Floats:
        """The residual of this grid in each band."""
        return np.median(np.einsum("sij,sbij->sb", self._on_grid(kernel, axis), self._covariances), axis=0)

    def cost(self, kernel: Interpolation, axis: Axis) -> float:
        """The residual of this grid. It is a geometric mean, which a few segments with clipped values do not spoil."""
        residuals = np.einsum("sij,sij->s", self._on_grid(kernel, axis), self._pooled)
        return float(np.exp(np.log(residuals + _PRECISION).mean()))

    def step_correlation(self, kernel: Interpolation, axis: Axis) -> float:
        """The correlation of neighbouring steps between the original pixels that this grid gives."""
        originals = pseudo_inverse(self._matrices(kernel, axis.ratio, self._phases(axis)))
        middle = originals.shape[1] // 2
        steps = np.diff(originals[:, middle - 1 : middle + 2], axis=1)
        products = (steps @ self._pooled @ steps.swapaxes(1, 2)).sum(0)
        return float(2 * products[0, 1] / np.trace(products))

    def _phases(self, axis: Axis) -> Floats:
        return (axis.to_coarse(self.centres) - 0.5) % 1

    def _matrices(self, kernel: Interpolation, factor: float, phases: Floats) -> Floats:
        offsets = np.arange(self.length) + 0.5 - self.length / 2
        return kernel.matrix(phases[:, None] + offsets / factor, factor)

    def _on_grid(self, kernel: Interpolation, axis: Axis) -> Floats:
        phases, of_segment = np.unique(self._phases(axis).round(9), return_inverse=True)
        return self._rejections(kernel, axis.ratio, phases)[of_segment]

    def _rejections(self, kernel: Interpolation, factor: float, phases: Floats) -> Floats:
        """For each phase, the matrix whose product with a covariance is the residual per degree of freedom."""
        matrix = self._matrices(kernel, factor, phases)
        rest = np.eye(self.length) - matrix @ pseudo_inverse(matrix)
        rest = rest @ rest
        return rest / np.maximum(np.einsum("pii->p", rest), _PRECISION)[:, None, None]


def _covariances(values: Floats) -> tuple[Floats, Floats]:
    """For each band, the covariance along the lines, and the variance of rounding to the smallest step in them.

    A line with much more detail than the others counts less.
    """
    steps = np.abs(np.diff(values))
    detail = np.square(steps).mean(2)
    weights = np.divide(1, detail + detail.mean(1, keepdims=True), out=np.zeros_like(detail), where=detail > 0)
    weights /= np.maximum((weights * detail).sum(1, keepdims=True), 1e-300)
    weighted = (values - values.mean(2, keepdims=True)) * np.sqrt(weights)[..., None]
    smallest = np.where(steps > 0, steps, steps.max()).min((1, 2))
    return weighted.swapaxes(1, 2) @ weighted, smallest**2 / 12 * weights.sum(1)
