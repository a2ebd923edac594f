"""The displacement of one image against another: one shift, or a field where the images clearly show one."""

from __future__ import annotations

import numpy as np

from ....imaging.arrays import Floats
from ....imaging.displacement import NO_SHIFT, Field
from ....imaging.grid import Alignment
from ..regression import quotient
from .cells import Cells, cell_grid, measure_area, measure_patches
from .overlay import Overlay
from .pyramid import pyramid
from .search import Matches, length, variation
from .smoothing import one_shift, smooth_field

_SMALL = 1 << 18  # coarse pixels: a scene with no more is cheap to measure whole, and many times
_CHIP = 1 << 14  # coarse pixels: a scene with no more has so few patches that a rotation can blur the peaks of all
_BLURRING = 0.5  # coarse pixels: a field that departs less from one shift does not blur a peak
_LEAST_VARIATION = 0.3  # pixels of the moving image: a field that departs less from one shift is not worth resampling
_FIRST_VARIATION = 0.2  # the same, for the first step, which finds only a part of the field
_LEAST_GAIN = 0.04  # the part of the unexplained detail that a field must explain if it departs by a pixel
_WELL_MATCHED = 0.5  # the explained share of a cell that is certainly less than a coarse pixel off
_MOSTLY = 0.9  # the share of cells that must be so
_SCATTER = 0.5  # pixels of the moving image: the search finds one shift in all patches to within this
_MOST_STEPS = 8  # of Gauss-Newton, at each resolution; 1 to 3 are usual
_LEAST_PROGRESS = 0.02  # the part of the unexplained detail that a step must explain for another to follow
# Coarse pixels: a step that is shorter is the last. It leaves an error that is several times smaller.
_SETTLED_SMALL, _SETTLED_COPY, _SETTLED_LARGE = 0.02, 0.1, 0.25


def fit_field(overlay: Overlay, matches: Matches) -> Field | None:
    """None if the images do not show their displacement. One shift is only as exact as the search."""
    if matches.shift is None:
        return _without_a_start(overlay) if overlay.area.size <= _CHIP else None
    shift = Field.constant(matches.shift)
    if not _may_vary(overlay, matches, shift):
        return shift
    field = _coarse_to_fine(overlay, shift)
    departure = variation(field.nodes)
    if departure < _LEAST_VARIATION:
        return shift
    if _predicts(field, overlay, matches):
        return field
    needed = _LEAST_GAIN / departure  # a large displacement matters even if only a small part of the scene has it
    return field if gain(overlay, Field.constant(np.median(field.nodes, (1, 2))), field) > needed else shift


def refine_field(overlay: Overlay, field: Field) -> Field:
    """A field that is right to within a coarse pixel, made exact."""
    return _settled(overlay, field, _SETTLED_SMALL if overlay.area.size <= _SMALL else _SETTLED_LARGE)


def refine_shift(overlay: Overlay, shift: Field) -> Field:
    """`shift` plus the one correction that most cells in the overlay's patches agree on."""
    for _ in range(_MOST_STEPS):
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
    return float(quotient((second.explained - first.explained)[used].sum(), (1 - first.explained[used]).sum()))


def _without_a_start(overlay: Overlay) -> Field | None:
    """A field that is followed from no shift, if it makes most of the scene match."""
    field = _coarse_to_fine(overlay, NO_SHIFT)
    if variation(field.nodes) < _BLURRING * overlay.grid.ratio:
        return None  # a field that is so flat would have had a peak, unless the scene has only stripes
    explained = measure_area(overlay, field).explained
    return field if explained.any() and np.median(explained[explained > 0]) > _WELL_MATCHED else None


def _may_vary(overlay: Overlay, matches: Matches, shift: Field) -> bool:
    """A cheap test, so that a scene with one shift is not measured again and again."""
    if variation(matches.found.T) > _SCATTER:
        return True
    if overlay.area.size > _SMALL:
        return False
    field, cells = _step(overlay, shift)
    matched = (cells.explained > _WELL_MATCHED).sum() >= _MOSTLY * np.count_nonzero(cells.explained)
    return not matched or variation(field.nodes) > _FIRST_VARIATION


def _predicts(field: Field, overlay: Overlay, matches: Matches) -> bool:
    """Whether the search, which knew nothing of the field, found clearly different shifts and the field has them."""
    centres = np.array(overlay.patches).reshape(-1, 2, 2).mean(1).T
    expected = field.at(*(axis.to_fine(at) for axis, at in zip(overlay.grid, centres))).diagonal(axis1=1, axis2=2)
    errors = (matches.patches.T - expected)[:, ~np.isnan(matches.patches[:, 0])]
    return variation(errors) + _SCATTER < variation(matches.found.T) / 2


def _coarse_to_fine(overlay: Overlay, shift: Field) -> Field:
    field = NO_SHIFT
    for level, place in pyramid(overlay, shift):
        field = _settled(level, field.coarsened(place), _SETTLED_COPY).refined(place)
    return refine_field(overlay, field.plus(shift.mean))


def _settled(overlay: Overlay, field: Field, short: float) -> Field:
    """`field` after steps of Gauss-Newton, until one is shorter than `short` coarse pixels, or gains little."""
    before = np.inf
    for _ in range(_MOST_STEPS):
        last, (field, cells) = field, _step(overlay, field)
        step = length(field.nodes - _at_nodes(last, field.grid, field.nodes)) / overlay.grid.ratio
        unexplained = (1 - cells.explained)[cells.explained > 0].sum()
        if step < short or unexplained > (1 - _LEAST_PROGRESS) * before:
            break
        before = unexplained
    return field


def _step(overlay: Overlay, field: Field) -> tuple[Field, Cells]:
    """A better field, and the cells as they were measured before."""
    cells, grid = measure_area(overlay, field), cell_grid(overlay)
    return Field(smooth_field(cells, _at_nodes(field, grid, cells.pull)), grid), cells


def _at_nodes(field: Field, grid: Alignment, like: Floats) -> Floats:
    return field.at(*(axis.to_fine(np.arange(size) + 0.5) for axis, size in zip(grid, like.shape[1:])))
