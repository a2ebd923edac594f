"""`tune_tradeoff`: the `t` of Choi's method that suits a scene."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..fusion.method import Method
from ..fusion.methods.ihs import Tradeoff
from ..fusion.steps.intensity import WEIGHTS
from ..fusion.steps.matching import MATCH_PAN
from ..fusion.tile import Tile
from ..fusion.upsampled import Upsampled
from ..imaging.arrays import Floats, Mask, both
from ..imaging.grid import Window
from ..quality.indices.sharpness import HALO
from ..quality.indices.tradeoff import ErrorCurve, SharpnessCurve, t_of
from ..quality.measurement import add_up
from ..quality.patches import patch_side
from ..quality.report_files import open_documents
from ..quality.reports import tuning as reports
from ..quality.wald import MTF_GAIN
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.options import Number, Option, resolve
from . import input_options
from .evaluation import Evaluation, Scale
from .inputs import open_inputs

MIN_SCC = Number(
    "min_scc",
    "Least sharpness (sCC)",
    "Find the smallest t whose result is this sharp, as in 0.95. If empty, find the t of least error.",
    minimum=0,
    maximum=1,
)
OPTIONS: tuple[Option, ...] = (MIN_SCC, WEIGHTS, MATCH_PAN, MTF_GAIN, *input_options.INPUT)

_PATCHES = (36, 64)


def tune_tradeoff(
    pan: Any, spectral: Any, min_scc: float | None = None, report: Any = None, *, table: Any = None, **options: Any
) -> dict[str, Any]:
    """Find the `t` of least ERGAS under Wald's protocol, or the smallest whose sCC at full resolution is `min_scc`.

    Returns `t`, the list `t_per_band`, and the `ergas` and `scc` at `t`. `report` and `table` are paths for HTML and
    CSV. `options` are those of `OPTIONS`, and the hooks of `fuse`.
    """
    feedback = Feedback.take(options)
    given = resolve(OPTIONS, {"min_scc": min_scc, **options}, "tune_tradeoff")
    with (
        open_inputs(pan, spectral, given, feedback.stage(0, 0)) as inputs,
        open_documents(report, table, inputs.reader.paths) as documents,
    ):
        evaluation = Evaluation.set_up(inputs, given["mtf_gain"], _PATCHES, feedback.stage(0, 0.4))
        full, reduced = (
            Tradeoff.fit(scale.scene, {**given, "t": math.inf}) for scale in (evaluation.full, evaluation.reduced)
        )
        for warning in evaluation.take_warnings():
            feedback.warn(warning)
        errors = _add_up(
            lambda window: _errors(reduced, evaluation, window), evaluation.reduced, feedback.stage(0.4, 0.7)
        )
        sharpness = _add_up(lambda window: _sharpness(full, window), evaluation.full, feedback.stage(0.7, 0.95))

        if math.isnan(errors.ergas(0, ratio=evaluation.ratio)):
            raise FusionError(
                f"A band of {inputs.spectral.name} has a mean of zero, so ERGAS is undefined and t cannot be tuned. "
                "Leave that band out, or use the bands' original values."
            )
        share, shares = errors.best()
        if given["min_scc"] is not None:
            share, shares = _sharp_enough(sharpness, given["min_scc"], evaluation.band_names, feedback)
        tuned = reports.Tuned(
            errors, sharpness, evaluation.ratio, share, shares, given["min_scc"], evaluation.band_names
        )
        feedback.log(reports.verdict(tuned).lead)
        documents.publish(lambda: _page(tuned, evaluation, full, reduced), reports.rows(tuned), feedback)
    return {
        "t": t_of(share),
        "t_per_band": list(map(t_of, shares)),
        "ergas": tuned.ergas(share),
        "scc": tuned.scc(share),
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


def _errors(ihs: Method, evaluation: Evaluation, window: Window) -> ErrorCurve:
    valid = both(Tile(ihs.scene.pair, window).valid(), evaluation.truth.mask(window))
    return ErrorCurve.of(evaluation.truth.values(window), *_parts(ihs, window), _everywhere(valid, window))


def _sharpness(ihs: Method, window: Window) -> SharpnessCurve:
    tile, rimmed = Tile(ihs.scene.pair, window), window.grow(HALO)
    return SharpnessCurve.of(*_parts(ihs, rimmed), tile.pan(HALO), _everywhere(tile.valid(HALO), rimmed))


def _everywhere(valid: Mask | None, window: Window) -> Mask:
    return np.ones(window.shape, bool) if valid is None else valid


def _sharp_enough(curve: SharpnessCurve, wanted: float, names: list[str], feedback: Feedback) -> tuple[float, Floats]:
    share, reached = curve.least(wanted)
    if not reached:
        most = math.floor(1e4 * np.nan_to_num(curve.scc(share)).mean()) / 1e4
        raise FusionError(f"MIN_SCC is {wanted:g}, but no t is that sharp on this scene. Ask for at most {most:g}.")
    found = [curve.least(wanted, band) for band in range(len(names))]
    if short := [name for name, (_, reached) in zip(names, found) if not reached]:
        feedback.warn(f"No t gives {', '.join(short)} an sCC of {wanted:g}, so T_PER_BAND has the sharpest there.")
    return share, np.array([share for share, _ in found])


def _page(tuned: reports.Tuned, evaluation: Evaluation, full: Method, reduced: Method) -> str:
    ends = [
        reports.Ends(scale.show(Upsampled(scale.scene.pair)), scale.show_result(ihs))
        for scale, ihs in ((evaluation.full, full), (evaluation.reduced, reduced))
    ]
    setting = evaluation.setting()
    setting.facts["Intensity weights"] = ", ".join(f"{weight:g}" for weight in full.settings["weights"])
    setting.facts["Matching of PAN"] = full.settings["match_pan"]
    return reports.page(tuned, setting, *ends)
