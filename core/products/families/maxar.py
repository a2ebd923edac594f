"""Maxar (WorldView, GeoEye-1, QuickBird), Basic and Standard: an IMD and a TIL file each for PAN and the bands."""

from __future__ import annotations

import posixpath

from ..band_lists import maxar_roles
from ..family import Family, Matches, SceneFiles, sensor_id
from ..metadata import Node
from ..record import PAN, MapGrid, Product, ProductBand, ProductImage, TileFile

# As in 16AUG31104614-M2AS_R1C2-056956784010_01_P001.TIF. The time may differ between PAN and the bands, so it is in no
# group. Some archives put the satellite and the catalogue id in front, and the European reseller has its own order ids.
_PATTERN = (
    r"[^/]*?\d\d[A-Z]{3}\d{8}-(?P<kind>[PMSA])(?P<level>\d[A-Z])[A-Z](?:_R(?P<row>\d{1,4})C(?P<column>\d{1,4}))?"
    r"-(?P<order>[\w-]+?[-_]P\d+|\d\dEUSI-\d+-\d+)(?P<rest>-BROWSE|_README)?"
    r"\.(?P<ending>tiff?|ntf|jp2|imd|til|xml|rpb|jpg|txt)"
)
_IMAGES = "tiff?|ntf|jp2"
_SWIR_LEFT_OUT = (
    "The order also has a SWIR image, which is left out because it comes from another instrument. To sharpen it, give "
    "it as SPECTRAL to 'Pansharpen (adaptive)' (panfuse:adaptive)."
)
_UTM_NORTH, _UTM_SOUTH, _GEOGRAPHIC = 32600, 32700, 4326  # EPSG codes on WGS 84; the zone is added


def _scenes(matches: Matches) -> dict[str, str]:
    """A scene is one part of an order, and takes its time from the name of its first file.

    Tiles that each have their own metadata, as long Basic strips do, are scenes of their own.
    """
    described = [match for match in matches.values() if match["ending"].upper() in ("IMD", "TIL", "XML")]
    in_pieces = {match["order"] for match in described} - {match["order"] for match in described if not match["row"]}
    names: dict[str, str] = {}
    scenes = {}
    for name, match in sorted(matches.items()):
        piece = f"_R{match['row']}C{match['column']}" if match["row"] and match["order"] in in_pieces else ""
        part = f"{match['level']}{piece}-{match['order']}"
        scenes[name] = names.setdefault(part.upper(), f"{name[: match.start('kind') - 1][-13:]}-{part}")
    return scenes


def read(scene: SceneFiles) -> Product:
    scene.require_pair(scene.files(kind="P"), scene.files(kind="M"), scene.files(kind="S"))
    (pan, pan_imd), (bands, imd) = _image(scene, "P"), _image(scene, "M")
    return Product(
        scene.name,
        sensor_id(imd.first("SATID").text, pan_imd.first("SATID").text, *scene.files(kind="M", ending=_IMAGES)),
        (pan._replace(bands=(PAN,)),),
        (bands._replace(bands=tuple(map(ProductBand, maxar_roles(imd)))),),
        warnings=(_SWIR_LEFT_OUT,) if scene.files(kind="A") else (),
    )


def _image(scene: SceneFiles, kind: str) -> tuple[ProductImage, Node]:
    """The XML file repeats the IMD, TIL and RPB files, and stands in for those that are missing."""

    def side_file(ending: str) -> str:
        return scene.file(kind=kind, rest="", ending=ending) or scene.file(kind=kind, rest="", ending="xml")

    til = side_file("til")
    tile_list = scene.metadata(til)
    tiles = [_tile(scene, til, node) for node in tile_list.all(r"TILE(_\d+)?")] or [
        TileFile(name, int(scene.matches[name]["row"] or 1), int(scene.matches[name]["column"] or 1))
        for name in scene.files(kind=kind, rest="", ending=_IMAGES)
    ]
    if not tiles:
        raise scene.incomplete("the PAN image" if kind == "P" else "the multispectral image")
    scene.require(tile.file for tile in tiles)
    if len(tiles) < (tile_list.number("NUMTILES") or 0):
        raise scene.incomplete(f"the end of {posixpath.basename(til)}")
    imd = scene.metadata(side_file("imd"))
    return ProductImage(tuple(tiles), (), side_file("rpb"), bool(scene.files(level="1.")), _grid(imd)), imd


def _tile(scene: SceneFiles, til: str, node: Node) -> TileFile:
    """A product that was converted between NITF and TIFF may still list its files under their first ending."""
    name = scene.referenced(til, node.first("FILENAME").text)
    converted = (scene.listing.find(f"{name.rpartition('.')[0]}.{ending}") for ending in ("tif", "ntf"))
    corner = int(node.number("ULROWOFFSET") or 0), int(node.number("ULCOLOFFSET") or 0)
    return TileFile(scene.listing.find(name) or next(filter(None, converted), name), corner=corner)


def _grid(imd: Node) -> MapGrid | None:
    """ULX and ULY are the centre of the first pixel."""
    product = imd.first("MAP_PROJECTED_PRODUCT")
    x, y, width, height, zone = map(product.number, ("ULX", "ULY", "COLSPACING", "ROWSPACING", "MAPZONE"))
    projection, datum, hemisphere = (product.first(key).text.upper() for key in ("MAPPROJNAME", "DATUMNAME", "MAPHEMI"))
    if x is None or y is None or not (width and height) or datum != "WE":
        return None
    if projection == "UTM" and zone:
        epsg = (_UTM_SOUTH if hemisphere == "S" else _UTM_NORTH) + abs(int(zone))
    elif projection.startswith("GEOGRAPHIC"):
        epsg = _GEOGRAPHIC
    else:
        return None
    return MapGrid(x - width / 2, y + height / 2, width, height, epsg)


FAMILY = Family(_PATTERN, read, _scenes)
