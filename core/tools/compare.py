"""`compare`: rank the methods on one scene."""

from __future__ import annotations

import math
from typing import Any

from ..fusion import methods as fusion_methods
from ..fusion.method import Method
from ..fusion.scene import Scene
from ..fusion.tile import Tile
from ..imaging.arrays import Floats
from ..imaging.derived import reach_of
from ..quality.indices.catalogue import INDICES, SPECTRAL
from ..quality.indices.score import Score
from ..quality.measurement import Measurement, Subject, measure
from ..quality.misregistration import Misregistration, measure_shift
from ..quality.report_files import open_documents
from ..quality.reports import comparison as reports
from ..quality.reports.comparison import BASELINE, Entry
from ..quality.sharpened import Sharpened
from ..quality.wald import MTF_GAIN
from ..runtime import parsing
from ..runtime.errors import Canceled, FusionError
from ..runtime.feedback import Feedback
from ..runtime.options import Option, Text, resolve
from . import input_options
from .evaluation import Evaluation
from .inputs import open_inputs


def _read_methods(_: str, value: Any) -> list[str]:
    names = parsing.words(value)
    if "all" in names:
        return list(fusion_methods.METHODS)
    return list(dict.fromkeys(name if name == BASELINE else fusion_methods.find_method(name).id for name in names))


METHODS = Text(
    "methods", "Methods", "The methods to compare, as in 'adaptive, ihs, brovey'. All if empty.", read=_read_methods
)
OPTIONS: tuple[Option, ...] = (METHODS, MTF_GAIN, *input_options.INPUT)

_PATCHES = (16, 25)
_TRYING = 0.1  # where it starts on the progress bar


class _Upsample(Method):
    id = BASELINE
    title = "Not sharpened"

    def __init__(self, scene: Scene) -> None:
        pass

    def apply(self, tile: Tile) -> Floats:
        return tile.resampled()


def compare(
    pan: Any, spectral: Any, methods: Any = None, report: Any = None, table: Any = None, **options: Any
) -> list[dict[str, Any]]:
    """Try `methods`, by default all, and plain upsampling, each with its default options.

    Returns a dict for each, by rising ERGAS under Wald's protocol: `method`, all that `assess` returns, and `reason`,
    which is empty unless the method cannot run on these bands. `report` and `table` are paths for HTML and CSV.
    `options` are those of `OPTIONS`, and the hooks of `fuse`.
    """
    feedback = Feedback.take(options)
    given = resolve(OPTIONS, {"methods": methods, **options}, "compare")
    names = [name for name in given["methods"] or fusion_methods.METHODS if name != BASELINE]
    chosen: list[type[Method]] = [_Upsample, *map(fusion_methods.find_method, names)]
    with (
        open_inputs(pan, spectral, given, feedback.stage(0, 0)) as inputs,
        open_documents(report, table, inputs.reader.paths) as documents,
    ):
        evaluation = Evaluation.set_up(inputs, given["mtf_gain"], _PATCHES, feedback.stage(0, _TRYING))
        shift = measure_shift(evaluation.full.scene, feedback)
        evaluation.take_warnings()
        trying, count = feedback.stage(_TRYING, 1), len(chosen)
        entries = [
            _try(method, evaluation, shift, trying.stage(i / count, (i + 1) / count)) for i, method in enumerate(chosen)
        ]
        entries.sort(key=lambda entry: (bool(entry.reason), math.inf if math.isnan(entry.ergas) else entry.ergas))

        feedback.log(reports.verdict(entries, shift).lead)
        if warning := reports.worse_than_baseline(entries):
            feedback.warn(warning)
        documents.publish(
            lambda: reports.page(entries, shift, evaluation.setting()), reports.rows(entries, shift), feedback
        )
    return [
        {
            "method": entry.method,
            **entry.found.plain(evaluation.band_names),
            "shift": shift.distance,
            "reason": entry.reason,
        }
        for entry in entries
    ]


def _try(definition: type[Method], evaluation: Evaluation, shift: Misregistration, feedback: Feedback) -> Entry:
    full, reduced, threads = evaluation.full, evaluation.reduced, evaluation.full.scene.threads
    try:
        fitted, fitted_reduced = definition.fit(full.scene), definition.fit(reduced.scene)
    except Canceled:
        raise
    except FusionError as error:
        evaluation.take_warnings()
        feedback.log(f"{definition.id} cannot run: {error}")
        scores = dict.fromkeys((index.key for index in INDICES), Score.missing(str(error)))
        return Entry(definition.id, definition.title, Measurement(scores, 0, {}), reason=str(error))

    areas = reduced.coverage.areas
    result = Sharpened(fitted_reduced, reduced.scene, areas, feedback=feedback.stage(0, 0.2))
    wald = measure(Subject(result, evaluation.truth, ratio=evaluation.ratio), areas, threads, feedback.stage(0.2, 0.5))
    reduced_crop = reduced.show(result)

    pair, areas = full.scene.pair.native(), full.coverage.areas
    margin = reach_of([pair.blur(gain) for gain in evaluation.gains])
    result = Sharpened(fitted, full.scene, areas, margin, feedback.stage(0.5, 0.7))
    subject = Subject(result, pan=pair.pan, pair=pair, gains=evaluation.gains, pan_scale=evaluation.pan_scale)
    subject = shift.follow(subject, full.crop)
    scores = measure(subject, areas, threads, feedback.stage(0.7, 1)).scores
    scores |= {index.key: wald.scores[index.key] for index in INDICES if index.group == SPECTRAL}

    feedback.log(f"{definition.id}: ERGAS {scores['ergas'].value:.4g}, sCC {scores['scc'].value:.3f}.")
    found = wald._replace(scores=scores, pan_moved=subject.pan_moved)
    return Entry(definition.id, definition.title, found, full.show(result), reduced_crop, evaluation.take_warnings())
