"""A PAN image and its MS bands, aligned."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ..imaging.derived import Coarsened, Picked
from ..imaging.grid import Alignment, Axis, Window
from ..imaging.image import Image
from ..imaging.kernels import CUBIC, Gaussian, Separable
from ..imaging.reprojected import RoundTrip
from ..products.spectrum import Spectrum
from ..runtime.errors import FusionError

SAME_GRID = 1.05  # pixel sizes that differ by less than this factor count as equal


class Resolution(NamedTuple):
    """The grid on which the sensor took the bands, where the file holds them resampled to another."""

    grid: Alignment  # how the sensor's pixels lie on the file's
    bands: Image | None = None  # on that grid; without them, the file is interpolated at its pixels' centres
    round_trip: RoundTrip | None = None  # what the bands lost in a reprojection

    @classmethod
    def coarser_by(cls, rows: float, columns: float) -> Resolution:
        """For a grid of which only the pixel size is known, as a multiple of the file's."""
        return cls(Alignment(Axis(0, rows), Axis(0, columns)))


NATIVE = Resolution.coarser_by(1, 1)


@dataclass(frozen=True)
class Pair:
    pan: Image
    ms: Image
    alignment: Alignment
    spectrum: Spectrum
    stated_ratio: float | None = None  # the user's RATIO
    interpolation: Separable = Separable(CUBIC, CUBIC)  # noqa: RUF009 (immutable)
    resolution: Resolution | None = None  # None until `Scene.find_resolution` has run

    @cached_property
    def overlap(self) -> Window:
        """The PAN pixels that lie on MS."""
        return self.pan.bounds & self.alignment.footprint(self.ms.bounds)

    @property
    def sensor_grid(self) -> Alignment:
        """How the MS sensor's pixels lie on the MS file's."""
        if self.resolution:
            return self.resolution.grid
        factor = self.stated_ratio / self.alignment.ratio if self.stated_ratio else 1.0
        return Resolution.coarser_by(factor, factor).grid

    @property
    def is_resampled(self) -> bool:
        """Whether `ms` is not on the MS sensor's grid."""
        is_coarser = max(axis.ratio for axis in self.sensor_grid) >= SAME_GRID
        return is_coarser or bool(self.resolution and self.resolution.bands)

    @property
    def round_trip(self) -> RoundTrip | None:
        """For bands that are back from a reprojection: what PAN must go through too, to be compared with them."""
        return self.resolution.round_trip if self.resolution and not self.resolution.bands else None

    @property
    def known_ratio(self) -> float | None:
        """The MS sensor's pixel size over PAN's. None if the bands are on PAN's grid and nothing tells it."""
        ratio = self.stated_ratio or self._sensor_on_pan.ratio
        return ratio if self.stated_ratio or ratio >= SAME_GRID else None

    @property
    def ratio(self) -> float:
        """`known_ratio`, for a method that cannot work without it."""
        if self.known_ratio is None:
            raise FusionError(
                "The multispectral bands have the same pixel size as PAN, so they were resampled already, but their "
                "pixels do not show from what size. Give the ratio of the true resolutions as RATIO: 4 for most "
                "commercial sensors, 2 for Landsat."
            )
        return self.known_ratio

    def native(self) -> Pair:
        """The pair with MS on a grid of its true resolution, for methods that model the MS sensor."""
        if self.ratio < SAME_GRID or not self.is_resampled:
            return self
        grid, bands, round_trip = self.resolution or Resolution(self.sensor_grid)
        ms = bands or Coarsened(self.ms, grid, Separable(CUBIC, CUBIC))
        resolution = NATIVE._replace(round_trip=round_trip)
        return replace(self, ms=ms, alignment=self._sensor_on_pan, stated_ratio=None, resolution=resolution)

    def with_bands(self, positions: Sequence[int], spectrum: Spectrum) -> Pair:
        """The pair with only these of its bands, which `spectrum` describes."""
        resolution = self.resolution
        if resolution and resolution.bands:
            resolution = resolution._replace(bands=Picked(resolution.bands, positions))
        return replace(self, ms=Picked(self.ms, positions), spectrum=spectrum, resolution=resolution)

    @property
    def _sensor_on_pan(self) -> Alignment:
        if self.sensor_grid == NATIVE.grid:
            return self.alignment
        axes = self.alignment.composed(self.sensor_grid)
        return Alignment(*(Axis(round(origin, 9), round(ratio, 9)) for origin, ratio in axes))

    def blur(self, gain: float) -> Separable:
        """The Gaussian, in PAN pixels, with this response at the MS sensor's Nyquist frequency."""
        return Separable(*(Gaussian.mtf(axis.ratio, gain) for axis in self._sensor_on_pan))

    def ms_margin(self, fine_margin: int = 0, kernel: Separable | None = None) -> int:
        """The coarse margin that `Tile.up` needs to fill `fine_margin`."""
        finest = min(axis.ratio for axis in self.alignment)
        return math.ceil((kernel or self.interpolation).radius + fine_margin / finest)

    def pan_margin(self, blur: Separable, coarse_margin: int = 0) -> int:
        """The fine margin that `Tile.down` needs to fill `coarse_margin`."""
        coarsest = max(axis.ratio for axis in self.alignment)
        coarse_margin += self.round_trip.margin if self.round_trip else 0
        return math.ceil(blur.radius + (coarse_margin + 0.5) * coarsest)
