"""The displacement of one image against another: one shift, or a field where the images clearly show one."""

from __future__ import annotations

import numpy as np

from ....imaging.arrays import Floats
from ....imaging.displacement import NO_SHIFT, Field
from ....imaging.grid import Alignment
from .cells import Cells, cell_grid, measure_area, measure_patches
from .overlay import Overlay
from .pyramid import pyramid
from .search import Matches
from .smoothing import one_shift, smooth_field, without_cloud

_SMALL = 1 << 18  # coarse pixels: a scene with no more is cheap to measure whole, and many times
_LEAST_VARIATION = 0.3  # pixels of the moving image: a field that departs less from one shift is not worth resampling
_MOST_OF_IT = 0.97  # the quantile of that departure which counts
_LEAST_GAIN = 0.04  # the part of the unexplained detail that a field must explain if it departs by a pixel
_WELL_MATCHED = 0.5  # the explained share of a cell that is certainly less than a coarse pixel off
_MOSTLY = 0.9  # the share of cells that must be so, or have settled
_SCATTER = 0.5  # pixels of the moving image: the search finds one shift in all patches to within this
_LEVEL_STEPS, _LAST_STEPS = 2, 4  # of Gauss-Newton: on each copy, and at most at full resolution
_SETTLED_SMALL, _SETTLED_LARGE = 0.02, 0.2  # coarse pixels: a step that ends them; it leaves a much smaller error


def fit_field(overlay: Overlay, matches: Matches) -> Field | None:
    """None if the search found nothing. One shift is only as exact as the search."""
    if matches.shift is None:
        return None
    shift = Field.constant(matches.shift)
    if not _may_vary(overlay, matches, shift):
        return shift
    field = _coarse_to_fine(overlay, shift)
    variation = _variation(field.nodes.reshape(2, -1).T)
    if variation < _LEAST_VARIATION:
        return shift
    needed = _LEAST_GAIN / variation  # a large displacement matters even if only a small part of the scene has it
    return field if gain(overlay, refine_shift(overlay, shift), field) > needed else shift


def refine_shift(overlay: Overlay, shift: Field) -> Field:
    for _ in range(_LAST_STEPS):
        cells = measure_patches(overlay, shift)
        step = one_shift(cells.information, cells.pull)
        shift = shift.plus(step)
        if np.hypot(*step / overlay.ratios) < _SETTLED_SMALL:
            break
    return shift


def gain(overlay: Overlay, before: Field, after: Field) -> float:
    """The part of the detail that `before` leaves unexplained which `after` explains, in cells that either matches."""
    first, second = (measure_patches(overlay, field) for field in (before, after))
    used = (first.weight > 0) | (second.weight > 0)
    return float((second.explained - first.explained)[used].sum() / max((1 - first.explained[used]).sum(), 1e-9))


def _may_vary(overlay: Overlay, matches: Matches, shift: Field) -> bool:
    """A cheap test, so that a scene with one shift is not measured again and again."""
    if _variation(matches.patches[~np.isnan(matches.patches[:, 0])]) > _SCATTER:
        return True
    if overlay.area.size > _SMALL:
        return False
    field, cells = _step(overlay, shift)
    matched = (cells.explained > _WELL_MATCHED).sum() >= _MOSTLY * np.count_nonzero(cells.explained)
    return not matched or _variation(field.nodes.reshape(2, -1).T) > _LEAST_VARIATION * 2 / 3


def _variation(shifts: Floats) -> float:
    """How far the larger part of these shifts, (count, 2), are from their median."""
    return float(np.quantile(np.hypot(*(shifts - np.median(shifts, 0)).T), _MOST_OF_IT)) if len(shifts) else 0.0


def _coarse_to_fine(overlay: Overlay, shift: Field) -> Field:
    field = NO_SHIFT
    for level, place in pyramid(overlay, shift):
        field = field.coarsened(place)
        for _ in range(_LEVEL_STEPS):
            field = _step(level, field)[0]
        field = field.refined(place)
    field = field.plus(shift.mean)
    settled = overlay.grid.ratio * (_SETTLED_SMALL if overlay.area.size <= _SMALL else _SETTLED_LARGE)
    for _ in range(_LAST_STEPS):
        last, field = field, _step(overlay, field)[0]
        if np.quantile(np.hypot(*(field.nodes - _at_nodes(last, field.grid, field.nodes))), _MOSTLY) < settled:
            break
    return field


def _step(overlay: Overlay, field: Field) -> tuple[Field, Cells]:
    """A better field, and the cells as they were measured before."""
    cells, grid = without_cloud(measure_area(overlay, field)), cell_grid(overlay)
    return Field(smooth_field(cells, _at_nodes(field, grid, cells.pull)), grid), cells


def _at_nodes(field: Field, grid: Alignment, like: Floats) -> Floats:
    return field.at(*(axis.to_fine(np.arange(size) + 0.5) for axis, size in zip(grid, like.shape[1:])))
