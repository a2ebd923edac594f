"""The options with which the quality tools choose where to measure and where to look."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import NamedTuple

from ..imaging.grid import Window
from ..quality.patches import window_around
from ..quality.reports.sections import CloseUpPlace
from ..raster.georeference import Georeference
from ..raster.places import pixel_at, pixel_width, point_at
from ..runtime import parsing
from ..runtime.errors import FusionError
from ..runtime.options import Point
from . import input_options


class MapPoint(NamedTuple):
    x: float
    y: float
    crs: str  # empty for that of the raster


def _read_point(key: str, value: object) -> MapPoint:
    crs = ""
    if isinstance(value, str) and (match := re.fullmatch(r"(?s)(.*?\d.*?)\s*\[(.*)\]\s*", value)):
        value, crs = match.groups()
    numbers = parsing.numbers(key, value)
    if len(numbers) != 2 or not all(map(math.isfinite, numbers)):
        raise FusionError(f"{key} must be two coordinates, 'x, y'; not '{value}'.")
    return MapPoint(numbers[0], numbers[1], crs)


EXTENT = replace(input_options.EXTENT, help="Measure only this area. Methods are still fitted to the whole scene.")
CLOSE_UP = Point(
    "close_up",
    "Centre of the close-up",
    "The point around which the report shows its pictures. If empty, a place with much colour and detail.",
    read=_read_point,
)


def close_up_at(point: MapPoint, grid: Georeference, area: Window) -> Window:
    """The close-up around the user's point, moved just enough to lie inside `area`."""
    row, column = pixel_at(*point, grid)
    if not (area.top <= row <= area.bottom and area.left <= column <= area.right):
        raise FusionError(
            f"CLOSE_UP {point.x:.10g}, {point.y:.10g} is outside the scene. Give it as 'x, y', in the scene's CRS or "
            "followed by its own, as in '[EPSG:4326]'."
        )
    return window_around(row, column, area)


def place_of(window: Window, grid: Georeference) -> CloseUpPlace:
    row, column = (window.top + window.bottom) / 2, (window.left + window.right) / 2
    x, y = point_at(row, column, grid)
    return CloseUpPlace(f"{x:.9g}, {y:.9g}", pixel_width(row, column, grid))
