"""Scoring the entries of `compare`, all on the same pixels and in the same way."""

from __future__ import annotations

from dataclasses import replace

from ..fusion.method import COREGISTER
from ..imaging.derived import reach_of
from ..imaging.image import Image
from ..quality.assessment import checked_pan_scale
from ..quality.contestants import Contestant
from ..quality.entries import RankedEntry, Scored
from ..quality.measurement import Measurement, NothingValid, measure
from ..quality.misregistration import measure_shift, with_closer_pan
from ..quality.patches import detailed_windows
from ..quality.sharpened import Sharpened
from ..quality.subject import Subject
from ..runtime.errors import Canceled, FusionError
from ..runtime.feedback import Feedback
from .evaluation import Evaluation
from .other_results import KEY, OtherResult

_NO_REDUCED = "It needs a result made from the reduced pair that degrade writes."
_NO_FULL = "It needs a result at full resolution."
_ENOUGH_PIXELS = 0.98  # another tool's result with fewer valid pixels than this fraction of ours gets a warning


class Contest:
    def __init__(self, evaluation: Evaluation, convention: str, pictures: bool, feedback: Feedback) -> None:
        self._evaluation, self._pictures = evaluation, pictures
        scene, areas = evaluation.full.scene, evaluation.full.coverage.areas
        pair, gains = scene.pair.native(), evaluation.reduction.gains
        self.shift = measure_shift(scene, feedback)
        evaluation.share_registration()
        self._moved_pan = self.shift.moved_pan(scene)
        self._probes = detailed_windows(pair.pan, pair.pan, areas, scene.threads, scene.feedback)
        self._margin = reach_of([pair.blur(gain) for gain in gains])
        scale = checked_pan_scale(scene, convention, feedback)
        # The inputs' part of every subject at full resolution.
        self._inputs = Subject(pair.pan, pan=pair.pan, pair=pair, gains=gains, pan_scale=scale, convention=convention)
        evaluation.take_warnings()

    def run(self, contestant: Contestant, coregister: bool | None, feedback: Feedback) -> RankedEntry:
        """`coregister` holds unless it is None, or the contestant has its own."""
        evaluation, definition, name = self._evaluation, contestant.definition, str(contestant)
        options = {**({} if coregister is None else {COREGISTER.name: coregister}), **contestant.options}
        full, reduced, given = evaluation.full, evaluation.reduced, contestant.resolve(options)
        try:
            fitted, fitted_reduced = definition.fit(full.scene, given), definition.fit(reduced.scene, given)
        except Canceled:
            raise
        except FusionError as error:
            evaluation.take_warnings()
            feedback.log(f"{name} cannot run: {error}")
            missing = Scored(Measurement.missing(str(error)))
            return RankedEntry(name, definition.id, definition.title, missing, missing, options, reason=str(error))

        result = Sharpened(fitted_reduced, reduced.scene, reduced.coverage.areas, feedback=feedback.stage(0, 0.2))
        wald = Scored(self._under_wald(result, evaluation.reference_for(fitted_reduced), feedback.stage(0.2, 0.5)))
        result = Sharpened(fitted, full.scene, full.coverage.areas, self._margin, feedback.stage(0.5, 0.7))
        native = Scored(self._at_full_resolution(result, feedback.stage(0.7, 1)))
        if self._pictures:
            wald = wald._replace(crop=reduced.show_result(fitted_reduced))
            native = native._replace(crop=full.show_result(fitted))
        aligned, warnings = bool(given.get(COREGISTER.name)), evaluation.take_warnings()
        return _logged(
            RankedEntry(name, definition.id, definition.title, wald, native, options, aligned, warnings), feedback
        )

    def score(self, other: OtherResult, baseline: RankedEntry, feedback: Feedback) -> RankedEntry:
        """Another tool's result gets the indices of the scales at which it was made."""
        full, reduced = self._evaluation.full, self._evaluation.reduced
        wald, native = Scored(Measurement.missing(_NO_REDUCED)), Scored(Measurement.missing(_NO_FULL))
        try:
            if other.reduced:
                found = self._under_wald(other.reduced, self._evaluation.reference, feedback.stage(0, 0.5))
                wald = Scored(found, reduced.show(other.reduced))
            if other.full:
                native = Scored(self._at_full_resolution(other.full, feedback.stage(0.5, 1)), full.show(other.full))
        except NothingValid:
            raise FusionError(
                f"{KEY}: '{other.name}' has no valid pixel where the methods are measured. Set EXTENT to its area."
            ) from None
        pairs = ((wald.found, baseline.reduced.found), (native.found, baseline.full.found))
        covered, warnings = min(theirs.pixels / ours.pixels for theirs, ours in pairs if theirs.pixels), []
        if covered < _ENOUGH_PIXELS:
            warnings.append(
                f"'{other.name}' covers only {covered:.0%} of the pixels on which the methods are measured, so its "
                "figures are not comparable. Set EXTENT to the area that it covers."
            )
            feedback.warn(warnings[0])
        return _logged(RankedEntry(other.name, "", "Another tool's result", wald, native, warnings=warnings), feedback)

    def _under_wald(self, result: Image, reference: Image, feedback: Feedback) -> Measurement:
        reduced, subject = self._evaluation.reduced, Subject(result, reference, ratio=self._evaluation.ratio)
        return measure(subject, reduced.coverage.areas, reduced.scene.threads, feedback)

    def _at_full_resolution(self, result: Image, feedback: Feedback) -> Measurement:
        full = self._evaluation.full
        subject = with_closer_pan(replace(self._inputs, fused=result), self._moved_pan, self._probes)
        return measure(subject, full.coverage.areas, full.scene.threads, feedback)


def _logged(entry: RankedEntry, feedback: Feedback) -> RankedEntry:
    feedback.log(f"{entry.name}: ERGAS {entry.ergas:.4g}, sCC {entry.value('scc'):.3f}.")
    return entry
