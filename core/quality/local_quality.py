"""A map of where to distrust a result: where its colours moved, and where its detail is missing."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..fusion.upsampled import Upsampled
from ..imaging.arrays import Floats, Mask, per_band, trim
from ..imaging.derived import Resampled
from ..imaging.grid import Alignment, Axis, Window
from ..runtime.feedback import Feedback
from .indices.score import divide
from .indices.sharpness import HALO, all_neighbours_valid, laplacian
from .indices.sums import Mean, pixels
from .subject import Subject
from .tiling import add_up, tile_side

BAND_NAMES = ("Colour error (%)", "Missing detail (%)", "Problem")
# Rules of thumb: above these, a cell counts as a problem.
COLOUR_LIMIT, DETAIL_LIMIT = 5, 50
# The values of the band "Problem". Both problems together give their sum.
COLOUR_MOVED, DETAIL_MISSING = 1, 2

_USUAL_RATIO = 4  # if the true one is unknown
_CELL = 4  # MS pixels a side
_SMALLEST_CELL, _LARGEST_CELL = 8, 64  # fused pixels a side
_LEAST_VALID = 0.25  # of a cell
_FLAT = 0.1  # a cell with this fraction of the scene's mean detail power counts half: it has little detail to lose
_SAMPLE = 4  # windows a side, for the scene's means


class LocalQuality:
    """Its cells start at the corner of `area` and its scales come from all of `area`, so EXTENT changes no value."""

    def __init__(self, subject: Subject, has_reference: bool, area: Window, threads: int, feedback: Feedback) -> None:
        ratio = subject.ratio or _USUAL_RATIO
        self._subject, self._area = subject, area
        self._sharp = subject.target if has_reference else subject.pan
        self._result, self._expected = subject.fused, subject.target  # the two whose colours are compared
        if subject.pair and not has_reference:
            pair, blurs = subject.pair, [subject.pair.blur(gain) for gain in subject.gains]
            reduced = Resampled(subject.fused, pair.alignment, blurs, pair.ms.shape)
            self._result, self._expected = Upsampled(replace(pair, ms=reduced)), Upsampled(pair)

        self.cell = min(max(_CELL * round(ratio), _SMALLEST_CELL), _LARGEST_CELL)
        self.grid = Alignment(Axis(area.top, self.cell), Axis(area.left, self.cell))  # of the cells, on the fused grid
        self.bounds = self.grid.cover(area)
        *means, self._detail_power = self._scene_means(threads, feedback)
        self._band_means = per_band(np.where(np.array(means) > 0, means, np.inf))

    def cells(self, window: Window) -> Floats:
        """The bands of `BAND_NAMES` for a window of cells. NaN where a cell is empty, or an input is lacking."""
        step = max(tile_side(self._subject.fused.count) // self.cell, 1)
        result = np.full((len(BAND_NAMES), *window.shape), np.nan, np.float32)
        for part in window.split(step, step):
            ground = self.grid.footprint(part)
            valid = self._valid(ground.grow(HALO))
            if valid.any():
                colour, detail = self._colour_error(ground, trim(valid, HALO)), self._missing_detail(ground, valid)
                problem = COLOUR_MOVED * (colour > COLOUR_LIMIT) + DETAIL_MISSING * (detail > DETAIL_LIMIT)
                result[part.within(window)] = (
                    colour,
                    detail,
                    np.where(np.isnan(np.fmax(colour, detail)), np.nan, problem),
                )
        return result

    def _colour_error(self, window: Window, valid: Mask) -> Floats:
        """The change of a cell's mean, as RMS over the bands. It depends little on the blur that is assumed.

        It is a percentage of the expected value, or in a darker cell of the band's mean over the scene.
        """
        if self._expected is None:
            return self._cell_means(np.full(window.shape, np.nan), valid)
        found, expected = (self._cell_means(image.filled(window, 0), valid) for image in (self._result, self._expected))
        return 100 * np.sqrt(np.square((found - expected) / np.maximum(abs(expected), self._band_means)).mean(axis=0))

    def _missing_detail(self, window: Window, valid: Mask) -> Floats:
        """`100 (1 - sCC)`, faded out where there is no detail to lose. `valid` has a halo.

        It takes the median band, because a band that PAN does not cover is right to differ from it.
        """
        valid = all_neighbours_valid(valid)
        if self._sharp is None:
            return self._cell_means(np.full(window.shape, np.nan), valid)
        ours, theirs = (laplacian(image.filled(window.grow(HALO), 0)) for image in (self._subject.fused, self._sharp))
        shared, our_power, powers = (
            self._cell_means(product, valid) for product in (ours * theirs, ours**2, theirs**2)
        )
        correlation = np.median(np.clip(divide(shared, np.sqrt(our_power * powers), otherwise=0), 0, 1), axis=0)
        power = powers.mean(axis=0)
        return 100 * (1 - correlation) * divide(power, power + _FLAT * self._detail_power, otherwise=0)

    def _cell_means(self, values: Floats, valid: Mask) -> Floats:
        """Of one band, or of each of several."""
        blocks = (len(valid) // self.cell, self.cell, -1, self.cell)
        counts = valid.reshape(blocks).sum(axis=(1, 3))
        sums = np.where(valid, values, 0).reshape(*values.shape[:-2], *blocks).sum(axis=(-3, -1), dtype=float)
        return divide(sums, counts * (counts >= _LEAST_VALID * self.cell**2))

    def _valid(self, window: Window) -> Mask:
        valid, inside = np.zeros(window.shape, bool), window & self._area
        if inside.size:
            valid[inside.within(window)] = self._subject.valid(inside)
        return valid

    def _scene_means(self, threads: int, feedback: Feedback) -> list[float]:
        """The mean size of each band's values, and last the mean square of the detail."""
        subject, side = self._subject, tile_side(self._subject.fused.count)

        def sums(window: Window) -> Mean | None:
            valid = all_neighbours_valid(self._valid(window.grow(HALO)))
            if not valid.any():
                return None
            detail = laplacian((self._sharp or subject.fused).filled(window.grow(HALO), 0))
            sizes = np.abs(pixels((subject.target or subject.fused).values(window), valid)).sum(axis=1, dtype=float)
            power = np.square(detail[:, valid]).sum(dtype=float) / len(detail)
            return Mean(np.append(sizes, power), float(valid.sum()))

        for windows in (self._area.spread(side, _SAMPLE), self._area.split(side, side)):
            if total := add_up(sums, windows, threads, feedback):
                return total.value.tolist()
        return [0.0] * (subject.fused.count + 1)
