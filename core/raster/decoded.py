"""Keeping the decoded pieces of compressed files, because a job passes over them up to four times."""

from __future__ import annotations

import shutil
import tempfile
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import IO, Any, NamedTuple

import numpy as np

from ..imaging.arrays import Array
from ..imaging.image import Chunk

_IN_MEMORY = 64 << 20  # bytes, for one job
_ON_DISK = 1 << 30  # bytes, for one job; the pieces that the fit reads come first
_SHARE_OF_FREE_DISK = 0.1  # the result may need the same disk


class _OnDisk(NamedTuple):
    offset: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]


class DecodedCache:
    """In memory for files that fit there. Otherwise in a temporary file without a name, if that has room."""

    def __init__(self) -> None:
        self._memory_left = _IN_MEMORY
        self._in_memory: dict[Hashable, Chunk] = {}
        self._on_disk: dict[Hashable, tuple[_OnDisk, _OnDisk | None]] = {}
        self._decoding: dict[Hashable, threading.Lock] = {}
        self._disk: IO[bytes] | None = None
        self._disk_left = _ON_DISK
        self._disk_turn = threading.Lock()

    def reserve(self, size: int) -> bool:
        """Set aside memory for a file of `size` bytes, if that much is left."""
        fits = size <= self._memory_left
        self._memory_left -= size if fits else 0
        return fits

    def __contains__(self, key: Hashable) -> bool:
        return key in self._in_memory or key in self._on_disk

    def get(self, key: Hashable, decode: Callable[[], Chunk], *, in_memory: bool) -> Chunk:
        """One thread decodes a piece, and the others that need it wait."""
        with self._decoding.setdefault(key, threading.Lock()):
            if key not in self:
                chunk = decode()
                if in_memory:
                    self._in_memory[key] = chunk
                else:
                    self._save(key, chunk)
                return chunk
        if key in self._in_memory:
            return self._in_memory[key]
        values, valid = self._on_disk[key]
        return Chunk(self._read(values), self._read(valid) if valid else None)

    def close(self) -> None:
        self._in_memory.clear()
        self._on_disk.clear()
        if self._disk:
            self._disk.close()

    def _save(self, key: Hashable, chunk: Chunk) -> None:
        """A piece that cannot be saved is decoded again when it is needed."""
        with self._disk_turn, suppress(OSError):
            if self._disk is None:
                free = shutil.disk_usage(tempfile.gettempdir()).free
                self._disk_left = min(_ON_DISK, round(free * _SHARE_OF_FREE_DISK))
                self._disk = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (lives until `close`)
            self._disk_left -= sum(array.nbytes for array in chunk if array is not None)
            if self._disk_left >= 0:
                disk = self._disk
                valid = None if chunk.valid is None else _write(disk, chunk.valid)
                self._on_disk[key] = (_write(disk, chunk.values), valid)

    def _read(self, place: _OnDisk) -> Array:
        array = np.empty(place.shape, place.dtype)
        with self._disk_turn:
            disk: Any = self._disk
            disk.seek(place.offset)
            if disk.readinto(array.reshape(-1).view(np.uint8)) != array.nbytes:
                raise OSError("a temporary file was cut short")
        return array


def _write(disk: IO[bytes], array: Array) -> _OnDisk:
    offset = disk.seek(0, 2)
    if disk.write(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data) != array.nbytes:
        raise OSError("the disk is full")
    return _OnDisk(offset, array.shape, array.dtype)
