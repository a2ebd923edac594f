"""The algorithms that make a pair whose truth is known."""

from __future__ import annotations

from ..core.tools import degrade as degradation
from ..core.tools import sample_scene as sample
from .quality import PAIR_OR_FINE_BANDS
from .tool import Output, Result, Tool

GROUP = "Test data"

DEGRADE = Tool(
    "degrade",
    "Degrade a pair (Wald's protocol)",
    GROUP,
    "Reduces PAN and the bands by their ratio of resolutions, so that the original bands become the reference. Choose "
    "it to score another tool: sharpen the reduced pair with that, and assess its result against the reference.",
    degradation.degrade,
    inputs=PAIR_OR_FINE_BANDS,
    options=degradation.OPTIONS,
    outputs=(
        Output("OUTPUT_PAN", "Reduced PAN", "PAN at the resolution of the original bands."),
        Output("OUTPUT_SPECTRAL", "Reduced bands", "The bands, blurred as their sensor blurs, and reduced."),
        Output("OUTPUT_REFERENCE", "Reference", "The original bands, on the grid of the reduced PAN."),
    ),
    results=(Result("RATIO", "Resolution ratio r"),),
    tags=("reduce", "downsample", "MTF", "reduced resolution"),
    icon="scene",
    page="quality",
)

SAMPLE_SCENE = Tool(
    "sample_scene",
    "Create a sample scene",
    GROUP,
    "Draws a synthetic landscape as PAN at 0.5 m and as blue, green, red and near-infrared bands at 2 m. Choose it to "
    "try the other algorithms if you have no imagery.",
    sample.sample_scene,
    options=(sample.SIZE, sample.SEED),
    outputs=(
        Output("OUTPUT_PAN", "Sample PAN", "The sharp, single-band image."),
        Output("OUTPUT_SPECTRAL", "Sample bands", "The four coarser bands."),
        Output(
            "OUTPUT_REFERENCE",
            "Sample reference",
            "The bands at PAN's resolution: what a perfect method would give.",
            optional=True,
            by_default=False,
        ),
    ),
    tags=("demo", "example", "synthetic"),
    icon="scene",
    page="scripting",
)

TOOLS = (DEGRADE, SAMPLE_SCENE)
