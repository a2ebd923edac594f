"""A method's result in memory, over the few areas that are measured."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..fusion.method import Method
from ..fusion.scene import Scene
from ..fusion.tile import Tile
from ..imaging.arrays import Floats, Mask
from ..imaging.grid import Window
from ..imaging.image import Image
from ..runtime.feedback import Feedback


class Sharpened(Image):
    """Holds `areas` of the scene and `margin` pixels around them. It is invalid elsewhere."""

    def __init__(
        self, method: Method, scene: Scene, areas: Sequence[Window], margin: int = 0, feedback: Feedback | None = None
    ) -> None:
        self.shape, self.count = scene.pair.pan.shape, scene.pair.ms.count

        def sharpen(tile: Tile) -> tuple[Floats, Mask | None]:
            values, valid = method.sharpen(tile)
            return (values, None) if valid is None else (np.where(valid, values, np.float32(0)), valid)

        windows = [window for area in areas for window in scene.tiles(area.grow(margin) & scene.pair.overlap)]
        self._parts = list(zip(windows, scene.run(sharpen, windows, feedback)))

    def paste(self, window: Window, out: Floats) -> None:
        out[...] = 0
        for place, (values, _) in self._touching(window):
            part = place & window
            out[part.within(window)] = values[part.within(place)]

    def mask(self, window: Window) -> Mask | None:
        mask = np.zeros(window.shape, bool)
        for place, (_, valid) in self._touching(window):
            part = place & window
            mask[part.within(window)] = True if valid is None else valid[part.within(place)]
        return None if mask.all() else mask

    def _touching(self, window: Window) -> list[tuple[Window, tuple[Floats, Mask | None]]]:
        top, left, bottom, right = window
        return [
            (p, held)
            for p, held in self._parts
            if p.top < bottom and top < p.bottom and p.left < right and left < p.right
        ]
