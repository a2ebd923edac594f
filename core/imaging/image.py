"""Images read window by window, from any thread, whatever holds their pixels."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array, Floats, Mask, aligned_empty, both
from .fill import extend_valid
from .grid import Window

PANEL = 8192  # tiles are visited in panels this wide, so the pixels kept for the next row of tiles stay few
_MOST_CACHED = 256 << 20  # bytes, for one image


class Image(ABC):
    """`count` bands on one grid. A pixel is valid only where every band is."""

    shape: tuple[int, int]
    count: int
    striped = False  # whether reading part of a row costs as much as reading all of it

    @property
    def bounds(self) -> Window:
        return Window.of(self.shape)

    @abstractmethod
    def paste(self, window: Window, out: Floats) -> None:
        """Copy a window inside the image to `out`. Invalid pixels hold some finite value."""

    @abstractmethod
    def mask(self, window: Window) -> Mask | None:
        """The valid pixels of a window inside the image, or None if all are."""

    def validity(self, window: Window) -> Mask | None:
        """As `mask`, but (bands, rows, columns) where the bands differ."""
        return self.mask(window)

    def sparse(self, window: Window, step: int) -> Chunk:
        """About every `step`th pixel of a window inside the image, as float32, for display."""
        valid = self.mask(window)
        return Chunk(self.values(window)[:, ::step, ::step], None if valid is None else valid[::step, ::step])

    def values(self, window: Window) -> Floats:
        """A window inside the image as a new float32 array."""
        out = aligned_empty((self.count, *window.shape))
        self.paste(window, out)
        return out

    def valid(self, window: Window) -> Mask | None:
        """As `mask`, for any window: what lies outside the image is invalid."""
        inside = window & self.bounds
        if inside == window:
            return self.mask(window)
        valid = np.zeros(window.shape, bool)
        if inside.size:
            mask = self.mask(inside)
            valid[inside.within(window)] = True if mask is None else mask
        return valid

    def filled(self, window: Window, reach: int) -> Floats:
        """Any window, with valid values carried `reach` pixels into nodata and past the image's edge.

        Filters then need no mask and leave no rim. A pixel's value does not depend on the window.
        """
        height, width = self.shape
        inside = Window(
            min(max(window.top, 0), height - 1),
            min(max(window.left, 0), width - 1),
            max(min(window.bottom, height), 1),
            max(min(window.right, width), 1),
        )
        if reach and self.mask(inside) is not None:
            held = inside.grow(reach) & self.bounds
            values = self.values(held)
            extend_valid(values, self.mask(held), reach)
            values = values[inside.within(held)]
        else:
            values = self.values(inside)
        return values if inside == window else _replicate_edges(values, inside, window)


def _replicate_edges(values: Floats, held: Window, window: Window) -> Floats:
    outer = Window(*map(min, held[:2], window[:2]), *map(max, held[2:], window[2:]))
    top, left, bottom, right = held.relative_to(outer)
    out = aligned_empty((len(values), *outer.shape))
    out[:, top:bottom, left:right] = values
    out[:, top:bottom, :left] = values[:, :, :1]
    out[:, top:bottom, right:] = values[:, :, -1:]
    out[:, :top] = out[:, top : top + 1]
    out[:, bottom:] = out[:, bottom - 1 : bottom]
    return out[window.within(outer)]


class Chunk(NamedTuple):
    values: Array  # of any numeric type
    valid: Mask | None  # in a file's chunks, (bands, rows, columns) where the bands differ

    def part(self, index: Any) -> Chunk:
        """A view. `index` starts with an ellipsis for the bands."""
        return Chunk(self.values[index], None if self.valid is None else self.valid[index])


def simplest(valid: Mask | None) -> Mask | None:
    """None if all pixels are valid, and one mask if all bands have the same."""
    if valid is None or valid.all():
        return None
    return valid[0] if valid.ndim == 3 and (valid[1:] == valid[0]).all() else valid


def shared_mask(valid: Mask | None) -> Mask | None:
    """Where all bands are valid."""
    return valid.all(0) if valid is not None and valid.ndim == 3 else valid


def stack_masks(masks: Sequence[Mask | None], counts: Sequence[int] | None = None) -> Mask | None:
    """The masks of parts of `counts` bands (by default one each), in the `simplest` form for all their bands."""
    given = [mask for mask in masks if mask is not None]
    if not given:
        return None
    shapes = [(count, *given[0].shape[-2:]) for count in counts or [1] * len(masks)]
    return simplest(np.concatenate([np.broadcast_to(True if m is None else m, s) for m, s in zip(masks, shapes)]))


class ChunkedImage(Image):
    """An image that is slow to read. Each chunk is loaded once, by one thread, and kept while tiles may need it."""

    def __init__(self, shape: tuple[int, int], count: int, chunk: tuple[int, int] = (256, 256)) -> None:
        self.shape, self.count, self._chunk = shape, count, chunk
        self._cache: OrderedDict[Window, Chunk] = OrderedDict()
        self._loading: dict[Window, threading.Lock] = {}
        self._lock = threading.Lock()
        self._tallest = 0
        self.panel = PANEL  # how many of its own columns lie under a row of tiles

    @abstractmethod
    def load(self, window: Window) -> Chunk:
        """Produce one chunk."""

    def paste(self, window: Window, out: Floats) -> None:
        for place, chunk in self._chunks(window):
            part = place & window
            out[part.within(window)] = chunk.values[part.within(place)]

    def mask(self, window: Window) -> Mask | None:
        return shared_mask(self.validity(window))

    def validity(self, window: Window) -> Mask | None:
        masks = [(place, chunk.valid) for place, chunk in self._chunks(window) if chunk.valid is not None]
        if not masks:
            return None
        by_band = any(mask.ndim == 3 for _, mask in masks)
        valid = np.ones((self.count, *window.shape) if by_band else window.shape, bool)
        for place, mask in masks:
            part = place & window
            valid[part.within(window)] = mask[part.within(place)]
        return simplest(valid)

    def forget(self) -> None:
        with self._lock:
            self._cache.clear()

    def _chunks(self, window: Window) -> list[tuple[Window, Chunk]]:
        height, width = self._chunk
        self._tallest = max(self._tallest, window.shape[0])
        places = [
            Window(top, left, min(top + height, self.shape[0]), min(left + width, self.shape[1]))
            for top in range(window.top // height * height, window.bottom, height)
            for left in range(window.left // width * width, window.right, width)
        ]
        # Chunks that another thread is loading come last, so that threads share the work instead of queueing.
        ready = [(place, self._fetch(place)) for place in places if place not in self._loading]
        if len(ready) < len(places):
            done = {place for place, _ in ready}
            ready += [(place, self._fetch(place)) for place in places if place not in done]
        return ready

    def _fetch(self, place: Window) -> Chunk:
        with self._lock:
            if place in self._cache:
                self._cache.move_to_end(place)
                return self._cache[place]
            turn = self._loading.setdefault(place, threading.Lock())
        with turn:
            chunk = self._cache.get(place) or self.load(place)
            with self._lock:
                self._cache[place] = chunk
                self._loading.pop(place, None)
                while len(self._cache) > self._capacity(chunk.values.itemsize):
                    self._cache.popitem(last=False)
        return chunk

    def _capacity(self, itemsize: int) -> int:
        """Chunks to keep: those under one row of tiles, and one row more."""
        height, width = self._chunk
        down = -(-self._tallest // height) + 1
        across = -(-min(self.shape[1], self.panel) // width) + (width < self.shape[1])
        affordable = _MOST_CACHED // (height * width * self.count * itemsize)
        return max(min((down + self.striped) * across, affordable), down * min(across, 3))


class Stack(Image):
    """Images on one grid, band after band."""

    def __init__(self, parts: Sequence[Image]) -> None:
        self._parts = parts
        self.shape = parts[0].shape
        self.count = sum(part.count for part in parts)
        self.striped = any(part.striped for part in parts)

    def paste(self, window: Window, out: Floats) -> None:
        first = 0
        for part in self._parts:
            part.paste(window, out[first : first + part.count])
            first += part.count

    def mask(self, window: Window) -> Mask | None:
        return reduce(both, (part.mask(window) for part in self._parts))

    def validity(self, window: Window) -> Mask | None:
        return stack_masks([part.validity(window) for part in self._parts], [part.count for part in self._parts])

    def sparse(self, window: Window, step: int) -> Chunk:
        values, masks = zip(*(part.sparse(window, step) for part in self._parts))
        return Chunk(np.concatenate(values), reduce(both, masks))
