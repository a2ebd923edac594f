"""DATA_TYPE=rgb8: three bands of a result as an 8-bit colour picture."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Sequence

import numpy as np

from ..imaging import engine
from ..imaging.arrays import Floats, Mask
from ..imaging.grid import Window
from ..imaging.stretch import NATURAL_COLOUR, Stretch, colour_bands
from ..raster.encoding import Encoding
from ..raster.layout import Layout
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback

Compute = Callable[[Window], "tuple[Floats, Mask | None]"]

STRETCH_KEY = "PANFUSE_STRETCH"
_SAMPLE_PIXELS = 100_000


def picture_positions(chosen: list[int] | None, roles: Sequence[str | None]) -> list[int]:
    """The bands to show as red, green and blue. `chosen` are those that BANDS names, if it is set."""
    if chosen and len(chosen) != 3:
        raise FusionError(
            f"DATA_TYPE 'rgb8' needs three BANDS, to show as red, green and blue; not {len(chosen)}. Leave BANDS empty "
            "for natural colour."
        )
    if not chosen and len(roles) < 3:
        raise FusionError(
            f"DATA_TYPE 'rgb8' needs a red, a green and a blue band, but there are only {len(roles)} band(s). Add the "
            "missing ones, or choose another DATA_TYPE."
        )
    return chosen or colour_bands(roles)


def picture_layout(layout: Layout, stretch: Stretch | None = None) -> Layout:
    """For the picture of the three bands in `layout`. Nodata, if it can occur, is 0, and valid values start at 1."""
    nodata = None if layout.encoding.nodata is None else 0
    metadata = dict(layout.metadata)
    if stretch:
        record = {"black": stretch.black.tolist(), "white": stretch.white.tolist(), "knee": stretch.knee}
        metadata[STRETCH_KEY] = json.dumps(record)
    encoding = Encoding(np.dtype("u1"), (1.0,) * 3, (0.0,) * 3, nodata)
    return Layout(layout.georeference, encoding, layout.names, NATURAL_COLOUR, metadata=metadata, is_picture=True)


def sample_result(compute: Compute, windows: Sequence[Window], side: int, threads: int, feedback: Feedback) -> Floats:
    """The result in `windows` on a lattice that does not depend on `side`: (bands, pixels), NaN where invalid."""
    step = math.ceil(math.sqrt(sum(window.size for window in windows) / _SAMPLE_PIXELS))

    def pixels(window: Window) -> Floats:
        bands, valid = compute(window)
        lattice = np.s_[..., -window.top % step :: step, -window.left % step :: step]
        chosen = bands[lattice] if valid is None else np.where(valid[lattice], bands[lattice], np.nan)
        return chosen.reshape(len(bands), -1).copy()

    parts: list[Floats] = []
    tiles = [tile for window in windows for tile in window.split(side, side)]
    engine.run(pixels, tiles, parts.append, threads=threads, feedback=feedback)
    return np.concatenate(parts, axis=1)


def stretched(compute: Compute, stretch: Stretch) -> Compute:
    """`compute`, giving the picture's levels. A pixel is valid only where all three bands are."""

    def levels(window: Window) -> tuple[Floats, Mask | None]:
        bands, valid = compute(window)
        return stretch.levels(bands), valid.all(0) if valid is not None and valid.ndim == 3 else valid

    return levels
