"""One algorithm for each fusion method, from what the method states about itself, and one for any method."""

from __future__ import annotations

from functools import partial

from ..core import fuse
from ..core.fusion.method import Method
from ..core.fusion.methods import DEFAULT_METHOD, METHODS
from ..core.runtime.literature import method_sources
from ..core.tools import input_options, output_options
from ..core.tools.method_options import DIALOG_OPTIONS, METHOD
from .tool import PAN, SPECTRAL, Output, Tool

_COMMON = (*input_options.INPUT, *output_options.OUTPUT)
_OUTPUT_HELP = "The bands on PAN's grid, where the inputs overlap."


def _tool(method: type[Method]) -> Tool:
    return Tool(
        method.id,
        method.title,
        method.group,
        method.help,
        partial(fuse, method=method.id),
        inputs=(PAN, SPECTRAL),
        options=(*method.options, *_COMMON),
        outputs=(Output("OUTPUT", "Sharpened", _OUTPUT_HELP, layer_suffix=method.id),),
        tags=method.aliases,
        sources=method_sources(method.id),
        is_method=True,
        featured=method.id == DEFAULT_METHOD,
        page="adaptive" if method.id == DEFAULT_METHOD else "methods",
    )


PANSHARPEN = Tool(
    "pansharpen",
    "Pansharpen (any method)",
    "Recommended",
    "Runs the method that you choose from a list. In a model, connect the best method of 'Compare the methods' to it. "
    "The options of the methods are under Advanced Parameters; only those of the chosen method are used.",
    fuse,
    inputs=(PAN, SPECTRAL),
    options=(METHOD, *DIALOG_OPTIONS, *_COMMON),
    outputs=(Output("OUTPUT", "Sharpened", _OUTPUT_HELP),),
    tags=("choose", "model", "best method"),
    featured=True,
)

TOOLS = (*map(_tool, METHODS.values()), PANSHARPEN)
