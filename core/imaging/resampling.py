"""Separable filtering and resampling as banded matrix products: the primitive that makes PanFuse fast.

A filter along one axis is a matrix with a narrow band. Cut into small dense blocks, it runs in BLAS several times
faster than a convolution, and each product is too small for BLAS to start threads that would fight the engine's.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from . import blas
from .arrays import Floats, aligned_empty
from .kernels import Kernel, Separable

_BLOCK = 16  # outputs to a block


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


def resample(image: Floats, rows: Samples, columns: Samples) -> Floats:
    """A new float32 image of weighted means. `image` must hold every pixel that has weight."""
    image = np.ascontiguousarray(image, np.float32)
    if rows.step < 1:  # the slower pass, across, goes where the image is smaller
        return _along(_along(image, columns, across=True), rows, across=False)
    return _along(_along(image, rows, across=False), columns, across=True)


def convolve(image: Floats, kernel: Kernel | Separable) -> Floats:
    """Filter on the image's own grid. The result is smaller by the kernel's radius on every side."""
    reach = math.floor(kernel.radius)
    kernels = kernel if isinstance(kernel, Separable) else (kernel, kernel)
    return resample(image, *(Samples(k, reach, 1, size - 2 * reach) for k, size in zip(kernels, image.shape[-2:])))


def _along(image: Floats, samples: Samples, *, across: bool) -> Floats:
    *bands, height, width = image.shape
    result = aligned_empty((*bands, height, samples.length) if across else (*bands, samples.length, width))
    samples = samples._replace(start=round(samples.start, 9))  # tiles of one phase then share their weights
    if across:  # the rows of all bands as one image, for fewer products
        _multiply_across(
            _block_runs(samples, width, True), image.reshape(-1, width), result.reshape(-1, samples.length)
        )
    elif blas.FAVOURS_ROWS and width >= blas.SHORTEST_ROW and (runs := _row_runs(samples, height)):
        _sum_rows(runs, image, result)
    else:
        _multiply_down(_block_runs(samples, height, False), image, result)
    return result


def _multiply_across(runs: list[_Run], image: Floats, result: Floats) -> None:
    for run in runs:
        blocks, inputs, outputs = run.weights.shape
        source = _columns(image, run.source, run.stride, blocks, inputs)
        target = _columns(result, run.output, outputs, blocks, outputs)
        for part in _parts(len(image), outputs * inputs):
            np.matmul(source[:, part], run.weights, out=target[:, part])


def _multiply_down(runs: list[_Run], image: Floats, result: Floats) -> None:
    for run in runs:
        blocks, outputs, inputs = run.weights.shape
        source = _rows(image, run.source, run.stride, blocks, inputs)
        target = _rows(result, run.output, outputs, blocks, outputs)
        for part in _parts(image.shape[-1], outputs * inputs):
            np.matmul(run.weights[:, None], source[..., part], out=target[..., part])


def _sum_rows(runs: list[_Run], image: Floats, result: Floats) -> None:
    """As `_multiply_down`, with one product for each piece of each row of the result."""
    pieces = -(-image.shape[-1] // blas.LONGEST_ROW)
    for run in runs:
        blocks, outputs, inputs = run.weights.shape
        source = _rows(image, run.source, run.stride, blocks, inputs, pieces)
        target = _rows(result, run.output, outputs, blocks, outputs, pieces)
        np.matmul(run.weights[:, None, :, None], source[..., None, :, :], out=target[..., None, :])


def _parts(lines: int, cost: int) -> list[slice]:
    """Shares of `lines`, at `cost` multiplications each, that BLAS keeps on the calling thread."""
    share = -(-lines // math.ceil(lines * cost / blas.SINGLE_THREADED))
    return [slice(first, first + share) for first in range(0, lines, share)]


def _columns(image: Floats, start: int, stride: int, count: int, size: int) -> Floats:
    """A view (count, rows, size) of `count` stretches of `size` columns, `stride` apart."""
    down, along = image.strides
    return np.ndarray((count, len(image), size), np.float32, image.data, start * along, (stride * along, down, along))


def _rows(image: Floats, start: int, stride: int, count: int, size: int, pieces: int = 1) -> Floats:
    """A view (..., count, pieces, size, columns) of such stretches of rows. Pieces overlap by the odd columns."""
    *bands, _, width = image.shape
    *outer, down, along = image.strides
    step, odd = divmod(width, pieces)
    strides = (*outer, stride * down, step * along, down, along)
    return np.ndarray((*bands, count, pieces, size, step + odd), np.float32, image.data, start * down, strides)


@lru_cache(maxsize=512, typed=True)
def _block_runs(samples: Samples, size: int, across: bool) -> list[_Run]:
    block = _BLOCK if samples.step <= 1 or across else _BLOCK // 2
    runs = _runs(*_stencil(samples, size), np.arange(0, samples.length, block), size)
    return [run._replace(weights=run.weights.swapaxes(1, 2).copy()) for run in runs] if across else runs


@lru_cache(maxsize=512, typed=True)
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
