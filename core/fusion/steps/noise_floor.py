"""Where a band's finest detail is only its noise, as on water. There it must be neither amplified nor added to."""

from __future__ import annotations

import numpy as np

from ...imaging.arrays import Floats, per_band
from ...imaging.kernels import Taps
from ...imaging.resampling import convolve

_WINDOW = Taps((1, 2, 2, 2, 1))  # MS pixels; it measures the variance of noise to about a third
MARGIN = _WINDOW.radius

_QUIETEST = 0.1  # the quantile of the unexplained local variance that is taken to be the noise
_ABOVE_NOISE = 5  # times that variance, detail counts half: most windows of pure noise stay well below it


def local_variance(detail: Floats) -> Floats:
    """It is smaller by `MARGIN` on every side."""
    return convolve(np.square(detail), _WINDOW)


class NoiseFloor:
    def __init__(self, unexplained: Floats) -> None:
        """`unexplained` is (bands, pixels): a sample of the `local_variance` of detail that the fine bands lack."""
        varying = [values[values > 0] for values in unexplained]  # saturated areas have no noise
        self._limit = per_band([_ABOVE_NOISE * np.quantile(v, _QUIETEST) if v.size else np.inf for v in varying])

    def signal_share(self, detail: Floats) -> Floats:
        """From 0 where the bands' finest `detail` is noise, to 1 where it is far stronger."""
        odds = np.square(local_variance(detail) / self._limit)
        return 1 - 1 / (1 + odds)
