"""Where a raster lies: by a geotransform, RPCs or GCPs, or nowhere."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from osgeo import gdal, osr

from ..imaging.arrays import Floats
from ..imaging.grid import Alignment, Axis, Window
from ..imaging.warping import Mapping
from .calls import checked, optional

_NOWHERE = (0, 1, 0, 0, 0, 1)
_COUNTED = (1 / 8, 8)  # the sizes of a pixel in a world file that counts the pixels of PAN or of the bands
_LARGEST_SCENE = 300_000  # PAN pixels a side; on a UTM grid, one of the two coordinates is nearly always larger


@dataclass(frozen=True)
class Georeference:
    shape: tuple[int, int]
    transform: tuple[float, ...] | None = None
    crs: str = ""  # WKT, of the transform or the GCPs
    rpc: dict[str, str] = field(default_factory=dict)
    gcps: tuple[tuple[float, ...], ...] = ()  # x, y, z, column, row
    ground_height: float | None = field(default=None, compare=False)  # in metres, in place of that of its RPCs

    @classmethod
    def of(cls, dataset: Any) -> Georeference:
        transform = dataset.GetGeoTransform(can_return_null=True)
        if transform and (transform == _NOWHERE or not _is_invertible(transform)):
            transform = None
        gcps = () if transform else tuple((p.GCPX, p.GCPY, p.GCPZ, p.GCPPixel, p.GCPLine) for p in dataset.GetGCPs())
        rpc: dict[str, str] = {}
        with optional():
            rpc = dataset.GetMetadata("RPC") or {}
        crs = dataset.GetGCPProjection() if gcps else dataset.GetProjection()
        grid = cls((dataset.RasterYSize, dataset.RasterXSize), transform, crs or "", {}, gcps)
        if rpc and (grid.counts_pixels or grid._is_image_frame):
            return replace(grid, rpc=rpc, transform=None, crs=grid.crs if gcps else "")
        return replace(grid, rpc=rpc)

    @classmethod
    def north_up(cls, shape: tuple[int, int], corner: tuple[float, float], pixel: float, epsg: int) -> Georeference:
        return cls(shape, (corner[0], pixel, 0, corner[1], 0, -pixel), spatial_reference(f"EPSG:{epsg}").ExportToWkt())

    @property
    def is_placed(self) -> bool:
        return bool(self.transform or self.rpc or self.gcps)

    @property
    def counts_pixels(self) -> bool:
        """Whether it is unplaced, or has only the grid of 1 by 1 pixels that some writers give such a raster."""
        if not self.transform:
            return not self.is_placed
        x, across, row_skew, y, column_skew, down = self.transform
        unit = (across, row_skew, column_skew, abs(down)) == (1, 0, 0, 1)
        return unit and not self.crs and abs(x) <= 1 and (abs(y) <= 1 or y == self.shape[0])

    @property
    def _is_image_frame(self) -> bool:
        """Whether the transform counts PAN pixels from the scene's corner, as in Airbus's primary products.

        Such a world file has no CRS, or only one that a program added: in degrees, or with the image at its origin.
        """
        if not self.transform:
            return False
        x, across, row_skew, y, column_skew, down = self.transform
        if row_skew or column_skew or across != abs(down) or not _COUNTED[0] <= across <= _COUNTED[1]:
            return False
        crs = spatial_reference(self.crs) if self.crs else None
        if crs is None or crs.IsLocal():
            return max(abs(x), abs(y)) < _LARGEST_SCENE
        return bool(crs.IsGeographic() or max(abs(x), abs(y)) <= across)

    @property
    def needs_height(self) -> bool:
        return bool(self.rpc) and not (self.transform or self.gcps)

    @property
    def height(self) -> float | None:
        """The mean height of the ground in metres, at which RPCs are evaluated."""
        if self.ground_height is None and "HEIGHT_OFF" in self.rpc:
            return _leading(self.rpc["HEIGHT_OFF"])
        return self.ground_height

    def at(self, height: float | None) -> Georeference:
        """The same grid, on ground of this height if one is given. Layers are aligned only at one common height."""
        return replace(self, ground_height=height)

    def is_same_grid(self, other: Georeference) -> bool:
        """The RPCs beside a map grid do not count: each band's file may have its own."""
        return self == other or (self.transform is not None and replace(self, rpc={}) == replace(other, rpc={}))

    def stamp(self, dataset: Any) -> None:
        if self.transform:
            dataset.SetGeoTransform(self.transform)
        if self.gcps:
            dataset.SetGCPs([gdal.GCP(*point) for point in self.gcps], self.crs)
        elif self.crs:
            dataset.SetProjection(self.crs)
        if self.rpc:
            dataset.SetMetadata(self.rpc, "RPC")

    def part(self, window: Window) -> Georeference:
        return self.coarser(Alignment(Axis(window.top, 1), Axis(window.left, 1)), window.shape)

    def coarser(self, alignment: Alignment, shape: tuple[int, int]) -> Georeference:
        """The grid of `shape` that lies on this one as `alignment` says."""
        rows, columns = alignment
        transform = self.transform
        if transform:
            x, xc, xr, y, yc, yr = transform
            x, y = x + xc * columns.origin + xr * rows.origin, y + yc * columns.origin + yr * rows.origin
            transform = (x, xc * columns.ratio, xr * rows.ratio, y, yc * columns.ratio, yr * rows.ratio)
        rpc = dict(self.rpc)
        for name, axis in (("LINE", rows), ("SAMP", columns)):
            if rpc and axis != (0, 1):  # RPCs count pixel centres
                rpc[f"{name}_OFF"] = repr(axis.to_coarse(_leading(rpc[f"{name}_OFF"]) + 0.5) - 0.5)
                rpc[f"{name}_SCALE"] = repr(_leading(rpc[f"{name}_SCALE"]) / axis.ratio)
        gcps = tuple((*point[:3], columns.to_coarse(point[3]), rows.to_coarse(point[4])) for point in self.gcps)
        return replace(self, shape=shape, transform=transform, rpc=rpc, gcps=gcps)

    def mapping_to(self, other: Georeference) -> Mapping:
        """From this grid's rows and columns to the other's. Grids that lie nowhere share one footprint.

        Both grids' RPCs are evaluated at one height: this grid's, if it states one.
        """
        if not (self.is_placed and other.is_placed) or (self.counts_pixels and other.counts_pixels):
            down, across = (theirs / ours for ours, theirs in zip(self.shape, other.shape))
            return lambda rows, columns: (rows * down, columns * across)
        if self.transform and other.transform and _same_crs(self.crs, other.crs):
            source, target = np.reshape(self.transform, (2, 3)), np.reshape(other.transform, (2, 3))
            source[:, 0] -= target[:, 0]
            (a, b), (c, d) = target[:, 1:]  # by Cramer's rule, as `solve` would leave a BLAS thread spinning
            column, row = np.array([[d, -b], [-c, a]]) @ source / (a * d - b * c)
            return lambda r, c: (row[0] + row[1] * c + row[2] * r, column[0] + column[1] * c + column[2] * r)
        return _transformer(self, other)

    def _dataset(self) -> Any:
        dataset = gdal.GetDriverByName("VRT").Create("", self.shape[1], self.shape[0], 0)
        replace(self, rpc=self.rpc if self.needs_height else {}).stamp(dataset)
        return dataset


def spatial_reference(name: str) -> Any:
    with checked(f"Cannot understand the coordinate system '{name[:60]}'", "Name it like 'EPSG:32631'."):
        crs = osr.SpatialReference()
        if crs.SetFromUserInput(name):
            raise RuntimeError("it is not known")
    return crs


def _is_invertible(transform: tuple[float, ...]) -> bool:
    return bool(np.isfinite(transform).all()) and transform[1] * transform[5] != transform[2] * transform[4]


def _leading(text: str) -> float:
    """The number in a value such as '+002834.00 pixels'."""
    return float(text.split()[0])


def _same_crs(first: str, second: str) -> bool:
    """A missing one is taken to be the other's."""
    return not first or not second or first == second or spatial_reference(first).IsSame(spatial_reference(second))


def _transformer(source: Georeference, target: Georeference) -> Mapping:
    options = ["RPC_PIXEL_ERROR_THRESHOLD=0.001"]
    if heights := [grid.height for grid in (source, target) if grid.height is not None]:
        options.append(f"RPC_HEIGHT={heights[0]}")
    with checked("Cannot relate the layers' coordinate systems", "Check each layer's CRS."):
        transformer = gdal.Transformer(source._dataset(), target._dataset(), options)
    lock = threading.Lock()

    def mapping(rows: Floats, columns: Floats) -> tuple[Floats, Floats]:
        moved = np.full((rows.size, 3), np.nan)
        with lock, optional():
            points, done = transformer.TransformPoints(0, list(zip(columns.ravel().tolist(), rows.ravel().tolist())))
            moved = np.where(np.array(done, bool)[:, None] & np.isfinite(points), points, np.nan)
        return moved[:, 1].reshape(rows.shape), moved[:, 0].reshape(rows.shape)

    return mapping
