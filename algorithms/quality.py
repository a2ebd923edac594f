"""The algorithms that measure: assess a result, compare the methods, tune the tradeoff."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..core.fusion.method import COREGISTER
from ..core.quality.contestants import BASELINE, read_method
from ..core.quality.indices.catalogue import INDICES
from ..core.tools import assess as assessment
from ..core.tools import compare as comparison
from ..core.tools import tune_tradeoff as tuning
from .quality_map import show_problems
from .tool import PAN, PRODUCT, SPECTRAL, Input, Output, Result, Tool

GROUP = "Quality"

_REPORT = Output(
    "REPORT",
    "Report",
    "The verdict, pictures and tables, in one HTML file. Open it from the Results Viewer panel.",
    "HTML files (*.html)",
    optional=True,
)
_TABLE = Output(
    "TABLE",
    "Table",
    "The report's numbers: as CSV with every digit, or as LaTeX or Markdown with the best values in bold.",
    "CSV files (*.csv);;LaTeX files (*.tex);;Markdown files (*.md)",
    optional=True,
    by_default=False,
)
_FIGURES = Output(
    "FIGURES",
    "Folder for the figures",
    "The report's pictures as PNG files, and its charts and captioned panels as SVG files.",
    optional=True,
    by_default=False,
    folder=True,
)
_QUALITY_MAP = Output(
    "QUALITY_MAP",
    "Quality map",
    "A raster that shows where the colours moved or the detail is missing.",
    optional=True,
    by_default=False,
    style=show_problems,
)
_PRODUCT = replace(
    PRODUCT, label="Or a product, in place of those two", help=f"{PRODUCT.help} Leave both layers empty.", optional=True
)
_PAIR = (replace(PAN, optional=True), replace(SPECTRAL, optional=True), _PRODUCT)
_FINE = replace(PAN, help=f"{PAN.help} Or a layer with the fine bands that 'Hypersharpen' takes.", optional=True)
PAIR_OR_FINE_BANDS = (_FINE, *_PAIR[1:])
_OTHER_RESULTS = Input(
    "OTHER_RESULTS",
    "other_results",
    "Results of other tools",
    "Rasters to rank too. One made from the pair that 'Degrade a pair' writes gets ERGAS, SAM and Q2n; one at full "
    "resolution gets sCC and HQNR. Two with the same file name make one entry.",
    many=True,
    optional=True,
)
_SHIFT = Result("SHIFT", "Shift between PAN and the bands, in PAN pixels")

ASSESS = Tool(
    "assess",
    "Assess a sharpened raster",
    GROUP,
    "Scores a sharpened raster, from any tool. Give it the original PAN and multispectral layers, or a reference with "
    "the true bands, or both: it computes the indices that those allow, and says why the others are missing.",
    assessment.assess,
    inputs=(
        Input("FUSED", "fused", "Sharpened layer", "The result to score."),
        replace(_FINE, label="Original panchromatic layer (PAN)"),
        replace(SPECTRAL, label="Original multispectral layers", optional=True),
        _PRODUCT,
        Input(
            "REFERENCE",
            "reference",
            "Reference layer",
            "The true bands at the sharpened resolution, as 'Degrade a pair' and 'Create a sample scene' write them.",
            optional=True,
        ),
    ),
    options=assessment.OPTIONS,
    outputs=(_REPORT, _TABLE, _FIGURES, _QUALITY_MAP),
    results=(*(Result(index.key.upper(), index.label) for index in INDICES), _SHIFT),
    tags=("score", "accuracy", "metrics", "indices", *(index.label for index in INDICES)),
    icon="quality",
    page="quality",
)


def _best_method(*, warn: Callable[[str], object], **keywords: Any) -> dict[str, str]:
    """The best of PanFuse's own methods, as the report names it. A model can give that to 'Pansharpen'."""
    rows = comparison.compare(warn=warn, **keywords)
    best = next((row for row in rows if row["id"] not in ("", BASELINE) and not row["reason"]), None)
    if best is None:
        return {"best_method": ""}
    method, named = read_method(best["method"], {})
    aligns = best["options"].get(COREGISTER.name, method.coregisters)
    if COREGISTER.name not in named and aligns != method.coregisters:
        warn(
            f"To get the result that was ranked best, run {best['method']} with COREGISTER {'on' if aligns else 'off'}."
        )
    return {"best_method": best["method"]}


COMPARE = Tool(
    "compare",
    "Compare the methods",
    GROUP,
    "Finds the method that suits your scene. It reduces the scene, sharpens it again with each method, and ranks the "
    "methods by how much they differ from the original bands (Wald's protocol). Not sharpening is ranked too.",
    _best_method,
    inputs=(*_PAIR, _OTHER_RESULTS),
    options=comparison.OPTIONS,
    outputs=(_REPORT, _TABLE, _FIGURES),
    results=(Result("BEST_METHOD", "Best method", str),),
    tags=("rank", "best", "benchmark", "Wald", "ERGAS"),
    icon="quality",
    page="quality",
)

TUNE = Tool(
    "tune_tradeoff",
    "Tune the tradeoff t",
    GROUP,
    "Finds the t for 'IHS with a tradeoff parameter' that gives the least error on your scene, for all bands and for "
    "each, or the smallest t that is as sharp as you ask. In a model, connect its outputs to that method.",
    tuning.tune_tradeoff,
    inputs=_PAIR,
    options=tuning.OPTIONS,
    outputs=(_REPORT, _TABLE, _FIGURES),
    results=(
        Result("T", "Tradeoff t"),
        Result("T_PER_BAND", "Tradeoff t of each band", lambda values: ",".join(map(str, values))),
    ),
    tags=("trade-off", "optimise", "optimize", "Choi", "Wald"),
    icon="quality",
    page="quality",
)

TOOLS = (ASSESS, COMPARE, TUNE)
