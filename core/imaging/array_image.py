"""A caller's numpy array as an image."""

from __future__ import annotations

import math

import numpy as np

from ..runtime.errors import FusionError
from .arrays import Array, BufferPool, both
from .fill_values import holds, measured
from .grid import Window
from .image import Chunk, stack_masks
from .stored import Stored, piece_pixels
from .stored_image import StoredImage


class ArrayImage(StoredImage):
    """`array` is (bands, rows, columns), and is never changed. NaN, infinite and masked values are nodata.

    `nodata` is the option NODATA: a further value that is nodata, "none", or None to look for fill as in a file.
    """

    def __init__(self, array: Array, nodata: float | str | None = "none") -> None:
        super().__init__(_ArrayPixels(array, nodata))


class _ArrayPixels(Stored):
    def __init__(self, array: Array, nodata: float | str | None) -> None:
        self._values, self._masked = np.ma.getdata(array), np.ma.getmask(array)
        self.count, self.shape, self.dtype = len(array), (array.shape[1], array.shape[2]), array.dtype
        self.piece = (math.isqrt(piece_pixels(self.count)),) * 2
        self._nodata = self.dtype.type(nodata) if isinstance(nodata, float) and holds(self.dtype, nodata) else None
        self._finds_fill = nodata is None
        self.is_marked = bool(self._masked.any())

    def read(self, window: Window, pool: BufferPool | None = None, step: int = 1) -> Chunk:
        place = np.s_[:, window.top : window.bottom : step, window.left : window.right : step]
        values = self._values[place]
        valid = stack_masks([measured(band, self._nodata, finds_fill=self._finds_fill) for band in values])
        return Chunk(values, both(valid, ~self._masked[place] if self.is_marked else None))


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
