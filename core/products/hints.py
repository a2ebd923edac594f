"""Telling a product from a raster by its path. No file is read."""

from __future__ import annotations

import os
import re

from ..runtime.archives import ARCHIVE_ENDING
from .families import FAMILIES

_METADATA = re.compile(
    r"(?i)(.*MTL\.(txt|xml|json)|(DIM|VOL|MTD|SPOT)_.*\.xml|.*_(Aux|README)\.xml|manifest\.safe|.*\.(imd|til|dim))"
)
_TEXT_ENDING = re.compile(r"(?i)\.(txt|xml|json|rpb)$")


def product_hint(path: object) -> str:
    """For a path that could not be opened as a raster: a sentence that points to sharpen_product, or ''."""
    if not isinstance(path, (str, os.PathLike)):
        return ""
    path = re.sub(r"^/vsi(zip|tar)/", "", os.path.expanduser(os.fsdecode(path))).rstrip("/\\")
    name = os.path.basename(path)
    if os.path.isdir(path):
        kind = "a folder"
    elif os.path.isfile(path) and ARCHIVE_ENDING.search(name):
        kind = "an archive"
    elif os.path.isfile(path) and (_METADATA.fullmatch(name) or (_TEXT_ENDING.search(name) and _is_of_a_family(name))):
        kind = "a product's metadata file"
    else:
        return ""
    return (
        f"'{name}' is {kind}, not one raster. To sharpen a product as it was delivered, give it to 'Open and sharpen a "
        "product' (panfuse:sharpen_product) as PRODUCT."
    )


def _is_of_a_family(name: str) -> bool:
    return any(family.match(name) for family in FAMILIES)
