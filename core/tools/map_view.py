"""A view of the map, and how a raster lies in it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..imaging.grid import Window
from ..imaging.screen import Screen
from ..raster.georeference import Georeference

_AS_QGIS_DRAWS = (0, 1, 0, 0, 0, -1)  # a raster without a georeference: its rows go down from y = 0
_UNIT = 2  # of the grid that stands for the map. A grid of 1 by 1 pixels would count as not georeferenced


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
        screen = Georeference(self.shape, self.transform, self.crs)
        return Screen.over(self.shape, screen.mapping_to(_placed(grid)), bounds)

    def focus_on(self, grid: Georeference, window: Window) -> Focus | None:
        """On the centre of `window`. None if the map's CRS cannot show it."""
        row, column = (window.top + window.bottom) / 2, (window.left + window.right) / 2
        to_map = _placed(grid).mapping_to(Georeference((1, 1), (0, _UNIT, 0, 0, 0, _UNIT), self.crs))
        y, x = _UNIT * np.array(to_map(np.array([row, row + 1, row]), np.array([column, column, column + 1])))
        size = math.sqrt(abs((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])))
        return Focus(float(x[0]), float(y[0]), size) if size > 0 else None


def _placed(grid: Georeference) -> Georeference:
    return grid if grid.is_placed else replace(grid, transform=_AS_QGIS_DRAWS)
