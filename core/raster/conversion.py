"""The steps after the last tile: overviews, a mask, and the copy into another format, each in little memory.

GDAL keeps every block that it reads or writes until its cache is full. That cache belongs to all of QGIS and may be
gigabytes large, so these steps drop their own blocks from it as they go.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from typing import Any

from osgeo import gdal

from ..imaging.grid import Window
from .calls import close, closing, configured
from .formats import Format
from .geotiff import NATIVE_BYTE_ORDER
from .layout import Layout
from .side_files import world_files

Progress = Callable[..., int]  # GDAL's callback: it takes the fraction done, and returns 0 to stop

_CACHE_ALLOWANCE = 32 << 20  # bytes
_PIECE_BYTES = 16 << 20  # copied at once
_SMALLEST_OVERVIEW = 256  # pixels along the longer side
_OVERVIEW_THREADS = 4  # at most: each holds a strip of the image, and one thread reads for all
_INTERNAL_MASK = {"GDAL_TIFF_INTERNAL_MASK": "YES"}


def build_overviews(path: str, progress: Progress, threads: int, *, inside: bool) -> None:
    """Averages at half, a quarter and so on of the size, `inside` the file or beside it."""
    with closing(gdal.Open(path, gdal.GA_Update if inside else gdal.GA_ReadOnly)) as dataset:
        longest = max(dataset.RasterXSize, dataset.RasterYSize)
        levels = [2**k for k in range(1, 20) if k == 1 or longest / 2 ** (k - 1) > _SMALLEST_OVERVIEW]
        if not dataset.BuildOverviews("NONE", levels):  # empty ones first, so that their blocks can be dropped too
            with configured(GDAL_NUM_THREADS=str(min(threads, _OVERVIEW_THREADS))):
                dataset.BuildOverviews("AVERAGE", levels, _dropping_blocks(dataset, _CACHE_ALLOWANCE, progress))


def replace_nodata_with_mask(path: str, progress: Progress) -> None:
    """For a picture in a GeoTIFF, before lossy compression changes the values that mark its nodata."""
    with configured(**_INTERNAL_MASK), closing(gdal.Open(path, gdal.GA_Update)) as dataset:
        bands = _bands(dataset)
        for band in bands:
            band.DeleteNoDataValue()
        dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
        mask, opaque = bands[0].GetMaskBand(), b"\0" + b"\xff" * 255
        for fraction, box in _pieces(dataset):
            mask.WriteRaster(*box, bands[0].ReadRaster(*box).translate(opaque))
            _drop_blocks(dataset)
            if not progress(fraction):
                return


def convert(source: Any, path: str, format_: Format, layout: Layout, progress: Progress, threads: int = 1) -> None:
    """Copy the dataset `source`, which `layout` describes, to a new file."""
    driver, options = gdal.GetDriverByName(format_.driver), format_.creation_options(layout, threads)
    with configured(**_INTERNAL_MASK, **NATIVE_BYTE_ORDER):
        if format_.is_filled_in_pieces and source.GetRasterBand(1).GetMaskFlags() != gdal.GMF_PER_DATASET:
            size = (source.RasterXSize, source.RasterYSize, source.RasterCount)
            with closing(driver.Create(path, *size, source.GetRasterBand(1).DataType, options)) as target:
                layout.stamp(target)
                _copy_pixels(source, target, progress)
        else:
            allowance = _CACHE_ALLOWANCE + (_row_of_blocks(source) if format_.reads_by_line else 0)
            close(driver.CreateCopy(path, source, 0, options, _dropping_blocks(source, allowance, progress)))
    if layout.is_picture and format_.driver in ("PNG", "JPEG") and (transform := layout.georeference.transform):
        _write_world_file(path, transform)
    if format_.driver == "ENVI":
        _remove_folder_from_header(path)


def _copy_pixels(source: Any, target: Any, progress: Progress) -> None:
    for fraction, box in _pieces(target):
        target.WriteRaster(*box, source.ReadRaster(*box))
        _drop_blocks(source)
        _drop_blocks(target)
        if not progress(fraction):
            return


def _pieces(dataset: Any) -> list[tuple[float, tuple[int, int, int, int]]]:
    """Boxes of whole blocks that cover the dataset, as GDAL takes them, each with the fraction done after it."""
    width, height = dataset.GetRasterBand(1).GetBlockSize()
    blocks = max(_PIECE_BYTES // (width * height * _pixel_bytes(dataset)), 1)
    across = min(blocks, -(-dataset.RasterXSize // width))
    windows = Window(0, 0, dataset.RasterYSize, dataset.RasterXSize).split(blocks // across * height, across * width)
    return [(done / len(windows), (w.left, w.top, w.shape[1], w.shape[0])) for done, w in enumerate(windows, 1)]


def _dropping_blocks(dataset: Any, allowance: int, progress: Progress) -> Progress:
    """`progress`, which also drops the dataset's blocks whenever GDAL's cache has grown by `allowance` bytes."""
    least = gdal.GetCacheUsed()

    def callback(fraction: float, *_: object) -> int:
        nonlocal least
        least = min(least, used := gdal.GetCacheUsed())
        if used - least > allowance:
            _drop_blocks(dataset)
            least = gdal.GetCacheUsed()
        return progress(fraction)

    return callback


def _drop_blocks(dataset: Any) -> None:
    """The overviews are looked up each time, because GDAL reopens them while it builds them."""
    bands = _bands(dataset)
    if bands[0].GetMaskFlags() == gdal.GMF_PER_DATASET:
        bands.append(bands[0].GetMaskBand())
    for band in bands:
        band.FlushCache()
        for level in range(band.GetOverviewCount()):
            band.GetOverview(level).FlushCache()


def _bands(dataset: Any) -> list[Any]:
    return [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]


def _pixel_bytes(dataset: Any) -> int:
    return dataset.RasterCount * gdal.GetDataTypeSize(dataset.GetRasterBand(1).DataType) // 8


def _row_of_blocks(dataset: Any) -> int:
    """In bytes."""
    width, height = dataset.GetRasterBand(1).GetBlockSize()
    return (dataset.RasterXSize + width) * height * _pixel_bytes(dataset)


def _write_world_file(path: str, transform: Sequence[float]) -> None:
    """For programs that do not read GDAL's .aux.xml. GDAL would name it .wld, which a PNG and a JPEG would share."""
    x, xc, xr, y, yc, yr = transform
    stem, extension = os.path.splitext(path)
    for ending in world_files(extension)[:1]:
        with open(stem + ending, "w", encoding="ascii") as stream:
            stream.writelines(f"{value!r}\n" for value in (xc, yc, xr, yr, x + (xc + xr) / 2, y + (yc + yr) / 2))


def _remove_folder_from_header(path: str) -> None:
    """GDAL describes an ENVI file by its whole path, and the folder is a temporary one."""
    folder = os.path.dirname(path)
    for name in os.listdir(folder):
        if name.endswith((".hdr", ".aux.xml")):
            with open(os.path.join(folder, name), "r+b") as stream:
                text = stream.read().replace(os.fsencode(os.path.join(folder, "")), b"")
                stream.seek(0)
                stream.truncate(stream.write(text))
