"""Which sensor made these files."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence

from osgeo import gdal

from ..products.sensors import Sensor, recognise
from ..products.spectrum import landsat_file
from ..runtime.errors import FusionError
from .calls import optional
from .file import RasterFile
from .sources import open_if_raster

SENSOR_KEY = "PANFUSE_SENSOR"
_MOST_PARTS = 8  # of a file that are asked: the sources of a mosaic are of one sensor
_LEVEL_2 = re.compile(r"(?i)(?<![a-z0-9])(l[cote]0\d_l2s[pr]_|s[rt]_b(and)?\d)(?!.*(b0?8|pan)(\W|_|$))")


def sensor_of(files: Sequence[RasterFile]) -> Sensor | None:
    return recognise(_clues(files))


def refuse_level_2(pan: RasterFile) -> None:
    origin = pan.clues[0].origin
    if any(_LEVEL_2.search(stem) for stem in (pan.stem, origin.file_stem if origin else "")):
        raise FusionError(
            f"'{pan.name}' is a Landsat Level-2 band, and Level-2 products have no panchromatic band. Get the "
            "Level-1 product of the same scene: it has band 8."
        )


def refuse_colour_band(pan: RasterFile) -> None:
    """For a Landsat file that is given as PAN and is no sharper than the bands."""
    if (number := landsat_file(pan.stem)) not in (None, 8):
        raise FusionError(
            f"'{pan.name}' is Landsat's band {number}, which is no sharper than the others. The panchromatic band "
            "is band 8 of the Level-1 product."
        )


def _clues(files: Sequence[RasterFile]) -> Iterator[str]:
    """The surest first."""
    paths = list(dict.fromkeys(path for file in files for path in (file.path, *file.parts[:_MOST_PARTS])))
    for path in paths:
        yield from _satellite_ids(path)
    yield from map(os.path.basename, paths)
    for path in paths:
        if landsat_file(os.path.basename(path)):
            yield _spacecraft_beside(path)


def _satellite_ids(path: str) -> list[str]:
    keys = (SENSOR_KEY, "SPACECRAFT_ID", "SATELLITEID")
    with optional(), open_if_raster(path) as dataset:
        if dataset:
            items = [item for domain in ("IMAGERY", "", "IMD") for item in (dataset.GetMetadata(domain) or {}).items()]
            return [value for key, value in items if key.upper().endswith(keys)]
    return []


def _spacecraft_beside(path: str) -> str:
    """GDAL finds an MTL file only by the bands' original names. If the folder has just one, that is theirs."""
    folder = os.path.dirname(path) or "."
    with optional():
        names = [name for name in gdal.ReadDir(folder) or [] if name.lower().endswith("mtl.txt")]
        if len(names) == 1 and (stream := gdal.VSIFOpenL(f"{folder}/{names[0]}", "rb")):
            text = bytes(gdal.VSIFReadL(1, 1 << 16, stream) or b"").replace(b"\0", b"").decode("latin-1")
            gdal.VSIFCloseL(stream)
            if match := re.search(r"SPACECRAFT_ID\s*=\s*(\S+)", text):
                return match[1]
    return ""
