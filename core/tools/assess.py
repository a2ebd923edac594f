"""`assess`: score any fused raster, from any tool."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from ..imaging.engine import all_cores
from ..imaging.grid import Window
from ..quality.assessment import Assessment
from ..quality.close_up import choose_close_up
from ..quality.report_files import Numbers, open_report_files
from ..quality.reports import assessment as reports
from ..quality.reports import assessment_tables
from ..quality.reports.figures import Page
from ..quality.reports.record import Record
from ..quality.subject import CONVENTION
from ..quality.wald import MTF_GAIN
from ..raster.extent import window_of
from ..raster.reader import Reader
from ..runtime.docstrings import documented
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.options import Option, resolve
from ..runtime.paths import FilePath, FilePaths
from . import input_options
from .assess_inputs import Gathered, gather
from .originals import open_originals, present
from .quality_map import QualityMap
from .quality_options import CLOSE_UP, EXTENT, close_up_at, place_of

RATIO = replace(
    input_options.RATIO,
    help="The multispectral pixel size divided by PAN's, which ERGAS needs. If empty, it comes from the original "
    "layers, or from a reference that PanFuse's degrade wrote.",
    advanced=False,
)
BANDS = replace(
    input_options.BANDS,
    label="Bands in the fused raster",
    help="For each fused band, its number in the reference and the multispectral layers, as in '3,2,1'. If empty, "
    "bands are matched by their names, or else taken in order.",
)
OPTIONS: tuple[Option, ...] = (
    RATIO,
    CONVENTION,
    CLOSE_UP,
    BANDS,
    MTF_GAIN,
    *(option for option in input_options.INPUT if option.name != RATIO.name),
    EXTENT,
)

_OTHER_UNITS = 50  # a bias, in percent, that is more likely from other units than from a method
_MAPPING = 0.65  # where the quality map, if there is one, starts on the progress bar


@documented(OPTIONS)
def assess(
    fused: FilePaths,
    reference: FilePaths | None = None,
    pan: FilePaths | None = None,
    spectral: FilePaths | None = None,
    ratio: float | None = None,
    report: FilePath | None = None,
    table: FilePath | None = None,
    *,
    product: FilePath | None = None,
    figures: FilePath | None = None,
    quality_map: FilePath | None = None,
    **options: object,
) -> dict[str, Any]:
    """Score a sharpened raster, from any tool, with all the indices that the other inputs allow.

    Parameters
    ----------
    fused : path or sequence of paths
        The sharpened raster.
    reference : path or sequence of paths, optional
        The true bands at the sharpened resolution.
    pan : path or sequence of paths, optional
        The original PAN, or the fine bands that `hypersharpen` was given.
    spectral : path or sequence of paths, optional
        The original multispectral bands.
    {ratio}
    report : path, optional
        An HTML file to write.
    table : path, optional
        A file for the numbers: LaTeX if it ends in .tex, Markdown if in .md, and otherwise CSV.
    product : path, optional
        A product as delivered, in place of `pan` and `spectral`.
    figures : path, optional
        A folder for the report's figures, as PNG and SVG files.
    quality_map : path, optional
        A raster to write, which shows where the colours moved or the detail is missing.

    Returns
    -------
    dict
        Each index by its key, such as "ergas" or "hqnr"; NaN if it is not available. Also "reasons" (why, by key),
        "bands" (a dict for each band), "shift" (between PAN and the bands, in PAN pixels), "pan_moved" (whether the
        result corrects that shift, and so was compared with moved PAN) and "convention".

    Raises
    ------
    FusionError
        If there is nothing to compare with, the layers do not belong together, or a file cannot be written.

    Examples
    --------
    >>> assess("truth.tif", pan="pan.tif", spectral="ms.tif", convention="toolbox")["hqnr"] > 0.8
    True
    """
    feedback = Feedback.take(options)
    given = resolve(OPTIONS, {"ratio": ratio, **options}, "assess")
    with (
        open_originals(pan, spectral, product, given, feedback.stage(0, 0)) as originals,
        Reader(given["nodata"], given["threads"] or all_cores(), feedback.stage(0, 0)) as reader,
        ExitStack() as stack,
    ):
        others = present({"reference": reference, "pan": originals.pan, "spectral": originals.spectral})
        if not others:
            raise FusionError(
                "There is nothing to compare with. Give a REFERENCE, the original PANCHROMATIC and SPECTRAL, or "
                "their PRODUCT."
            )
        gathered = gather(reader, {"fused": fused, **others}, given)
        whole = gathered.compared.area
        area = window_of(given["extent"], gathered.grid, whole) if given["extent"] else whole
        close_up = close_up_at(given["close_up"], gathered.grid, whole) if given["close_up"] else None
        files = stack.enter_context(open_report_files(report, table, figures, [*reader.paths, *originals.files]))
        local = stack.enter_context(QualityMap(quality_map, files.taken)) if quality_map else None

        reader.prepare()
        measuring = feedback.stage(0, _MAPPING if local else 1)
        assessment = Assessment.of(
            gathered.compared, area, given["mtf_gain"], given["convention"], reader.threads, measuring
        )
        feedback.log(reports.verdict(assessment).lead)
        if (bias := assessment.found.scores["bias"].value) > _OTHER_UNITS:
            feedback.warn(reports.means_differ(assessment, bias))
        if local:
            local.write(assessment, gathered.grid, area, reader.threads, feedback.stage(_MAPPING, 1))

        def page() -> Page:
            window = close_up or _close_up(assessment, area, reader.threads, feedback.stage(1, 1))
            return reports.page(
                assessment, window, place_of(window, gathered.grid), _facts(gathered, assessment, area), record
            )

        paths = {**present({"FUSED": fused, "REFERENCE": reference}), **originals.given}
        record = Record("assess", originals.scene, paths, given)
        files.publish(
            page, Numbers(assessment_tables.rows(assessment), assessment_tables.tables(assessment)), record, feedback
        )
        if local:
            local.commit()
    return assessment.plain()


def _close_up(assessment: Assessment, area: Window, threads: int, feedback: Feedback) -> Window:
    subject = assessment.subject
    bands, sharp = subject.target or subject.fused, subject.pan or subject.fused
    return choose_close_up(bands, sharp, assessment.compared.roles, [area], threads, feedback)


def _facts(gathered: Gathered, assessment: Assessment, area: Window) -> Mapping[str, str]:
    (height, width), ratio = area.shape, assessment.subject.ratio
    part = "that all the layers cover" if area == gathered.compared.area else "in EXTENT"
    return {
        **gathered.names,
        **({"Method": gathered.method} if gathered.method else {}),
        "Ratio of resolutions": f"{ratio:.4g}" if ratio else "not known",
        "Pixels measured": f"{assessment.found.pixels:,}, the valid ones of the {width} x {height} {part}",
    }
