"""Between a raster's pixels and places on the ground."""

from __future__ import annotations

import math

import numpy as np

from ..runtime.errors import FusionError
from .georeference import Georeference, spatial_reference

_EARTH_RADIUS = 6371008.8  # metres, the mean: good to 0.5% for a scale bar
_STEP = 10  # pixels over which a pixel's size is measured
_DEGREES = "EPSG:4326"


def pixel_at(x: float, y: float, crs: str, grid: Georeference) -> tuple[float, float]:
    """The row and column of a point, which is in the grid's own CRS unless `crs` names another. NaN if it has none."""
    if not grid.is_placed:  # QGIS draws such a raster with its rows going down from y = 0
        return abs(y), x
    rows, columns = _map_of(crs, grid).mapping_to(grid)(np.array([-y]), np.array([x]))
    return float(rows[0]), float(columns[0])


def point_at(row: float, column: float, grid: Georeference) -> tuple[float, float]:
    """`x` and `y` in the grid's own CRS: the inverse of `pixel_at`."""
    if not grid.is_placed:
        return column, -row
    rows, columns = grid.mapping_to(_map_of("", grid))(np.array([row]), np.array([column]))
    return float(columns[0]), -float(rows[0])


def pixel_width(row: float, column: float, grid: Georeference) -> float | None:
    """In metres on the ground, at this place. None if the grid is not tied to the Earth."""
    if not (grid.crs or grid.needs_height):
        return None
    try:
        to_degrees = grid.mapping_to(_map_of(_DEGREES, grid))
    except FusionError:
        return None
    south, east = np.radians(to_degrees(np.full(2, float(row)), column + np.array([0.0, _STEP])))
    across = math.remainder(east[1] - east[0], math.tau) * math.cos(south[0]) if np.isfinite(east).all() else math.nan
    metres = _EARTH_RADIUS * math.hypot(south[1] - south[0], across) / _STEP
    return metres if 0 < metres < math.inf else None


def _map_of(crs: str, grid: Georeference) -> Georeference:
    """A grid whose column is x and whose row is -y."""
    own = grid.crs or ("" if grid.transform else spatial_reference(_DEGREES).ExportToWkt())
    wkt = spatial_reference(crs).ExportToWkt() if crs and own else own
    return Georeference((1, 1), (0.0, 1.0, 0.0, 0.0, 0.0, -1.0), wkt)
