"""Results that an earlier run may have left."""

from __future__ import annotations

import os
from collections.abc import Mapping

from osgeo import gdal

from .calls import closing, optional
from .verification import check_tiff_is_whole


def metadata_if_whole(path: str) -> dict[str, str] | None:
    """The metadata of a raster. None if there is no such file, or it is truncated or damaged."""
    found = []
    if os.path.isfile(path):
        with optional(), closing(gdal.OpenEx(path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)) as dataset:
            if dataset.GetDriver().ShortName == "GTiff":
                check_tiff_is_whole(path)
            if dataset.ReadRaster(0, dataset.RasterYSize - 1, dataset.RasterXSize, 1):
                found.append(dataset.GetMetadata() or {})
    return found[0] if found else None


def ending_for(creation_options: Mapping[str, str]) -> str:
    """The usual ending of a file in the format that the creation option FORMAT names."""
    driver = gdal.GetDriverByName(creation_options.get("FORMAT", "GTiff"))
    endings = driver and (driver.GetMetadataItem("DMD_EXTENSION") or driver.GetMetadataItem("DMD_EXTENSIONS"))
    return f".{endings.split()[0]}" if endings else ".dat" if driver and driver.ShortName == "ENVI" else ".tif"
