"""ERGAS and sCC of one small window, for a preview."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..fusion.method import Method
from ..fusion.scene import Scene
from ..fusion.tile import Tile
from ..imaging.arrays import both
from ..imaging.grid import Window
from .indices.fidelity import ergas
from .indices.sharpness import Sharpness
from .indices.sums import pixels
from .subject import everywhere
from .wald import Reduction, reduce_pair


def quick_scores(
    scene: Scene, definition: type[Method], given: Mapping[str, object], window: Window
) -> tuple[float, float]:
    """ERGAS under Wald's protocol and sCC at full resolution, on the ground of a PAN window. NaN if undefined."""
    reduction = reduce_pair(scene.find_resolution(), None)
    reduced = definition.fit(replace(scene, pair=reduction.pair), given)
    return window_ergas(reduced, reduction, window), window_scc(definition.fit(scene, given), window)


def window_ergas(fitted: Method, reduction: Reduction, pan_window: Window) -> float:
    """`fitted` was fitted to `reduction.pair`. `pan_window` is on the original PAN."""
    window = reduction.on_pan.cover(pan_window) & reduction.pair.overlap
    if not window.size:
        return math.nan
    fused, valid = fitted.sharpen(Tile(reduction.pair, window))
    valid = everywhere(both(valid, reduction.truth.mask(window)), window)
    if not valid.any():
        return math.nan
    f, t = (pixels(image, valid).astype(float) for image in (fused, reduction.truth.values(window)))
    return ergas(np.sqrt(((f - t) ** 2).mean(axis=1)), t.mean(axis=1), ratio=reduction.pair.ratio)


def window_scc(fitted: Method, window: Window) -> float:
    """With PAN as the method uses it."""
    tile = Tile(fitted.scene.pair, window)
    fused, valid = fitted.sharpen(tile)
    return Sharpness.of(fused, tile.pan(), everywhere(valid, window)).scores()["scc"].value
