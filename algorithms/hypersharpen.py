"""The algorithm that sharpens with several fine bands."""

from __future__ import annotations

from dataclasses import replace

from ..core.fusion.hypersharpening import Hypersharpen
from ..core.runtime.literature import method_sources
from ..core.tools import hypersharpen as function
from .tool import SPECTRAL, Input, Output, Tool

FINE = Input(
    "FINE",
    "fine",
    "Fine layers",
    "The sharp bands: one layer that holds them all, or one layer for each band. On Sentinel-2, these are B02, B03, "
    "B04 and B08. An aerial or Planet colour image also works.",
    many=True,
)
COARSE = replace(
    SPECTRAL,
    label="Coarse layers",
    help="The bands to sharpen, stacked in the order listed. The layers may have different resolutions. On Sentinel-2, "
    "these are the 20 m bands (B05, B06, B07, B8A, B11, B12) and the 60 m bands (B01, B09).",
)

HYPERSHARPEN = Tool(
    Hypersharpen.id,
    Hypersharpen.title,
    Hypersharpen.group,
    Hypersharpen.help,
    function.hypersharpen,
    inputs=(FINE, COARSE),
    options=function.OPTIONS,
    outputs=(
        Output(
            "OUTPUT",
            "Sharpened",
            "The coarse bands on the grid of the fine layers, where the inputs overlap.",
            layer_suffix=Hypersharpen.id,
        ),
    ),
    tags=Hypersharpen.aliases,
    sources=method_sources(Hypersharpen.id),
    page="adaptive",
)

TOOLS = (HYPERSHARPEN,)
