"""The work of `assess` and `assess_arrays`, once their inputs are images on one grid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..fusion.scene import Scene
from ..fusion.upsampled import Upsampled
from ..imaging.grid import Window
from ..imaging.image import Image
from ..products.roles import Roles, role_label
from ..runtime.feedback import Feedback
from .indices.catalogue import NO_REFERENCE, SPATIAL, SPECTRAL, keys_of
from .indices.no_reference import pan_scale
from .indices.score import Score
from .measurement import Measurement, measure
from .misregistration import Misregistration, measure_shift, with_closer_pan
from .patches import detailed_windows
from .subject import TOOLBOX, Subject
from .synthetic_pan import mean_band, pan_for_each_band
from .wald import mtf_gains

_MEASURING = 0.03  # where it starts on the progress bar


class Compared(NamedTuple):
    """The fused image and the other inputs, on its grid and with its bands."""

    fused: Image
    reference: Image | None
    pan: Image | None  # one band, or several fine bands
    bands: Scene | None  # the input bands, paired with `pan`, or else with the fused image
    ratio: float | None  # as stated by the user or the reference
    area: Window  # that all of them cover
    band_names: list[str]
    roles: Roles
    original: Scene | None = None  # PAN and the bands on their own grids, if those are not simply `bands`
    pan_origin: tuple[float, float] = (0, 0)  # the fused image's corner in the original PAN


def band_titles(names: Sequence[str], roles: Roles) -> list[str]:
    """What a report calls each band: its name, else its role, else its number."""
    return [
        name or (role_label(role) if role else f"Band {number}")
        for number, (name, role) in enumerate(zip(names, roles), 1)
    ]


class Assessment(NamedTuple):
    compared: Compared
    subject: Subject
    upsampled: Image | None
    shift: Misregistration
    found: Measurement

    @classmethod
    def of(
        cls, compared: Compared, area: Window, mtf_gain: float | None, convention: str, threads: int, feedback: Feedback
    ) -> Assessment:
        """Measures the indices over `area`."""
        scene, pan = _inputs(compared, feedback)
        pair = scene.pair if scene else None
        upsampled = Upsampled(pair) if pair else None
        ratio = pair.known_ratio if pair else compared.ratio
        subject = Subject(
            compared.fused,
            compared.reference or upsampled,
            pan,
            pair.native() if pair and ratio else None,
            mtf_gains(pair, mtf_gain) if pair else (),
            ratio,
            upsampled if compared.reference else None,
            convention=convention,
        )
        shift = Misregistration.unknown("it needs the original PAN and multispectral layers")
        if scene and pan and compared.pan and (inputs := compared.original or compared.bands):
            shift = measure_shift(inputs, feedback)
            if compared.pan.count == 1:
                subject = replace(subject, pan_scale=checked_pan_scale(inputs, convention, feedback))
            if moved := shift.moved_pan(scene, compared.pan_origin):
                probes = detailed_windows(pan, compared.fused, [area], threads, feedback.stage(0, _MEASURING))
                subject = with_closer_pan(subject, moved, probes)
        found = measure(subject, [area], threads, feedback.stage(_MEASURING, 1))
        if pair and not ratio:
            no_ratio = Score.missing("The bands have the fused raster's pixel size, so it needs their true RATIO.")
            found.scores.update(dict.fromkeys(keys_of(NO_REFERENCE), no_ratio))
        return cls(compared, subject, upsampled, shift, found)

    @property
    def compared_with(self) -> dict[str, str]:
        """What each group of indices was measured against."""
        pan, several = "PAN", self.compared.pan is not None and self.compared.pan.count > 1
        if several:
            pan = "each band's best mix of the fine bands" if self.upsampled else "the mean of the fine bands"
        return {
            SPECTRAL: "the reference" if self.compared.reference else "the resampled input bands",
            SPATIAL: pan + (", moved onto the bands" if self.found.pan_moved else ""),
            NO_REFERENCE: f"the input bands and {pan}" if self.compared.pan else "the input bands",
        }

    def plain(self) -> dict[str, Any]:
        """The form in which the public functions return it."""
        values = self.found.plain(self.compared.band_names)
        return {**values, "shift": self.shift.distance, "convention": self.subject.convention}


def checked_pan_scale(scene: Scene, convention: str, feedback: Feedback) -> float:
    """`pan_scale` of the scene. The toolbox scales nothing, so under its convention there is only a warning."""
    scale = pan_scale(scene.sample.bands, scene.sample.pan)
    if scale != 1 and convention == TOOLBOX:
        feedback.warn(
            "PAN and the bands are on different scales, so under CONVENTION 'toolbox' D s is near 0 for any result. "
            "Use 'panfuse', which brings them to one scale."
        )
    return scale


def _inputs(compared: Compared, feedback: Feedback) -> tuple[Scene | None, Image | None]:
    """The bands with their true resolution, and PAN or its stand-in. That is also the scene's PAN."""
    bands, pan, original = compared.bands, compared.pan, compared.original
    if bands is None:
        if pan and pan.count > 1:
            feedback.warn(
                f"PANCHROMATIC has {pan.count} bands, so sharpness is compared with their mean. Give SPECTRAL too, "
                "or choose one band with PAN_BAND."
            )
        return None, pan and mean_band(pan)
    if original:
        bands.pair = replace(bands.pair, resolution=original.find_resolution().resolution)
    pair = bands.find_resolution()
    if pan is None or pan.count == 1:
        return bands, pan
    feedback.log(f"PANCHROMATIC has {pan.count} bands, so each fused band is compared with its best mix of them.")
    for_each = pan_for_each_band(bands.native() if pair.known_ratio else bands)
    return replace(bands, pair=replace(pair, pan=for_each)), for_each
