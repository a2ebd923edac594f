"""The original grid of bands that were reprojected while PAN was not.

That grid is parallel to PAN's, at a whole ratio. A reprojection often leaves fewer rows or columns than there were, so
the bands alone cannot show it: the evidence is in `aliasing`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from ...imaging.arrays import Floats
from ...imaging.grid import Alignment, Axis, Window
from ...imaging.image import Image
from ...imaging.kernels import BILINEAR, CUBIC, NEAREST, Separable, Widened
from ...imaging.reprojected import Reprojected
from ...imaging.warping import Mapping, Warped, jacobian_of
from ...runtime.feedback import Feedback
from ..pair import Pair, Resolution
from .aliasing import Aliasing, AliasingPatch, Guess

_RATIOS = (2, 3, 4, 5, 6, 8)  # those that sensors have
_COARSEST = 1.3  # of bands whose pixels are this much larger than the original ones, too much is lost
_SAME_SIZE = 1.02
_PHASES = 4  # positions of the grid that are tried along each axis, before the ratio is known
_FINER_STEPS = (0.25, 0.125, 0.0625)  # PAN pixels
_BETTER = 0.9  # a grid that is not at a multiple of half a PAN pixel must leave less than this share of the residual
# The agreement must be higher than with the grid moved by half a pixel: by this much, and by so many standard errors.
_LEAST_CONTRAST, _SIGNIFICANT = 0.15, 5


def find_reprojection(pair: Pair, windows: Sequence[Window], feedback: Feedback) -> tuple[Resolution, str] | None:
    """The resolution, and what was done to the bands. `windows` of the bands have valid detail."""
    ratios, whole = _possible_ratios(pair), pair.alignment.footprint(pair.ms.bounds)
    file, to_file = _file_of(pair)
    if not ratios or not np.isfinite(to_file(*np.meshgrid(whole[::2], whole[1::2]))).all():
        return None
    places = [AliasingPatch(pair.pan, file, to_file, _middle(pair.alignment.footprint(window))) for window in windows]
    places = [place for place in places if place.can_show(min(ratios, key=lambda r: abs(r - pair.alignment.ratio)))]
    searches = [_Search(usable, r, feedback) for r in ratios if (usable := [p for p in places if p.can_show(r)])]
    search = max(searches, key=lambda search: max(search.contrasts()), default=None)
    if not search or max(search.contrasts()) < search.least_contrast:
        return None
    kernels = _kernels(np.hypot(*np.linalg.inv(jacobian_of(to_file, _middle(whole)))) / search.ratio)
    search.refine(list(kernels))
    if not search.is_clear():
        return None
    return _resolution(pair, search.best), f"reprojected (best fit: {kernels[search.best.kernels]})"


def _possible_ratios(pair: Pair) -> list[int]:
    if isinstance(pair.ms, Warped):
        return [ratio for ratio in _RATIOS if ratio * _COARSEST > pair.alignment.ratio]
    # On a central meridian the grids stay parallel, but the pixels become longer and narrower.
    narrow, long = sorted(axis.ratio for axis in pair.alignment)
    return [ratio for ratio in _RATIOS if narrow * _SAME_SIZE < ratio < long / _SAME_SIZE]


def _file_of(pair: Pair) -> tuple[Image, Mapping]:
    """The bands before they were warped for this pair, and the mapping from PAN's grid to theirs."""
    (down, across), ms = pair.alignment, pair.ms
    if isinstance(ms, Warped):
        return ms.source, lambda rows, columns: ms.mapping(down.to_coarse(rows), across.to_coarse(columns))
    return ms, lambda rows, columns: (down.to_coarse(rows), across.to_coarse(columns))


def _middle(window: Window) -> Floats:
    return np.add(window[:2], window[2:]) / 2


def _kernels(steps: Floats) -> dict[Separable, str]:
    """With their names, for new pixels that are `steps` original ones long. GDAL widens a kernel for larger pixels."""
    names = {Separable(NEAREST, NEAREST): "nearest neighbour"}
    for kernel, name in ((CUBIC, "cubic"), (BILINEAR, "bilinear")):
        names[Separable(kernel, kernel)] = name
        names[Separable(*(Widened(kernel, step) if step > _SAME_SIZE else kernel for step in steps.tolist()))] = name
    return names


def _resolution(pair: Pair, guess: Guess) -> Resolution:
    file, to_file = _file_of(pair)
    covered = guess.grid.cover(pair.alignment.footprint(pair.ms.bounds))
    down, across = (Axis(axis.to_fine(first), axis.ratio) for axis, first in zip(guess.grid, covered))
    bands = Reprojected(
        file, lambda rows, columns: to_file(down.to_fine(rows), across.to_fine(columns)), covered.shape, guess.kernels
    )
    on_ms = (Axis(ms.to_coarse(own.origin), own.ratio / ms.ratio) for own, ms in zip((down, across), pair.alignment))
    return Resolution(Alignment(*on_ms), bands, bands.round_trip)


class _Search:
    """For the `best` grid of one ratio. It starts with a rough one."""

    def __init__(self, places: Sequence[AliasingPatch], ratio: int, feedback: Feedback) -> None:
        self.ratio, self._feedback = ratio, feedback
        self._evidence = [Aliasing(place, ratio) for place in places]
        self._agreements: dict[Guess, list[float]] = {}
        self.least_contrast = max(_SIGNIFICANT / math.sqrt(sum(each.size for each in self._evidence)), _LEAST_CONTRAST)
        self.best = Guess(Alignment(Axis(0, ratio), Axis(0, ratio)), Separable(BILINEAR, BILINEAR))
        self._try_positions(_PHASES)

    def contrasts(self) -> list[float]:
        """How much the agreement falls if the grid is moved by half a pixel down, and across."""
        elsewhere = (self._agreement(self._moved(axis, self.ratio / 2)) for axis in (0, 1))
        return [self._agreement(self.best) - max(agreement, 0) for agreement in elsewhere]

    def is_clear(self) -> bool:
        """A grid that agrees in some places only has another ratio."""
        return min(self.contrasts()) > self.least_contrast and min(self._agreements[self.best]) > 0

    def refine(self, kernels: Sequence[Separable]) -> None:
        """Vendors put the bands' corner on a corner or a centre of a PAN pixel, so those places are preferred."""
        self._try([self.best._replace(kernels=choice) for choice in kernels])
        halves = Alignment(*(Axis(round(2 * axis.origin) / 2, self.ratio) for axis in self.best.grid))
        self.best = self.best._replace(grid=halves)
        self._try_positions(2 * self.ratio)
        self._try([self.best._replace(kernels=choice) for choice in kernels])
        simple = self.best
        for step, axis in product(_FINER_STEPS, (0, 1)):
            self._try([self._moved(axis, distance) for distance in (0, -step, step)])
        if 1 - self._agreement(self.best) ** 2 > _BETTER * (1 - self._agreement(simple) ** 2):
            self.best = simple

    def _try_positions(self, count: int) -> None:
        for axis in (0, 1):
            self._try([self._moved(axis, self.ratio * i / count) for i in range(count)])

    def _try(self, guesses: Sequence[Guess]) -> None:
        self.best = max(guesses, key=self._agreement)

    def _moved(self, axis: int, distance: float) -> Guess:
        axes = list(self.best.grid)
        axes[axis] = Axis((axes[axis].origin + distance) % self.ratio, self.ratio)
        return self.best._replace(grid=Alignment(*axes))

    def _agreement(self, guess: Guess) -> float:
        if guess not in self._agreements:
            self._feedback.advance(0)
            self._agreements[guess] = [each.agreement(guess) for each in self._evidence]
        return float(np.mean(self._agreements[guess]))
