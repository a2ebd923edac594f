"""`tune_tradeoff`: the `t` of Choi's method that suits a scene."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..fusion.method import COREGISTER, Method
from ..fusion.methods.ihs import Tradeoff
from ..fusion.steps.intensity import WEIGHTS
from ..fusion.steps.matching import MATCH_PAN
from ..fusion.tile import Tile
from ..fusion.upsampled import Upsampled
from ..imaging.arrays import Floats, both
from ..imaging.grid import Window
from ..imaging.image import Image
from ..quality.indices.sharpness import HALO
from ..quality.indices.tradeoff import ErrorCurve, SharpnessCurve, t_of
from ..quality.patches import patch_side
from ..quality.report_files import Numbers, open_report_files
from ..quality.reports import tuning as reports
from ..quality.reports.figures import Page
from ..quality.reports.record import Record
from ..quality.subject import everywhere
from ..quality.tiling import add_up
from ..quality.wald import MTF_GAIN
from ..runtime.docstrings import documented
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.options import Number, Option, resolve
from ..runtime.paths import FilePath, FilePaths
from . import input_options
from .evaluation import Evaluation, Scale, open_pair
from .quality_options import CLOSE_UP, EXTENT

MIN_SCC = Number(
    "min_scc",
    "Minimum sharpness (sCC)",
    "Find the smallest t whose result is this sharp, as in 0.95. If empty, find the t of least error.",
    minimum=0,
    maximum=1,
)
OPTIONS: tuple[Option, ...] = (
    MIN_SCC,
    WEIGHTS,
    CLOSE_UP,
    MATCH_PAN,
    COREGISTER,
    MTF_GAIN,
    *input_options.INPUT,
    EXTENT,
)

_PATCHES = (36, 64)


@documented(OPTIONS)
def tune_tradeoff(
    pan: FilePath | None = None,
    spectral: FilePaths | None = None,
    min_scc: float | None = None,
    report: FilePath | None = None,
    *,
    table: FilePath | None = None,
    product: FilePath | None = None,
    figures: FilePath | None = None,
    **options: object,
) -> dict[str, Any]:
    """Find the `t` of least ERGAS under Wald's protocol, or the smallest whose sCC at full resolution is `min_scc`.

    Parameters
    ----------
    pan : path
        The panchromatic band.
    spectral : path or sequence of paths
        The multispectral bands.
    {min_scc}
    report : path, optional
        An HTML file to write.
    table : path, optional
        A file for the numbers: LaTeX if it ends in .tex, Markdown if in .md, and otherwise CSV.
    product : path, optional
        A product as delivered, in place of `pan` and `spectral`.
    figures : path, optional
        A folder for the report's figures, as PNG and SVG files.

    Returns
    -------
    dict
        "t", the list "t_per_band", and the "ergas" and "scc" at that `t`.

    Raises
    ------
    FusionError
        If no `t` reaches `min_scc`, the layers do not belong together, or a file cannot be written.

    Examples
    --------
    >>> tune_tradeoff("pan.tif", "ms.tif")["t"] > 1
    True
    """
    feedback = Feedback.take(options)
    given = resolve(OPTIONS, {"min_scc": min_scc, **options}, "tune_tradeoff")
    with (
        open_pair(pan, spectral, product, given, feedback.stage(0, 0)) as (inputs, originals),
        open_report_files(report, table, figures, [*inputs.reader.paths, *originals.files]) as files,
    ):
        evaluation = Evaluation.set_up(inputs, given, _PATCHES, feedback.stage(0, 0.4))
        if given["coregister"]:
            evaluation.share_registration()
        full, reduced = (
            Tradeoff.fit(scale.scene, {**given, "t": math.inf}) for scale in (evaluation.full, evaluation.reduced)
        )
        for warning in evaluation.take_warnings():
            feedback.warn(warning)
        reference = evaluation.reference_for(reduced)
        errors = _add_up(
            lambda window: _errors(reduced, reference, window), evaluation.reduced, feedback.stage(0.4, 0.7)
        )
        sharpness = _add_up(lambda window: _sharpness(full, window), evaluation.full, feedback.stage(0.7, 0.95))

        if math.isnan(errors.ergas(0, ratio=evaluation.ratio)):
            raise FusionError(
                f"A band of {inputs.spectral.name} has a mean of zero, so ERGAS is undefined and t cannot be tuned. "
                "Leave that band out, or use the bands' original values."
            )
        fraction, fractions = errors.best()
        if given["min_scc"] is not None:
            fraction, fractions = _sharp_enough(sharpness, given["min_scc"], evaluation.band_names, feedback)
        tuned = reports.Tuned(
            errors, sharpness, evaluation.ratio, fraction, fractions, given["min_scc"], evaluation.band_names
        )
        feedback.log(reports.verdict(tuned).lead)
        record = Record("tune_tradeoff", originals.scene, originals.given, given)
        numbers = Numbers(reports.rows(tuned), reports.tables(tuned))
        files.publish(lambda: _page(tuned, evaluation, full, reduced, record), numbers, record, feedback)
    return {
        "t": t_of(fraction),
        "t_per_band": list(map(t_of, fractions)),
        "ergas": tuned.ergas(fraction),
        "scc": tuned.scc(fraction),
    }


def _add_up(work: Callable[[Window], Any], scale: Scale, feedback: Feedback) -> Any:
    scene = scale.scene
    windows = [window for area in scale.coverage.areas for window in scene.tiles(area, patch_side(scene.pair.ms.count))]
    return add_up(work, windows, scene.threads, feedback)


def _parts(ihs: Method, window: Window) -> tuple[Floats, Floats]:
    """`X`, and `P - I`, which is what an infinite `t` adds to it."""
    tile = Tile(ihs.scene.pair, window)
    resampled = tile.resampled()
    return resampled, ihs.apply(tile)[0] - resampled[0]


def _errors(ihs: Method, reference: Image, window: Window) -> ErrorCurve:
    valid = both(Tile(ihs.scene.pair, window).valid(), reference.mask(window))
    return ErrorCurve.of(reference.values(window), *_parts(ihs, window), everywhere(valid, window))


def _sharpness(ihs: Method, window: Window) -> SharpnessCurve:
    tile, with_halo = Tile(ihs.scene.pair, window), window.grow(HALO)
    return SharpnessCurve.of(*_parts(ihs, with_halo), tile.pan(HALO), everywhere(tile.valid(HALO), with_halo))


def _sharp_enough(curve: SharpnessCurve, wanted: float, names: list[str], feedback: Feedback) -> tuple[float, Floats]:
    fraction, reached = curve.least(wanted)
    if not reached:
        most = math.floor(1e4 * np.nan_to_num(curve.scc(fraction)).mean()) / 1e4
        raise FusionError(f"MIN_SCC is {wanted:g}, but no t is that sharp on this scene. Ask for at most {most:g}.")
    found = [curve.least(wanted, band) for band in range(len(names))]
    if short := [name for name, (_, reached) in zip(names, found) if not reached]:
        feedback.warn(f"No t gives {', '.join(short)} an sCC of {wanted:g}, so T_PER_BAND has the sharpest there.")
    return fraction, np.array([fraction for fraction, _ in found])


def _page(tuned: reports.Tuned, evaluation: Evaluation, full: Method, reduced: Method, record: Record) -> Page:
    ends = [
        reports.Ends(scale.show(Upsampled(ihs.scene.pair)), scale.show_result(ihs))
        for scale, ihs in ((evaluation.full, full), (evaluation.reduced, reduced))
    ]
    setup = evaluation.setup()
    setup.facts["Intensity weights"] = ", ".join(f"{weight:g}" for weight in full.settings["weights"])
    setup.facts["Matching of PAN"] = full.settings["match_pan"]
    return reports.page(tuned, setup, ends[0], ends[1], record)
