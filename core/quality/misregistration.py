"""How far PAN and the bands are out of register, and which of the two a fused image lies on."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

from ..fusion.hypersharpening import Hypersharpen
from ..fusion.pair import SAME_GRID
from ..fusion.scene import Scene
from ..fusion.steps.registration import Registration, aligned, register
from ..fusion.steps.registration.result import in_words
from ..imaging.grid import Alignment, Axis, Window
from ..imaging.image import Image
from ..runtime.feedback import Feedback
from .indices.sharpness import Sharpness
from .subject import TOOLBOX, Subject

FOLLOWED = (
    "lies on the bands' geometry and not on PAN's, so PAN was moved by the measured shift before its detail was "
    "compared."
)

_TOLERATED, _NEGLIGIBLE = 0.5, 0.1  # PAN pixels
_LEAST_SCC, _LEAST_GAIN = 0.4, 0.01  # with moved PAN, to believe that a result follows it


class Misregistration(NamedTuple):
    text: str
    found: Registration | None = None  # None if it is not known

    @classmethod
    def unknown(cls, why: str) -> Misregistration:
        return cls(f"The PAN/MS shift is not known: {why}.")

    @property
    def distance(self) -> float:
        """Of the mean shift, in PAN pixels. NaN if it is not known."""
        return self.found.distance if self.found else math.nan

    def moved_pan(self, scene: Scene, origin: tuple[float, float] = (0, 0)) -> Image | None:
        """The scene's PAN as COREGISTER moves it; None if it stays. `origin` is its corner in the measured PAN."""
        if self.found is None or self.found.field.farthest <= _NEGLIGIBLE:
            return None
        field = self.found.field.coarsened(Alignment(*(Axis(start, 1) for start in origin)))
        return aligned(scene, self.found._replace(field=field, band_fields={})).pair.pan


def measure_shift(scene: Scene, feedback: Feedback) -> Misregistration:
    """Measure it, log it, and warn of a large one."""
    shift = _measure(scene)
    is_large = shift.found and (shift.found.field.farthest > _TOLERATED or shift.found.band_fields)
    (feedback.warn if is_large else feedback.log)(shift.text)
    return shift


def _measure(scene: Scene) -> Misregistration:
    if (scene.find_resolution().known_ratio or 1) < SAME_GRID:
        return Misregistration.unknown("it needs the ratio of resolutions, RATIO")
    found = register(scene) if scene.pair.pan.count == 1 else Hypersharpen.registration(scene)
    if not found.located:
        return Misregistration.unknown(found.doubt)
    sentences = ["PAN is in register with the bands: no shift was found."]
    if found.field.farthest:
        sentences = [f"PAN is shifted against the bands by {in_words(found.field)}."]
    sentences += [
        f"Band {i + 1} is displaced against the others by {in_words(field)}." for i, field in found.band_fields.items()
    ]
    if found.field.farthest > _TOLERATED or found.band_fields:
        sentences.append("That gives edges a coloured fringe, unless the method corrects it with COREGISTER.")
    return Misregistration(" ".join(sentences), found)


def with_closer_pan(subject: Subject, moved: Image | None, probes: Sequence[Window]) -> Subject:
    """`subject` with `moved` as its PAN if the result has corrected the shift, which would otherwise count as blur.

    The toolbox's indices still use PAN where it is, as the toolbox does.
    """
    if subject.pan is None or moved is None:
        return subject

    def scc(pan: Image) -> float:
        parts = (Sharpness.of(subject.fused.values(w), pan.values(w), subject.valid(w)) for w in probes)
        return reduce(operator.add, parts).scores(pan.count)["scc"].value

    if not scc(moved) > max(scc(subject.pan) + _LEAST_GAIN, _LEAST_SCC):
        return subject
    pair = replace(subject.pair, pan=moved) if subject.pair and subject.convention != TOOLBOX else subject.pair
    return replace(subject, pan=moved, pair=pair, pan_moved=True)
