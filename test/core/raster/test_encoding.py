"""From float32 to the stored type."""

import math

import numpy as np
import pytest
from panfuse.core.raster.encoding import Encoding


@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "u4", "i4"])
@pytest.mark.parametrize("width", [1, 7, 64, 67])  # the conversion has a vector loop and a plain one for the rest
@pytest.mark.parametrize("reserved", [None, "min", "max", "bits"])
def test_values_go_to_the_nearest_valid_integer(dtype, width, reserved):
    kind = np.iinfo(dtype)
    low, high = kind.min + (reserved == "min"), 127 if reserved == "bits" else kind.max - (reserved == "max")
    edges = [-math.inf, -3e38, kind.min - 1, kind.min, -0.6, -0.4, 0, 0.4, 0.6, kind.max, kind.max + 1, 3e38, math.inf]
    values = np.float32([*edges, *(np.arange(-300, 70000, 97) + 0.49), *(np.arange(-300, 70000, 97) + 0.51)])
    bands = np.repeat(values, 2 * width).reshape(-1, 2, width).swapaxes(0, 1)
    nodata = {"min": float(kind.min), "max": float(kind.max)}.get(reserved)
    encoding = Encoding(np.dtype(dtype), (1, 1), (0, 0), nodata, 7 if reserved == "bits" else None)

    stored = encoding.encode(bands, None)

    expected = [round(min(max(value, low), high)) for value in values.tolist()]
    assert stored.dtype == dtype
    assert stored.tolist() == [[[value] * width for value in expected]] * 2


def test_what_an_invalid_pixel_holds_does_not_touch_the_others():
    bands = np.float32([[[math.nan, -5, 70000, 2.6] * 4]])
    stored = Encoding(np.dtype("u2"), (1,), (0,), 0.0).encode(bands, ~np.isnan(bands[0]))
    assert stored.tolist() == [[[0, 1, 65535, 3] * 4]]
