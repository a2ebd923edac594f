"""The options that say how to read the inputs, and which part of them to use."""

from __future__ import annotations

import re
from typing import Any

from ..imaging.kernels import INTERPOLATORS
from ..products.sensors import SENSORS
from ..products.spectrum import parse_roles
from ..runtime import parsing
from ..runtime.errors import FusionError
from ..runtime.options import Area, Choice, Number, Option, Text

MOST_RATIO = 64


def _nodata(key: str, value: Any) -> float | str:
    return "none" if str(value).strip().lower() == "none" else parsing.number(key, value)


def _band_numbers(key: str, value: Any) -> list[int]:
    numbers = parsing.numbers(key, value, whole=True)
    if not all(number >= 1 and number.is_integer() for number in numbers):
        raise FusionError(f"{key} must be band numbers, counted from 1, as in '3,2,1'; not '{value}'.")
    return [int(number) for number in numbers]


def _extent(key: str, value: Any) -> tuple[list[float], str]:
    """Four coordinates, and the CRS that Processing may put after them in brackets."""
    crs = ""
    if isinstance(value, str) and (match := re.fullmatch(r"(?s)(.*?\d.*?)\s*\[(.*)\]\s*", value)):
        value, crs = match.groups()
    numbers = parsing.numbers(key, value)
    if len(numbers) != 4:
        raise FusionError(f"{key} must be four coordinates, 'xmin, xmax, ymin, ymax'; not '{value}'.")
    return numbers, crs


PAN_BAND = Number(
    "pan_band", "Band of the panchromatic layer", "Which band of that layer is PAN.", 1, True, minimum=1, whole=True
)
SENSOR = Choice(
    "sensor",
    "Sensor",
    "Gives the band order, the bands that PAN covers and the blur. Detected from the metadata and the file names.",
    "auto",
    True,
    ("auto", *SENSORS),
    labels=("Detect automatically", *(sensor.title for sensor in SENSORS.values())),
)
BAND_ROLES = Text(
    "band_roles",
    "Band roles",
    "The colour of each band, in order, as in 'blue,green,red,nir'; 'other' for none. Detected if empty.",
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
    "Only for bands that come resampled to the PAN grid already: their true pixel size over PAN's.",
    advanced=True,
    minimum=1,
    maximum=MOST_RATIO,
)
NODATA = Text(
    "nodata",
    "Fill value of the inputs",
    "For files that declare no nodata value. If empty, a zero collar is detected; 'none' turns that off.",
    advanced=True,
    read=_nodata,
)
THREADS = Number("threads", "Threads", "How many cores to use; all if empty or 0.", None, True, 0, 256, whole=True)

BANDS = Text(
    "bands",
    "Bands to write",
    "Band numbers in the stack, from 1, as in '3,2,1'. All bands take part in the fusion either way.",
    advanced=True,
    read=_band_numbers,
)
EXTENT = Area(
    "extent",
    "Extent",
    "Sharpen only this area, with the values that the whole scene would give.",
    advanced=True,
    read=_extent,
)

INPUT: tuple[Option, ...] = (PAN_BAND, SENSOR, BAND_ROLES, RESAMPLING, RATIO, NODATA, THREADS)
