"""ERGAS and sCC of one small window, for a preview."""

from __future__ import annotations

import math

import numpy as np

from ..fusion.method import Method
from ..fusion.tile import Tile
from ..imaging.arrays import both
from ..imaging.grid import Window
from ..imaging.image import Image
from .indices.fidelity import ergas
from .indices.sharpness import Sharpness
from .indices.sums import pixels
from .subject import everywhere
from .wald import Reduction


def window_ergas(fitted: Method, reduction: Reduction, pan_window: Window) -> float:
    """`fitted` was fitted to `reduction.pair`. `pan_window` is on the original PAN."""
    window = reduction.on_pan.cover(pan_window) & reduction.pair.overlap
    if not window.size:
        return math.nan
    fused, valid = fitted.sharpen(Tile(reduction.pair, window))
    valid = everywhere(both(valid, reduction.reference.mask(window)), window)
    if not valid.any():
        return math.nan
    f, t = (pixels(image, valid).astype(float) for image in (fused, reduction.reference.values(window)))
    return ergas(np.sqrt(((f - t) ** 2).mean(axis=1)), t.mean(axis=1), ratio=reduction.pair.ratio)


def window_scc(fitted: Method, window: Window, pan: Image | None = None) -> float:
    """With PAN as the method uses it, or else with `pan`, which has a band for each band of the result."""
    tile = Tile(fitted.scene.pair, window)
    fused, valid = fitted.sharpen(tile)
    sharp = pan.values(window) if pan else tile.pan()
    return Sharpness.of(fused, sharp, everywhere(valid, window)).scores(pan.count if pan else 1)["scc"].value
