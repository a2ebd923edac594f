"""One algorithm for each fusion method, from what the method states about itself."""

from __future__ import annotations

from functools import partial

from ..core import fuse
from ..core.fusion.methods import DEFAULT_METHOD, METHODS
from ..core.tools import input_options, output_options
from .tool import PAN, SPECTRAL, Output, Tool

_OUTPUT_HELP = "The bands on PAN's grid, where the inputs overlap."

TOOLS = tuple(
    Tool(
        method.id,
        method.title,
        method.group,
        method.help,
        partial(fuse, method=method.id),
        inputs=(PAN, SPECTRAL),
        options=(*method.options, *input_options.INPUT, *output_options.OUTPUT),
        outputs=(Output("OUTPUT", "Sharpened", _OUTPUT_HELP, layer_suffix=method.id),),
        tags=method.aliases,
        is_method=True,
        featured=method.id == DEFAULT_METHOD,
    )
    for method in METHODS.values()
)
