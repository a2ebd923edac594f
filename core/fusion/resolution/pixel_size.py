"""The size of the original pixels where their grid is not found: if it is rotated, or the bands have little detail."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...imaging.derived import Coarsened
from ...imaging.kernels import Box, Separable
from ..pair import SAME_GRID, Pair, Resolution
from .blocks import block_factors
from .patches import Patch, pan_under
from .periodicity import find_periods
from .softness import factors_from_softness

LEAST_RATIO = 1.9  # sensors have 2 or more

_USUAL_RATIO = 3  # from this ratio of pixel sizes on, softness is the sensor's own
_NEARLY_WHOLE = 1.06  # an estimate within this factor of a whole ratio is that ratio
_ROUGH = 1.8  # an estimate from softness is right within this factor
# Softness alone counts from these factors on. The second is for pixel sizes that a sensor could have. Bands at their
# own resolution stay below it down to an MTF gain of 0.03, which is softer than any sensor.
_SOFT, _TOO_SOFT = 1.45, 1.65

Factors = tuple[float, float]  # the original pixels' height and width, in the file's pixels


class Estimate(NamedTuple):
    factors: Factors
    note: str = ""
    is_guess: bool = False
    is_blocky: bool = False

    def ratio(self, pair: Pair) -> float:
        ratio = pair.alignment.ratio * _overall(self.factors)
        return round(ratio) if within(ratio, max(round(ratio), 1), _NEARLY_WHOLE) else ratio

    def resolution(self, pair: Pair, ratio: float) -> Resolution:
        """A grid of this `ratio`, with pixels of the estimated shape unless a side would be below the file's."""
        overall = ratio / pair.alignment.ratio
        factors = [factor * overall / _overall(self.factors) for factor in self.factors]
        if min(factors) < 1 or within(factors[0], factors[1], _NEARLY_WHOLE):
            factors = [overall, overall]
        resolution = Resolution.coarser_by(*factors)
        if not self.is_blocky:
            return resolution
        return resolution._replace(bands=Coarsened(pair.ms, resolution.grid, Separable(*map(Box, factors))))


def estimate_size(pair: Pair, patches: Sequence[Patch]) -> Estimate | None:
    """By rank: blocks of equal pixels, a regular pattern, the sensor's ratio, and the bands' softness."""
    pixels = pair.alignment.ratio
    if patches and (factors := _own_blocks(pair, patches)):
        return Estimate(factors, _note(factors, "blocks of equal pixels in them show"), is_blocky=True)
    rough = factors_from_softness(pair, patches) if patches and pixels < _USUAL_RATIO else None
    if rough and (factors := find_periods(patches, rough)):
        return Estimate(factors, _note(factors, "a regular pattern in them shows"))
    softness = _overall(rough) if rough else 1
    return _guess(pair, pixels * softness if softness >= (_SOFT if pixels < LEAST_RATIO else _TOO_SOFT) else None)


def square(pair: Pair, ratio: float) -> Factors:
    """For pixels that are `ratio` PAN pixels high and wide."""
    return ratio / pair.alignment.rows.ratio, ratio / pair.alignment.columns.ratio


def within(first: float, second: float, factor: float) -> bool:
    return second / factor <= first <= second * factor


def _own_blocks(pair: Pair, patches: Sequence[Patch]) -> Factors | None:
    """Blocks that PAN shares belong to the scene, as in a test chart."""
    factors = block_factors(patches)
    of_pan = factors and block_factors([pan_under(pair, patch) for patch in patches])
    return None if factors and of_pan and _overall(of_pan) > _overall(factors) / _ROUGH else factors


def _guess(pair: Pair, from_softness: float | None) -> Estimate | None:
    sensor, same_grid = pair.spectrum.sensor, pair.alignment.ratio < SAME_GRID
    sign = "have the same pixel size as PAN" if same_grid else "are much softer than their pixel size allows"
    sign = f"The bands {sign}, so they were {'' if same_grid else 'probably '}resampled already."
    if sensor and (same_grid or (from_softness and within(sensor.ratio, from_softness, _ROUGH))):
        ratio, reason = sensor.ratio, f"Their true ratio is taken to be {sensor.ratio:g}, as on {sensor.title}."
    elif from_softness:
        ratio = max(round(from_softness), 2)
        reason = f"Their blur indicates a true ratio of about {ratio}."
    else:
        return None
    return Estimate(square(pair, ratio), f"{sign} {reason}", is_guess=True) if ratio > pair.alignment.ratio else None


def _note(factors: Factors, evidence: str) -> str:
    return f"The bands were resampled by a factor of about {_overall(factors):.2g}, as {evidence}."


def _overall(factors: Factors) -> float:
    return math.sqrt(math.prod(factors))
