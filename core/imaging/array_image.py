"""A caller's numpy array as an image."""

from __future__ import annotations

import numpy as np

from ..runtime.errors import FusionError
from .arrays import Array, Floats, Mask
from .grid import Window
from .image import Image

_LARGEST_VALUE = 1e30  # no measurement is this large; such values are fill, such as -3.4e38


class ArrayImage(Image):
    """`array` is (bands, rows, columns), and is never changed. NaN, infinite and masked values are nodata."""

    def __init__(self, array: Array) -> None:
        self._values = np.ma.getdata(array)
        self.count, self.shape = len(array), array.shape[1:]
        valid = np.stack([_valid(band) for band in array])
        self.empty_bands = [i for i, band in enumerate(valid) if not band.any()]
        self._valid = None if valid.all() else valid.all(0)

    def paste(self, window: Window, out: Floats) -> None:
        values, valid = self._values[window.within(self.bounds)], self.mask(window)
        out[...] = values if valid is None else np.where(valid, values, 0)

    def mask(self, window: Window) -> Mask | None:
        if self._valid is None or (valid := self._valid[window.within(self.bounds)]).all():
            return None
        return valid.copy()


def _valid(band: Array) -> Mask:
    valid, values = ~np.ma.getmaskarray(band), np.ma.getdata(band)
    if values.dtype.kind == "f":
        valid &= np.abs(values) <= min(_LARGEST_VALUE, float(np.finfo(values.dtype).max))
    return valid


def as_bands(given: object, name: str, *, single: bool = False) -> Array:
    """`given` as a (bands, rows, columns) array of numbers, with its mask. A `single` band may be (rows, columns)."""
    expected = "(rows, columns)" if single else "(bands, rows, columns)"
    try:
        array = np.ma.stack(given) if isinstance(given, (list, tuple)) else np.ma.asarray(given)
    except (TypeError, ValueError):
        raise FusionError(f"'{name}' must be an array of shape {expected}, but its parts differ in shape.") from None
    if array.dtype.kind not in "uif":
        kind = "a path" if isinstance(given, str) or hasattr(given, "__fspath__") else f"values of type {array.dtype}"
        raise FusionError(f"'{name}' must be an array of real numbers, of shape {expected}, not {kind}.")
    if single and array.ndim == 2:
        array = array[None]
    elif array.ndim != 3 or (single and len(array) != 1):
        cure = f" For one band, pass {name}[None]." if array.ndim == 2 else ""
        raise FusionError(f"'{name}' must have the shape {expected}, not {array.shape}.{cure}")
    if not array.size:
        raise FusionError(f"'{name}' is empty: its shape is {array.shape}, and must be {expected}.")
    return array
