"""The intensity `I`: a weighted mean of the bands that approximates PAN."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Union

import numpy as np

from ...imaging.arrays import Floats, dot
from ...products.sensors import Sensor
from ...runtime.errors import FusionError, scipy_module
from ...runtime.options import BandWeights
from ..method import Method, rounded
from ..scene import Scene
from .matching import Matching
from .per_band import PerBandValues, for_each_band, read_per_band
from .regression import correlation, least_squares

_ENOUGH_PIXELS = 10_000  # for a correlation


FIT = "fit"
Weights = Union[PerBandValues, str, None]  # as typed; or `FIT`; or None for the automatic ones


def _read(key: str, value: Any) -> Weights:
    if isinstance(value, str) and value.strip().lower() == FIT:
        return FIT
    weights = read_per_band(key, value, alone=1)
    numbers = list(weights.values()) if isinstance(weights, dict) else weights
    if not (all(0 <= weight < np.inf for weight in numbers) and any(numbers)):
        raise FusionError(f"{key} must be 'fit', or numbers that are not negative and not all 0; not '{value}'.")
    return weights


WEIGHTS = BandWeights(
    "weights",
    "Intensity weights",
    "Each band's share of the intensity I: in order, as in '1,1,1,0'; or by role, as in 'red=1, green=2', where bands "
    "not named take 0; or 'fit' to estimate them from PAN. If empty, equal for the bands that the sensor's PAN covers.",
    read=_read,
)


class IntensityMethod(Method):
    """A method that matches PAN to a weighted mean of the bands."""

    def match_intensity(self, scene: Scene, weights: Floats, match_pan: str) -> None:
        self.weights = weights
        self.match = Matching(scene, match_pan, dot(weights, scene.sample.bands))
        self.chosen = {**self.chosen, "weights": rounded(weights)}


def automatic_weights(roles: Sequence[str | None], sensor: Sensor | None) -> list[float]:
    """1 for each band that the sensor's PAN covers, or for every band if that is not known."""
    covered = [float(sensor is not None and role in sensor.pan_covers) for role in roles]
    return covered if any(covered) else [1.0] * len(roles)


def intensity_weights(scene: Scene, given: Weights) -> Floats:
    """One weight for each band, with a sum of 1."""
    spectrum = scene.pair.spectrum
    if given is None:
        weights = np.array(automatic_weights(spectrum.roles, spectrum.sensor))
        if not spectrum.sensor:
            _warn_if_unlike_pan(scene)
    elif isinstance(given, str):
        weights = _fitted(scene)
    else:
        weights = for_each_band(scene, WEIGHTS.key, given, others=0)
    weights = weights / weights.sum() if weights.any() else np.full(len(weights), 1 / len(weights))
    scene.feedback.log(f"Intensity weights: {', '.join(f'{weight:g}' for weight in rounded(weights))}.")
    return weights


def weights_by_role(scene: Scene, shares: dict[str, float], user: str) -> Floats:
    """Weights that a paper gives by colour."""
    weights = np.zeros(scene.pair.ms.count)
    weights[scene.pair.spectrum.find(list(shares), user=user, warn=scene.feedback.warn)] = list(shares.values())
    return weights / weights.sum()


def warn_if_pan_lacks_nir(scene: Scene, user: str) -> None:
    sensor = scene.pair.spectrum.sensor
    if sensor and "nir" not in sensor.pan_covers:
        scene.feedback.warn(
            f"{user} is built for a PAN band that sees NIR, and that of {sensor.title} does not. Expect wrong "
            "colours on vegetation; 'adaptive' suits this sensor."
        )


def _warn_if_unlike_pan(scene: Scene) -> None:
    """Equal weights are a guess. It is a bad one for a Landsat 8 stack that has lost its metadata."""
    step = -(-len(scene.sample.pan) // _ENOUGH_PIXELS)
    bands, pan = scene.sample.bands[:, ::step], scene.sample.pan[::step]
    centred = bands - bands.mean(1, keepdims=True)
    equal, best = (correlation(mixed, pan) for mixed in (bands.mean(0), dot(least_squares(centred, pan), centred)))
    if best > 0.9 and equal < best - 0.1:
        scene.feedback.warn(
            f"PAN does not seem to cover all the bands: it correlates at {equal:.2f} with their mean, and at "
            f"{best:.2f} with the best mix of them. For better colours set WEIGHTS to 'fit', or set SENSOR."
        )


def _fitted(scene: Scene) -> Floats:
    """Non-negative least squares. Not by `nnls`: in scipy 1.13 that fails on equal bands and on very small values."""
    solve = scipy_module("optimize", "WEIGHTS=fit").lsq_linear
    triangle = np.asarray(np.linalg.qr(np.vstack([scene.sample.bands, scene.sample.pan]).T, mode="r"))
    # The tolerance is absolute, and PAN may have another unit than the bands. The caller normalises the weights.
    bands, pan = (part / (np.linalg.norm(part) or 1) for part in (triangle[:, :-1], triangle[:, -1]))
    weights = solve(bands, pan, (0, np.inf), method="bvls", tol=1e-14).x
    if not weights.any():
        scene.feedback.warn("No mix of the bands resembles PAN, so the intensity weights are equal.")
    return weights
