"""Airbus DIMAP 2 (Pleiades, Pleiades Neo, SPOT 6 and 7): a folder each for PAN and the bands, each with a DIM file."""

from __future__ import annotations

import re
from itertools import product

from ...runtime.errors import FusionError
from ..band_lists import dimap_roles
from ..family import Family, Matches, SceneFiles, sensor_id
from ..metadata import Node, finite_number
from ..record import PAN, MapGrid, Product, ProductBand, ProductImage, TileFile

# As in IMG_PHR1A_MS_202108201553330_ORT_5888578101-2_R1C1.JP2. Pleiades Neo has the time before the spectral
# processing, and may have the kind of acquisition, such as STD, before that. The job id differs between PAN and the
# bands, so it is in no group.
_PATTERN = (
    r"(?P<type>DIM|IMG|RPC|PREVIEW|ICON)_(?P<satellite>PHR1[AB]|SPOT[67]|PNEO\d)"
    r"(?:(?:_[A-Z]{3})?_(?P<neo_time>\d{14,15}))?_(?P<spectral>PAN|P|P?MS(?:[-_][A-Z]{1,2})?)(?:_(?P<time>\d{14,15}))?"
    r"_(?P<level>[A-Z]{3})_[^/]*?(?:_(?P<part>RGB|NED))?(?:_R(?P<row>\d{1,4})C(?P<column>\d{1,4}))?"
    r"\.(?P<ending>xml|jp2|tiff?|ntf|jpg|kmz)"
)
_SAME_ACQUISITION = 20  # tenths of a second; the images of a stereo pair are much further apart
_IMAGES = "jp2|tiff?|ntf"
# The stored order of the bands, for images that have lost their DIM file.
_USUAL_ROLES = {
    "RGB": ("red", "green", "blue"),
    "NED": ("nir", "red_edge", "coastal"),
    "MS": ("red", "green", "blue", "nir"),
    "MS-N": ("red", "green", "blue"),
    "MS-X": ("nir", "red", "green"),
}


def _scenes(matches: Matches) -> dict[str, str]:
    """PAN and the bands of one acquisition may start at slightly different times. The scene takes the earlier."""
    scenes, first = {}, ("", "", "0")
    keys = {
        name: (m["satellite"].upper(), m["level"].upper(), m["time"] or m["neo_time"]) for name, m in matches.items()
    }
    for (satellite, level, time), name in sorted((key, name) for name, key in keys.items() if key[2]):
        if (satellite, level) != first[:2] or _tenths(time) - _tenths(first[2]) > _SAME_ACQUISITION:
            first = (satellite, level, time)
        scenes[name] = f"{satellite}_{first[2]}_{level}"
    return scenes


def _tenths(time: str) -> int:
    """A time such as 202108201553330 as a number that counts tenths of a second within a day."""
    time = time.ljust(15, "0")
    return ((int(time[:8]) * 24 + int(time[8:10])) * 60 + int(time[10:12])) * 600 + int(time[12:])


def read(scene: SceneFiles) -> Product:
    pan, bands = _images(scene, "P|PAN"), _images(scene, "MS.*")
    scene.require_pair(pan, bands, scene.files(spectral="PMS.*"))
    return Product(scene.name, sensor_id(scene.name), (pan[0]._replace(bands=(PAN,)),), tuple(bands))


def _images(scene: SceneFiles, spectral: str) -> list[ProductImage]:
    """One image, or the two that hold the six bands of Pleiades Neo."""
    dim = scene.only_file("a DIM file", type="DIM", spectral=spectral)
    dimap = scene.metadata(dim)
    groups = _listed(scene, dim, dimap) if dim else _named(scene, spectral)
    stated = dimap.first("RATIONAL_FUNCTION_MODEL").first("COMPONENT_PATH").attributes.get("HREF")
    rpc = scene.referenced(dim, stated) if stated else scene.file(type="RPC", spectral=spectral)
    primary = bool(scene.files(level="SEN"))
    scene.require([*(tile.file for tiles, _ in groups for tile in tiles), *([rpc] if rpc and primary else [])])
    grid = None if primary else _grid(dimap)
    return [ProductImage(tiles, bands, scene.listing.find(rpc) or "", primary, grid) for tiles, bands in groups]


def _listed(scene: SceneFiles, dim: str, dimap: Node) -> list[tuple[tuple[TileFile, ...], tuple[ProductBand, ...]]]:
    groups = []
    for files in dimap.all("DATA_FILES"):
        tiles = tuple(
            TileFile(
                scene.referenced(dim, file.first("DATA_FILE_PATH").attributes.get("HREF", "")),
                int(finite_number(file.attributes.get("TILE_R", "")) or 1),
                int(finite_number(file.attributes.get("TILE_C", "")) or 1),
            )
            for file in files.all("DATA_FILE")
        )
        if tiles:
            groups.append((tiles, tuple(map(ProductBand, dimap_roles(files) or dimap_roles(dimap)))))
    if not groups:
        raise FusionError(f"'{scene.listing.shown(dim)}' lists no image files. Get the product again from its vendor.")
    return groups


def _named(scene: SceneFiles, spectral: str) -> list[tuple[tuple[TileFile, ...], tuple[ProductBand, ...]]]:
    groups = []
    for part in ("", "RGB", "NED"):
        matches = {
            name: scene.matches[name] for name in scene.files(type="IMG", spectral=spectral, part=part, ending=_IMAGES)
        }
        tiles = tuple(
            TileFile(name, int(match["row"] or 1), int(match["column"] or 1)) for name, match in matches.items()
        )
        if tiles:
            places = {(tile.row, tile.column) for tile in tiles}
            whole = product(*(range(1, max(axis) + 1) for axis in zip(*places)))
            if hole := next((place for place in whole if place not in places), None):
                raise scene.incomplete(f"the tile R{hole[0]}C{hole[1]}")
            kind = part or matches[tiles[0].file]["spectral"].upper().replace("_", "-")
            groups.append((tiles, tuple(map(ProductBand, _USUAL_ROLES.get(kind, ())))))
    return groups


def _grid(dimap: Node) -> MapGrid | None:
    left, top, width, height = (dimap.number(key) for key in ("ULXMAP", "ULYMAP", "XDIM", "YDIM"))
    code = re.search(
        r"(?i)EPSG:+(\d{4,6})$", dimap.first("PROJECTED_CRS_CODE").text or dimap.first("GEODETIC_CRS_CODE").text
    )
    if left is None or top is None or not (width and height and code):
        return None
    return MapGrid(left, top, width, height, int(code[1]))


FAMILY = Family(_PATTERN, read, _scenes)
