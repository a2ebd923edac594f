"""Which evidence decides the bands' true resolution, and what the log says of it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from ...imaging.grid import TIE, Alignment, Axis
from ...imaging.kernels import Separable
from ...runtime.errors import FusionError
from ...runtime.feedback import Feedback
from ..pair import NATIVE, SAME_GRID, Pair, Resolution
from .grid_fit import Fit
from .original_grid import find_grid
from .patches import Patch, read_patches
from .periodicity import find_period
from .reprojection import find_reprojection
from .softness import factor_from_softness

_FIRST_PATCHES, _MORE_PATCHES = 4, 8
_AGREES = 1.03  # a grid whose ratio is within this factor of RATIO is the one that the user means
_USUAL_RATIO = 3  # from this ratio of pixel sizes on, softness is the sensor's own
_ROUGH = 1.6  # an estimate from softness is right within this factor
_SOFTEST_SENSOR = 1.45  # the softest bands at their own resolution that were tried gave a factor of 1.15


class _Finding(NamedTuple):
    resolution: Resolution
    note: str = ""
    is_guess: bool = False


def find_resolution(pair: Pair, feedback: Feedback) -> Resolution:
    """Decide, and log the ratio. It depends on the pair's pixels alone, and not on tiles, threads or `EXTENT`."""
    pixels, stated = pair.alignment.ratio, pair.stated_ratio
    if stated and stated < pixels / SAME_GRID:
        raise FusionError(
            f"RATIO is {stated:g}, but the pixel sizes differ by {pixels:.4g} already. RATIO is only for bands that "
            "were resampled to a finer grid: leave it empty."
        )
    found = _Finding(_with_ratio(pair, stated)) if stated and stated < pixels * SAME_GRID else _examine(pair, feedback)
    ratio = stated or pixels * found.resolution.grid.ratio
    if found.is_guess:
        feedback.warn(f"{found.note} If their true pixel size is not {ratio:.3g} times PAN's, set RATIO.")
    feedback.log(f"Ratio of resolutions: {ratio:.4g}. {'' if found.is_guess else found.note}".strip())
    return found.resolution


def _examine(pair: Pair, feedback: Feedback) -> _Finding:
    """By rank: RATIO, the original grid, and then what tells only its pixel size."""
    pixels, stated = pair.alignment.ratio, pair.stated_ratio
    patches = read_patches(pair, feedback)
    first = list(islice(patches, _FIRST_PATCHES))
    found = _from_reprojection(pair, first, feedback)
    if not found and first and (fits := find_grid(pair, first, islice(patches, _MORE_PATCHES), feedback)):
        found = _from_grid(fits)
    if not found:
        return _Finding(_with_ratio(pair, stated)) if stated else _without_grid(pair, first)
    ratio = pixels * found.resolution.grid.ratio
    if stated and not _within(stated, ratio, _AGREES):
        return _Finding(_with_ratio(pair, stated), f"That is RATIO; the bands' pixels indicate {ratio:.4g}.")
    return found


def _from_reprojection(pair: Pair, patches: Sequence[Patch], feedback: Feedback) -> _Finding | None:
    if not (found := find_reprojection(pair, [patch.window for patch in patches], feedback)):
        return None
    resolution, kernel = found
    return _Finding(resolution, f"The bands were reprojected (best fit: {kernel}), and their original grid was found.")


def _from_grid(fits: Sequence[Fit]) -> _Finding:
    grid = Alignment(*(_from_corner(fit.axis) for fit in fits))
    recovery = Separable(*(fit.interpolation.undo(fit.axis.ratio) for fit in fits))
    down, across = (f"{axis.ratio:.4g}" for axis in grid)
    factor = across if down == across else f"{across} across and {down} down"
    kernel = max(fits, key=lambda fit: fit.axis.ratio).interpolation.name
    note = f"The bands were resampled by a factor of {factor} (best fit: {kernel}), and their original grid was found."
    return _Finding(Resolution(grid, recovery), note)


def _from_corner(axis: Axis) -> Axis:
    """The same grid, counted from the pixel that holds the centre of the image's first."""
    origin = axis.to_fine(math.floor(axis.to_coarse(0.5) + TIE))
    return Axis(round(origin, 9), axis.ratio)


def _without_grid(pair: Pair, patches: Sequence[Patch]) -> _Finding:
    """For bands that were warped, or resampled twice, or that have too little detail to show their grid."""
    pixels, sensor = pair.alignment.ratio, pair.spectrum.sensor
    same_grid = pixels < SAME_GRID
    rough = factor_from_softness(pair, patches) if patches and pixels < _USUAL_RATIO else None
    if rough and rough < _SOFTEST_SENSOR:
        rough = None
    if rough and (factor := find_period(patches, rough / _ROUGH, rough * _ROUGH)):
        note = f"The bands were resampled by a factor of about {factor:.3g}, as a regular pattern in them shows."
        whole = round(pixels * factor)
        return _Finding(_with_ratio(pair, whole if _within(whole, pixels * factor, _AGREES) else pixels * factor), note)

    sign = "have the same pixel size as PAN" if same_grid else "are much softer than their pixel size allows"
    sign = f"The bands {sign}, so they were {'' if same_grid else 'probably '}resampled already."
    if sensor and (same_grid or (rough and _within(sensor.ratio, pixels * rough, _ROUGH))):
        note = f"{sign} Their true ratio is taken to be {sensor.ratio:g}, as on {sensor.title}."
        return _Finding(_with_ratio(pair, sensor.ratio), note, is_guess=True)
    if rough:
        ratio = max(round(pixels * rough), 2)
        note = f"{sign} Their blur indicates a true ratio of about {ratio}."
        return _Finding(_with_ratio(pair, ratio), note, is_guess=True)
    return _Finding(NATIVE)


def _with_ratio(pair: Pair, ratio: float) -> Resolution:
    """Square pixels of this size, unless the file's are longer than that."""
    factors = [ratio / axis.ratio for axis in pair.alignment]
    overall = ratio / pair.alignment.ratio
    return Resolution.coarser_by(*(factors if min(factors) >= 1 and overall >= SAME_GRID else (overall, overall)))


def _within(first: float, second: float, factor: float) -> bool:
    return second / factor <= first <= second * factor
