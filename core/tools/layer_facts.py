"""What the QGIS side needs to know about a raster, and cannot ask GDAL itself."""

from __future__ import annotations

from ..products.record import PRODUCT_KEY
from ..raster.file import as_path
from ..raster.layout import DISPLAY_KEY
from ..raster.open_options import split_open_options
from ..raster.sources import open_if_raster
from .picture import STRETCH_KEY


def gdal_name(path: str, key: str) -> str:
    """The name under which GDAL opens `path`, such as '/vsizip/scene.zip/pan.tif' for 'scene.zip/pan.tif'."""
    return as_path(path, key)


def display_bands(source: str) -> list[int]:
    """The numbers of the bands that a result says to show as red, green and blue. Empty if it does not say."""
    return [int(number) for number in _metadata(source).get(DISPLAY_KEY, "").split(",") if number.isdecimal()]


def is_picture(source: str) -> bool:
    """Whether a result is stretched for display already."""
    return STRETCH_KEY in _metadata(source)


def product_name(source: str) -> str:
    """The scene that a result of `sharpen_product` shows. Empty for any other raster."""
    return _metadata(source).get(PRODUCT_KEY, "")


def _metadata(source: str) -> dict[str, str]:
    with open_if_raster(split_open_options(source)[0]) as dataset:
        return dataset.GetMetadata() if dataset else {}
