"""A PAN image and its MS bands, aligned."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

from ..imaging.grid import Alignment, Axis, Window
from ..imaging.image import Image
from ..imaging.kernels import CUBIC, Gaussian, Separable
from ..imaging.warping import Warped
from ..products.spectrum import Spectrum
from ..runtime.errors import FusionError

SAME_GRID = 1.05  # pixel sizes closer than this mean that MS was resampled to the PAN grid already


@dataclass(frozen=True)
class Pair:
    pan: Image
    ms: Image
    alignment: Alignment
    spectrum: Spectrum
    stated_ratio: float | None = None  # of the resolutions, where the pixel sizes do not tell it
    interpolation: Separable = Separable(CUBIC, CUBIC)  # noqa: RUF009 (immutable)

    @cached_property
    def overlap(self) -> Window:
        """The PAN pixels that lie on MS."""
        return self.pan.bounds & self.alignment.footprint(self.ms.bounds)

    @property
    def ratio(self) -> float:
        """The ratio of resolutions, for a method that cannot do without it."""
        if self.stated_ratio is None and self.alignment.ratio < SAME_GRID:
            raise FusionError(
                "The multispectral bands have the same pixel size as PAN, so they were resampled already, and the "
                "ratio of their true resolutions is needed. Give it as RATIO: 4 for most commercial sensors, "
                "2 for Landsat."
            )
        return self.stated_ratio or self.alignment.ratio

    @property
    def oversampling(self) -> float:
        """How many of the MS file's pixels span one of the MS sensor's."""
        return self.stated_ratio / self.alignment.ratio if self.stated_ratio else 1.0

    def native(self) -> Pair:
        """The pair with MS on a grid of its true resolution, for methods that model the MS sensor."""
        factor = self.ratio / self.alignment.ratio
        if factor < SAME_GRID:
            return self
        height, width = (max(math.floor(size / factor + 0.5), 1) for size in self.ms.shape)
        ms = Warped(self.ms, lambda rows, columns: (rows * factor, columns * factor), (height, width))
        alignment = Alignment(*(Axis(axis.origin, axis.ratio * factor) for axis in self.alignment))
        return replace(self, ms=ms, alignment=alignment, stated_ratio=None)

    def blur(self, gain: float) -> Separable:
        """The Gaussian, in PAN pixels, with this response at the MS sensor's Nyquist frequency."""
        return Separable(*(Gaussian.mtf(axis.ratio * self.oversampling, gain) for axis in self.alignment))

    def ms_margin(self, fine_margin: int = 0, kernel: Separable | None = None) -> int:
        """The coarse margin that `Tile.up` needs to fill `fine_margin`."""
        finest = min(axis.ratio for axis in self.alignment)
        return math.ceil((kernel or self.interpolation).radius + fine_margin / finest)

    def pan_margin(self, blur: Separable, coarse_margin: int = 0) -> int:
        """The fine margin that `Tile.down` needs to fill `coarse_margin`."""
        coarsest = max(axis.ratio for axis in self.alignment)
        return math.ceil(blur.radius + (coarse_margin + 0.5) * coarsest)
