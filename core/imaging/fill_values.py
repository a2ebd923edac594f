"""The values that programs write where they have no measurement."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .arrays import Array, Mask, both

NEGATIVE_FILLS = (-9999, -32767, -32768, -99999, -999999, -(2**31))  # no sensor measures these
SATURATED = (255, 32767, 65535, 2**31 - 1, 2**32 - 1)  # fill in some files, and the brightest cloud in others
FILLS = (0, -999, *NEGATIVE_FILLS, *SATURATED)

_HUGE = 1e19  # values of this size are always fill, such as 1e20 and -3.4e38
_NEAR = 100  # data that passes through a fill value also has many values this near to it


def holds(dtype: np.dtype[Any], value: float) -> bool:
    """Whether the type can store the value."""
    if dtype.kind == "f":
        return not math.isfinite(value) or abs(value) <= float(np.finfo(dtype).max)
    return float(value).is_integer() and np.iinfo(dtype).min <= value <= np.iinfo(dtype).max


def may_hold_fill(dtype: np.dtype[Any], *, finds_fill: bool) -> bool:
    """Whether `measured` can find fill in this type without a nodata value."""
    return dtype.kind == "f" or (finds_fill and holds(dtype, NEGATIVE_FILLS[0]))


def measured(values: Array, nodata: float | None, *, finds_fill: bool) -> Mask | None:
    """Where one band is not `nodata`, NaN or huge, nor with `finds_fill` one of the `NEGATIVE_FILLS`."""
    valid = None if nodata is None else values != nodata
    if not may_hold_fill(values.dtype, finds_fill=finds_fill):
        return valid
    least = float(values.min())
    if values.dtype.kind == "f" and not -_HUGE < least <= float(values.max()) < _HUGE:
        valid = both(valid, np.abs(values) <= min(_HUGE, float(np.finfo(values.dtype).max)))
    if finds_fill and not least > NEGATIVE_FILLS[0]:
        low = values[both(valid, values <= NEGATIVE_FILLS[0] + _NEAR)].astype(float)
        others = low[~np.isin(low, NEGATIVE_FILLS)]
        for fill in NEGATIVE_FILLS:
            if np.count_nonzero(low == fill) > np.count_nonzero(np.abs(others - fill) <= _NEAR):
                valid = both(valid, values != fill)
    return valid
