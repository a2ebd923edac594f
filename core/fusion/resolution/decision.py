"""Which evidence decides the bands' true resolution, and what the log says of it."""

from __future__ import annotations

from ...runtime.errors import FusionError
from ...runtime.feedback import Feedback
from ..pair import NATIVE, SAME_GRID, Pair, Resolution


def find_resolution(pair: Pair, feedback: Feedback) -> Resolution:
    pixels, sensor = pair.alignment.ratio, pair.spectrum.sensor
    ratio = pair.stated_ratio or pixels
    if ratio < pixels / SAME_GRID:
        raise FusionError(
            f"RATIO is {ratio:g}, but the pixel sizes differ by {pixels:.4g} already. RATIO is only for bands that "
            "were resampled to a finer grid: leave it empty."
        )
    if pair.stated_ratio is None and pixels < SAME_GRID and sensor:
        ratio = sensor.ratio
        feedback.warn(
            "The bands have the same pixel size as PAN, so they were resampled already. Their true ratio is taken to "
            f"be {ratio:g}, as on {sensor.title}; if not, set RATIO."
        )
    feedback.log(f"Ratio of resolutions: {ratio:.4g}.")
    return NATIVE if ratio == pixels else Resolution.coarser_by(ratio / pixels, ratio / pixels)
