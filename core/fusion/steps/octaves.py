"""An image's finest detail, octave by octave."""

from __future__ import annotations

import numpy as np

from ...imaging.arrays import Floats, trim
from ...imaging.kernels import Taps
from ...imaging.resampling import convolve

MARGIN = 3  # that `two_finest` loses on every side
WHITE = 2.86  # for white noise, the size of the finest octave over that of the next

_FIRST, _SECOND = Taps((0.25, 0.5, 0.25)), Taps((0.25, 0, 0.5, 0, 0.25))


def finest(image: Floats) -> Floats:
    """Smaller by 1 on every side."""
    smooth = convolve(image, _FIRST)
    return np.subtract(trim(image, 1), smooth, out=smooth)


def two_finest(image: Floats) -> Floats:
    """The finest octave and the next, stacked."""
    smooth = convolve(image, _FIRST)
    return np.stack([trim(image, 3) - trim(smooth, 2), trim(smooth, 2) - convolve(smooth, _SECOND)])
