"""Array types, and the few element-wise steps whose usual numpy form is slow."""

from __future__ import annotations

import math
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import numpy as np

from . import blas

Array = np.ndarray  # of any type: stored pixels, indices, counts
Floats = np.ndarray  # images are float32, (rows, columns) or (bands, rows, columns); statistics are float64
Mask = np.ndarray  # true where valid; a function that returns None for it means "all valid"

_CACHE_LINE = 64
_STRIP_BYTES = 1 << 20  # with less, threads wait for the interpreter lock between the many short calls
_SHORT_BUFFER = 256
_PIECE = 256  # pixels: divides a whole tile, and is within `blas.LONGEST_ROW`
_FEW_PRODUCTS = 1 << 25  # multiplications


def aligned_empty(shape: tuple[int, ...]) -> Floats:
    """A new float32 array that starts on a cache line, which BLAS fills faster."""
    size = math.prod(shape)
    spare = np.empty(size + _CACHE_LINE // 4, np.float32)
    skip = -spare.__array_interface__["data"][0] % _CACHE_LINE // 4
    return spare[skip : skip + size].reshape(shape)


class BufferPool:
    """Buffers for long-lived arrays of up to `size` bytes. A buffer is used again once no view of its array is left.

    Allocated and freed among the tiles' arrays, they would fragment the heap, and a long run's memory would grow.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._free: list[Floats] = []

    def take(self, size: int) -> Floats:
        """`size` bytes, of any value."""
        try:
            place = self._free.pop()
        except IndexError:
            place = np.empty(self._size, np.uint8)
        taken = np.frombuffer(place.data, np.uint8, size)  # by way of a buffer, so that its views refer to it
        weakref.finalize(taken, self._free.append, place)
        return taken


def per_band(values: Any) -> Floats:
    """One number per band, shaped to broadcast over a (bands, rows, columns) image."""
    return np.asarray(values, np.float32).reshape(-1, 1, 1)


def mix(weights: Floats, bands: Floats) -> Floats:
    """The weighted sum of `bands`; for a matrix of weights, one such sum per row.

    A matrix multiplies image rows one by one, which keeps each product too small for BLAS to start threads of its own.
    """
    weights = np.asarray(weights, bands.dtype)
    if weights.ndim == 1:
        in_pieces = bands.dtype == np.float32 and bands.flags.c_contiguous and bands[0].size % _PIECE == 0
        if blas.FAVOURS_ROWS and in_pieces and 1 < len(bands) <= blas.MOST_ROWS:
            return (weights @ bands.reshape(len(bands), -1, _PIECE).swapaxes(0, 1)).reshape(bands.shape[1:])
        return np.einsum("i,ijk", weights, bands)
    mixed = np.empty((len(weights), *bands.shape[1:]), bands.dtype)
    np.matmul(weights, bands.transpose(1, 0, 2), out=mixed.transpose(1, 0, 2))
    return mixed


def dot(first: Floats, second: Floats) -> Any:
    """`first @ second` for a fit. BLAS would wake threads for it that then spin, and slow the engine's for a while."""
    if first.size * second.size // max(len(second), 1) > _FEW_PRODUCTS:
        return first @ second
    return np.einsum(first, [0, 1][-first.ndim :], second, [1, 2][: second.ndim])


def add_scaled(bands: Floats, gains: Floats, detail: Floats) -> Floats:
    """`bands + gains * detail`, in place, with one gain per band or one for all."""
    scaled, last = detail, 1.0
    for band, gain in zip(bands, cycle(np.ravel(gains).tolist())):
        if gain != last:
            scaled, last = detail * gain, gain
        band += scaled
    return bands


def clip(values: Floats, low: float | None = None, high: float | None = None) -> Floats:
    """`np.clip` in place, ten times faster: it tests the range first, and numpy 1 compares rows faster than scalars."""
    if low is not None and not values.min() >= low:  # a NaN at an invalid pixel must not hide the others
        np.maximum(values, np.full(values.shape[-1], low, values.dtype), out=values)
    if high is not None and not values.max() <= high:
        np.minimum(values, np.full(values.shape[-1], high, values.dtype), out=values)
    return values


def trim(values: Floats, margin: int) -> Floats:
    """A view of an image without `margin` pixels on every side."""
    return values[..., margin : values.shape[-2] - margin, margin : values.shape[-1] - margin]


@contextmanager
def views_in_place() -> Iterator[None]:
    """On this thread, avoid the copy that numpy makes of a view whose rows are shorter than its buffer. Slows `min`."""
    before = np.setbufsize(_SHORT_BUFFER)
    try:
        yield
    finally:
        np.setbufsize(before)


def strips(image: Floats) -> list[slice]:
    """Runs of rows small enough for a long formula's intermediate arrays to stay in the processor's cache."""
    rows = max(_STRIP_BYTES // (image.shape[-1] * image.itemsize), 1)
    return [slice(first, first + rows) for first in range(0, image.shape[-2], rows)]


def eroded(valid: Mask, margin: int) -> Mask:
    """Where all pixels within `margin` are valid. The result is smaller by `margin` on every side."""
    for _ in range(2 * margin):
        valid = valid[1:, 1:] & valid[1:, :-1] & valid[:-1, 1:] & valid[:-1, :-1]
    return valid


def both(first: Mask | None, second: Mask | None) -> Mask | None:
    """Where both masks are valid."""
    if first is None or second is None:
        return second if first is None else first
    return first & second
