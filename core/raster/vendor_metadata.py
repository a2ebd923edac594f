"""What a vendor's metadata file beside an image says about it: the satellite, and the role of each band."""

from __future__ import annotations

import posixpath
import re
from typing import NamedTuple

from osgeo import gdal

from ..products.band_lists import dimap_roles, maxar_roles
from ..products.metadata import Node, decode, parse
from ..products.roles import Roles
from ..runtime.errors import FusionError, drop_frames
from ..runtime.listing import LARGEST_METADATA
from .calls import optional

_TILE = re.compile(r"_r\d+c\d+")
_DIMAP_NAME = re.compile(r"dim_.*\.xml|.*\.dim")
_MOST_DIMAPS = 8  # of one folder that are read, the most alike in name first


class Statement(NamedTuple):
    satellite: str = ""
    roles: Roles = ()  # in the order of the image's bands


def stated_by_vendor(path: str) -> Statement:
    """From the IMD or DIMAP file that describes this image, or the whole image of which it is a tile.

    A metadata file says nothing about another file in its folder, such as a stack that the user made.
    """
    folder, name = _split(path)
    names = _names_in(folder)
    whole = _TILE.sub("", posixpath.splitext(name)[0])
    for candidate in (f"{posixpath.splitext(name)[0]}.imd", f"{whole}.imd", f"{whole}.xml"):
        imd = _parsed(folder + names[candidate]) if candidate in names else Node("")
        if satellite := imd.first("SATID|SATELLITEID").text:
            return Statement(satellite, maxar_roles(imd))

    own = "dim_" + re.sub(r"^img_|(_rgb|_ned|_p)$", "", whole) + ".xml"
    dimaps = sorted(filter(_DIMAP_NAME.fullmatch, names), key=lambda n: n not in (name, own, f"{whole}.dim"))
    for candidate in dimaps[:_MOST_DIMAPS]:
        dimap = _parsed(folder + names[candidate])
        groups = [files for files in dimap.all("DATA_FILES") if _lists(files, name)]
        if groups or _lists(dimap, name) or candidate in (name, own, f"{whole}.dim"):
            satellite = f"{dimap.first('MISSION').text} {dimap.first('MISSION_INDEX').text}".strip()
            return Statement(satellite, (dimap_roles(groups[0]) if groups else ()) or dimap_roles(dimap))
    return Statement()


def spacecraft_beside(path: str) -> str:
    """GDAL finds an MTL file only by the bands' original names. If the folder has just one, that is theirs."""
    folder, _ = _split(path)
    found = [name for lowered, name in _names_in(folder).items() if lowered.endswith("mtl.txt")]
    match = re.search(r"(?i)SPACECRAFT_ID\s*=\s*(\S+)", decode(_read(folder + found[0]))) if len(found) == 1 else None
    return match[1] if match else ""


def _split(path: str) -> tuple[str, str]:
    """The folder with its last separator, and the file's name in lower case."""
    name = re.split(r"[/\\]", path)[-1]
    return path[: len(path) - len(name)], name.lower()


def _names_in(folder: str) -> dict[str, str]:
    """The files of a folder, by their names in lower case."""
    with optional():
        return {name.lower(): name for name in gdal.ReadDir(folder or ".") or [] if isinstance(name, str)}
    return {}


def _lists(dimap: Node, name: str) -> bool:
    return any(_split(node.attributes.get("HREF", ""))[1] == name for node in dimap.all("DATA_FILE_PATH"))


def _parsed(path: str) -> Node:
    """An empty tree if the file cannot be read: the image is then judged by its other evidence."""
    try:
        return parse(_read(path), path)
    except FusionError as error:
        drop_frames(error)
        return Node("")


def _read(path: str) -> bytes:
    with optional():
        found = gdal.VSIStatL(path)
        if found and 0 < found.size < LARGEST_METADATA and (stream := gdal.VSIFOpenL(path, "rb")):
            try:
                return bytes(gdal.VSIFReadL(1, found.size, stream) or b"")
            finally:
                gdal.VSIFCloseL(stream)
    return b""
