"""An image's detail, octave by octave: the à trous transform with the filter (1, 2, 1) / 4. Octave 0 is the finest."""

from __future__ import annotations

import numpy as np

from ...imaging.arrays import Floats, trim
from ...imaging.kernels import Taps
from ...imaging.resampling import convolve

WHITE = 2.86  # for white noise, the standard deviation of octave 0 over that of octave 1


def margin(count: int) -> int:
    """The pixels that `split` loses on every side."""
    return (1 << count) - 1


def finest(image: Floats) -> Floats:
    """Octave 0. It is smaller by 1 on every side."""
    smooth = convolve(image, _filter(0))
    return np.subtract(trim(image, 1), smooth, out=smooth)


def split(image: Floats, count: int) -> Floats:
    """The `count` finest octaves, stacked along a new first axis."""
    details = []
    for octave in range(count):
        smooth = convolve(image, _filter(octave))
        details.append(trim(trim(image, 1 << octave) - smooth, margin(count) - margin(octave + 1)))
        image = smooth
    return np.stack(details)


def _filter(octave: int) -> Taps:
    holes = (0.0,) * ((1 << octave) - 1)
    return Taps((0.25, *holes, 0.5, *holes, 0.25))
