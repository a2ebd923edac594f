"""The part of a scene that a report shows."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..imaging.grid import Window
from ..imaging.image import Image
from ..imaging.stretch import colour_bands
from ..products.roles import Roles
from ..runtime.feedback import Feedback
from .patches import CROP, Score, ranked_windows
from .subject import Subject
from .tiling import tile_threads

_CANDIDATES = 12  # a side
_RANGE = (1, 99)  # the percentiles between which a picture is stretched
_LEAST_RANGE = 0.2  # as a fraction of the values' level: less contrast than that is noise, as on water
_GREY = 0.01  # a floor on colour, so that detail still decides between grey windows
_LEAST_VALID = 0.25  # of a window


def choose_close_up(
    bands: Image, sharp: Image, roles: Roles, areas: Sequence[Window], threads: int, feedback: Feedback
) -> Window:
    """Where methods differ visibly: the window with most colour and detail in most pixels, after its own stretch.

    Snow, cloud and water score low: they are grey or flat, and they take up the stretch of any land beside them.
    """
    shown, both = colour_bands(roles), Subject(bands, pan=sharp)

    def interest(window: Window) -> Score:
        valid = both.valid(window)
        if valid.mean() < _LEAST_VALID:
            return 0, float(valid.mean())
        colours = _stretched(bands.values(window)[shown], valid)
        fine = _stretched(sharp.values(window).mean(axis=0, keepdims=True), valid)[0]
        detail = np.median(np.abs(np.diff(fine, axis=1, prepend=fine[:, :1]))[valid])
        pixels = colours[:, valid]
        chroma = pixels - pixels.mean(axis=0)
        colour = np.median(np.abs(chroma - np.median(chroma, axis=1, keepdims=True)).max(axis=0))
        return float(detail * (colour + _GREY) * valid.mean() ** 4), float(valid.mean())

    return ranked_windows(interest, areas, _CANDIDATES, tile_threads(threads, bands.count, CROP), feedback)[0]


def _stretched(bands: np.ndarray, valid: np.ndarray) -> np.ndarray:
    low, high = np.percentile(bands[:, valid][:, ::7], _RANGE, axis=1)[:, :, None, None]
    spread = np.maximum(high - low, _LEAST_RANGE * np.maximum(abs(low), abs(high)))
    return np.clip((bands - low) / np.where(spread > 0, spread, 1), 0, 1)
