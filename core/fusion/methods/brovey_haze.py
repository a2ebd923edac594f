"""The Brovey transform with haze correction, BT-H (Lolli and others, 2017)."""

from __future__ import annotations

import numpy as np

from ...imaging.arrays import Floats, dot, mix, per_band
from ...products.roles import Roles
from ..method import Method
from ..scene import Scene
from ..steps.injection import scale_to
from ..steps.matching import Matching
from ..steps.regression import least_squares
from ..tile import Tile
from .benchmark import GROUP

# The fraction of a band's darkest values that is haze, in a scene of these four bands. Haze is strongest in blue.
_HAZE_FRACTIONS = {"blue": 0.95, "green": 0.45, "red": 0.40, "nir": 0.05}
_DARKEST = 1  # the percentile that stands for the darkest values


class BroveyHaze(Method):
    id = "brovey_haze"
    title = "Brovey with haze correction (BT-H)"
    group = GROUP
    help = (
        "Subtracts the haze from each band, multiplies the rest by PAN over the mix of the bands that best predicts "
        "PAN, and adds the haze again. Choose it as the strongest classical baseline of recent papers."
    )
    aliases = ("BT-H", "BTH", "Brovey", "haze", "Lolli")
    models_sensor = True

    def __init__(self, scene: Scene) -> None:
        sample = scene.sample
        self._haze = _haze(sample.bands, scene.pair.spectrum.roles)
        clear = sample.bands - self._haze[:, None]
        self._weights = _in_band_units(least_squares(sample.bands, sample.pan), clear)
        self._match = Matching(scene, "mean_std", dot(self._weights, clear))
        self._range = float(clear.max())

    def apply(self, tile: Tile) -> Floats:
        """`F = (X - L) P / I + L`, with `I = weights . (X - L)` and `P` matched to `I`.

        Weights can be negative, so `I` can be near 0 at a bright pixel. Unlike in the paper, a band therefore gains at
        most `P - I` plus the whole range of the scene's bands.
        """
        haze = per_band(self._haze)
        coarse, pan = tile.ms() - haze, self._match(tile.pan())
        clear = tile.up(coarse)
        intensity = mix(self._weights, clear)
        fused = scale_to(clear, intensity, pan)
        if not fused.max() <= self._range:
            np.minimum(fused, tile.up(coarse).clip(0) + (pan - intensity).clip(0) + self._range, out=fused)
        fused += haze
        return fused


def _haze(bands: Floats, roles: Roles) -> Floats:
    """`L`, for each band: a fraction of its darkest values for blue, green, red and NIR, and otherwise its minimum."""
    if sorted(map(str, roles)) != sorted(_HAZE_FRACTIONS):
        return bands.min(axis=1)
    darkest = np.percentile(bands, _DARKEST, axis=1)
    return np.minimum(darkest * [_HAZE_FRACTIONS[str(role)] for role in roles], darkest)  # also if it is negative


def _in_band_units(weights: Floats, clear: Floats) -> Floats:
    """The weights, scaled so that `I` has the bands' mean: `P / I` is the same, and its guard needs that scale.

    They are equal if no mix of the bands is positive where PAN is.
    """
    means = clear.mean(axis=1)
    level = float(weights @ means)
    return weights * means.mean() / level if level > 0 else np.full(len(means), 1 / len(means))
