"""The algorithms that measure: assess a result, compare the methods, tune the tradeoff."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..core.quality.indices.catalogue import INDICES
from ..core.tools import assess as assessment
from ..core.tools import compare as comparison
from ..core.tools import tune_tradeoff as tuning
from .tool import PAN, SPECTRAL, Input, Output, Result, Tool

GROUP = "Quality"

_REPORT = Output(
    "REPORT",
    "Report",
    "The verdict, pictures and tables, in one HTML file. Open it from the Results Viewer panel.",
    "HTML files (*.html)",
    optional=True,
)
_TABLE = Output("TABLE", "Table", "The report's numbers.", "CSV files (*.csv)", optional=True, by_default=False)
_SHIFT = Result("SHIFT", "Shift between PAN and the bands, in PAN pixels")

ASSESS = Tool(
    "assess",
    "Assess a sharpened raster",
    GROUP,
    "Scores a sharpened raster, from any tool. Give it the original PAN and multispectral layers, or a reference that "
    "holds the truth, or both: it computes the indices that those allow, and says why the others are missing.",
    assessment.assess,
    inputs=(
        Input("FUSED", "fused", "Sharpened layer", "The result to score."),
        replace(PAN, label="Original panchromatic layer (PAN)", optional=True),
        replace(SPECTRAL, label="Original multispectral layers", optional=True),
        Input(
            "REFERENCE",
            "reference",
            "Reference layer",
            "The true bands at the sharpened resolution, as 'Degrade a pair' and 'Create a sample scene' write them.",
            optional=True,
        ),
    ),
    options=assessment.OPTIONS,
    outputs=(_REPORT, _TABLE),
    results=(*(Result(index.key.upper(), index.label) for index in INDICES), _SHIFT),
    tags=("score", "accuracy", "metrics", "indices", *(index.label for index in INDICES)),
    icon="quality",
)


def _best_method(**keywords: Any) -> dict[str, str]:
    ran = (row["method"] for row in comparison.compare(**keywords) if not row["reason"])
    return {"best_method": next((method for method in ran if method != comparison.BASELINE), "")}


COMPARE = Tool(
    "compare",
    "Compare the methods",
    GROUP,
    "Finds the method that suits your scene. It reduces the scene, sharpens it again with each method, and ranks the "
    "methods by their error against the original bands (Wald's protocol), beside not sharpening at all.",
    _best_method,
    inputs=(PAN, SPECTRAL),
    options=comparison.OPTIONS,
    outputs=(_REPORT, _TABLE),
    results=(Result("BEST_METHOD", "Best method", str),),
    tags=("rank", "best", "benchmark", "Wald", "ERGAS"),
    icon="quality",
)

TUNE = Tool(
    "tune_tradeoff",
    "Tune the tradeoff t",
    GROUP,
    "Finds the t for 'IHS with a tradeoff parameter' that gives the least error on your scene, for all bands and for "
    "each, or the smallest t that is as sharp as you ask. In a model, its outputs plug into that method.",
    tuning.tune_tradeoff,
    inputs=(PAN, SPECTRAL),
    options=tuning.OPTIONS,
    outputs=(_REPORT, _TABLE),
    results=(
        Result("T", "Tradeoff t"),
        Result("T_PER_BAND", "Tradeoff t of each band", lambda values: ",".join(map(str, values))),
    ),
    tags=("trade-off", "optimise", "optimize", "Choi", "Wald"),
    icon="quality",
)

TOOLS = (ASSESS, COMPARE, TUNE)
