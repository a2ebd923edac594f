"""The options that say what a fusion writes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from ..runtime.errors import FusionError
from ..runtime.options import Choice, Flag, Option, Text
from .input_options import BANDS, EXTENT

DATA_TYPES = {"byte": "u1", "uint16": "u2", "int16": "i2", "float32": "f4"}
RGB8 = "rgb8"


def _creation_options(key: str, value: object) -> dict[str, str]:
    if isinstance(value, Mapping):
        return {str(name).upper(): str(item) for name, item in value.items()}
    text = "|".join(map(str, value)) if isinstance(value, Iterable) and not isinstance(value, str) else str(value)
    text = re.sub(r"\s*=\s*", "=", re.sub(r"(^|\s)-co\s", " ", text)).strip(" \t\r\n|,;")
    items = [item.strip("\"'").partition("=") for item in re.split(r"[\s|,;]+(?=[\"']?\w+=)|\|", text)]
    if not all(re.fullmatch(r"\w+", name) and setting for name, _, setting in items):
        raise FusionError(f"{key} must be KEY=VALUE pairs, as in 'COMPRESS=DEFLATE PREDICTOR=2'; not '{value}'.")
    return {name.upper(): setting for name, _, setting in items}


DATA_TYPE = Choice(
    "data_type",
    "Output data type",
    "'rgb8' makes an 8-bit colour picture of red, green and blue, or of three BANDS, with a natural stretch. The "
    "other types keep the values, rounded and clipped but not rescaled.",
    "same",
    True,
    ("same", *DATA_TYPES, RGB8),
    (("uint8", "byte"),),
    labels=("Same as the bands", "Byte", "UInt16", "Int16", "Float32", "Colour picture (8-bit RGB)"),
)
CREATION_OPTIONS = Text(
    "creation_options",
    "Creation options",
    "GDAL's KEY=VALUE options, such as COMPRESS=DEFLATE. FORMAT=COG, or another driver's name, sets the format.",
    advanced=True,
    read=_creation_options,
)
OVERVIEWS = Flag("overviews", "Build overviews", "Pyramids make a large result quick to draw.", False, True)

OUTPUT: tuple[Option, ...] = (BANDS, EXTENT, DATA_TYPE, CREATION_OPTIONS, OVERVIEWS)
