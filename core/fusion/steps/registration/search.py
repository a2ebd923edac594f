"""The search for a shift of any size: the peak of the cross-correlation, in each patch of a sample."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....imaging.arrays import Floats
from ....imaging.displacement import NO_SHIFT, Field
from ..regression import quotient
from .overlay import Overlay
from .patches import Patches
from .peaks import clear_peaks
from .surfaces import is_flat

_NEAR = 8  # coarse pixels to search first: enough for nearly all products
_FAR = 160  # fine pixels to search if that fails
_FAR_COARSE = 48  # and at least this many coarse pixels, for the bands of drone cameras
_PIXELS_A_SAMPLE = 4  # neighbouring pixels of the detail are correlated, so this many count as one sample
_CHANCE, _CHANCE_A_BAND = 25, 2  # the chi-square that unrelated images do not reach at any shift
_RIDGE = 1e-5  # of a band's variance: it lets bands be repeated, and is above the rounding of float32
_GOOD_MATCH = 0.3  # the explained share that ends the search nearby: a regular pattern can match weakly anywhere
_MOST_OF_THEM = 0.97  # the quantile of shifts that counts, so that one wrong match in many does not
_SMALL_FACTORS = (1, 3, 5, 9, 15)  # times a power of 2: the lengths at which an FFT is fast


class Matches(NamedTuple):
    """Shifts down and across, in the pixels of the moving image. NaN where there is no clear peak."""

    patches: Floats  # (patches, 2), against the best mix of the bands
    bands: Floats  # (patches, bands, 2), against each band alone
    shift: Floats | None  # the one that is typical of the scene
    explained: float  # the share of the detail that a typical match explains

    @property
    def found(self) -> Floats:
        """`patches`, without those that have no clear peak."""
        return self.patches[~np.isnan(self.patches[:, 0])]


def search(overlay: Overlay, held: Patches | None = None, field: Field = NO_SHIFT) -> Matches:
    """The shifts that are left after `field`. It searches far only if no shift nearby explains much.

    `held` are patches in memory, which the search nearby then uses in place of the overlay's.
    """

    def read(reach: int) -> Matches:
        parts = overlay.map(lambda patch: _scores(Patches.read(overlay, patch, reach, field), reach), overlay.patches)
        scores, samples, contrast = map(np.concatenate, zip(*parts))
        return _matches(scores, samples, contrast, overlay.ratios)

    near = read(_NEAR) if held is None else match(overlay, held)
    reach = min(max(math.ceil(_FAR / overlay.ratios.min()), _FAR_COARSE), max(overlay.area.shape) // 2)
    if near.explained >= _GOOD_MATCH or reach <= _NEAR:
        return near
    far = read(reach)
    return near if far.shift is None and near.shift is not None else far


def match(overlay: Overlay, patches: Patches) -> Matches:
    """Only the search nearby, in patches that are in memory."""
    return _matches(*_scores(patches, _NEAR), overlay.ratios)


def variation(shifts: Floats) -> float:
    """How far most of these shifts, (2, ...), are from their median."""
    shifts = shifts.reshape(2, -1)
    return length(shifts - np.median(shifts, 1, keepdims=True)) if shifts.size else 0.0


def length(shifts: Floats) -> float:
    """The length that most of these shifts, (2, ...), do not exceed."""
    return float(np.quantile(np.hypot(*shifts), _MOST_OF_THEM))


def _scores(patches: Patches, reach: int) -> tuple[Floats, Floats, Floats]:
    """At each shift, the chi-square of the regression on all bands, then on each alone.

    It is a square, because a band may be dark where PAN is bright. Each patch's samples and contrast follow.
    """
    fixed, valid, moving, contrast, _ = patches
    count, bands, shifts = *fixed.shape[:2], 2 * reach + 1
    margin = (moving.shape[1] - valid.shape[1]) // 2
    size = [_fast_size(max(side + reach + margin, shifts)) for side in valid.shape[1:]]
    lags = np.arange(shifts) + margin - reach

    def correlate(templates: Floats, images: Floats) -> Floats:
        product = np.fft.rfft2(templates, size).conj()
        product *= np.fft.rfft2(images, size)
        return np.fft.irfft(np.fft.ifft(product, axis=-2)[..., lags, :], size[1])[..., lags]

    pixels, flat = valid.sum((1, 2)), fixed.reshape(count, bands, -1)
    gram = np.einsum("pin,pjn->pij", flat, flat).astype(float) / np.maximum(pixels, 1)[:, None, None]
    variances = gram.diagonal(axis1=1, axis2=2)[..., None]
    gram = gram + np.eye(bands) * np.where(variances > 0, _RIDGE * variances, 1)
    shared = correlate(fixed, moving[:, None]).reshape(count, bands, -1)
    together = (np.linalg.solve(gram, shared) * shared).sum(1, keepdims=True)
    scores = np.concatenate([together, quotient(shared**2, variances)], axis=1).reshape(count, -1, shifts, shifts)
    scores /= np.maximum(correlate(valid, moving**2), 1)[:, None] * _PIXELS_A_SAMPLE
    return scores.astype(np.float32), pixels / _PIXELS_A_SAMPLE, contrast


def _matches(scores: Floats, samples: Floats, contrast: Floats, ratios: Floats) -> Matches:
    bands = scores.shape[1] - 1
    chance = _CHANCE + _CHANCE_A_BAND * np.array([bands, *[1] * bands])
    peaks = clear_peaks(scores, chance) * ratios
    peaks[is_flat(contrast, ~np.isnan(peaks[:, 0, 0]))] = np.nan
    if (found := ~np.isnan(peaks[:, 0, 0])).any():
        explained = float(np.median(scores[found, 0].max((1, 2)) / samples[found]))
        return Matches(peaks[:, 0], peaks[:, 1:], _typical(peaks[found, 0], samples[found]), explained)
    total = scores[:, 0].sum(0)  # the patches together may show what none shows alone
    shift = clear_peaks((total - np.median(total)).clip(0) / math.sqrt(len(scores)), chance[0]) * ratios
    return Matches(peaks[:, 0], peaks[:, 1:], None if np.isnan(shift[0]) else shift, 0.0)


def _typical(shifts: Floats, weights: Floats) -> Floats:
    """The shift that is nearest to all the others. Unlike their median, it is one that some patch has."""
    return shifts[(np.linalg.norm(shifts[:, None] - shifts, axis=2) * weights).sum(1).argmin()]


def _fast_size(size: int) -> int:
    """The least length, not below `size`, that has only small prime factors."""
    return min(odd << max(math.ceil(math.log2(size / odd)), 0) for odd in _SMALL_FACTORS)
