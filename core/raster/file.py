"""One raster file: what it says of itself, and its pixels from any thread."""

from __future__ import annotations

import math
import os
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal

from ..imaging.arrays import BufferPool, Floats
from ..imaging.grid import Window
from ..runtime.errors import FusionError
from .calls import checked, configured, discard, gdal_type, numpy_type, optional
from .georeference import Georeference
from .masks import bands_with_masks, is_alpha
from .sources import DAMAGED, storage_of

MOST_BANDS = 512
LONGEST_SIDE = 1_000_000
MOST_PIXELS = 10**11

_WEB_LAYER = re.compile(r"(^|&)(url|type)=", re.IGNORECASE)
_ARCHIVES = {r"\.zip": "/vsizip/", r"\.(tar|tgz|tar\.gz)": "/vsitar/"}
# On threads of its own, the JPEG 2000 driver turns a tile that it cannot decode into zeros.
_STRICT = {"GDAL_NUM_THREADS": "1", "GTIFF_IGNORE_READ_ERRORS": "NO"}
_FILLS_BUFFERS = "buf_obj" in gdal.Dataset.ReadRaster.__code__.co_varnames  # older bindings only make their own


class Band(NamedTuple):
    """A stored value means `value * scale + offset`."""

    number: int
    description: str
    dtype: np.dtype[Any]
    nodata: float | None = None
    scale: float = 1.0
    offset: float = 0.0
    unit: str = ""
    bits: int | None = None


def as_path(value: Any, what: str) -> str:
    """A name that GDAL may open. `what` says which input it is, for errors."""
    if not isinstance(value, (str, os.PathLike)) or not os.fspath(value) or "\0" in os.fsdecode(value):
        raise FusionError(f"{what} must be the path of a raster file, not {value!r}.")
    path = os.path.expanduser(os.fsdecode(value))
    if _WEB_LAYER.search(path) and not os.path.exists(path):
        raise FusionError(
            f"{what} is a web layer (WMS, XYZ), which holds pictures and not a sensor's bands. Use the product's files."
        )
    for ending, prefix in _ARCHIVES.items():
        if (archive := re.match(rf"(?is).*{ending}(?=$|[/\\])", path)) and os.path.isfile(archive[0]):
            return prefix + path
    return path


class RasterFile:
    """`bands` are the measurements; an alpha band or a mask shows only in `masks`."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.name = os.path.basename(path) or path
        self.stem = os.path.splitext(self.name)[0]
        self._idle: dict[int, list[Any]] = {}
        self._is_virtual = True
        with self._dataset() as dataset:
            self.shape = (dataset.RasterYSize, dataset.RasterXSize)
            self._check(dataset)
            self._is_virtual = dataset.GetDriver().ShortName == "VRT"
            self.georeference = Georeference.of(dataset)
            self.parts, self.block, self.packed, sequential, self.clues = storage_of(dataset)
            bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
            described = [self._describe(band) for band in bands]
            self._alphas = [band.GetBand() for band in bands if is_alpha(band, partial(_read_floats, band))]
            self.bands = [band for band in described if band.number not in self._alphas]
            self._masked = bands_with_masks(bands)
            if not self.bands:
                raise FusionError(f"'{path}' is an alpha band, which is a mask and not a colour. Leave it out.")
            dataset.FlushCache()
        self._turn: Any = threading.Lock() if sequential else nullcontext()  # so that one dataset serves all threads

    @property
    def has_masks(self) -> bool:
        return bool(self._alphas or self._masked)

    def metadata(self, domain: str = "") -> dict[str, str]:
        with optional(), self._dataset() as dataset:
            return dataset.GetMetadata(domain) or {}
        return {}

    def read(
        self, bands: Sequence[Band], window: Window, pool: BufferPool | None = None
    ) -> tuple[Floats, list[Floats]]:
        """The stored values, and the masks, which are 0 where a pixel is invalid."""
        dtype = np.result_type(*(band.dtype for band in bands))
        room = {"buf_obj": pool.take(len(bands) * window.size * dtype.itemsize)} if pool and _FILLS_BUFFERS else {}
        with self._turn, self._dataset() as dataset:
            stored = np.dtype("u1") if dtype == "i1" and not hasattr(gdal, "GDT_Int8") else dtype
            values = _read(dataset, window, stored, band_list=[band.number for band in bands], **room).view(dtype)
            masks = [_read_floats(dataset.GetRasterBand(number), window) != 0 for number in self._alphas]
            for number in self._masked:
                masks.append(_read(dataset.GetRasterBand(number).GetMaskBand(), window, np.dtype("u1"))[0])
                dataset.GetRasterBand(number).GetMaskBand().FlushCache()
            dataset.FlushCache()  # the caller keeps what it needs, and QGIS's cache may be gigabytes large
        return values, masks

    def close(self) -> None:
        for pool in self._idle.values():
            while pool:
                discard(pool.pop())

    @contextmanager
    def _dataset(self) -> Iterator[Any]:
        """A dataset that no other thread is using.

        A VRT stays with the thread that opened it, because GDAL shares sources among the VRTs that one thread opens.
        """
        with configured(**_STRICT):
            try:
                dataset = self._pool().pop()
            except IndexError:
                dataset = self._open()
            try:
                with checked(f"Cannot read '{self.path}'", DAMAGED):
                    yield dataset
            except BaseException:
                discard(dataset)
                raise
        self._pool().append(dataset)

    def _pool(self) -> list[Any]:
        return self._idle.setdefault(threading.get_ident() if self._is_virtual else 0, [])

    def _open(self) -> Any:
        cure = "Give a whole, undamaged raster file that GDAL can read."
        dataset = None
        try:
            with checked(f"Cannot open '{self.path}'", cure):
                dataset = gdal.OpenEx(self.path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
        except FusionError:  # GDAL may report a failure and still open the file
            discard(dataset)
            raise
        if dataset is None:
            raise FusionError(f"Cannot open '{self.path}'. {cure}")
        return dataset

    def _check(self, dataset: Any) -> None:
        if not dataset.RasterCount:
            names = [name for name, _ in dataset.GetSubDatasets()]
            raise FusionError(f"'{self.path}' has no bands of its own. Give one of its rasters: {', '.join(names[:5])}")
        if dataset.RasterCount > MOST_BANDS:
            raise FusionError(f"'{self.path}' has {dataset.RasterCount} bands; the limit is {MOST_BANDS}.")
        if max(self.shape) > LONGEST_SIDE or math.prod(self.shape) > MOST_PIXELS:
            raise FusionError(
                f"'{self.path}' is too large: its size is {self.shape[1]} x {self.shape[0]} pixels, and the limits are "
                f"{LONGEST_SIDE:,} a side and {MOST_PIXELS:,} in all. Cut it into scenes."
            )

    def _describe(self, band: Any) -> Band:
        dtype = numpy_type(band.DataType)
        if dtype is None:
            raise FusionError(f"'{self.path}' holds complex numbers. Convert it to amplitude first.")
        if band.GetColorInterpretation() == gdal.GCI_PaletteIndex and band.GetColorTable() is not None:
            raise FusionError(
                f"'{self.path}' holds indexes into a colour palette, not measurements. Use the original bands, or "
                "expand it with GDAL's 'PCT to RGB'."
            )
        structure = band.GetMetadata("IMAGE_STRUCTURE") or {}
        if structure.get("PIXELTYPE") == "SIGNEDBYTE":
            dtype = np.dtype("i1")
        bits = structure.get("NBITS") or band.GetMetadataItem("NBITS") or ""
        scale, offset = band.GetScale() or 1.0, band.GetOffset() or 0.0
        if not math.isfinite(scale + offset):
            raise FusionError(f"'{self.path}' declares a scale of {scale} and an offset of {offset}. Correct them.")
        return Band(
            band.GetBand(),
            band.GetDescription(),
            dtype,
            band.GetNoDataValue(),
            scale,
            offset,
            band.GetUnitType() or "",
            int(bits) if bits.isdigit() and dtype.kind != "f" else None,
        )


def _read(source: Any, window: Window, dtype: np.dtype[Any], **options: Any) -> Floats:
    height, width = window.shape
    data = source.ReadRaster(window.left, window.top, width, height, buf_type=gdal_type(dtype), **options)
    if data is None:
        raise RuntimeError(gdal.GetLastErrorMsg() or "GDAL gave no pixels")
    return np.frombuffer(data, dtype).reshape(-1, height, width)


def _read_floats(band: Any, window: Window) -> Floats:
    return _read(band, window, np.dtype("f4"))[0]
