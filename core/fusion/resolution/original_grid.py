"""The grid from which the bands were resampled, where it is parallel to theirs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from ...imaging.derived import Coarsened
from ...imaging.grid import TIE, Alignment, Axis
from ...imaging.kernels import Separable
from ...runtime.feedback import Feedback
from ..pair import SAME_GRID, Pair, Resolution
from .grid_fit import NEGLIGIBLE, GridFit, fit_grid
from .interpolation import NEAREST
from .patches import Patch, pan_under
from .periodicity import LEAST_FACTOR, MOST_FACTOR, SHORTEST, suggest_factors
from .repeats import grid_of_repeats

_TEST_LINES, _FIT_LINES = 96, 256  # of a patch
_CLEAR, _LIKELY = 0.4, 0.7  # contrasts; the second is enough if the other axis has pixels of the same size
_WORSE = 5  # a coarser grid may leave this many times the residual of a finer one
_PEAK_WIDTH = 3  # of a peak in the spectrum of a line, in cycles per line
_SQUARE = 1.25  # the most by which a sensor's pixel is longer than wide
_UNCHANGED = GridFit(Axis(0, 1), NEAREST, 0, 0)


def find_grid(
    pair: Pair, first: Sequence[Patch], more: Iterable[Patch], feedback: Feedback
) -> tuple[Resolution, str] | None:
    """The resolution, and what was done to the bands. `more` patches are read only if the `first` show a sign of it."""
    fits = _fit_axes(pair, first, more, feedback)
    if not fits:
        return None
    grid = Alignment(*(_from_corner(fit.axis) for fit in fits))
    bands = Coarsened(pair.ms, grid, Separable(*(fit.interpolation.undo(fit.axis.ratio) for fit in fits)))
    down, across = (f"{axis.ratio:.4g}" for axis in grid)
    factor = across if down == across else f"{across} across and {down} down"
    kernel = max(fits, key=lambda fit: fit.axis.ratio).interpolation.name
    return Resolution(grid, bands), f"resampled by a factor of {factor} (best fit: {kernel})"


def _from_corner(axis: Axis) -> Axis:
    """The same grid, counted from the pixel that holds the centre of the image's first."""
    origin = axis.to_fine(math.floor(axis.to_coarse(0.5) + TIE))
    return Axis(round(origin, 9), axis.ratio)


def _fit_axes(pair: Pair, first: Sequence[Patch], more: Iterable[Patch], feedback: Feedback) -> list[GridFit] | None:
    """The fit down and the fit across."""
    tested = [[patch.lines(axis, _TEST_LINES) for patch in first] for axis in (0, 1)]
    suggested = [suggest_factors(lines) for lines in tested]
    if not any(suggested) and not any(grid_of_repeats(lines, 1, 1) for lines in tested):
        return None
    patches = [*first, *more]
    fits = [_best_fit(pair, patches, axis, suggested[axis], _CLEAR, feedback) for axis in (0, 1)]
    sizes = [fit.axis.ratio * file.ratio if fit else 0 for fit, file in zip(fits, pair.alignment)]
    if not any(fits):
        return None

    # A sensor's pixels are about square, so the axis with the larger ones tells what to look for along the other.
    clear = sizes.index(max(sizes))
    other, square = 1 - clear, sizes[clear] / pair.alignment[1 - clear].ratio
    if sizes[clear] > _SQUARE * sizes[other]:
        unchanged = _UNCHANGED if 1 / _SQUARE < square < _SQUARE else None
        fits[other] = _best_fit(pair, patches, other, [square], _LIKELY, feedback) or fits[other] or unchanged
    rows, columns = fits
    if not (rows and columns) or max(rows.axis.ratio, columns.axis.ratio) < SAME_GRID:
        return None

    # A pattern that PAN shares belongs to the scene, as in a test chart.
    pans, factor = [pan_under(pair, patch) for patch in first[:2]], (rows, columns)[clear].axis.ratio
    of_pan = _best_fit(pair, pans, clear, [factor], _CLEAR, feedback)
    return None if of_pan and of_pan.axis.ratio > factor / SAME_GRID else [rows, columns]


def _best_fit(
    pair: Pair, patches: Sequence[Patch], axis: int, factors: Sequence[float], most_contrast: float, feedback: Feedback
) -> GridFit | None:
    """The coarsest grid that explains the lines along `axis`. A finer one often does, too."""
    lines = [patch.lines(axis, _FIT_LINES) for patch in patches]
    size, ratio, length = pair.ms.shape[axis], pair.alignment[axis].ratio, lines[0].values.shape[-1]
    repeated = grid_of_repeats(lines, size, ratio)
    if repeated:  # averaging to 2 or 3 times as many pixels repeats some too, with two changes for each original pixel
        factors = [factor for factor in factors if repeated.ratio < 2 < factor]
    fits = []
    for factor in factors:
        feedback.advance(0)
        if LEAST_FACTOR <= factor <= MOST_FACTOR and length >= SHORTEST:
            # Near a factor of 2, a peak merges with its alias, so its place is uncertain.
            near = {factor, 2.0} if abs(1 / factor - 0.5) * length < _PEAK_WIDTH else {factor}
            tried = (fit_grid(lines, each, size, ratio) for each in sorted(near))
            clear = [fit for fit in tried if fit and fit.contrast < most_contrast and fit.axis.ratio > 1]
            if clear:
                fits.append(min(clear, key=lambda fit: fit.residual))
                if fits[-1].residual < NEGLIGIBLE:
                    break
    if repeated and not (fits and fits[-1].residual < NEGLIGIBLE):
        return GridFit(repeated, NEAREST, 0, 0)
    return next((fit for fit in fits if fit.residual <= _WORSE * min(other.residual for other in fits)), None)
