"""Separable filtering and resampling as banded matrix products: the primitive that makes PanFuse fast.

A filter along one axis is a matrix with a narrow band. Cut into small dense blocks, it runs in BLAS several times
faster than a convolution, and each product is too small for BLAS to start threads that would compete with the engine's.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from . import blas
from .arrays import Floats, aligned_empty
from .kernels import Kernel, Separable

_BLOCK = 16  # outputs in a block
_CACHED_ROWS = 320  # a block of columns from more rows than this no longer stays in the processor's cache
_CACHED = 512  # sets of weights; with a ratio that is not whole, each tile of a row has its own
_BYTES = 4  # of a float32


class Samples(NamedTuple):
    """Along one axis: `length` outputs, `step` apart, the first at `start`. Source pixel `i` is at `i`."""

    kernel: Kernel
    start: float
    step: float
    length: int


class _Run(NamedTuple):
    """Blocks of one size whose inputs start an equal `stride` apart, so that one call multiplies them all."""

    output: int
    source: int
    stride: int
    weights: Floats  # (blocks, outputs, inputs), or (blocks, inputs, outputs) for the pass across


class _View(NamedTuple):
    """Of a contiguous array, in bytes."""

    shape: tuple[int, ...]
    offset: int
    strides: tuple[int, ...]


class _Pass(NamedTuple):
    """A filter along one axis of an image of one shape. It is worked out once, so that a tile runs little Python."""

    shape: tuple[int, ...]  # of the result
    across: bool
    products: list[tuple[Floats, _View, _View]]  # the weights, the source and the target of each call


def resample(image: Floats, rows: Samples, columns: Samples) -> Floats:
    """A new float32 image of weighted means. `image` must hold every pixel that has weight."""
    return _run(image, _passes(image.shape, rows, columns, blas.FAVOURS_ROWS))


def convolve(image: Floats, kernel: Kernel | Separable) -> Floats:
    """Filter on the image's own grid. The result is smaller by the kernel's radius on every side."""
    return _run(image, _convolution(image.shape, kernel, blas.FAVOURS_ROWS))


def _run(image: Floats, passes: Sequence[_Pass]) -> Floats:
    image = np.ascontiguousarray(image, np.float32)
    for shape, across, products in passes:
        result = aligned_empty(shape)
        for weights, source, target in products:
            pixels: Floats = np.ndarray(source.shape, np.float32, image, source.offset, source.strides)
            out: Floats = np.ndarray(target.shape, np.float32, result, target.offset, target.strides)
            np.matmul(*((pixels, weights) if across else (weights, pixels)), out=out)
        image = result
    return image


@lru_cache(maxsize=_CACHED)
def _convolution(shape: tuple[int, ...], kernel: Kernel | Separable, by_rows: bool) -> Sequence[_Pass]:
    reach = math.floor(kernel.radius)
    kernels = kernel if isinstance(kernel, Separable) else (kernel, kernel)
    return _passes(shape, *(Samples(k, reach, 1, size - 2 * reach) for k, size in zip(kernels, shape[-2:])), by_rows)


@lru_cache(maxsize=_CACHED)
def _passes(shape: tuple[int, ...], rows: Samples, columns: Samples, by_rows: bool) -> Sequence[_Pass]:
    """The slower pass, across, goes where the image is smaller. `by_rows` is `blas.FAVOURS_ROWS`."""
    # Tiles of one phase share their weights, in spite of rounding errors.
    rows, columns = (samples._replace(start=round(samples.start, 9)) for samples in (rows, columns))
    if rows.step < 1:
        first = _across(shape, columns, by_rows)
        return first, _down(first.shape, rows, by_rows)
    first = _down(shape, rows, by_rows)
    return first, _across(first.shape, columns, by_rows)


def _across(shape: tuple[int, ...], samples: Samples, by_rows: bool) -> _Pass:
    """Each product is (rows, inputs) by (inputs, outputs), for a block of columns in a piece of a band."""
    *bands, height, width = shape
    block = _BLOCK // 2 if by_rows and samples.step >= 1 else _BLOCK  # a vector of AVX2 has half as many values
    products = []
    for run in _block_runs(samples, width, block, True):
        blocks, inputs, outputs = run.weights.shape
        pieces, step, rows = _pieces(height, min(_CACHED_ROWS, blas.SINGLE_THREADED // (inputs * outputs)))
        source, target = (
            _view(first, (math.prod(bands), height * row), (pieces, step * row), (blocks, stride), (rows, row), (n, 1))
            for first, stride, n, row in (
                (run.source, run.stride, inputs, width),
                (run.output, outputs, outputs, samples.length),
            )
        )
        products.append((run.weights, source, target))
    return _Pass((*bands, height, samples.length), True, products)


def _down(shape: tuple[int, ...], samples: Samples, by_rows: bool) -> _Pass:
    """Each product is (outputs, inputs) by (inputs, columns), for a block of rows in a piece of a band.

    By rows, each output is a product of its own.
    """
    *bands, height, width = shape
    row_runs = _row_runs(samples, height) if by_rows and width >= blas.SHORTEST_ROW else []
    products = []
    for run in row_runs or _block_runs(samples, height, _BLOCK if samples.step <= 1 else _BLOCK // 2, False):
        blocks, outputs, inputs = run.weights.shape
        longest = blas.LONGEST_ROW if row_runs else blas.SINGLE_THREADED // (inputs * outputs)
        pieces, step, columns = _pieces(width, longest)
        source_axes = [(math.prod(bands), height * width), (blocks, run.stride * width), (pieces, step)]
        target_axes = [(math.prod(bands), samples.length * width), (blocks, outputs * width), (pieces, step)]
        if row_runs:
            weights = run.weights[:, None, :, None]
            source_axes += [(1, 0), (inputs, width), (columns, 1)]
            target_axes += [(outputs, width), (1, width), (columns, 1)]
        else:
            weights = run.weights[:, None]
            source_axes += [(inputs, width), (columns, 1)]
            target_axes += [(outputs, width), (columns, 1)]
        products.append((weights, _view(run.source * width, *source_axes), _view(run.output * width, *target_axes)))
    return _Pass((*bands, samples.length, width), False, products)


def _pieces(size: int, longest: int) -> tuple[int, int, int]:
    """How many equal pieces cover `size`, how far apart they start, and their length. They overlap by a remainder."""
    longest = max(longest, 1)
    count = next(n for n in itertools.count(max(-(-size // longest), 1)) if sum(divmod(size, n)) <= longest)
    step, remainder = divmod(size, count)
    return count, step, step + remainder


def _view(first: int, *axes: tuple[int, int]) -> _View:
    """From the index of the first value, and for each axis its length and its stride in values."""
    return _View(tuple(length for length, _ in axes), first * _BYTES, tuple(stride * _BYTES for _, stride in axes))


@lru_cache(maxsize=_CACHED)
def _block_runs(samples: Samples, size: int, block: int, across: bool) -> list[_Run]:
    runs = _runs(*_stencil(samples, size), np.arange(0, samples.length, block), size)
    return [run._replace(weights=run.weights.swapaxes(1, 2).copy()) for run in runs] if across else runs


@lru_cache(maxsize=_CACHED)
def _row_runs(samples: Samples, size: int) -> list[_Run]:
    """Each block is the outputs that read the same rows. Empty if those are too many, or the pattern too uneven."""
    taps, weights = _stencil(samples, size)
    runs = _runs(taps, weights, np.flatnonzero(np.diff(taps[:, 0], prepend=-1)), size)
    return runs if runs[0].weights.shape[-1] <= blas.MOST_ROWS and len(runs) <= 3 + samples.length // 32 else []


def _runs(taps: Floats, weights: Floats, firsts: Floats, size: int) -> list[_Run]:
    """A stencil as dense blocks that begin at the outputs `firsts`."""
    lengths = np.diff(firsts, append=len(taps))
    inputs = int((taps[firsts + lengths - 1, -1] - taps[firsts, 0]).max()) + 1
    sources = np.minimum(taps[firsts, 0], size - inputs)
    dense = np.zeros((len(taps), inputs), np.float32)
    places = np.arange(len(taps))[:, None], taps - sources.repeat(lengths)[:, None]
    np.add.at(dense, places, weights.astype(np.float32))

    steps = list(zip(lengths.tolist(), np.diff(sources, prepend=0).tolist()))
    runs, first = [], 0
    while first < len(steps):
        stop, length = first + 1, steps[first][0]
        stride = steps[stop][1] if stop < len(steps) else 0
        while stop < len(steps) and steps[stop] == (length, stride):
            stop += 1
        matrix = dense[firsts[first] :][: (stop - first) * length].reshape(-1, length, inputs)
        runs.append(_Run(int(firsts[first]), int(sources[first]), stride, matrix))
        first = stop
    return runs


def _stencil(samples: Samples, size: int) -> tuple[Floats, Floats]:
    """For each output, the source pixels that it reads and their weights, which sum to 1."""
    radius = samples.kernel.radius
    positions = (samples.start + samples.step * np.arange(samples.length))[:, None]
    taps = np.ceil(positions - radius - 1e-7).astype(int) + np.arange(math.floor(2 * radius) + 1)
    weights = samples.kernel(taps - positions)
    weights = weights / weights.sum(1, keepdims=True)
    weights[np.abs(weights) < 1e-12] = 0
    used = np.flatnonzero(weights.any(0))
    taps, weights = taps[:, used[0] : used[-1] + 1], weights[:, used[0] : used[-1] + 1]
    if np.abs(weights[(taps < 0) | (taps >= size)]).max(initial=0) > 1e-5:
        raise ValueError(f"{samples} reaches beyond its {size} source pixels: read a wider margin")
    return taps.clip(0, size - 1), weights
