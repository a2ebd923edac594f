"""From a map extent to a window of pixels."""

from __future__ import annotations

import math

import numpy as np

from ..imaging.grid import Window
from ..runtime.errors import FusionError
from .georeference import Georeference, spatial_reference

_SLACK = 1e-3  # pixels: coordinates typed to a few decimals still mean the pixel edge


def window_of(extent: tuple[list[float], str], grid: Georeference, area: Window) -> Window:
    """The pixels of `area` that the extent touches.

    The order is Processing's: xmin, xmax, ymin, ymax. Only if that misses the area, it is xmin, ymin, xmax, ymax.
    """
    numbers, crs = extent
    if not all(map(math.isfinite, numbers)):
        raise FusionError(f"EXTENT must be four finite coordinates, not {numbers}.")
    wkt = spatial_reference(crs).ExportToWkt() if crs else grid.crs or spatial_reference("EPSG:4326").ExportToWkt()
    if grid.transform and not grid.crs:
        wkt = ""
    a, b, c, d = numbers
    readings = [_window(box, wkt, grid) for box in ((a, b, c, d), (a, c, b, d)) if box[0] < box[1] and box[2] < box[3]]
    readings = [window for window in readings if (window & area).size]
    if not readings:
        raise FusionError(
            f"EXTENT {', '.join(f'{number:.10g}' for number in numbers)} does not overlap the scene. Give it as "
            "'xmin, xmax, ymin, ymax', in the PAN layer's CRS or followed by its own, as in '[EPSG:4326]'."
        )
    return readings[0] & area


def _window(box: tuple[float, float, float, float], wkt: str, grid: Georeference) -> Window:
    west, east, south, north = box
    if grid.is_placed:
        frame = Georeference((1, 1), (west, east - west, 0, north, 0, south - north), wkt)
        corners = np.stack(frame.mapping_to(grid)(*np.mgrid[0:1:9j, 0:1:9j].reshape(2, -1)))
    else:  # QGIS draws such a raster with its rows going down from y = 0
        corners = np.array([sorted((abs(south), abs(north))), (west, east)])
    corners = corners[:, np.isfinite(corners).all(0)]
    if not corners.size:
        return Window(0, 0, 0, 0)
    return Window(*map(math.floor, corners.min(1) + _SLACK), *map(math.ceil, corners.max(1) - _SLACK))
