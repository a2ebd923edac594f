"""IHS with the green band boosted on vegetation (El Mezouar et al. 2011)."""

from __future__ import annotations

import numpy as np

from ...imaging.arrays import Floats, dot, mix
from ...products.sensors import Sensor
from ...runtime.options import Number
from ..method import Method
from ..scene import Scene
from ..steps.injection import ihs_model, scale_to
from ..steps.intensity import warn_if_pan_lacks_nir
from ..steps.matching import MATCH_PAN, Matching
from ..tile import Tile
from .ihs import GROUP


def automatic_boost(sensor: Sensor | None) -> float:
    """El Mezouar's b for QuickBird, and for any other sensor his b for IKONOS."""
    return 0.2 if sensor and sensor.id == "quickbird" else 0.4


class NdviBoost(Method):
    id = "ndvi_boost"
    title = "IHS with an NDVI boost"
    group = GROUP
    help = (
        "A PAN band that sees near infrared makes vegetation too bright. Where NDVI > a, this adds b (NIR - R) to "
        "green, fuses red, green and blue by IHS, and subtracts the boost again. Choose it for red, green and blue on "
        "vegetated IKONOS, QuickBird or WorldView scenes. If the green is too strong, choose the linear model."
    )
    aliases = ("NDVI", "vegetation", "green boost", "El Mezouar")
    options = (
        Number(
            "ndvi_threshold",
            "NDVI threshold a",
            "A pixel above it is vegetation.",
            0.1,
            minimum=-1,
            maximum=1,
            step=0.01,
            slider=(-1, 1),
        ),
        Number(
            "boost",
            "Boost b",
            "The share of NIR - R added to green. If empty, 0.4, or 0.2 on QuickBird.",
            minimum=0,
            maximum=2,
            step=0.05,
            slider=(0, 1),
            automatic=automatic_boost,
        ),
        ihs_model("triangular"),
        MATCH_PAN,
    )

    def __init__(
        self, scene: Scene, ndvi_threshold: float, boost: float | None, ihs_model: str, match_pan: str
    ) -> None:
        spectrum = scene.pair.spectrum
        self._colours = spectrum.find(["red", "green", "blue", "nir"], user=self.id, warn=scene.feedback.warn)
        warn_if_pan_lacks_nir(scene, self.id)
        if boost is None:
            boost = automatic_boost(spectrum.sensor)
        self.chosen = {"boost": boost}
        self._a, self._b, self._linear = ndvi_threshold, boost, ihs_model == "linear"
        bands = scene.sample.bands.copy()
        self._boost(bands)
        self._weights = np.bincount(self._colours[:3], minlength=len(bands)) / 3
        self._match = Matching(scene, match_pan, dot(self._weights, bands))

    def apply(self, tile: Tile) -> Floats:
        bands, pan = tile.resampled(), self._match(tile.pan())
        boost = self._boost(bands)
        if self._linear:
            bands += pan - mix(self._weights, bands)
        else:
            scale_to(bands, mix(self._weights, bands), pan)
        bands[self._colours[1]] -= boost
        return bands

    def _boost(self, bands: Floats) -> Floats:
        """Boost green in place (eq. 1 and 2), and return what was added."""
        red, green, _, nir = (bands[i] for i in self._colours)
        boost, total = nir - red, nir + red
        boost *= (boost > self._a * total) & (total > 0)
        boost *= self._b
        green += boost
        return boost
