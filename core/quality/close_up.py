"""The part of a scene that a report shows."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..fusion.steps.regression import least_squares
from ..imaging.grid import Window
from ..imaging.image import Image
from ..imaging.stretch import colour_bands
from ..products.roles import Roles
from ..runtime.feedback import Feedback
from .indices.score import divide
from .patches import CROP, Rating, ranked_windows
from .subject import Subject
from .tiling import tile_threads

_CANDIDATES = 12  # a side
_CELL = 4  # pixels a side that are averaged first, so that noise counts less
_MOST_PREDICTORS = 8  # bands
_RANGE = (1, 99)  # the percentiles between which a picture is stretched
_LEAST_RANGE = 0.2  # as a fraction of the values' level: less contrast than that is noise, as on water
_GREY = 0.002  # a floor on colour, so that detail still decides between grey windows
_LEAST_VALID = 0.25  # of a window


def choose_close_up(
    bands: Image, sharp: Image, roles: Roles, areas: Sequence[Window], threads: int, feedback: Feedback
) -> Window:
    """Where methods differ visibly: the window with most colour and detail in most pixels, after its own stretch.

    Snow, cloud and water score low: they are grey or flat, and they take up the stretch of any land beside them.
    Noise is not detail: `bands` must explain the edges of `sharp`.
    """
    shown, both = colour_bands(roles), Subject(bands, pan=sharp)
    predictors = range(0, bands.count, math.ceil(bands.count / _MOST_PREDICTORS))

    def interest(window: Window) -> Rating:
        valid = both.valid(window)
        whole = _cell_means(valid[None])[0] == 1
        steps = whole[:, 1:] & whole[:, :-1]
        if not steps.size or steps.mean() < _LEAST_VALID:
            return 0, float(valid.mean())
        cells = _stretched(_cell_means(bands.values(window)[[*shown, *predictors]]), whole)
        fine = _stretched(_cell_means(sharp.values(window).mean(axis=0, keepdims=True)), whole)
        edges, theirs = np.diff(fine[0])[steps].astype(float), np.diff(cells[len(shown) :])[:, steps].astype(float)
        explained = divide(least_squares(theirs, edges) @ theirs @ edges, edges @ edges, otherwise=0)
        colours = cells[: len(shown), whole]
        chroma = colours - colours.mean(axis=0)
        colour = np.median(np.abs(chroma - np.median(chroma, axis=1, keepdims=True)).max(axis=0))
        score = np.median(np.abs(edges)) * (colour + _GREY) * explained**2 * valid.mean() ** 4
        return float(score), float(valid.mean())

    return ranked_windows(interest, areas, _CANDIDATES, tile_threads(threads, bands.count, CROP), feedback)[0]


def _cell_means(image: np.ndarray) -> np.ndarray:
    rows, columns = (size // _CELL for size in image.shape[1:])
    return (
        image[:, : rows * _CELL, : columns * _CELL].reshape(len(image), rows, _CELL, columns, _CELL).mean(axis=(2, 4))
    )


def _stretched(bands: np.ndarray, valid: np.ndarray) -> np.ndarray:
    low, high = np.percentile(bands[:, valid], _RANGE, axis=1)[:, :, None, None]
    spread = np.maximum(high - low, _LEAST_RANGE * np.maximum(abs(low), abs(high)))
    return np.clip((bands - low) / np.where(spread > 0, spread, 1), 0, 1)
