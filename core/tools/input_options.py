"""The options that say how to read the inputs, and which part of them to use."""

from __future__ import annotations

import re
from typing import Any

from ..imaging.kernels import INTERPOLATORS
from ..products.band_selection import parse_bands
from ..products.roles import parse_roles
from ..products.sensors import SENSORS, typed_sensor
from ..runtime import parsing
from ..runtime.errors import FusionError
from ..runtime.options import Area, BandList, BandRoles, Choice, Number, Option, Text

MOST_RATIO = 64


class _PanBand(Number):
    def parse(self, value: Any) -> Any:
        """None if it was not set: then the bands' names may choose PAN."""
        return None if value is None or not str(value).strip() else super().parse(value)


class _SensorChoice(Choice):
    def _convert(self, value: Any) -> str:
        sensor = typed_sensor(str(value))
        return sensor.id if sensor else super()._convert(value)


def _nodata(key: str, value: Any) -> float | str:
    return "none" if str(value).strip().lower() == "none" else parsing.pixel_value(key, value)


def _extent(key: str, value: Any) -> tuple[list[float], str]:
    """Four coordinates, and the CRS that Processing may put after them in brackets."""
    crs = ""
    if isinstance(value, str) and (match := re.fullmatch(r"(?s)(.*?\d.*?)\s*\[(.*)\]\s*", value)):
        value, crs = match.groups()
    numbers = parsing.numbers(key, value)
    if len(numbers) != 4:  # as in '10,20, 30,40', where the commas were taken as decimal ones
        numbers = parsing.numbers(key, value, whole=True)
    if len(numbers) != 4:
        raise FusionError(f"{key} must be four coordinates, 'xmin, xmax, ymin, ymax'; not '{value}'.")
    return numbers, crs


PAN_BAND = _PanBand(
    "pan_band",
    "Band of the panchromatic layer",
    "Which band of that layer is PAN. If it is not changed, a band that is named as panchromatic is used.",
    1,
    True,
    minimum=1,
    whole=True,
)
SENSOR = _SensorChoice(
    "sensor",
    "Sensor",
    "Gives the band order, the bands that PAN covers and the blur. Detected from the metadata and the file names.",
    "auto",
    True,
    ("auto", *SENSORS),
    labels=("Detect automatically", *(sensor.title for sensor in SENSORS.values())),
)
BAND_ROLES = BandRoles(
    "band_roles",
    "Band roles",
    "The colour of each band, in order, as in 'blue,green,red,nir' or 'BGRN'; 'other' for none. Detected if empty.",
    advanced=True,
    read=parse_roles,
)
RESAMPLING = Choice(
    "resampling",
    "Resampling",
    "How the bands are brought to the PAN grid.",
    "cubic",
    True,
    tuple(INTERPOLATORS),
    labels=("Cubic", "Nearest neighbour", "Bilinear", "Lanczos"),
)
RATIO = Number(
    "ratio",
    "Resolution ratio r",
    "The bands' true pixel size over PAN's, if they were resampled to a finer grid. Detected if empty.",
    advanced=True,
    minimum=1,
    maximum=MOST_RATIO,
)
NODATA = Text(
    "nodata",
    "Fill value of the inputs",
    "For files that declare no nodata value. If empty, a collar of 0, -9999 or the like is detected; 'none' "
    "turns that off.",
    advanced=True,
    read=_nodata,
)
THREADS = Number("threads", "Threads", "How many cores to use; all if empty or 0.", None, True, 0, 256, whole=True)

BANDS = BandList(
    "bands",
    "Bands to write",
    "Numbers from 1, ranges, roles or band names, as in '3,2,1', '1-3', 'red,green,blue' or 'B4,B3,B2'. All bands "
    "take part in the fusion, also those that are not written.",
    advanced=True,
    read=parse_bands,
)
EXTENT = Area(
    "extent",
    "Extent",
    "Sharpen only this area, with the values that the whole scene would give.",
    advanced=True,
    read=_extent,
)

INPUT: tuple[Option, ...] = (PAN_BAND, SENSOR, BAND_ROLES, RESAMPLING, RATIO, NODATA, THREADS)
