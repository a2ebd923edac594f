"""A view of the map, and how a raster lies in it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..imaging.arrays import Floats
from ..imaging.grid import Window
from ..imaging.screen import Screen
from ..raster.georeference import Georeference

_AS_QGIS_DRAWS = (0, 1.0, 0, 0, 0, -1.0)  # a raster without a georeference: its rows go down from y = 0
_UNIT = 2.0  # a grid of 1 by 1 pixels would count as not georeferenced
_MOST_ERROR = 100  # screen pixels, on the way to the image and back


class Focus(NamedTuple):
    """The view that shows a raster pixel for pixel, in map units."""

    x: float
    y: float
    pixel_size: float


class View(NamedTuple):
    shape: tuple[int, int]  # rows and columns of the screen
    transform: tuple[float, ...]  # from the screen's pixels to the map, as a GDAL geotransform
    crs: str = ""  # WKT. If empty, map coordinates are those of the raster

    def screen_on(self, grid: Georeference, bounds: Window) -> Screen:
        x0, x_across, x_down, y0, y_across, y_down = (term / _UNIT for term in self.transform)

        def to_image(rows: Floats, columns: Floats) -> tuple[Floats, Floats]:
            y, x = y0 + y_across * columns + y_down * rows, x0 + x_across * columns + x_down * rows
            found = self._map.mapping_to(_placed(grid))(y, x)
            if grid.needs_height:  # far from the scene, the polynomials of RPCs can lead back into the image
                y_again, x_again = grid.mapping_to(self._map)(*found)
                returns = np.hypot(y_again - y, x_again - x) < _MOST_ERROR * math.hypot(x_across, y_across)
                return np.where(returns, found[0], np.nan), np.where(returns, found[1], np.nan)
            return found

        return Screen.over(self.shape, to_image, bounds)

    def focus_on(self, grid: Georeference, window: Window) -> Focus | None:
        """On the centre of `window`. None if the map's CRS cannot show it."""
        row, column = (window.top + window.bottom) / 2, (window.left + window.right) / 2
        to_map = _placed(grid).mapping_to(self._map)
        y, x = _UNIT * np.array(to_map(np.array([row, row + 1, row]), np.array([column, column, column + 1])))
        size = math.sqrt(abs((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])))
        return Focus(float(x[0]), float(y[0]), size) if size > 0 else None

    @property
    def _map(self) -> Georeference:
        """A grid whose row and column are the map's y and x, divided by `_UNIT`."""
        return Georeference((1, 1), (0, _UNIT, 0, 0, 0, _UNIT), self.crs)


def _placed(grid: Georeference) -> Georeference:
    return grid if grid.is_placed else replace(grid, transform=_AS_QGIS_DRAWS)
