"""Two images whose displacement is to be measured, and the detail on which it is measured."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ....imaging import engine
from ....imaging.arrays import Floats, Mask, trim
from ....imaging.derived import Picked
from ....imaging.displacement import Field, Sampling
from ....imaging.grid import Alignment, Window
from ....imaging.image import Image
from ....imaging.kernels import LANCZOS, Separable, Taps
from ....imaging.resampling import convolve
from ....runtime.feedback import Feedback
from ...scene import Sample, Scene
from ..regression import ROUNDING

Item = TypeVar("Item")
Result = TypeVar("Result")

TYPICAL_GAIN = 0.3  # the MTF gain of most sensors; a wrong blur is symmetric, and so does not bias a shift
INTERPOLATION = Separable(LANCZOS, LANCZOS)
BINOMIAL = Taps((1 / 16, 4 / 16, 6 / 16, 4 / 16, 1 / 16))
_ANTI_ALIAS = Taps((1 / 6, 4 / 6, 1 / 6))
DETAIL_MARGIN = BINOMIAL.radius + _ANTI_ALIAS.radius

_MOST_PATCHES = 36  # as many as the sample of a large scene has
_SLIVER = 1 / 4  # of the fullest patch's valid pixels: a patch with fewer is left out
_MOST_BANDS = 16  # more bands come from a spectrometer with one lens, and some of them are enough


@dataclass(frozen=True)
class Overlay:
    """Fields are in the pixels of `moving`. Windows are on the grid of `fixed`."""

    moving: Image  # one band
    fixed: Image  # any number of bands, of which some mix is like `moving`
    grid: Alignment  # how `fixed` lies on `moving`
    blur: Separable  # takes `moving` to the resolution of `fixed`
    area: Window  # that both cover
    patches: Sequence[Window]  # a sample of `area`
    threads: int
    feedback: Feedback
    cloud_level: float = math.inf  # large areas in which `moving` is brighter are left out

    @classmethod
    def of(cls, scene: Scene) -> Overlay:
        """PAN over the bands, which must be on a grid of their true resolution."""
        pair, grid = scene.pair, scene.pair.alignment
        patches = [grid.centred_in(scene.sample.windows[i]) & pair.ms.bounds for i in useful_windows(scene.sample)]
        area = grid.centred_in(pair.overlap) & pair.ms.bounds
        images = pair.pan, Picked.of(pair.ms, useful_bands(pair.ms.count)), grid, pair.blur(TYPICAL_GAIN)
        return cls(*images, area, patches, scene.threads, scene.feedback)

    def with_bands(self, positions: Sequence[int]) -> Overlay:
        """With only these bands of `fixed`."""
        return replace(self, fixed=Picked.of(self.fixed, positions))

    def with_patches(self, count: int) -> Overlay:
        """With at most so many of the patches."""
        return replace(self, patches=spread(self.patches, count))

    @property
    def ratios(self) -> Floats:
        """The pixels of `moving` in one of `fixed`, down and across."""
        return np.array([axis.ratio for axis in self.grid])

    def map(self, work: Callable[[Window], Result], windows: Sequence[Window]) -> list[Result]:
        results: list[Result] = []
        engine.run(work, windows, results.append, threads=self.threads, feedback=self.feedback.stage(1, 1))
        return results

    def read_moving(self, window: Window, margin: int, field: Field) -> tuple[Floats, Mask]:
        """The moved image on the grid of `fixed`, with this margin, and its valid pixels, without the margin."""
        sampling = Sampling(field, self.blur, self.grid, window.grow(margin))
        valid = sampling.valid(self.moving)
        return sampling.values(self.moving), _everywhere(window, None if valid is None else trim(valid, margin))

    def read_fixed(self, window: Window, margin: int) -> tuple[Floats, Mask]:
        return self.fixed.filled(window.grow(margin), margin), _everywhere(window, self.fixed.valid(window))


def detail(image: Floats) -> Floats:
    """The fine detail of each band, without the finest, which is aliased. Smaller by `DETAIL_MARGIN`."""
    smooth = convolve(image, _ANTI_ALIAS)
    fine = trim(smooth, BINOMIAL.radius) - convolve(smooth, BINOMIAL)
    fine *= np.abs(fine) > ROUNDING * np.abs(trim(smooth, BINOMIAL.radius))
    return fine


def useful_bands(count: int) -> list[int]:
    """The positions of the bands that are compared with PAN."""
    return spread(range(count), count if count <= _MOST_BANDS else _MOST_BANDS // 2)


def useful_windows(sample: Sample) -> list[int]:
    """The positions of the sample's windows that serve as patches."""
    sizes = np.array([np.count_nonzero(mask) for mask in sample.masks])
    return spread(np.flatnonzero(sizes >= _SLIVER * sizes.max()).tolist(), _MOST_PATCHES)


def spread(items: Sequence[Item], count: int) -> list[Item]:
    """At most `count` of the items, from the first to the last at equal steps."""
    return [items[i] for i in np.linspace(0, len(items) - 1, min(count, len(items))).round().astype(int)]


def _everywhere(window: Window, valid: Mask | None) -> Mask:
    return np.ones(window.shape, bool) if valid is None else valid
