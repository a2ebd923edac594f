"""The algorithms that take products as they were delivered."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

from ..core.tools.method_options import DIALOG_OPTIONS, METHOD
from ..core.tools.output_options import DATA_TYPE
from ..core.tools.sharpen_folder import DONE, FAILED, SKIPPED, TABLE_NAME, sharpen_folder
from ..core.tools.sharpen_product import OPTIONS, sharpen_product
from .tool import PRODUCT, Location, Output, Result, Tool

_GROUP = "Recommended"
_OPTIONS = (
    METHOD,
    *DIALOG_OPTIONS,
    # Many users want only a colour picture, so that choice is not under Advanced Parameters.
    *(replace(option, advanced=False) if option.name == DATA_TYPE.name else option for option in OPTIONS),
)
_TAGS = (
    "landsat", "pleiades", "pléiades", "spot", "airbus", "dimap", "maxar", "worldview", "geoeye", "quickbird",
    "sentinel", "sentinel-2", "safe", "kompsat", "gaofen", "cbers", "geosat", "deimos", "download", "archive", "zip",
    "tar", "MTL",
)  # fmt: skip

SHARPEN_PRODUCT = Tool(
    "sharpen_product",
    "Open and sharpen a product",
    _GROUP,
    "Sharpens a satellite product as you downloaded it: Landsat, Sentinel-2, Pleiades, SPOT, Maxar, KOMPSAT, Gaofen, "
    "CBERS, GEOSAT and others. It finds PAN and the bands, joins the tiles and names the bands. You do not need to "
    "unpack the archive or to load any layer.",
    sharpen_product,
    inputs=(PRODUCT,),
    options=_OPTIONS,
    outputs=(Output("OUTPUT", "Sharpened", "Every reflective band of the product, at the resolution of PAN."),),
    tags=_TAGS,
    featured=True,
    page="products",
)


def _count_products(**keywords: Any) -> dict[str, object]:
    statuses = [row["status"] for row in sharpen_folder(**keywords)]
    table = keywords.get("table") or os.path.join(keywords["output_folder"], TABLE_NAME)
    return {"table": table, **{status: statuses.count(status) for status in (DONE, SKIPPED, FAILED)}}


SHARPEN_FOLDER = Tool(
    "sharpen_folder",
    "Sharpen a folder of products",
    _GROUP,
    "Sharpens every product under a folder. A bad product does not stop the others. Results that are already complete "
    "are skipped, so you can start a stopped run again.",
    _count_products,
    inputs=(Location("FOLDER", "folder", "Folder of products", "Holds archives or unpacked products.", folder=True),),
    options=_OPTIONS,
    outputs=(
        Output("OUTPUT_FOLDER", "Output folder", "Each result is named after its scene and the method.", folder=True),
        Output(
            "TABLE",
            "Table",
            f"Says what happened to each product. If skipped, it is written as {TABLE_NAME} in the output folder.",
            file_filter="CSV files (*.csv)",
            optional=True,
            by_default=False,
            always_written=True,
        ),
    ),
    results=(
        Result("DONE", "Products sharpened"),
        Result("SKIPPED", "Products skipped"),
        Result("FAILED", "Products that failed"),
    ),
    tags=(*_TAGS, "batch", "many", "directory"),
    featured=True,
    page="products",
)

TOOLS = (SHARPEN_PRODUCT, SHARPEN_FOLDER)
