"""Checks on a finished file, because GDAL does not report every write that fails."""

from __future__ import annotations

import os
import threading
from typing import Any

import numpy as np
from osgeo import gdal

from ..imaging.arrays import Array, Mask
from ..imaging.grid import Window
from .calls import closing, configured, gdal_type
from .layout import Layout
from .sources import open_bands

_PATCH = 32  # pixels a side
_SEARCH_STEP = 8  # pixels
_MOSTLY_BLANK = 0.1  # lossy compression may blank a band of which a smaller share has values


class WrittenSample:
    """Small patches of the stored values, kept as they are written and compared with the finished file.

    They come from the first tile, the last one, and in each half of the raster the one whose patch has the most values
    that are neither zero nor nodata: a file that was never filled reads as one of those two.
    """

    def __init__(self, layout: Layout) -> None:
        self._shape, self._nodata = layout.georeference.shape, layout.encoding.nodata
        self._patches: dict[str, tuple[tuple[int, ...], Window, Array]] = {}
        self._lock = threading.Lock()

    def add(self, window: Window, stored: Array) -> None:
        """Offer a tile. Any thread may call this."""
        top, left = self._corner(stored)
        patch = stored[:, top : top + _PATCH, left : left + _PATCH].copy()
        top, left = window.top + top, window.left + left
        place = Window(top, left, top + patch.shape[1], left + patch.shape[2])
        half = "upper" if 2 * top < self._shape[0] else "lower"
        ranks = {"first": (-top, -left), "last": (top, left), half: (np.count_nonzero(self._filled(patch)), top, left)}
        with self._lock:
            for key, rank in ranks.items():
                if key not in self._patches or rank > self._patches[key][0]:
                    self._patches[key] = (rank, place, patch)

    def matches(self, path: str, *, exact: bool) -> bool:
        """Whether the file gives the patches back. Unless `exact`, no band that had values may be blank."""
        patches = sorted({place: patch for _, place, patch in self._patches.values()}.items())
        with open_bands(path) as bands:
            count, dtype = len(patches[0][1]), patches[0][1].dtype
            if len(bands) < count:
                return False
            if (bands[0].YSize, bands[0].XSize) != self._shape:
                return not exact  # an option such as TILING_SCHEME has reprojected it
            found = np.hstack([[_read(band, place, dtype) for band in bands[:count]] for place, _ in patches])
        written = np.hstack([patch.reshape(count, -1) for _, patch in patches])
        if exact:
            return np.array_equal(found, written, equal_nan=True)
        return bool((self._filled(found).any(1) | (self._filled(written).mean(1) < _MOSTLY_BLANK)).all())

    def _corner(self, stored: Array) -> tuple[int, int]:
        """Where a tile's patch starts: near its middle, or at a filled pixel if the middle is blank."""
        top, left = (max((side - _PATCH) // 2, 0) for side in stored.shape[1:])
        if not self._filled(stored[:, top, left]).any():
            filled = np.argwhere(self._filled(stored[:, ::_SEARCH_STEP, ::_SEARCH_STEP]).any(0))
            if len(filled):
                top, left = (filled[len(filled) // 2] * _SEARCH_STEP).tolist()
        return top, left

    def _filled(self, values: Array) -> Mask:
        return (values != 0) & (values != (self._nodata or 0)) & ~np.isnan(values)


def _read(band: Any, window: Window, dtype: np.dtype[Any]) -> Array:
    height, width = window.shape
    return np.frombuffer(band.ReadRaster(window.left, window.top, width, height, buf_type=gdal_type(dtype)), dtype)


def check_room_was_left(path: str) -> None:
    """Raises OSError if the file cannot grow by a byte, in which case its last writes may have been dropped."""
    with open(path, "r+b", buffering=0) as stream:
        length = stream.seek(0, os.SEEK_END)
        stream.write(b"\0")
        stream.truncate(length)


def check_tiff_is_whole(path: str) -> None:
    """Raises RuntimeError, as GDAL does, if a block of the image or its overviews lies past the end of the file."""
    with configured(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"), closing(gdal.Open(path)) as dataset:
        bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
        bands += [band.GetOverview(level) for band in bands for level in range(band.GetOverviewCount())]
        if max(map(_end_of_blocks, bands)) > os.path.getsize(path):
            raise RuntimeError("its end is missing")


def _end_of_blocks(band: Any) -> int:
    width, height = band.GetBlockSize()
    return max(
        sum(int(band.GetMetadataItem(f"BLOCK_{key}_{column}_{row}", "TIFF") or 0) for key in ("OFFSET", "SIZE"))
        for row in range(-(-band.YSize // height))
        for column in range(-(-band.XSize // width))
    )
