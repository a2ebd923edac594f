"""The quick check that a method makes when it does not align."""

from __future__ import annotations

import numpy as np

from ...pair import SAME_GRID
from ...scene import Scene
from .clouds import on_the_ground
from .overlay import Overlay
from .search import search

_TOLERATED = 1  # PAN pixels
_QUANTILE = 0.75  # of the patches, so that one or two on cloud do not count
_PATCHES = 6  # of the sample, so that the check adds little to the fastest methods
_FEWEST_PATCHES = 4  # fewer do not show a rotation, and are cut into quarters; a far search reads only so many
_LEAST_SIDE = 16  # MS pixels: a smaller quarter has no clear peak


def warn_if_shifted(scene: Scene) -> None:
    """Warn if PAN is clearly more than a pixel off in a good part of the scene."""
    distance = scene.remembered("typical distance", lambda: _typical_distance(scene))
    if distance > _TOLERATED:
        scene.feedback.warn(
            f"PAN is shifted against the bands by about {distance:.1f} PAN pixels, which gives edges coloured "
            "fringes. Turn on COREGISTER to correct it."
        )


def _typical_distance(scene: Scene) -> float:
    """0 if it is not known."""
    if (scene.find_resolution().known_ratio or 1) < SAME_GRID:
        return 0.0
    native = scene.native()
    overlay, patches = on_the_ground(Overlay.of(native).with_patches(_FEWEST_PATCHES), native.sample, _PATCHES)
    if len(patches.valid) < _FEWEST_PATCHES and min(patches.valid.shape[1:]) >= 2 * _LEAST_SIDE:
        patches = patches.quartered()
    distances = np.sort(np.hypot(*search(overlay, patches).found.T))
    return float(distances[int(_QUANTILE * (len(distances) - 1))]) if len(distances) else 0.0
