"""Two ways to fill a tiled, band-interleaved GeoTIFF from many threads, in little memory."""

from __future__ import annotations

import errno
import os
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from osgeo import gdal

from ..imaging.arrays import Floats
from ..imaging.grid import Window
from ..runtime.destination import Destination
from .calls import checked, close, closing, configured, discard, gdal_type
from .layout import Layout

FULL_DISK = "Check CREATION_OPTIONS, and that the disk has space."
NATIVE_BYTE_ORDER = {"GDAL_TIFF_ENDIANNESS": "NATIVE"}  # GDAL 3.13 compresses wrong values in the other order
_CLASSIC_LIMIT = 3_000_000_000  # bytes; the rest of 4 GB is for overviews


def needs_bigtiff(layout: Layout, block: int) -> bool:
    height, width = layout.georeference.shape
    return layout.size * (1 + block / height) * (1 + block / width) > _CLASSIC_LIMIT


def create_tiff(destination: Destination, layout: Layout, block: int, options: Mapping[str, str]) -> StreamedTiff:
    """The fastest writer that can make this file, at `destination.temporary`."""
    if "COMPRESS" in options:
        with configured(**NATIVE_BYTE_ORDER):
            return StreamedTiff(destination, layout, block, options)
    with suppress(_UnexpectedLayout):
        return PlainTiff(destination, layout, block, options)
    return StreamedTiff(destination, layout, block, options)


class _UnexpectedLayout(Exception):
    """GDAL's configuration or version gave a file whose blocks cannot be written directly."""


class StreamedTiff:
    """Writes through GDAL, which may compress. Each block goes to disk as soon as it is written."""

    def __init__(self, destination: Destination, layout: Layout, block: int, options: Mapping[str, str]) -> None:
        self._destination, self._layout, self._block = destination, layout, block
        self._lock = threading.Lock()
        settings = {"TILED": "YES", "INTERLEAVE": "BAND", "BLOCKXSIZE": block, "BLOCKYSIZE": block}
        settings["PHOTOMETRIC"] = "RGB" if layout.is_picture else "MINISBLACK"
        settings |= {"BIGTIFF": "YES" if needs_bigtiff(layout, block) else "NO", **options}
        height, width = layout.georeference.shape
        self._dataset: Any = None
        try:
            with self._checked():
                self._dataset = gdal.GetDriverByName("GTiff").Create(
                    destination.temporary,
                    width,
                    height,
                    len(layout.names),
                    gdal_type(layout.encoding.dtype),
                    [f"{key}={value}" for key, value in settings.items()],
                )
            with self._checked():
                self._begin()
        except BaseException:
            self.abandon()
            raise

    def write(self, window: Window, stored: Floats) -> None:
        """`window` must be made of whole blocks."""
        with self._lock, self._checked():
            for number, values in enumerate(stored, 1):
                band = self._dataset.GetRasterBand(number)
                band.WriteRaster(window.left, window.top, *window.shape[::-1], values.tobytes())
                band.FlushCache()

    def finish(self) -> None:
        dataset, self._dataset = self._dataset, None
        with self._checked():
            close(dataset)

    def abandon(self) -> None:
        dataset, self._dataset = self._dataset, None
        discard(dataset)

    def _begin(self) -> None:
        self._layout.stamp(self._dataset)

    def _checked(self) -> Any:
        return checked(f"Cannot write '{self._destination.path}'", FULL_DISK, closes=True)


class PlainTiff(StreamedTiff):
    """Uncompressed. GDAL creates the empty file, and blocks are written at their offsets, which saves two copies."""

    _stream: Any = None

    def _begin(self) -> None:
        super().finish()  # with no nodata value set yet, GDAL allocates each block without writing it
        path, size = self._destination.temporary, self._block
        with configured(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"), closing(gdal.Open(path)) as dataset:
            bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
            rows, columns = (-(-side // size) for side in self._layout.georeference.shape)
            self._offsets = np.empty((rows, columns, len(bands)), np.int64)
            for row, column in np.ndindex(rows, columns):
                name = f"BLOCK_OFFSET_{column}_{row}"
                self._offsets[row, column] = [int(band.GetMetadataItem(name, "TIFF") or 0) for band in bands]
            usable = self._has_plain_blocks(dataset)
        if not usable:
            raise _UnexpectedLayout
        with self._destination.writing():
            _reserve(path)
            self._stream = open(path, "r+b", buffering=0)  # noqa: SIM115 (closed by finish or abandon)

    def _has_plain_blocks(self, dataset: Any) -> bool:
        """Whether every block has its own offset, and holds one band, uncompressed, in this machine's byte order."""
        path, band, dtype = self._destination.temporary, dataset.GetRasterBand(1), self._layout.encoding.dtype
        with self._destination.writing(), open(path, "rb") as stream:
            byte_order = {b"II": "little", b"MM": "big"}.get(stream.read(2))
            length = stream.seek(0, os.SEEK_END)
        block_bytes, starts = self._block**2 * dtype.itemsize, np.sort(self._offsets, axis=None)
        return bool(
            byte_order == sys.byteorder
            and band.GetBlockSize() == [self._block] * 2
            and band.DataType == gdal_type(dtype)
            and dataset.GetMetadataItem("INTERLEAVE", "IMAGE_STRUCTURE") == "BAND"
            and not dataset.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE")
            and starts[0] > 0
            and np.diff(starts, append=length).min() >= block_bytes
        )

    def write(self, window: Window, stored: Floats) -> None:
        size = self._block
        for place in window.split(size, size):
            blocks = stored[place.within(window)]
            if place.shape != (size, size):
                blocks = np.pad(blocks, [(0, 0), *((0, size - side) for side in place.shape)])
            with self._destination.writing():
                for offset, block in zip(self._offsets[place.top // size, place.left // size].tolist(), blocks):
                    data, done = np.ascontiguousarray(block).data.cast("B"), 0
                    while done < len(data):
                        done += self._write_at(offset + done, data[done:])

    def _write_at(self, offset: int, data: memoryview) -> int:
        if hasattr(os, "pwrite"):
            return os.pwrite(self._stream.fileno(), data, offset)
        with self._lock:
            self._stream.seek(offset)
            return self._stream.write(data)

    def finish(self) -> None:
        with self._destination.writing():
            self._stream.close()
        with self._checked():
            self._dataset = gdal.Open(self._destination.temporary, gdal.GA_Update)
            self._layout.stamp(self._dataset)
        super().finish()

    def abandon(self) -> None:
        if self._stream:
            with suppress(OSError):
                self._stream.close()
        super().abandon()


def _reserve(path: str) -> None:
    """Reserve the file's space now: a full disk is found before the work, and writing is faster."""
    if hasattr(os, "posix_fallocate"):
        try:
            with open(path, "r+b") as stream:
                os.posix_fallocate(stream.fileno(), 0, os.path.getsize(path))
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
