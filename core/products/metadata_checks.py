"""Reading a product's metadata file, and refusing one that states an absurd size or a path that leads outside."""

from __future__ import annotations

import re

from ..runtime.archives import safe_name
from ..runtime.errors import FusionError
from ..runtime.listing import Listing
from .metadata import Node, parse

MOST_TILES = 2500  # of one image
TEXT_ENDING = re.compile(r"(?i)\.(xml|txt|dim|imd|til|rpb|rpc|pvl)$")

# The vendors' keywords for each kind of size, and its limit.
_LIMITS = {
    r"NROWS|NCOLS|NUMROWS|NUMCOLUMNS|\w+_(LINES|SAMPLES)|(WIDTH|HEIGHT)INPIXELS|UL(ROW|COL)OFFSET": 1_000_000,
    r"NBANDS": 512,
    r"NTILES|NUMTILES": MOST_TILES,
}
_PATHS_IN_TEXT = r"FILE_NAME_\w+|FILENAME|IMAGEFILENAME|IMAGE_FILE(_2A)?"
_PATHS_IN_HREF = r"DATA_FILE_PATH|COMPONENT_PATH"


def read_metadata(listing: Listing, name: str) -> Node:
    """The checked contents of the listed file `name`. An empty node if `name` is empty."""
    if not name:
        return Node("")
    shown = listing.shown(name)
    root = parse(listing.read(name), shown)
    for node in root.all("|".join([*_LIMITS, _PATHS_IN_TEXT, _PATHS_IN_HREF])):
        if limit := next((limit for names, limit in _LIMITS.items() if re.fullmatch(names, node.name)), 0):
            _check_size(node, limit, shown)
        elif _names_a_file(node):
            safe_name(node.attributes.get("HREF", node.text), shown)
    return root


def _names_a_file(node: Node) -> bool:
    """Airbus also lists the web page of its manual as a component. No reader follows that."""
    return node.name != "COMPONENT_PATH" or node.attributes.get("HREF", "").upper().endswith(".XML")


def _check_size(node: Node, limit: int, shown: str) -> None:
    try:
        size = float(node.text)
    except ValueError:
        return
    if not abs(size) <= limit:
        raise FusionError(
            f"The metadata file '{shown}' states a size that is too large: {node.name} is {node.text[:20]}, and the "
            f"limit is {limit:,}. Get the product again from its vendor."
        )
