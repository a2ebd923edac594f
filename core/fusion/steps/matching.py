"""Fitting PAN's values to the image that it replaces."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import repeat
from typing import TypeVar

import numpy as np

from ...imaging.arrays import Floats, add_scaled
from ...runtime.options import Choice
from ..scene import Scene
from ..tile import Tile
from .regression import varies

Measured = TypeVar("Measured")

MATCH_PAN = Choice(
    "match_pan",
    "Match PAN",
    "How PAN is fitted to what it replaces: by mean and standard deviation, by histogram, or not at all, as "
    "the papers' "
    "formulas are printed.",
    "mean_std",
    True,
    ("mean_std", "histogram", "none"),
    labels=("Mean and spread", "Histogram", "Do not match"),
)

_QUANTILES = np.linspace(0, 1, 1025)
_FAR = 1e6  # spans of PAN's values, over which a histogram curve continues as a straight line


class Matching:
    """PAN matched to each row of `targets`, which holds values at the pixels of the scene's sample."""

    def __init__(self, scene: Scene, mode: str, targets: Floats) -> None:
        targets, pan = np.atleast_2d(targets), scene.sample.pan
        self.gains, self._offsets = np.ones(len(targets)), np.zeros(len(targets))
        self._curves: list[tuple[Floats, Floats]] = []
        if mode == "none":
            _warn_of_scales(scene, float(np.abs(pan).mean()), float(np.abs(targets).mean()))
            return
        if varies(pan):  # PAN's spread at MS resolution, so that its detail is not damped
            self.gains = targets.std(1) / pan.std()
        self._offsets = targets.mean(1) - self.gains * pan.mean()
        if mode == "histogram" and varies(pan):
            fine = np.quantile(np.concatenate(scene.map(_fine_pixels, scene.sample.windows), dtype=float), _QUANTILES)
            self._curves = [_curve(fine, target, gain) for target, gain in zip(targets, self.gains)]

    def __call__(self, pan: Floats, target: int = 0) -> Floats:
        """A new array."""
        if self._curves:
            return np.interp(pan, *self._curves[target]).astype(np.float32)
        matched = pan * float(self.gains[target])
        matched += float(self._offsets[target])
        return matched

    def terms(self, pan: Floats) -> tuple[Floats, float, float]:
        """`Q`, `gain` and `offset` of `each`, for the first target."""
        return next(self.each(pan, lambda image: image))

    def each(self, pan: Floats, measure: Callable[[Floats], Measured]) -> Iterator[tuple[Measured, float, float]]:
        """For each target, `measure(Q)`, `gain` and `offset`, where matched PAN is `gain * Q + offset`.

        Unless histograms are matched, `Q` is PAN itself and is measured only once.
        """
        if self._curves:
            return ((measure(self(pan, target)), 1.0, 0.0) for target in range(len(self._curves)))
        return zip(repeat(measure(pan)), self.gains.tolist(), self._offsets.tolist())

    def add_detail(self, bands: Floats, pan: Floats, detail: Callable[[Floats], Floats]) -> Floats:
        """`bands + detail(matched PAN)` in place. `detail` is a linear filter that gives 0 for a constant."""
        if not self._curves:
            return add_scaled(bands, self.gains, detail(pan))
        if len(self._curves) == 1:
            bands += detail(self(pan))
        else:
            for target, band in enumerate(bands):
                band += detail(self(pan, target))
        return bands


def _fine_pixels(tile: Tile) -> Floats:
    pan, valid = tile.pan()[::2, ::2], tile.valid()
    return pan.ravel() if valid is None else pan[valid[::2, ::2]]


def _curve(pan_quantiles: Floats, target: Floats, gain: float) -> tuple[Floats, Floats]:
    """From PAN's quantiles to the target's. Tied values, such as saturated cloud, go to the mean of theirs."""
    knots, tie, counts = np.unique(pan_quantiles, return_inverse=True, return_counts=True)
    values = np.bincount(tie, np.quantile(target, _QUANTILES)) / counts
    far = _FAR * np.ptp(knots)
    return np.r_[knots[0] - far, knots, knots[-1] + far], np.r_[values[0] - gain * far, values, values[-1] + gain * far]


def _warn_of_scales(scene: Scene, pan: float, target: float) -> None:
    if min(pan, target) * 8 < max(pan, target):
        scene.feedback.warn(
            f"PAN's values (about {pan:.4g}) and the bands' (about {target:.4g}) are on different scales, and "
            "MATCH_PAN is 'none', so the colours will be wrong. Use 'mean_std'."
        )
