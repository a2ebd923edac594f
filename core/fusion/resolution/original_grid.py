"""The grid from which the bands were resampled, where it is parallel to theirs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ...imaging.grid import Axis
from ...runtime.feedback import Feedback
from ..pair import SAME_GRID, Pair
from .grid_fit import NEGLIGIBLE, Fit, fit_grid
from .interpolation import NEAREST
from .patches import Patch, pan_under
from .periodicity import LEAST_FACTOR, MOST_FACTOR, SHORTEST, suggest_factors

_TEST_LINES, _FIT_LINES = 96, 256  # of a patch
_CLEAR, _LIKELY = 0.4, 0.7  # contrasts; the second is enough if the other axis has pixels of the same size
_WORSE = 5  # a coarser grid may leave this many times the residual of a finer one
_SQUARE = 1.25  # the most by which a sensor's pixel is longer than wide
_UNCHANGED = Fit(Axis(0, 1), NEAREST, 0, 0)


def find_grid(pair: Pair, first: Sequence[Patch], more: Iterable[Patch], feedback: Feedback) -> list[Fit] | None:
    """The fit down and the fit across. `more` patches are read only if the `first` show a sign of resampling."""
    suggested = [suggest_factors([patch.lines(axis, _TEST_LINES) for patch in first]) for axis in (0, 1)]
    if not any(suggested):
        return None
    patches = [*first, *more]
    fits = [_best_fit(pair, patches, axis, suggested[axis], _CLEAR, feedback) for axis in (0, 1)]
    for axis, (fit, other) in enumerate(zip(fits[:], fits[::-1])):
        if other and not fit:
            square = other.axis.ratio * pair.alignment[1 - axis].ratio / pair.alignment[axis].ratio
            fits[axis] = _best_fit(pair, patches, axis, [square], _LIKELY, feedback)
            if not fits[axis] and 1 / _SQUARE < square < _SQUARE:
                fits[axis] = _UNCHANGED
    rows, columns = fits
    if not (rows and columns) or max(rows.axis.ratio, columns.axis.ratio) < SAME_GRID:
        return None

    # A pattern that PAN shares belongs to the scene, as in a test chart.
    axis, factor = max(enumerate((rows.axis.ratio, columns.axis.ratio)), key=lambda found: found[1])
    if _best_fit(pair, [pan_under(pair, patch) for patch in first[:2]], axis, [factor], _CLEAR, feedback):
        return None
    return [rows, columns]


def _best_fit(
    pair: Pair, patches: Sequence[Patch], axis: int, factors: Sequence[float], most_contrast: float, feedback: Feedback
) -> Fit | None:
    """The coarsest grid that explains the lines along `axis`. A finer one often does, too."""
    lines = [patch.lines(axis, _FIT_LINES) for patch in patches]
    fits = []
    for factor in factors:
        feedback.advance(0)
        if LEAST_FACTOR <= factor <= MOST_FACTOR and lines[0].values.shape[-1] >= SHORTEST:
            fit = fit_grid(lines, factor, pair.ms.shape[axis], pair.alignment[axis].ratio)
            if fit and fit.contrast < most_contrast and fit.axis.ratio > 1:
                fits.append(fit)
                if fit.residual < NEGLIGIBLE:
                    break
    return next((fit for fit in fits if fit.residual <= _WORSE * min(other.residual for other in fits)), None)
