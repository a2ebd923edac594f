"""One raster file: what it says of itself, and its pixels from any thread."""

from __future__ import annotations

import math
import os
import re
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal

from ..imaging.arrays import Array, BufferPool, Floats, Mask, both
from ..imaging.grid import Window
from ..imaging.image import Chunk, stack_masks
from ..products.band_selection import MOST_BANDS
from ..products.hints import product_hint
from ..runtime.errors import FusionError
from . import jpeg2000
from .calls import checked, configured, discard, gdal_type, numpy_type, optional
from .georeference import Georeference
from .masks import bands_with_masks, is_alpha
from .open_options import split_open_options
from .sources import DAMAGED, storage_of

LONGEST_SIDE = 1_000_000
MOST_PIXELS = 10**11

_WEB_LAYER = re.compile(r"(^|&)(url|type)=", re.IGNORECASE)
_ARCHIVES = {r"\.zip": "/vsizip/", r"\.(tar|tgz|tar\.gz)": "/vsitar/"}
# On threads of its own, the JPEG 2000 driver turns a tile that it cannot decode into zeros.
_STRICT = {"GDAL_NUM_THREADS": "1", "GTIFF_IGNORE_READ_ERRORS": "NO"}
# Items of a band's metadata that describe its pixels, their grid or their storage, and not what it measures.
_OF_THE_PIXELS = re.compile(
    r"(?i)^(statistics_|histo|netcdf_|panfuse_)|^(nbits|pixeltype|layer_type|representationtype|compression|gsd)$|"
    r"resolution|fill_?value|missing_value|no_?data|scale_factor|add_offset|_range$|grid_mapping|coordinates"
)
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
    colour: int = 0  # GDAL's colour interpretation
    metadata: Mapping[str, Mapping[str, str]] = {}  # by domain


def as_path(value: Any, what: str) -> str:
    """A name that GDAL may open. `what` says which input it is, for errors."""
    if not isinstance(value, (str, os.PathLike)) or not os.fspath(value) or "\0" in os.fsdecode(value):
        raise FusionError(f"{what} must be the path of a raster file, not {value!r}.")
    path = os.path.expanduser(os.fsdecode(value))
    name, _ = split_open_options(path)
    if _WEB_LAYER.search(name) and not os.path.exists(name):
        raise FusionError(
            f"{what} is a web layer (WMS, XYZ), which holds pictures and not a sensor's bands. Use the product's files."
        )
    for ending, prefix in _ARCHIVES.items():
        if (archive := re.match(rf"(?is).*{ending}(?=$|[/\\])", name)) and os.path.isfile(archive[0]):
            return prefix + path
    return path


class RasterFile:
    """`bands` are the measurements; an alpha band or a mask shows only in what `read` gives as valid."""

    def __init__(self, path: str) -> None:
        self.path, self._open_options = split_open_options(path)
        self.name = os.path.basename(self.path) or self.path
        self.stem = os.path.splitext(self.name)[0]
        self._idle: dict[int, list[Any]] = {}
        self._is_virtual = True
        with self._dataset() as dataset:
            self.shape = (dataset.RasterYSize, dataset.RasterXSize)
            self._check(dataset)
            self._is_virtual = dataset.GetDriver().ShortName == "VRT"
            self.georeference = Georeference.of(dataset)
            self.parts, self.block, self.packed, self.sequential, self.clues = storage_of(dataset)
            bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
            described = [self._describe(band) for band in bands]
            self._alphas = [band.GetBand() for band in bands if is_alpha(band, partial(_read_floats, band))]
            self.bands = [band for band in described if band.number not in self._alphas]
            self.has_overviews = bands[0].GetOverviewCount() > 0
            self._own_masks, self._shared_mask = bands_with_masks(bands)
            if not self.bands:
                raise FusionError(f"'{self.path}' is an alpha band, which is a mask and not a colour. Leave it out.")
            dataset.FlushCache()
        self._turn: Any = threading.Lock() if self.sequential else nullcontext()  # one dataset then serves all threads

    @property
    def has_masks(self) -> bool:
        return bool(self._alphas or self._own_masks or self._shared_mask)

    def metadata(self, domain: str = "") -> dict[str, str]:
        with optional(), self._dataset() as dataset:
            return dataset.GetMetadata(domain) or {}
        return {}

    def read(self, bands: Sequence[Band], window: Window, pool: BufferPool | None = None, step: int = 1) -> Chunk:
        """Every `step`th stored value, and where the alpha band and the masks say that it is valid."""
        dtype = np.result_type(*(band.dtype for band in bands))
        room = {"buf_obj": pool.take(len(bands) * window.size * dtype.itemsize)} if pool and _FILLS_BUFFERS else {}
        numbers = [band.number for band in bands]
        with self._turn, self._dataset() as dataset:

            def mask_of(number: int) -> Mask:
                mask = dataset.GetRasterBand(number).GetMaskBand()
                valid = _read(mask, window, np.dtype("u1"), step)[0] != 0
                mask.FlushCache()
                return valid

            stored = np.dtype("u1") if dtype == "i1" and not hasattr(gdal, "GDT_Int8") else dtype
            values = _read(dataset, window, stored, step, band_list=numbers, **room).view(dtype)
            shared = [_read_floats(dataset.GetRasterBand(number), window, step) != 0 for number in self._alphas]
            own = stack_masks([mask_of(number) if number in self._own_masks else None for number in numbers])
            valid = reduce(both, [*shared, *map(mask_of, self._shared_mask)], own)
            # The caller keeps what it needs, and QGIS's cache may be gigabytes large.
            if self.sequential:  # a flush of the dataset would start its stream again
                for number in range(dataset.RasterCount):
                    dataset.GetRasterBand(number + 1).FlushCache()
            else:
                dataset.FlushCache()
        return Chunk(values, valid)

    def close(self) -> None:
        """Close the datasets that no thread is using. A later read opens the file again."""
        for pool in list(self._idle.values()):
            with suppress(IndexError):
                while True:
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
                dataset = gdal.OpenEx(
                    self.path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR, open_options=self._open_options
                )
        except FusionError:  # GDAL may report a failure and still open the file
            discard(dataset)
            if hint := product_hint(self.path):
                raise FusionError(hint) from None
            if self.path.lower().endswith(jpeg2000.ENDINGS) and gdal.VSIStatL(self.path):
                jpeg2000.require_driver(self.path)
            raise
        if dataset is None:
            raise FusionError(product_hint(self.path) or f"Cannot open '{self.path}'. {cure}")
        return dataset

    def _check(self, dataset: Any) -> None:
        if not dataset.RasterCount:
            names = [name for name, _ in dataset.GetSubDatasets()]
            rasters = f"'{self.path}' has no bands of its own. Give one of its rasters: {', '.join(names[:5])}"
            raise FusionError(f"{product_hint(self.path)} {rasters}".strip())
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
            band.GetColorInterpretation(),
            _lasting_metadata(band),
        )


def _lasting_metadata(band: Any) -> dict[str, dict[str, str]]:
    """By domain, the items that still hold for the band when it is sharpened."""
    domains = {domain: band.GetMetadata(domain) or {} for domain in ("", "IMAGERY")}
    return {
        domain: {k: v for k, v in items.items() if not _OF_THE_PIXELS.search(k)} for domain, items in domains.items()
    }


def _read(source: Any, window: Window, dtype: np.dtype[Any], step: int, **options: Any) -> Array:
    height, width = window.shape
    rows, columns = -(-height // step), -(-width // step)
    data = source.ReadRaster(
        window.left, window.top, width, height, buf_xsize=columns, buf_ysize=rows, buf_type=gdal_type(dtype), **options
    )
    if data is None:
        raise RuntimeError(gdal.GetLastErrorMsg() or "GDAL gave no pixels")
    return np.frombuffer(data, dtype).reshape(-1, rows, columns)


def _read_floats(band: Any, window: Window, step: int = 1) -> Floats:
    return _read(band, window, np.dtype("f4"), step)[0]
