"""Two images whose displacement is to be measured, and the detail on which it is measured."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ....imaging import engine
from ....imaging.arrays import Floats, Mask, trim
from ....imaging.displacement import Field, Sampling
from ....imaging.grid import Alignment, Window
from ....imaging.image import Image
from ....imaging.kernels import LANCZOS, Separable, Taps
from ....imaging.resampling import convolve
from ....runtime.feedback import Feedback
from ...scene import Scene

Result = TypeVar("Result")

TYPICAL_GAIN = 0.3  # the MTF gain of most sensors; a wrong blur is symmetric, and so does not bias a shift
INTERPOLATION = Separable(LANCZOS, LANCZOS)
BINOMIAL = Taps((1 / 16, 4 / 16, 6 / 16, 4 / 16, 1 / 16))
_ANTI_ALIAS = Taps((1 / 6, 4 / 6, 1 / 6))
DETAIL_MARGIN = BINOMIAL.radius + _ANTI_ALIAS.radius

_MOST_PATCHES = 36
_SLIVER = 1 / 4  # of the largest patch's area: a patch at the edge that is smaller is left out
_ROUNDING = 1e-6  # of an image's level: detail that is weaker is the rounding of float32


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

    @classmethod
    def of(cls, scene: Scene) -> Overlay:
        """PAN over the bands, which must be on a grid of their true resolution."""
        pair, grid = scene.pair, scene.pair.alignment
        patches = [grid.centred_in(window) & pair.ms.bounds for window in scene.sample.windows]
        least = max(_SLIVER * max(patch.size for patch in patches), 1)
        patches = spread([patch for patch in patches if patch.size >= least], _MOST_PATCHES)
        area = grid.centred_in(pair.overlap) & pair.ms.bounds
        return cls(pair.pan, pair.ms, grid, pair.blur(TYPICAL_GAIN), area, patches, scene.threads, scene.feedback)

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
    fine *= np.abs(fine) > _ROUNDING * np.abs(trim(smooth, BINOMIAL.radius))
    return fine


def spread(windows: Sequence[Window], count: int) -> list[Window]:
    """At most `count` of the windows, from the first to the last at equal steps."""
    return [windows[i] for i in np.linspace(0, len(windows) - 1, min(count, len(windows))).round().astype(int)]


def _everywhere(window: Window, valid: Mask | None) -> Mask:
    return np.ones(window.shape, bool) if valid is None else valid
