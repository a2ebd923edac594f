"""The record that every family's reader gives: which files of a product hold which bands."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from .roles import role_label

PRODUCT_KEY = "PANFUSE_PRODUCT"  # in a result's metadata: the name of the scene
NOT_REFLECTIVE = ("cirrus", "thermal", "thermal2")  # the roles that a product's result leaves out


class ProductBand(NamedTuple):
    """A stored value means `value * scale + offset`."""

    role: str | None = None
    name: str = ""  # the vendor's, such as B4
    title: str = ""  # the description, if the role's label is not enough
    scale: float = 1.0
    offset: float = 0.0
    nodata: float | None = None

    @property
    def description(self) -> str:
        return self.title or (role_label(self.role) if self.role else self.name)


class TileFile(NamedTuple):
    file: str  # a name in the product's listing
    row: int = 1
    column: int = 1
    corner: tuple[int, int] | None = None  # its first row and column in the image, if the metadata states them


class MapGrid(NamedTuple):
    """Where the metadata puts an image: its top left corner, and the size of its pixels."""

    left: float
    top: float
    width: float
    height: float
    epsg: int


class ProductImage(NamedTuple):
    tiles: tuple[TileFile, ...]
    bands: tuple[ProductBand, ...] = ()  # empty if the product does not say what they are
    rpc: str = ""  # the file with the RPCs of the whole image
    in_sensor_geometry: bool = False  # then only its RPCs place it exactly, whatever else its files say
    grid: MapGrid | None = None

    @classmethod
    def of(cls, file: str, *bands: ProductBand, rpc: str = "", in_sensor_geometry: bool = False) -> ProductImage:
        """An image that is one file."""
        return cls((TileFile(file),), bands, rpc, in_sensor_geometry)


PAN = ProductBand(name="PAN")


@dataclass(frozen=True)
class Product:
    name: str  # of the scene
    sensor: str  # an id in SENSORS, or empty
    fine: tuple[ProductImage, ...]  # PAN, or the sharp bands of a sensor that has no PAN
    spectral: tuple[ProductImage, ...]
    has_pan: bool = True
    stack: tuple[ProductBand, ...] = ()  # without PAN: the fine and coarse bands that are written by default, in order
    optional: tuple[ProductImage, ...] = ()  # one band each, which is written only if BANDS asks for it
    warnings: tuple[str, ...] = ()
    other_files: tuple[str, ...] = ()  # all else that the vendor delivered and the reader knows
    is_known: bool = True  # False if no family's reader knows it, so that its files must speak for themselves

    @property
    def files(self) -> list[str]:
        """The image files."""
        return [tile.file for image in (*self.fine, *self.spectral, *self.optional) for tile in image.tiles]


def bands_of(images: Iterable[ProductImage]) -> tuple[ProductBand, ...]:
    return tuple(band for image in images for band in image.bands)
