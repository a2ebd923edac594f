"""The search for a shift of any size: the peak of the cross-correlation, in each patch of a sample."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....imaging.arrays import Floats, Mask, dot, trim
from ....imaging.displacement import NO_SHIFT
from ....imaging.grid import Window
from ....imaging.kernels import Gaussian, Taps
from ....imaging.resampling import convolve
from ..regression import inverse
from .overlay import DETAIL_MARGIN, Overlay, detail

_NEAR = 8  # coarse pixels to search first: enough for nearly all products
_FAR = 160  # fine pixels to search if that fails
_FAR_COARSE = 48  # and at least this many coarse pixels, for the bands of drone cameras
_CONTRAST = Taps.of(Gaussian(1.5), 3)  # the window over which contrast is made equal
_MARGIN = DETAIL_MARGIN + _CONTRAST.radius
_PIXELS_A_SAMPLE = 4  # neighbouring pixels of the detail are correlated, so this many count as one sample
_CHANCE = 25  # chi-square that unrelated images do not reach at any shift, before 2 is added for each band
_PEAK_RADIUS = 2  # pixels that belong to a peak
_DISTINCT = 1.5  # a peak over the next one; stripes and regular patterns stay below it
_GOOD_MATCH = 0.3  # the explained share that ends the search near by: a regular pattern can match weakly anywhere


class Matches(NamedTuple):
    """Shifts down and across, in the pixels of the moving image. NaN where there is no clear peak."""

    patches: Floats  # (patches, 2), against the best mix of the bands
    bands: Floats  # (patches, bands, 2), against each band alone
    shift: Floats | None  # the one that is typical of the scene


def search(overlay: Overlay) -> Matches:
    """Far only if no shift near by explains much."""
    near, explained = _search(overlay, _NEAR)
    reach = min(max(math.ceil(_FAR / overlay.ratios.min()), _FAR_COARSE), max(overlay.area.shape) // 2)
    if explained >= _GOOD_MATCH or reach <= _NEAR:
        return near
    far, _ = _search(overlay, reach)
    return near if far.shift is None and near.shift is not None else far


def _search(overlay: Overlay, reach: int) -> tuple[Matches, float]:
    """The matches, and the share that a typical one explains."""
    count = overlay.fixed.count

    def match(patch: Window) -> tuple[Floats, Floats, float]:
        scores, samples = _scores(overlay, patch, reach)
        peaks = [_peak(score, 1 if i else count) for i, score in enumerate(scores)]
        return np.array(peaks) * overlay.ratios, scores[0].copy(), scores[0].max() / max(samples, 1)

    peaks, scores, explained = map(np.array, zip(*overlay.map(match, overlay.patches)))
    found = ~np.isnan(peaks[:, 0, 0])
    if found.any():
        shift = _typical(peaks[found, 0])
    else:  # the patches together may show what none shows alone
        total = scores.sum(0)
        shift = _peak((total - np.median(total)).clip(0) / math.sqrt(len(scores)), count) * overlay.ratios
    matches = Matches(peaks[:, 0], peaks[:, 1:], None if np.isnan(shift[0]) else shift)
    return matches, float(np.median(explained[found])) if found.any() else 0.0


def _typical(shifts: Floats) -> Floats:
    """The shift that is nearest to all the others. Unlike their median, it is one that some patch has."""
    return shifts[np.linalg.norm(shifts[:, None] - shifts, axis=2).sum(1).argmin()]


def _scores(overlay: Overlay, patch: Window, reach: int) -> tuple[Floats, float]:
    """At each shift, the chi-square of the regression on all bands, then on each alone; and the number of samples.

    It is a square, because a band may be dark where PAN is bright.
    """
    fixed, fixed_valid = overlay.read_fixed(patch, _MARGIN)
    moving, moving_valid = overlay.read_moving(patch.grow(reach), _MARGIN, NO_SHIFT)
    fixed, moving = _equal_contrast(fixed, fixed_valid), _equal_contrast(moving, moving_valid)[0]
    pixels, size, shifts = int(fixed_valid.sum()), [_fast_size(n) for n in moving.shape], 2 * reach + 1

    def correlate(templates: Floats, image: Floats) -> Floats:
        product = np.fft.rfft2(templates, size).conj() * np.fft.rfft2(image, size)
        return np.fft.irfft(np.fft.ifft(product, axis=-2)[..., :shifts, :], size[1])[..., :shifts]

    flat = fixed.reshape(len(fixed), -1)
    gram = dot(flat, flat.T) / max(pixels, 1)
    shared = correlate(fixed, moving)
    energy = np.maximum(correlate(fixed_valid, moving**2), 1) * _PIXELS_A_SAMPLE
    together = np.einsum("iyx,iyx->yx", np.einsum("ij,jyx->iyx", inverse(gram), shared), shared)
    alone = shared**2 / np.where(gram.diagonal() > 0, gram.diagonal(), np.inf)[:, None, None]
    return np.concatenate([together[None], alone]) / energy, pixels / _PIXELS_A_SAMPLE


def _equal_contrast(image: Floats, valid: Mask) -> Floats:
    """The detail, weakened where it is strong, so that a cloud's edge counts no more than a field's. 0 if invalid."""
    fine = detail(image)
    sizes = np.abs(trim(fine, _CONTRAST.radius) * valid).mean((1, 2), keepdims=True)
    fine /= np.where(sizes > 0, sizes, np.inf)
    energy = convolve(np.square(fine).mean(0), _CONTRAST)
    floor = float(np.median(energy[valid][::7])) if valid.any() else 0  # a few pixels are enough for a median
    return (trim(fine, _CONTRAST.radius) * valid / np.sqrt(np.maximum(energy + floor, 1e-12))).astype(float)


def _peak(score: Floats, bands: int) -> Floats:
    """Its distance from the centre, to a fraction of a pixel. NaN unless it is clear."""
    row, column = divmod(int(score.argmax()), len(score))
    others, bounds = score.copy(), Window.of(score.shape)
    others[(Window(row, column, row + 1, column + 1).grow(_PEAK_RADIUS) & bounds).within(bounds)] = 0
    height, inside = score[row, column], min(row, column) > 0 and max(row, column) < len(score) - 1
    if not (inside and height > max(_CHANCE + 2 * bands, _DISTINCT * others.max())):
        return np.full(2, np.nan)
    around = score[row - 1 : row + 2, column - 1 : column + 2]
    return np.array([row, column]) - len(score) // 2 + _summit(around)


def _summit(around: Floats) -> Floats:
    """Where a cosine through the amplitudes of 3 x 3 scores is highest. A parabola would favour whole pixels."""
    level = np.sqrt(around.clip(0) / around[1, 1])
    slope = np.array([level[2, 1] - level[0, 1], level[1, 2] - level[1, 0]]) / 2
    down, across = level[2, 1] + level[0, 1] - 2, level[1, 2] + level[1, 0] - 2
    twist = (level[2, 2] + level[0, 0] - level[0, 2] - level[2, 0]) / 4
    if down * across <= twist**2:
        return np.zeros(2)
    parabola = np.linalg.solve([[down, twist], [twist, across]], -slope).clip(-1, 1)
    frequency = np.arccos(1 + np.array([down, across]) / 2)
    return np.arctan(2 * parabola * np.tan(frequency / 2)) / frequency


def _fast_size(size: int) -> int:
    """The least length, not below `size`, that has only small prime factors."""
    return min(odd << max(math.ceil(math.log2(size / odd)), 0) for odd in (1, 3, 5, 9, 15))
