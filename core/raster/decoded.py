"""A cache of the decoded pieces of compressed files, because a job passes over them up to four times."""

from __future__ import annotations

import math
import shutil
import tempfile
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..imaging.arrays import Array, BufferPool
from ..imaging.image import Chunk

_IN_MEMORY = 24 << 20  # bytes, for one job
_ON_DISK = 2 << 30  # bytes, for one job
_FOR_THE_FIT = 256 << 20  # bytes: up to here small blocks are saved too, since the fit comes back to the same places
_SHARE_OF_FREE_DISK = 0.2  # the result may need the same disk


class _OnDisk(NamedTuple):
    offset: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    @property
    def end(self) -> int:
        return self.offset + math.prod(self.shape) * self.dtype.itemsize


class DecodedCache:
    """In memory for small files. Otherwise in a temporary file without a name, where the newest replace the oldest."""

    def __init__(self) -> None:
        self._memory_left = _IN_MEMORY
        self._in_memory: dict[Hashable, Chunk] = {}
        self._on_disk: dict[Hashable, list[_OnDisk]] = {}  # the values, and the mask if there is one
        self._decoding: dict[Hashable, threading.Lock] = {}
        self._disk: Any = None
        self._next_offset = self._saved = 0
        self._disk_turn = threading.Lock()

    @cached_property
    def disk_room(self) -> int:
        """In bytes; 0 if there is no temporary folder."""
        with suppress(OSError):
            return min(round(shutil.disk_usage(tempfile.gettempdir()).free * _SHARE_OF_FREE_DISK), _ON_DISK)
        return 0

    @property
    def takes_small_blocks(self) -> bool:
        return self._saved < min(_FOR_THE_FIT, self.disk_room)

    def reserve(self, size: int) -> bool:
        """Set aside memory for a file of `size` bytes, if that much is left."""
        fits = size <= self._memory_left
        self._memory_left -= size if fits else 0
        return fits

    def __contains__(self, key: Hashable) -> bool:
        return key in self._in_memory or key in self._on_disk

    def is_decoding(self, key: Hashable) -> bool:
        return key not in self and key in self._decoding and self._decoding[key].locked()

    def get(
        self, key: Hashable, decode: Callable[[], Chunk], rows: slice, pool: BufferPool | None, *, in_memory: bool
    ) -> Chunk:
        """These rows of a piece. One thread decodes it, and the others that need it wait."""
        with self._decoding.setdefault(key, threading.Lock()):
            if key in self._in_memory:
                return self._in_memory[key].part(np.s_[..., rows, :])
            if stored := self._load(key, rows, pool):
                return stored
            chunk = decode()
            if in_memory:
                self._in_memory[key] = chunk
                return chunk.part(np.s_[..., rows, :])
            self._save(key, chunk)
            if rows.stop - rows.start == chunk.values.shape[1]:
                return chunk
            values, valid = chunk.part(np.s_[..., rows, :])
            return Chunk(values.copy(), None if valid is None else valid.copy())  # so that the rest is freed

    def close(self) -> None:
        self._in_memory.clear()
        self._on_disk.clear()
        if self._disk:
            with suppress(OSError):  # a write that failed is tried again here
                self._disk.close()

    def _save(self, key: Hashable, chunk: Chunk) -> None:
        """A piece that cannot be saved is decoded again when it is needed."""
        arrays = [np.ascontiguousarray(array) for array in chunk if array is not None]
        size = sum(array.nbytes for array in arrays)
        if size > self.disk_room:
            return
        with self._disk_turn, suppress(OSError):
            self._disk = self._disk or tempfile.TemporaryFile()  # noqa: SIM115 (lives until `close`)
            start = self._next_offset if self._next_offset + size <= self.disk_room else 0
            self._next_offset, self._saved = start + size, self._saved + size
            for other, parts in list(self._on_disk.items()):
                if parts[0].offset < start + size and start < parts[-1].end:
                    del self._on_disk[other]
            self._disk.seek(start)
            parts = []
            for array in arrays:
                parts.append(_OnDisk(self._disk.tell(), array.shape, array.dtype))
                self._disk.write(_bytes(array))
            self._disk.flush()
            self._on_disk[key] = parts

    def _load(self, key: Hashable, rows: slice, pool: BufferPool | None) -> Chunk | None:
        with self._disk_turn, suppress(OSError):
            if parts := self._on_disk.get(key):
                return Chunk(self._read(parts[0], rows, pool), self._read(parts[1], rows, None) if parts[1:] else None)
        return None

    def _read(self, place: _OnDisk, rows: slice, pool: BufferPool | None) -> Array:
        *bands, height, width = place.shape
        shape, row_size = (*bands, rows.stop - rows.start, width), width * place.dtype.itemsize
        size = math.prod(shape) * place.dtype.itemsize
        array = (pool.take(size) if pool else np.empty(size, np.uint8)).view(place.dtype).reshape(shape)
        for band, plane in enumerate(array.reshape(-1, *shape[-2:])):
            self._disk.seek(place.offset + (band * height + rows.start) * row_size)
            if self._disk.readinto(_bytes(plane)) != plane.nbytes:
                raise OSError("a temporary file was cut short")
        return array


def _bytes(array: Array) -> memoryview:
    return array.reshape(-1).view(np.uint8).data
