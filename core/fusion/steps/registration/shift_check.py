"""The quick check that a method makes when it does not align."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...pair import SAME_GRID
from ...scene import Scene
from .estimation import overlay_of
from .memo import remembered
from .overlay import spread
from .search import search

_TOLERATED = 1  # PAN pixels
_QUANTILE = 0.75  # of the patches, so that one or two on cloud do not count
_PATCHES = 8  # so that the check adds little to the fastest methods


def warn_if_shifted(scene: Scene) -> None:
    """Warn if PAN is clearly more than a pixel off in a good part of the scene."""
    distance = remembered(scene, "typical distance", lambda: _typical_distance(scene))
    if distance > _TOLERATED:
        scene.feedback.warn(
            f"PAN is shifted against the bands by about {distance:.1f} PAN pixels, which gives edges coloured "
            "fringes. Turn on COREGISTER to correct it."
        )


def _typical_distance(scene: Scene) -> float:
    """0 if it is not known."""
    if (scene.find_resolution().known_ratio or 1) < SAME_GRID:
        return 0.0
    overlay = overlay_of(scene.native())
    if not overlay.patches:
        return 0.0
    distances = np.hypot(*search(replace(overlay, patches=spread(overlay.patches, _PATCHES))).patches.T)
    found = distances[~np.isnan(distances)]
    return float(np.sort(found)[int(_QUANTILE * (len(found) - 1))]) if len(found) else 0.0
