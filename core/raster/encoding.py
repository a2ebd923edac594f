"""Converting physical values to stored ones. They are rounded and clipped, and a valid one never equals nodata."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from osgeo import gdal

from ..imaging.arrays import Floats, Mask, clip
from ..imaging.fill_values import holds
from ..runtime.errors import FusionError
from .calls import checked, closing, gdal_type


def storage_type(types: Sequence[np.dtype[Any]]) -> np.dtype[Any]:
    """A type that holds all of these, and that every GDAL can write."""
    common = np.result_type(*types)
    return np.dtype({"i1": "i2", "f2": "f4", "i8": "f8", "u8": "f8"}.get(common.str[1:], common))


def nodata_for(dtype: np.dtype[Any], wanted: Sequence[float | None]) -> float:
    """The first of the wanted values that the type can store, or else its usual one."""
    usual = math.nan if dtype.kind == "f" else float(np.iinfo(dtype).min)
    return next((value for value in wanted if value is not None and holds(dtype, value)), usual)


def to_integers(values: Floats, dtype: np.dtype[Any]) -> Floats:
    """Rounded and clipped to the type's range. GDAL does in one pass what takes numpy three."""
    values = np.ascontiguousarray(values, np.float32)
    width = values.shape[-1]
    memory = gdal.GetDriverByName("MEM")
    with checked("Cannot round the result"), closing(memory.Create("", width, values.size // width, 0)) as view:
        view.AddBand(gdal.GDT_Float32, [f"DATAPOINTER={values.__array_interface__['data'][0]}"])
        stored = np.frombuffer(view.GetRasterBand(1).ReadRaster(buf_type=gdal_type(dtype)), dtype)
    return np.require(stored.reshape(values.shape), requirements="W")  # older bindings give read-only bytes


@dataclass(frozen=True)
class Encoding:
    """A stored value means `value * scale + offset`, with one scale and offset per band."""

    dtype: np.dtype[Any]
    scales: tuple[float, ...]
    offsets: tuple[float, ...]
    nodata: float | None = None
    bits: int | None = None

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest valid stored value."""
        if self.dtype.kind == "f":
            most = float(np.finfo(np.float32).max) * (1 - 2**-20)  # just short of the usual nodata value
            return -most, most
        kind = np.iinfo(self.dtype)
        low, high = kind.min, min(kind.max, 2**self.bits - 1) if self.bits else kind.max
        return low + (self.nodata == low), high - (self.nodata == high)

    def encode(self, bands: Floats, valid: Mask | None) -> Floats:
        """Stored values for `bands`, which are overwritten."""
        bands = np.ascontiguousarray(bands, np.float32)
        for band, scale, offset in zip(bands, self.scales, self.offsets):
            if (scale, offset) != (1, 0):
                band -= offset
                band /= scale
        low, high = self.limits
        if self.dtype.kind == "f":
            stored = clip(bands, low, high).astype(self.dtype, copy=False)
        else:
            kind, stored = np.iinfo(self.dtype), to_integers(bands, self.dtype)
            clip(stored, low if low > kind.min else None, high if high < kind.max else None)
        if self.nodata is not None:
            self._avoid_nodata(stored, self.nodata)
            if valid is not None:
                np.copyto(stored, self.dtype.type(self.nodata), where=~valid)
        return stored

    def _avoid_nodata(self, stored: Floats, nodata: float) -> None:
        low, high = self.limits
        if low <= nodata <= high and (same := stored == self.dtype.type(nodata)).any():
            step = max(abs(nodata) * 1e-5, 1e-20) if self.dtype.kind == "f" else 1
            stored[same] = nodata - step if nodata > 0 else nodata + step

    def check_fit(self, sample: Floats, setting: str, warn: Callable[[str], object], bits: int | None = None) -> None:
        """Refuse a type, or fewer `bits`, that would clip or flatten much of a band.

        `sample` is (bands, pixels), and `setting` names the option that asks for it.
        """
        if self.dtype.kind == "f":
            return
        stored = (sample - np.array(self.offsets)[:, None]) / np.array(self.scales)[:, None]
        kind = np.iinfo(self.dtype)
        most = min(kind.max, 2**bits - 1) if bits else kind.max
        clipped = ((stored < kind.min - 0.5) | (stored > most + 0.5)).mean(1).max()
        span = f"the values run from {stored.min():.6g} to {stored.max():.6g}"
        cure = "Remove that option. For an 8-bit colour picture, set DATA_TYPE to 'rgb8'."
        if clipped > 0.25:
            raise FusionError(f"{setting} would clip {clipped:.0%} of a band: {span}. {cure}")
        if clipped > 0.001:
            warn(f"{setting} clips about {clipped:.1%} of a band: {span}. {cure}")
        if np.percentile(np.abs(stored), 99) < 2 and np.abs(stored - np.rint(stored)).max() > 1e-3:
            raise FusionError(f"{setting} would round nearly everything to 0 or 1: {span}. {cure}")
