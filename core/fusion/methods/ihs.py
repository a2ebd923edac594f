"""Intensity substitution in its fast forms (Tu et al. 2001; Choi 2006)."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from ...imaging.arrays import Floats, mix
from ...runtime.errors import FusionError
from ...runtime.options import Balance, Choice, Option, PerBand
from ..scene import Scene
from ..steps.injection import bounded_ratio, recentre, substitute
from ..steps.intensity import (
    WEIGHTS,
    IntensityMethod,
    Weights,
    intensity_weights,
    warn_if_pan_lacks_nir,
    weights_by_role,
)
from ..steps.matching import MATCH_PAN
from ..steps.per_band import PerBandValues, for_each_band, read_per_band
from ..tile import Tile

GROUP = "IHS"
_MOST_SATURATION_GAIN = 4

COLOR_SPACE = Choice(
    "color_space",
    "Colour space",
    "'yiq' weighs red, green and blue as television's luminance does. 'pkl' has the same first component as 'ihs', "
    "and so the same result.",
    "ihs",
    choices=("ihs", "yiq", "pkl"),
    labels=("IHS", "YIQ", "PKL"),
)


class Ihs(IntensityMethod):
    id = "ihs"
    title = "Fast IHS"
    group = GROUP
    help = (
        "Replaces the bands' intensity I by PAN: F = X + P - I. It takes all of PAN's detail, but "
        "colours change wherever PAN differs from I. Choose it for a crisp picture, or as a baseline."
    )
    aliases: ClassVar[tuple[str, ...]] = (
        "FIHS",
        "eFIHS",
        "GIHS",
        "HSI",
        "YIQ",
        "PKL",
        "intensity hue saturation",
        "Tu",
    )
    options: ClassVar[tuple[Option, ...]] = (COLOR_SPACE, WEIGHTS, MATCH_PAN)

    def __init__(self, scene: Scene, color_space: str, weights: Weights, match_pan: str) -> None:
        self.match_intensity(scene, _first_component(scene, color_space, weights), match_pan)

    def apply(self, tile: Tile) -> Floats:
        return substitute(tile, self.weights, np.ones(1), *self.match.terms(tile.pan()))  # Tu, eq. 5


class SaturationCompensated(Ihs):
    id = "ihs_sc"
    title = "IHS with saturation compensation"
    help = (
        "IHS that also scales the saturation, by g = I / P: F = g X + P - g I. It strengthens colour where PAN is "
        "darker than the intensity and weakens it where PAN is brighter. It is seldom more accurate than plain IHS: "
        "choose it to reproduce Tu's comparison."
    )
    aliases = ("IHS-SC", "YIQ-SC", "PKL-SC", "SC", "Tu")

    def apply(self, tile: Tile) -> Floats:
        bands, pan = tile.resampled(), self.match(tile.pan())
        intensity = mix(self.weights, bands)
        gain = bounded_ratio(intensity, pan, bands, _MOST_SATURATION_GAIN)
        return recentre(bands, intensity, pan, gain)  # Tu, eq. 17


class Adjusted(Ihs):
    id = "ihs_adjusted"
    title = "IHS with spectral adjustment"
    help = (
        "IHS with I = (R + 0.75 G + 0.25 B + NIR) / 3, which imitates the PAN band of IKONOS. Choose it for four-band "
        "sensors whose PAN reaches into the near infrared."
    )
    aliases = ("SAIHS", "FIHS-SA", "eFIHS-SA", "IHS-SA", "El Mezouar", "Tu")
    options = (MATCH_PAN,)

    def __init__(self, scene: Scene, match_pan: str) -> None:
        weights = weights_by_role(scene, {"red": 1, "green": 0.75, "blue": 0.25, "nir": 1}, self.id)
        warn_if_pan_lacks_nir(scene, self.id)
        self.match_intensity(scene, weights, match_pan)


def _read_t(key: str, value: Any) -> PerBandValues:
    values = read_per_band(key, value)
    if not all(t >= 1 for t in (values.values() if isinstance(values, dict) else values)):
        raise FusionError(f"{key}: every t must be at least 1, not '{value}'.")
    return values


T = Balance(
    "t",
    "Tradeoff t",
    "1 keeps the input's colours and adds no detail; a large t is plain IHS. Choi suggests 4 for IKONOS and "
    "5 for Landsat 7.",
    4.0,
    step=0.1,
    ends=("true colour", "sharp"),
)
T_PER_BAND = PerBand(
    "t_per_band",
    "Tradeoff t of each band",
    "One t for each band, in order, or by role, as in 'red=2.5, green=3.5, blue=2'. Bands not named take t.",
    read=_read_t,
    common=T,
    presets=(("Choi's enhanced colour", "red=2.5, green=3.5, blue=2"),),  # Choi 2006
)


class Tradeoff(IntensityMethod):
    id = "tradeoff"
    title = "IHS with a tradeoff parameter"
    group = GROUP
    help = (
        "Adds only a part of what IHS adds: F = X + (1 - 1/t)(P - I). Choose it to set the balance of true colour "
        "and sharpness yourself. 'Tune the tradeoff t' finds the best t for a scene."
    )
    aliases = ("trade-off", "IHS-TP", "FIHS", "eFIHS", "Choi")
    options = (T, T_PER_BAND, WEIGHTS, MATCH_PAN)

    def __init__(
        self, scene: Scene, t: float, t_per_band: PerBandValues | None, weights: Weights, match_pan: str
    ) -> None:
        self.t = for_each_band(scene, T_PER_BAND.key, t_per_band or {}, others=t)
        self.match_intensity(scene, intensity_weights(scene, weights), match_pan)

    def apply(self, tile: Tile) -> Floats:
        return substitute(tile, self.weights, 1 - 1 / self.t, *self.match.terms(tile.pan()))  # Choi, eq. 11 and 12


def _first_component(scene: Scene, color_space: str, weights: Weights) -> Floats:
    if color_space == "yiq":
        if weights is not None:
            raise FusionError("COLOR_SPACE 'yiq' has weights of its own. Leave WEIGHTS empty, or choose 'ihs'.")
        return weights_by_role(scene, {"red": 0.299, "green": 0.587, "blue": 0.114}, "COLOR_SPACE 'yiq'")
    if color_space == "pkl":
        scene.feedback.log("The first component of 'pkl' is the plain mean, so the result equals that of 'ihs'.")
    return intensity_weights(scene, weights)
