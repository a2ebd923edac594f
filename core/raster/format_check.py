"""Writing a small file first, to refuse at once what would fail after the work."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from osgeo import gdal

from ..imaging.arrays import Array
from ..imaging.grid import Window
from ..runtime.destination import Destination
from ..runtime.errors import FusionError
from .calls import checked, closing, gdal_type, optional
from .conversion import convert
from .formats import Format
from .georeference import Georeference
from .layout import Layout
from .side_files import rasters_of_same_stem, world_files
from .sources import open_bands
from .verification import WrittenSample

_SIDE = 64
_LONGEST_SIDES = {"JPEG": 65_500, "WEBP": 16_383}  # in pixels
_BAD_OPTION = "does not support creation option|unexpected value|not recognised|not recognized"


class FormatFindings(NamedTuple):
    warnings: list[str]
    is_exact: bool  # whether the format must give back exactly the values that are written


def try_format(format_: Format, layout: Layout, destination: Destination, folder: str) -> FormatFindings:
    """Write a small file like the result in `folder`, and read it."""
    path, dtype, count = os.path.join(folder, destination.name), layout.encoding.dtype, len(layout.names)
    failure = f"Cannot write {count} band(s) of {dtype} to '{destination.path}' as {format_.driver}"
    cure = "Check CREATION_OPTIONS, or choose a GeoTIFF or another DATA_TYPE ('rgb8' for a picture)."
    if max(layout.georeference.shape) > (most := _LONGEST_SIDES.get(format_.driver, float("inf"))):
        raise FusionError(f"{failure}: its limit is {most:,} pixels a side. Choose a GeoTIFF or a smaller EXTENT.")

    small = replace(layout, georeference=layout.georeference.part(Window(0, 0, _SIDE, _SIDE)))
    values, sample = _noise(layout), WrittenSample(small)
    sample.add(Window(0, 0, _SIDE, _SIDE), values)
    with (
        checked(failure, cure, closes=True) as warnings,
        closing(gdal.GetDriverByName("MEM").Create("", _SIDE, _SIDE, count, gdal_type(dtype))) as source,
    ):
        small.stamp(source)
        source.WriteRaster(0, 0, _SIDE, _SIDE, values.tobytes())
        convert(source, path, format_, small, lambda _: 1)
    with open_bands(path) as bands:
        colours = [band.GetColorInterpretation() for band in bands[:count] if band.DataType == gdal_type(dtype)]
        has_crs = bool(bands and Georeference.of(bands[0].GetDataset()).crs)
    if len(colours) < count or (format_.driver == "JPEG" and dtype != "u1"):
        raise FusionError(f"{failure}: the format would not keep them. {cure}")
    if {gdal.GCI_AlphaBand, gdal.GCI_BlackBand} & set(colours) and "ALPHA" not in format_.options:
        raise FusionError(
            f"{failure}: the last band would be read as transparency or as black ink. Choose a GeoTIFF, three BANDS, "
            "or DATA_TYPE 'rgb8'."
        )
    for warning in warnings:
        if re.search(_BAD_OPTION, warning):
            raise FusionError(f"CREATION_OPTIONS: {warning.rstrip('.')}.")
    _protect_neighbours(destination, os.listdir(folder))
    if layout.georeference.crs and not has_crs:
        warnings.append("this format does not keep the CRS. A GeoTIFF does.")
    is_exact = format_.is_exact
    if not (is_exact or format_.options):  # an option may lose values that the noise does not have
        with checked(failure, cure):
            is_exact = sample.matches(path, exact=True)
        if not (is_exact or layout.is_picture):
            warnings.append("this format does not keep all values exactly. A GeoTIFF does.")
    return FormatFindings(list(dict.fromkeys(warnings)), is_exact)


def _noise(layout: Layout) -> Array:
    """Stored values that only a lossless format keeps, with nodata on the diagonal."""
    encoding, draw, shape = layout.encoding, np.random.default_rng(0), (len(layout.names), _SIDE, _SIDE)
    is_float = encoding.dtype.kind == "f"
    noise = draw.normal(size=shape) if is_float else draw.uniform(*encoding.limits, shape)
    values = noise.astype(np.float32 if is_float else np.int64).astype(encoding.dtype)
    if encoding.nodata is not None:
        values[:, np.eye(_SIDE, dtype=bool)] = encoding.nodata
    return values


def refuse_shared_container(path: str) -> None:
    """Replacing a GeoPackage would destroy whatever else is in it."""
    if not path.lower().endswith(".gpkg") or not os.path.exists(path):
        return
    others = 0
    with optional(), closing(gdal.OpenEx(path, gdal.OF_RASTER | gdal.OF_VECTOR)) as dataset:
        others = dataset.GetLayerCount() + len(dataset.GetSubDatasets()) if dataset else 0
    if others:
        raise FusionError(f"'{path}' holds other layers, which replacing it would destroy. Choose a new file.")


def _protect_neighbours(destination: Destination, names: list[str]) -> None:
    """`names` are the files to be written. One of them, such as an ENVI header, may belong to another raster."""
    owners = [other for other in rasters_of_same_stem(destination.folder, destination.name) if other not in names]
    stem, extension = os.path.splitext(destination.name)
    for name in names:
        destination.protect(name)
        shared = not name.startswith(destination.name) and name.removeprefix(stem) not in world_files(extension)
        if owners and shared and os.path.exists(os.path.join(destination.folder, name)):
            raise FusionError(
                f"Writing '{destination.path}' would replace '{name}', which '{owners[0]}' may need. "
                "Choose another name."
            )
