"""Reading and writing rasters with GDAL alone, and finding the files of the real scenes."""

import os

import numpy as np
import pytest
from osgeo import gdal, gdal_array, osr

CORNER = (500000, 5300000)
BGRN = ("blue", "green", "red", "nir")

SCENES = (
    "landsat7-flathead",
    "landsat7-gaps",
    "landsat8-c2-layout",
    "landsat8-elkton",
    "landsat8-flathead",
    "landsat8-marburg",
    "landsat8-polson",
    "pleiades-ventoux-rpc",
    "rotterdam-harbour",
    "rotterdam-park",
    "worldview3-uzbekistan",
    "zhengzhou",
)

# The drivers that a build of GDAL may lack, by extension.
_OPTIONAL_DRIVERS = {".jp2": "JP2OpenJPEG", ".nc": "netCDF", ".webp": "WEBP", ".ntf": "NITF"}


def require_driver(*paths):
    """Skip the test, naming the driver, if this GDAL lacks the one for any of these files."""
    for path in paths:
        driver = _OPTIONAL_DRIVERS.get(os.path.splitext(str(path))[1].lower())
        if driver and not gdal.GetDriverByName(driver):
            pytest.skip(f"this GDAL lacks the {driver} driver")


def scene_files(folder):
    """PAN, and the stack or the files of blue, green, red and NIR."""
    if (folder / "pan.tif").exists():
        return str(folder / "pan.tif"), str(folder / "ms.tif")
    numbers = "81234" if folder.name.startswith("landsat7") else "82345"
    pan, *bands = (str(next(folder.glob(f"*_B{number}.TIF"))) for number in numbers)
    return pan, bands


def write(path, values, pixel=1, *, corner=CORNER, transform=None, epsg=32631, nodata=None, names=(), options=()):
    """A GeoTIFF of the array's own type, with square pixels unless `transform` is given. `pixel=None`: unplaced."""
    values = values.reshape(-1, *values.shape[-2:])
    count, height, width = values.shape
    code = gdal_array.NumericTypeCodeToGDALTypeCode(values.dtype)
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(path), width, height, count, code, ["PHOTOMETRIC=MINISBLACK", *options]
    )
    if pixel is not None:
        dataset.SetGeoTransform(transform or (corner[0], pixel, 0, corner[1], 0, -pixel))
        crs = osr.SpatialReference()
        crs.ImportFromEPSG(epsg)
        dataset.SetSpatialRef(crs)
    for i, band in enumerate(values):
        target = dataset.GetRasterBand(i + 1)
        if nodata is not None:
            target.SetNoDataValue(nodata)
        if names:
            target.SetDescription(names[i])
        target.WriteArray(band)
    return str(path)


def read(path):
    """Stored values as float64 (bands, rows, columns), with NaN for nodata."""
    dataset = gdal.Open(str(path))
    stored = dataset.ReadAsArray().reshape(-1, dataset.RasterYSize, dataset.RasterXSize)
    nodata = dataset.GetRasterBand(1).GetNoDataValue()
    return stored.astype(float) if nodata is None else np.where(stored == nodata, np.nan, stored.astype(float))


def is_cog(path):
    """By the note that GDAL's COG driver puts in the header. From 3.13, GDAL reports any small tiled file as a COG."""
    with open(path, "rb") as stream:
        return b"LAYOUT=IFDS_BEFORE_DATA" in stream.read(200)


def ergas(fused, truth, ratio):
    return 100 / ratio * np.sqrt((((fused - truth) ** 2).mean((1, 2)) / truth.mean((1, 2)) ** 2).mean())
