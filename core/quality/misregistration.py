"""How far PAN and the bands are out of register, and which of the two a fused image lies on."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from ..fusion.pair import SAME_GRID
from ..fusion.scene import Scene
from ..fusion.steps.registration import register
from ..imaging.derived import Moved
from ..imaging.grid import Window
from ..imaging.image import Image
from ..runtime.feedback import Feedback
from .indices.sharpness import Sharpness
from .measurement import Subject

TOLERATED = 0.5  # PAN pixels
FOLLOWED = (
    "lies on the bands' geometry and not on PAN's, so PAN was moved by the measured shift before its detail was "
    "compared."
)

_NEGLIGIBLE = 0.1  # PAN pixels
_LEAST_SCC, _LEAST_GAIN = 0.4, 0.01  # with moved PAN, to believe that a result follows it


class Misregistration(NamedTuple):
    down: float  # in PAN pixels; NaN if unknown
    across: float
    text: str

    @classmethod
    def unknown(cls, why: str) -> Misregistration:
        return cls(math.nan, math.nan, f"The PAN/MS shift is not known: {why}.")

    @property
    def distance(self) -> float:
        return math.hypot(self.down, self.across)

    def follow(self, subject: Subject, crop: Window) -> Subject:
        """`subject` with PAN moved if the result has corrected the shift, which would otherwise count as blur."""
        if subject.pan is None or not self.distance > _NEGLIGIBLE:
            return subject
        moved, valid, fused = (
            Moved(subject.pan, (self.down, self.across)),
            subject.valid(crop),
            subject.fused.values(crop),
        )

        def scc(pan: Image) -> float:
            return Sharpness.of(fused, pan.values(crop)[0], valid).scores()["scc"].value

        if not scc(moved) > max(scc(subject.pan) + _LEAST_GAIN, _LEAST_SCC):
            return subject
        return replace(subject, pan=moved, pair=subject.pair and replace(subject.pair, pan=moved), pan_moved=True)


def measure_shift(scene: Scene, feedback: Feedback) -> Misregistration:
    """Measure it, log it, and warn of a large one."""
    shift = _measure(scene)
    (feedback.warn if shift.distance > TOLERATED else feedback.log)(shift.text)
    return shift


def _measure(scene: Scene) -> Misregistration:
    if (scene.pair.stated_ratio or scene.pair.alignment.ratio) < SAME_GRID:
        return Misregistration.unknown("it needs the ratio of resolutions, RATIO")
    pair = scene.pair.native()
    found = register(scene if pair is scene.pair else replace(scene, pair=pair))
    if found.doubt:
        return Misregistration.unknown(found.doubt.replace("pin them down", "pin it down"))
    down, across = map(float, found.shift)
    text = (
        f"PAN is shifted against the bands by {found.distance:.2f} PAN pixels ({across:+.2f} across, {down:+.2f} down)."
    )
    if found.distance > TOLERATED:
        text += " Over half a pixel, that fringes edges with colour, unless the method corrects it, as 'adaptive' does."
    return Misregistration(
        down, across, text if found.distance else "PAN is in register with the bands: no shift was found."
    )
