"""A product's images as VRTs in memory, which state all that its metadata says. Any tool can then open them."""

from __future__ import annotations

import html
import os
import posixpath
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np
from osgeo import gdal

from ..products.metadata_checks import MOST_TILES
from ..products.record import MapGrid, ProductBand, ProductImage, TileFile
from ..runtime.archives import DOWNLOAD_AGAIN
from ..runtime.errors import FusionError
from ..runtime.listing import Listing
from .calls import checked, closing, optional
from .georeference import Georeference, spatial_reference
from .product_files import Header, read_header
from .product_rpcs import read_rpc
from .sensor_detection import SENSOR_KEY

_LARGEST_CORNER = 1 << 30  # in pixels, so that GDAL's integers hold a mosaic's size; RasterFile has the real limit
_OFF_GRID = 0.01  # pixels by which a tile may lie off the grid of the first one


class ProductVrts:
    """Makes the VRTs, and removes them when its `with` block ends."""

    def __init__(self, listing: Listing, sensor: str) -> None:
        self._listing, self._sensor = listing, sensor
        self._is_placed: dict[str, bool] = {}  # for each image, by the user's path
        self._folder = f"/vsimem/panfuse-{os.urandom(8).hex()}"
        self._shown: dict[str, str] = {}  # for each path that GDAL may name in a message, the user's path

    def __enter__(self) -> ProductVrts:
        return self

    def __exit__(self, *_: object) -> None:
        with optional():
            gdal.RmdirRecursive(self._folder)

    def as_shown(self, message: str) -> str:
        """A message, with the paths of the VRTs and of unpacked files replaced by those that the user knows."""
        for path, shown in self._shown.items():
            message = message.replace(path, shown)
        return self._listing.as_shown(message)

    def add(self, image: ProductImage) -> str:
        """The path of a new VRT. It has the name of the image's first file, for messages."""
        tiles = sorted(image.tiles, key=lambda tile: (tile.corner or (0, 0), tile.row, tile.column))
        if len(tiles) > MOST_TILES or len({tile.file for tile in tiles}) < len(tiles):
            raise FusionError(
                f"The image '{self._listing.shown(tiles[0].file)}' has too many tiles, or one tile twice: the limit is "
                f"{MOST_TILES:,}. Get the product again from its vendor."
            )
        headers = [read_header(self._listing, tile.file, self._folder) for tile in tiles]
        self._check(image, tiles, headers)
        grid, corners = self._place(image, tiles, headers)
        path = f"{self._folder}/{len(self._shown)}/{posixpath.basename(tiles[0].file)}"
        self._shown[path] = self._listing.shown(tiles[0].file)
        self._shown.update({header.path: self._listing.shown(tile.file) for tile, header in zip(tiles, headers)})
        self._is_placed[self._shown[path]] = grid.is_placed

        first, parts = headers[0], list(zip(headers, corners))
        with (
            checked(f"Cannot open '{self._shown[path]}'", DOWNLOAD_AGAIN),
            closing(gdal.GetDriverByName("VRT").Create(path, grid.shape[1], grid.shape[0], 0)) as vrt,
        ):
            grid.stamp(vrt)
            vrt.SetMetadata({**first.metadata, **({SENSOR_KEY: self._sensor} if self._sensor else {})})
            for number, (own, stated) in enumerate(
                zip(first.bands, image.bands or [ProductBand()] * len(first.bands)), 1
            ):
                vrt.AddBand(own.type)
                band = vrt.GetRasterBand(number)
                band.SetMetadata(own.metadata)
                band.SetDescription(stated.description or own.description)
                scaling = stated if (own.scale, own.offset) == (1, 0) else own
                band.SetScale(scaling.scale)
                band.SetOffset(scaling.offset)
                nodata = stated.nodata if own.nodata is None else own.nodata
                if nodata is not None:
                    band.SetNoDataValue(nodata)
                _add_sources(band, parts, str(number))
            if any(header.has_mask for header in headers):
                vrt.CreateMaskBand(gdal.GMF_PER_DATASET)
                _add_sources(vrt.GetRasterBand(1).GetMaskBand(), parts, "mask,1")
        return path

    def check_all_placed(self) -> None:
        """Refuse a product that has lost the RPC file or the world file of only some of its images."""
        lost = [shown for shown, is_placed in self._is_placed.items() if not is_placed]
        if 0 < len(lost) < len(self._is_placed):
            raise FusionError(
                f"The product is incomplete: '{lost[0]}' has no RPC file and no other georeference, but its other "
                "images have. Download it again, or unpack all of it."
            )

    def _check(self, image: ProductImage, tiles: Sequence[TileFile], headers: Sequence[Header]) -> None:
        count = len(image.bands or headers[0].bands)
        for tile, header in zip(tiles, headers):
            shown = self._listing.shown(tile.file)
            if len(header.bands) != count:
                raise FusionError(
                    f"'{shown}' has {len(header.bands)} band(s), but the product should have {count} there. If you "
                    "changed the file, give it to another algorithm as a layer; otherwise download it again."
                )
            if header.bands[0].type != headers[0].bands[0].type:
                raise FusionError(f"'{shown}' has another data type than the other tiles. Download the product again.")

    def _place(
        self, image: ProductImage, tiles: Sequence[TileFile], headers: Sequence[Header]
    ) -> tuple[Georeference, list[tuple[int, int]]]:
        """The whole image's georeference, and the first row and column of each tile in it."""
        grid, on_map = headers[0].georeference, False
        rpc = grid.rpc
        if grid.transform and grid.crs and not (image.grid and headers[0].driver == "NITF"):
            on_map = True  # but NITF rounds its corners to a metre or a second of arc
        if image.in_sensor_geometry or not (on_map or image.grid):
            rpc = (read_rpc(self._listing, image.rpc, self._folder) if image.rpc else {}) or rpc
            if rpc:
                grid, on_map = Georeference(grid.shape, rpc=rpc), False
            elif image.in_sensor_geometry and image.rpc and not (on_map or grid.gcps):
                raise FusionError(f"Cannot read the RPCs in '{self._listing.shown(image.rpc)}'. {DOWNLOAD_AGAIN}")
            elif image.in_sensor_geometry and not grid.crs:
                grid = Georeference(grid.shape)  # a world file here only counts pixels

        corners = self._map_corners(tiles, headers) if on_map else _stated_corners(tiles, headers)
        if not all(0 <= value < _LARGEST_CORNER for corner in corners for value in corner):
            raise FusionError(
                f"The tiles of '{self._listing.shown(tiles[0].file)}' lie impossibly far apart. {DOWNLOAD_AGAIN}"
            )
        shapes = [header.georeference.shape for header in headers]
        height, width = (max(corner[i] + shape[i] for corner, shape in zip(corners, shapes)) for i in (0, 1))
        if image.grid and not on_map and not grid.needs_height:
            return _on_grid(image.grid, (height, width)), corners
        if grid.transform:
            x, across, row_skew, y, column_skew, down = grid.transform
            top, left = corners[0]
            x, y = x - left * across - top * row_skew, y - left * column_skew - top * down
            grid = replace(grid, transform=(x, across, row_skew, y, column_skew, down))
        return replace(grid, shape=(height, width)), corners

    def _map_corners(self, tiles: Sequence[TileFile], headers: Sequence[Header]) -> list[tuple[int, int]]:
        first, corners = headers[0].georeference, []
        for tile, header in zip(tiles, headers):
            grid = header.georeference
            ends = np.array([(0, 0), grid.shape], float).T  # the rows and the columns of two opposite corners
            moves = np.stack(grid.mapping_to(first)(*ends)) - ends if grid.transform else np.full((2, 2), np.nan)
            corner = moves[:, 0].round()
            if not np.abs(moves - corner[:, None]).max() <= _OFF_GRID:
                raise FusionError(
                    f"'{self._listing.shown(tile.file)}' is not on the grid of the other tiles. {DOWNLOAD_AGAIN}"
                )
            corners.append((int(corner[0]), int(corner[1])))
        top, left = map(min, zip(*corners))
        return [(row - top, column - left) for row, column in corners]


def _stated_corners(tiles: Sequence[TileFile], headers: Sequence[Header]) -> list[tuple[int, int]]:
    """As the metadata states them, or else with the tiles side by side in their rows and columns."""
    heights = {tile.row: header.georeference.shape[0] for tile, header in zip(tiles, headers)}
    widths = {tile.column: header.georeference.shape[1] for tile, header in zip(tiles, headers)}
    tops, lefts = _starts(heights), _starts(widths)
    return [tile.corner or (tops[tile.row], lefts[tile.column]) for tile in tiles]


def _starts(sizes: dict[int, int]) -> dict[int, int]:
    numbers = sorted(sizes)
    return dict(zip(numbers, accumulate((sizes[number] for number in numbers), initial=0)))


def _on_grid(grid: MapGrid, shape: tuple[int, int]) -> Georeference:
    crs = spatial_reference(f"EPSG:{grid.epsg}").ExportToWkt()
    return Georeference(shape, (grid.left, grid.width, 0, grid.top, 0, -grid.height), crs)


def _add_sources(band: gdal.Band, parts: Sequence[tuple[Header, tuple[int, int]]], source_band: str) -> None:
    for index, (header, (top, left)) in enumerate(parts):
        height, width = header.georeference.shape
        size = f'xSize="{width}" ySize="{height}"'
        xml = (
            f'<SimpleSource><SourceFilename relativeToVRT="0">{html.escape(header.path, quote=False)}</SourceFilename>'
            f'<SourceBand>{source_band}</SourceBand><SrcRect xOff="0" yOff="0" {size}/>'
            f'<DstRect xOff="{left}" yOff="{top}" {size}/></SimpleSource>'
        )
        band.SetMetadataItem(f"source_{index}", xml, "new_vrt_sources")
