"""Which sensor made these files."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence

from ..products.metadata_checks import TEXT_ENDING
from ..products.roles import file_band_code
from ..products.sensors import Sensor, recognise
from ..runtime.errors import FusionError
from .calls import optional
from .file import RasterFile
from .sources import open_if_raster
from .vendor_metadata import spacecraft_beside, stated_by_vendor

SENSOR_KEY = "PANFUSE_SENSOR"
_VENDOR_KEYS = ("SPACECRAFT_ID", "SATELLITEID")
_MOST_PARTS = 8  # of a file that are asked: the sources of a mosaic are of one sensor
_LEVEL_2 = re.compile(r"(?i)(?<![a-z0-9])(l[cote]0\d_l2s[pr]_|s[rt]_b(and)?\d)")


def sensor_of(files: Sequence[RasterFile]) -> Sensor | None:
    return recognise(_clues(files))


def refuse_landsat_band(pan: RasterFile, number: int, sensor: Sensor | None) -> None:
    """For a band that is given as PAN and is no sharper than the bands, if it is named as another band of Landsat."""
    stem = pan.clues[number - 1].chain[-1].file_stem
    code = file_band_code(stem)
    if not (sensor and sensor.is_landsat) or code in (None, "8"):
        return
    cure = "If this file is the band that you want to sharpen with, set RATIO."
    if _LEVEL_2.search(stem):
        raise FusionError(
            f"'{pan.name}' is a Landsat Level-2 band, and Level-2 products have no panchromatic band. Get the "
            f"Level-1 product of the same scene: it has band 8. {cure}"
        )
    raise FusionError(
        f"'{pan.name}' is Landsat's band {code}, which is no sharper than the others. The panchromatic band is band 8 "
        f"of the Level-1 product. {cure}"
    )


def _clues(files: Sequence[RasterFile]) -> Iterator[str]:
    """The surest first."""
    paths = list(dict.fromkeys(path for file in files for path in (file.path, *file.parts[:_MOST_PARTS])))
    for path in paths:
        yield from satellite_in(path, (SENSOR_KEY, *_VENDOR_KEYS))
    yield from (stated_by_vendor(path).satellite for path in paths)
    yield from map(os.path.basename, paths)
    yield from (spacecraft_beside(path) for path in paths if file_band_code(os.path.basename(path)))
    yield from (band.description for file in files for band in file.bands)


def satellite_in(path: str, keys: tuple[str, ...] = _VENDOR_KEYS) -> list[str]:
    """The names of the satellite in the metadata that GDAL gives for a raster; by default only a vendor's items."""
    if TEXT_ENDING.search(path):  # opened as a raster, a metadata file could lead GDAL to any other file
        return []
    with optional(), open_if_raster(path) as dataset:
        if dataset:
            items = [item for domain in ("IMAGERY", "", "IMD") for item in (dataset.GetMetadata(domain) or {}).items()]
            return [value for key, value in items if key.upper().endswith(keys)]
    return []
