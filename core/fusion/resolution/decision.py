"""Which evidence decides the bands' true resolution, and what the log says of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ...runtime.errors import FusionError
from ...runtime.feedback import Feedback
from ..pair import NATIVE, SAME_GRID, Pair, Resolution
from .original_grid import find_grid
from .patches import Patch, read_patches
from .pixel_size import LEAST_RATIO, Estimate, estimate_size, square, within
from .reprojection import find_reprojection

_FIRST_PATCHES, _MORE_PATCHES = 4, 8
_AGREES = 1.03  # a grid whose ratio is within this factor of RATIO is the one that the user means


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
    if stated and stated < pixels * SAME_GRID:
        found = _Finding(Resolution.coarser_by(stated / pixels, stated / pixels))
    else:
        found = _examine(pair, feedback)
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
    grid = _original_grid(pair, first, patches, feedback) if first else None
    ratio = pixels * grid.resolution.grid.ratio if grid else 0
    # A grid that is finer than any sensor's may be from a later step, or from the blocks of JPEG.
    if grid and (within(stated, ratio, _AGREES) if stated else ratio >= LEAST_RATIO):
        return grid
    size = estimate_size(pair, first)
    if stated:
        note = f"That is RATIO; the bands' pixels indicate {ratio:.4g}." if grid else ""
        return _Finding((size or Estimate(square(pair, stated))).resolution(pair, stated), note)
    if size and not (grid and within(size.ratio(pair), ratio, 1.25)):
        return _Finding(size.resolution(pair, size.ratio(pair)), size.note, size.is_guess)
    return grid or _Finding(NATIVE)


def _original_grid(pair: Pair, first: Sequence[Patch], more: Iterator[Patch], feedback: Feedback) -> _Finding | None:
    found = find_reprojection(pair, [patch.window for patch in first], feedback)
    if not found and (found := find_grid(pair, first, islice(more, _MORE_PATCHES), feedback)):
        found = _with_earlier_step(pair, *found, feedback)
    return _Finding(found[0], f"The bands were {found[1]}, and their original grid was found.") if found else None


def _with_earlier_step(pair: Pair, last: Resolution, step: str, feedback: Feedback) -> tuple[Resolution, str]:
    """Bands that are back on the grid before the `last` resampling may show that they were resampled before."""
    if pair.stated_ratio and within(pair.stated_ratio, pair.alignment.ratio * last.grid.ratio, _AGREES):
        return last, step
    before = replace(pair, resolution=last).native()
    patches = read_patches(before, feedback)
    first = list(islice(patches, _FIRST_PATCHES))
    if not (found := find_grid(before, first, islice(patches, _MORE_PATCHES), feedback) if first else None):
        return last, step
    return Resolution(last.grid.composed(found[0].grid), found[0].bands), f"{found[1]}, then {step}"
