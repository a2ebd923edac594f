"""Bands that lack pixels which the other bands have."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Mask, both
from .grid import Alignment, Window
from .image import Chunk, Image, shared_mask, simplest

_PATCH = 64
_PATCHES = 6  # a side, in the sample for the regression
_REACH = 3  # pixels into a hole over which the band's own values count
_MOST_PREDICTORS = 6
# A band has many more gaps than the others if it lacks this many times what the median band lacks, and this share more.
_MANY_MORE_GAPS = (4, 0.02)


class _Model(NamedTuple):
    means: Floats
    predictors: list[list[int]]  # for each band, the bands that predict it
    slopes: list[Floats]
    sharing: Mask  # the bands whose gaps are as small as the others'


class Completed(Image):
    """`source`, in which a pixel is valid if any band has it, once `keeps_pixels` is set.

    A formula needs every band, so the missing values are estimated. They are never results: `validity` marks them.
    With `shares_gaps`, as on Landsat, a band's gaps still count for all bands, unless it has many more than the others.
    """

    def __init__(self, source: Image, *, shares_gaps: bool) -> None:
        self.shape, self.count, self.striped = source.shape, source.count, source.striped
        self.keeps_pixels = False
        self.empty: list[int] = []  # known after the search for fill
        self.has_estimates = False  # whether any of the values read so far is one
        self._source, self._shares_gaps = source, shares_gaps
        self._model: _Model | None = None
        self._fitting = threading.Lock()

    def validity(self, window: Window) -> Mask | None:
        if not self.keeps_pixels:
            return self._source.validity(window)
        valid = self._own_validity(window)
        if valid is not None and valid.ndim == 3 and self._shares_gaps:
            valid = valid & valid[self._fitted().sharing].all(0)
        return simplest(valid)

    def mask(self, window: Window) -> Mask | None:
        if not self.keeps_pixels:
            return self._source.mask(window)
        valid = self.validity(window)
        return simplest(valid.any(0)) if valid is not None and valid.ndim == 3 else valid

    def paste(self, window: Window, out: Floats) -> None:
        valid = self.validity(window) if self.keeps_pixels else None
        if valid is None or valid.ndim == 2:
            self._source.paste(window, out)
            return
        self.has_estimates = True
        holed = [band for band in np.flatnonzero((valid.any(0) & ~valid).any((1, 2))) if band not in self.empty]
        if holed:
            held = window.grow(_REACH) & self.bounds
            out[...] = self._with_estimates(held, holed)[window.within(held)]
        else:
            self._source.paste(window, out)
        if self.empty:  # no method sees these bands, but the scene's sample and the estimate of its resolution do
            out[self.empty] = np.delete(out, self.empty, 0).mean(0)

    def sparse(self, window: Window, step: int) -> Chunk:
        return super().sparse(window, step) if self.empty else self._source.sparse(window, step)

    def _own_validity(self, window: Window) -> Mask | None:
        valid = self._source.validity(window)
        if not self.empty:
            return valid
        valid = np.broadcast_to(True if valid is None else valid, (self.count, *window.shape)).copy()
        valid[self.empty] = False
        return valid

    def _read(self, window: Window) -> tuple[Floats, Mask]:
        values, valid = self._source.values(window), self._own_validity(window)
        return values, np.broadcast_to(True if valid is None else valid, values.shape)

    def _with_estimates(self, window: Window, bands: list[int]) -> Floats:
        """A regression on the other bands, corrected near the band's own pixels by its error there."""
        (values, valid), model = self._read(window), self._fitted()
        for band in bands:
            predicted = np.full(window.shape, model.means[band], np.float32)
            for other, slope in zip(model.predictors[band], model.slopes[band]):
                predicted += np.where(valid[other], values[other] - model.means[other], 0) * slope
            error = _spread(np.where(valid[band], values[band] - predicted, 0), valid[band])
            np.copyto(values[band], predicted + error, where=~valid[band])
        return values

    def _fitted(self) -> _Model:
        """From a fixed sample, when the first gap is met."""
        with self._fitting:
            if self._model is None:
                patches = [self._read(window) for window in self.bounds.spread(_PATCH, _PATCHES)]
                values, valid = (np.hstack([a.reshape(self.count, -1) for a in arrays]) for arrays in zip(*patches))
                self._model = _fit(values[:, valid.any(0)], valid[:, valid.any(0)], self.empty)
            return self._model


def _fit(values: Floats, valid: Mask, empty: list[int]) -> _Model:
    counts = valid.sum(1)
    means = np.where(valid, values, 0).sum(1, dtype=float) / np.maximum(counts, 1)
    centred = np.where(valid, values - means[:, None].astype(np.float32), 0)
    products = (centred @ centred.T).astype(float)
    likeness = np.abs(products) / np.sqrt(np.maximum(np.diag(products), 1e-30))
    np.fill_diagonal(likeness, -1)
    predictors = [np.argsort(-row)[: min(_MOST_PREDICTORS, len(row) - 1)].tolist() for row in likeness]
    slopes = []
    for band, others in enumerate(predictors):
        known = centred[others][:, valid[band]].astype(float)
        slopes.append(np.linalg.lstsq(known @ known.T, products[band, others], rcond=1e-6)[0].astype(np.float32))
    gaps, (factor, share) = valid.shape[1] - counts, _MANY_MORE_GAPS
    usual = np.sort(np.delete(gaps, empty))[(len(gaps) - len(empty) - 1) // 2]
    sharing = gaps <= factor * usual + share * valid.shape[1]
    sharing[empty] = False
    return _Model(means.astype(np.float32), predictors, slopes, sharing)


def _spread(values: Floats, valid: Mask) -> Floats:
    """`_REACH` times, each unknown pixel takes the mean of the known ones among its eight neighbours."""
    for _ in range(_REACH):
        padded = np.pad(np.stack([values, valid]).astype(np.float32), ((0, 0), (1, 1), (1, 1)))
        across = padded[..., :-2] + padded[..., 1:-1] + padded[..., 2:]
        sums, counts = across[:, :-2] + across[:, 1:-1] + across[:, 2:]
        values, valid = np.where(valid, values, sums / np.maximum(counts, 1)), counts > 0
    return values


class BandValidity(Image):
    """1 where a band of `source` is valid and 0 where it is not, so that it can be warped as the bands are."""

    def __init__(self, source: Image) -> None:
        self._source = source
        self.shape, self.count, self.striped = source.shape, source.count, source.striped

    def paste(self, window: Window, out: Floats) -> None:
        valid = self._source.validity(window)
        out[...] = 1 if valid is None or valid.ndim == 2 else valid

    def mask(self, window: Window) -> Mask | None:
        return self._source.mask(window)


class WarpedBandByBand(Image):
    """`warp(source)`, in which each band keeps its own gaps."""

    def __init__(self, source: Image, warp: Callable[[Image], Image]) -> None:
        self._bands = Completed(source, shares_gaps=False)
        self._bands.keeps_pixels = True
        self._values, self._validity = warp(self._bands), warp(BandValidity(self._bands))
        self.shape, self.count, self.striped = self._values.shape, source.count, source.striped

    def paste(self, window: Window, out: Floats) -> None:
        self._values.paste(window, out)

    def validity(self, window: Window) -> Mask | None:
        valid = self._values.mask(window)  # this reads the window, so `has_estimates` is up to date
        return simplest(both(valid, self._validity.values(window) > 0.5)) if self._bands.has_estimates else valid

    def mask(self, window: Window) -> Mask | None:
        return shared_mask(self.validity(window))


class GapMarker:
    """Lets `bands` keep every pixel that any band has, and marks each band's own gaps in the tiles of a result.

    `validity` is the `BandValidity` of `bands`, on a grid that lies on the result's as `alignment` says.
    """

    def __init__(self, bands: Image, validity: Image, alignment: Alignment) -> None:
        self._bands = bands if isinstance(bands, Completed) else None
        self._validity, self._alignment = validity, alignment
        if self._bands:
            self._bands.keeps_pixels = True

    def mark(self, window: Window, values: Floats, valid: Mask | None) -> tuple[Floats, Mask | None]:
        """The tile of PAN's grid, with each band invalid where the input band under it is."""
        if not (self._bands and self._bands.has_estimates):
            return values, valid
        cover = self._alignment.cover(window)
        coarse = self._validity.filled(cover, 0) > 0.5
        if coarse.all():
            return values, valid
        rows, columns = (axis.parents(window[i], window[i + 2]) - cover[i] for i, axis in enumerate(self._alignment))
        return values, both(valid, coarse.take(rows, 1).take(columns, 2))
