"""One window of a PAN/MS pair, as a method sees it."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..imaging.arrays import Array, Floats, Mask, both, eroded
from ..imaging.grid import Shift, Window
from ..imaging.kernels import Separable
from ..imaging.resampling import Samples, resample

if TYPE_CHECKING:
    from .pair import Pair


class Tile:
    """Pixels on demand, and resampling between the two grids.

    A fine array holds `window` of the PAN grid and a coarse array holds `cover`, the MS pixels under it, each with
    an equal margin on every side. A method states its halo by the margins that it asks for. Nodata and the area
    beyond the edge are filled from the nearest valid pixels. Every array returned is new: the caller may change it.
    """

    def __init__(self, pair: Pair, window: Window) -> None:
        self.pair, self.window = pair, window
        self.cover = pair.alignment.cover(window)
        self._up_samples: dict[tuple[int, int, Separable | None], list[Samples]] = {}

    def pan(self, margin: int = 0) -> Floats:
        return self.fine(margin)[0]

    def fine(self, margin: int = 0) -> Floats:
        """As `pan`, with every band, for a pair that has several fine bands."""
        return self.pair.pan.filled(self.window.grow(margin), margin)

    def ms(self, margin: int | None = None) -> Floats:
        """The bands on their own grid; by default with the margin that `up` needs."""
        margin = self.pair.ms_margin() if margin is None else margin
        return self.pair.ms.filled(self.cover.grow(margin), margin + 1)

    def resampled(self, margin: int = 0) -> Floats:
        """`X`: the bands on the PAN grid."""
        return self.up(self.ms(self.pair.ms_margin(margin)), margin)

    def blank(self) -> Floats:
        return np.zeros((self.pair.ms.count, *self.window.shape), np.float32)

    def up(self, coarse: Floats, margin: int = 0, kernel: Separable | None = None) -> Floats:
        """Resample a coarse array to the PAN grid, by default with the user's interpolation."""
        key = (coarse.shape[-1] - self.cover.shape[1]) // 2, margin, kernel
        if key not in self._up_samples:
            source, target = self.cover.grow(key[0]), self.window.grow(margin)
            self._up_samples[key] = [
                Samples(each, axis.to_coarse(target[i] + 0.5) - 0.5 - source[i], 1 / axis.ratio, target.shape[i])
                for i, (axis, each) in enumerate(zip(self.pair.alignment, kernel or self.pair.interpolation))
            ]
        return resample(coarse, *self._up_samples[key])

    @cached_property
    def parents(self) -> list[Array]:
        """For each row and each column of `window`, the one of `cover` that it lies in."""
        window = self.window
        return [axis.parents(window[i], window[i + 2]) - self.cover[i] for i, axis in enumerate(self.pair.alignment)]

    def repeat(self, coarse: Floats) -> Floats:
        """A coarse array without a margin on the PAN grid, by nearest neighbour."""
        rows, columns = self.parents
        return coarse.take(columns, -1).take(rows, -2)

    def down(self, fine: Floats, blur: Separable, margin: int, shift: Shift = (0, 0)) -> Floats:
        """Reduce a fine array to the MS grid, sampling it `shift` away from where the grids say."""
        source, trip = self.window.grow((fine.shape[-1] - self.window.shape[1]) // 2), self.pair.round_trip
        target = self.cover.grow(margin + (trip.margin if trip else 0))
        coarse = resample(
            fine,
            *(
                Samples(
                    blur[i], axis.to_fine(target[i] + 0.5) - 0.5 + shift[i] - source[i], axis.ratio, target.shape[i]
                )
                for i, axis in enumerate(self.pair.alignment)
            ),
        )
        return trip.apply(coarse, self.cover.grow(margin)) if trip else coarse

    def pan_low(self, blur: Separable, margin: int) -> Floats:
        """PAN as the MS sensor would have seen it."""
        return self.down(self.pan(self.pair.pan_margin(blur, margin)), blur, margin)

    def valid(self, margin: int = 0) -> Mask | None:
        """The PAN pixels that are valid and lie on a valid MS pixel."""
        window = self.window.grow(margin)
        inside = window & self.pair.overlap
        valid = both(self.pair.pan.mask(inside), self._ms_valid_under(inside))
        if inside == window:
            return valid
        padded = np.zeros(window.shape, bool)
        padded[inside.within(window)] = True if valid is None else valid
        return padded

    def coarse_valid(self, margin: int = 0) -> Mask | None:
        """The MS pixels that are valid and have a valid PAN pixel at their centre."""
        window = self.cover.grow(margin)
        rows, columns = (
            np.floor(axis.to_fine(np.arange(window[i], window[i + 2]) + 0.5) + 1e-6).astype(int)
            for i, axis in enumerate(self.pair.alignment)
        )
        return both(self.pair.ms.valid(window), _pick(self.pair.pan.valid(_span(rows, columns)), rows, columns))

    def own(self, clear: int = 0) -> Mask:
        """Of `cover`, the MS pixels that belong to this tile alone, and are valid for `clear` pixels around."""
        own = np.zeros(self.cover.shape, bool)
        own[(self.pair.alignment.centred_in(self.window) & self.cover).within(self.cover)] = True
        valid = self.coarse_valid(clear)
        return own if valid is None else own & eroded(valid, clear)

    def _ms_valid_under(self, window: Window) -> Mask | None:
        ms, alignment = self.pair.ms, self.pair.alignment
        (top, left, bottom, right), (height, width) = alignment.cover(window), ms.shape
        valid = ms.valid(Window(min(top, height - 1), min(left, width - 1), min(bottom, height), min(right, width)))
        if valid is None:
            return None
        rows = np.minimum(alignment.rows.parents(window.top, window.bottom), height - 1)
        columns = np.minimum(alignment.columns.parents(window.left, window.right), width - 1)
        return _pick(valid, rows, columns)


def _span(rows: Floats, columns: Floats) -> Window:
    return Window(int(rows[0]), int(columns[0]), int(rows[-1]) + 1, int(columns[-1]) + 1)


def _pick(mask: Mask | None, rows: Floats, columns: Floats) -> Mask | None:
    """These rows and columns of a mask that holds their span."""
    if mask is None:
        return None
    if len(rows) < len(mask):
        return mask.take(rows - rows[0], axis=0).take(columns - columns[0], axis=1)
    return mask.take(columns - columns[0], axis=1).take(rows - rows[0], axis=0)
