"""A quick test for resampling, which also suggests its factor.

How well a pixel can be predicted from those before it depends on where it lies between the original pixels. So after
resampling by a factor `f`, the size of the prediction error repeats every `f` pixels (Popescu and Farid 2005;
Kirchner 2008). In an image at its own resolution it is the same everywhere.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...imaging.arrays import Floats, Mask
from .patches import Lines, Patch

LEAST_FACTOR, MOST_FACTOR = 1.05, 21
SHORTEST = 24  # pixels of a line

_ORDER = 4  # of the predictor
_FREQUENCIES = 4096  # points of the Fourier transform
_FEWEST_PERIODS = 6  # in a line
_BACKGROUND_BANDS = 8  # parts of the spectrum, each with its own background level
_LEAST_PEAK = 8  # times the background
_PEAKS = 3
_WEAKEST = 0.03  # fundamental, as a share of the strongest harmonic's power
_RING = 8  # frequencies that share a background level, in two dimensions
_LEAST_PEAK_2D = 80  # times that background. Textures of real scenes reach about 45, and resampling 140 or more
_JPEG_BLOCK = 8
_HARMONICS = 3
_LONGEST_PERIOD = 10  # pixels; longer ones are more often the scene's, such as rows of houses
_LONGEST_PIXEL = 3  # over its width, as in degrees at 70 degrees of latitude


def suggest_factors(patches: Sequence[Lines]) -> list[float]:
    """Factors by which these lines may have been resampled, the largest first. Usually none, if they were not."""
    length = patches[0].values.shape[-1]
    if length < SHORTEST:
        return []
    power = np.sum([_error_spectrum(lines) for lines in patches], axis=0)
    frequencies = np.fft.rfftfreq(_FREQUENCIES, 1)
    parts = np.array_split(np.arange(len(frequencies)), min(_BACKGROUND_BANDS, length // SHORTEST))
    levels = [np.median(power[part]) for part in parts]
    height = power / (np.interp(np.arange(len(power)), [part.mean() for part in parts], levels) + 1e-12)
    mirrored = np.append(power, power[-2])
    is_peak = (power > np.roll(power, 1)) & (power >= mirrored[1:]) & (frequencies * length >= _FEWEST_PERIODS - 1)
    peaks = np.flatnonzero(is_peak & (height > _LEAST_PEAK))
    if not peaks.size:
        return []
    # Harmonics can be stronger than the fundamental, which is then the first of the strong peaks.
    chosen = {*peaks[np.argsort(-power[peaks])[:_PEAKS]], peaks[power[peaks] > _WEAKEST * power[peaks].max()][0]}
    # A factor below 2 has a frequency above Nyquist's, which shows as its alias.
    factors = {1 / alias for peak in chosen for alias in (frequencies[peak], 1 - frequencies[peak])}
    return sorted((float(factor) for factor in factors if LEAST_FACTOR <= factor <= MOST_FACTOR), reverse=True)


def find_periods(patches: Sequence[Patch], rough: tuple[float, float]) -> tuple[float, float] | None:
    """The factors down and across of a grid that may be rotated. `rough` ones tell them from their aliases."""
    if min(min(patch.valid.shape) for patch in patches) < SHORTEST:
        return None
    down, across = (_period([patch.lines(axis) for patch in patches], rough[axis]) for axis in (0, 1))
    if not (down and across) or np.allclose((down, across), _JPEG_BLOCK, rtol=0.03):
        return None
    return (down, across) if max(down, across) < _LONGEST_PIXEL * min(down, across) else None


def _period(patches: Sequence[Lines], rough: float) -> float | None:
    """From the spectrum, in two dimensions, of the size of the prediction error along the lines."""
    size = 2 * max(max(lines.valid.shape) for lines in patches)
    power = np.zeros((size, size))
    for lines in patches:
        errors, usable = _prediction_error(lines)
        sizes = np.square(errors).mean(0)
        sizes -= usable * sizes.sum() / max(usable.sum(), 1)
        power += np.abs(np.fft.fft2(sizes * np.outer(*map(np.hanning, sizes.shape)), (size, size))) ** 2
    frequencies = np.hypot(np.fft.fftfreq(size, 1)[:, None], np.fft.fftfreq(size, 1))
    rings = np.rint(frequencies * size / _RING).astype(int)
    background = np.bincount(rings.ravel(), power.ravel()) / np.bincount(rings.ravel())
    peaks = np.array(np.nonzero((frequencies * _LONGEST_PERIOD > 1) & (power > _LEAST_PEAK_2D * background[rings])))
    if not peaks.size:
        return None
    # A harmonic can be the strongest peak, but the fundamental has the most power together with its harmonics.
    best = np.sum([power[tuple(peaks * harmonic % size)] for harmonic in range(1, _HARMONICS + 1)], axis=0).argmax()
    frequency = float(frequencies[tuple(peaks[:, best])])
    # A factor below 2 has a frequency above Nyquist's, which shows as its alias. Below 1.5 it is not soft.
    possible = (frequency, 1 - frequency) if frequency > 1 / 3 else (frequency,)
    return 1 / min(possible, key=lambda each: abs(np.log(each * rough)))


def _error_spectrum(lines: Lines) -> Floats:
    """The power spectrum, along the lines, of the prediction error's size and of its product with its neighbour."""
    error, usable = _prediction_error(lines)
    spectrum = np.zeros(_FREQUENCIES // 2 + 1)
    for product, counted in (
        (error * error, usable),
        (error[..., 1:] * error[..., :-1], usable[:, 1:] & usable[:, :-1]),
    ):
        sums, counts = product.sum((0, 1)), counted.sum(0)
        profile = sums - counts * (sums.sum() / max(counts.sum(), 1))
        spectrum += np.abs(np.fft.rfft(profile * np.hanning(len(profile)), _FREQUENCIES)) ** 2
    return spectrum


def _prediction_error(lines: Lines) -> tuple[Floats, Mask]:
    """The error of the best linear prediction of each step from those before it, and where that is known."""
    steps = np.diff(lines.values) * (lines.valid[:, 1:] & lines.valid[:, :-1])
    steps /= np.abs(steps).mean((1, 2), keepdims=True) + 1e-300
    length = steps.shape[-1] - _ORDER
    usable = np.logical_and.reduce([lines.valid[:, i : i + length] for i in range(_ORDER + 2)])
    shifted = np.stack([steps[..., i : i + length] * usable for i in range(_ORDER + 1)])
    products = np.einsum("ibln,jbln->ij", shifted, shifted)
    weights = np.linalg.lstsq(products[:-1, :-1], products[:-1, -1], rcond=1e-9)[0]
    error = np.einsum("i,ibln->bln", np.append(-weights, 1), shifted)
    size = np.abs(error)
    return error / (size + size.mean() + 1e-9), usable  # bounded, so that a few strong edges do not decide
