"""Telling a product from a raster by its path. No file is read."""

from __future__ import annotations

import os
import re

from ..runtime.archives import ARCHIVE_ENDING
from .file_names import METADATA_NAME


def product_hint(path: object) -> str:
    """For a path that could not be used as a raster: a sentence that points to sharpen_product, or ''."""
    if not isinstance(path, (str, os.PathLike)):
        return ""
    path = re.sub(r"^/vsi(zip|tar)/", "", os.path.expanduser(os.fsdecode(path))).rstrip("/\\")
    if os.path.isdir(path):
        kind = "a folder"
    elif os.path.isfile(path) and ARCHIVE_ENDING.search(path):
        kind = "an archive"
    elif os.path.isfile(path) and METADATA_NAME.search(path):
        kind = "a metadata file"
    else:
        return ""
    return (
        f"Cannot open '{path}' as one image: it is {kind}. To sharpen a product as it was delivered, give it to 'Open "
        "and sharpen a product' (panfuse:sharpen_product)."
    )
