"""Where to look in a scene: the patches that stand for it, and the crop that a report shows."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..fusion.scene import Scene
from ..fusion.tile import Tile
from ..imaging import engine
from ..imaging.arrays import both
from ..imaging.grid import Window
from ..imaging.image import Image
from ..runtime.feedback import Feedback
from .indices.blocks import BLOCK

CROP = 144  # pixels a side, shown twice as large
_FULL_BANDS = 8  # with more bands than this there are fewer patches


def patch_side(bands: int) -> int:
    return 256 if bands <= 16 else 128 if bands <= 96 else 64


def block_tiles(area: Window, side: int, *, striped: bool = False) -> list[Window]:
    """As `engine.tiles`, but a last strip narrower than a block joins its neighbour, so that blocks can mirror it."""

    def end(stop: int, limit: int) -> int:
        return limit if limit - stop < BLOCK else stop

    return [
        Window(top, left, end(bottom, area.bottom), end(right, area.right))
        for top, left, bottom, right in engine.tiles(area, side, striped=striped)
        if (top == area.top or area.bottom - top >= BLOCK) and (left == area.left or area.right - left >= BLOCK)
    ]


class Coverage(NamedTuple):
    """The `areas` of `whole` that are measured."""

    areas: list[Window]
    whole: Window

    @property
    def is_whole(self) -> bool:
        return self.areas == [self.whole]

    def patches(self, margin: int) -> list[Window]:
        """With a margin; none for a whole scene."""
        return [] if self.is_whole else [area.grow(margin) for area in self.areas]

    def __str__(self) -> str:
        if self.is_whole:
            return f"the whole scene ({self.whole.shape[1]} x {self.whole.shape[0]} pixels)"
        share, side = sum(area.size for area in self.areas) / self.whole.size, max(self.areas[0].shape)
        return f"{len(self.areas)} evenly spread patches of {side} pixels a side ({100 * share:.2g}% of the scene)"


def choose_patches(scene: Scene, most: int) -> Coverage:
    """A small scene whole; of a large one, a fixed spread of at most `most` patches that hold valid pixels."""
    whole, bands = scene.pair.overlap, scene.pair.ms.count
    side = patch_side(bands)
    most = max(min(most, most * _FULL_BANDS * patch_side(1) ** 2 // (bands * side**2)), 4)
    if whole.size <= 1.5 * most * side**2:
        return Coverage([whole], whole)
    count = math.isqrt(most)
    while True:
        windows = whole.spread(side, count)
        shares = scene.map(lambda tile: _valid_pixels(tile) / side**2, windows)
        if sum(shares) >= most / 2 or count * side >= max(whole.shape):
            break
        count *= 2
    usable = [window for window, share in zip(windows, shares) if share and share >= max(shares) / 4]
    taken = min(most, len(usable))
    return Coverage([usable[(2 * i + 1) * len(usable) // (2 * taken)] for i in range(taken)], whole)


def _valid_pixels(tile: Tile) -> int:
    valid = tile.valid()
    return tile.window.size if valid is None else int(valid.sum())


def choose_crop(image: Image, other: Image, areas: list[Window], threads: int, feedback: Feedback) -> Window:
    """Of a spread of crops, the one with detail nearly everywhere: not cloud, water, or nodata in either image."""
    count = max(8 // math.isqrt(len(areas)), 1)
    crops = [_crop_at(cell, area) for area in areas for cell in area.spread(CROP // 2, count)]

    def interest(crop: Window) -> tuple[float, float]:
        band, valid = image.values(crop).mean(0), both(image.valid(crop), other.valid(crop))
        steps = np.abs(np.diff(band, axis=1, prepend=band[:, :1])) / np.maximum(np.abs(band), 1e-30)
        if valid is None:
            return float(np.median(steps)), 1
        return float(np.median(steps * valid) * valid.mean() ** 4), float(valid.mean())

    found: list[tuple[float, float]] = []
    engine.run(interest, crops, found.append, threads=threads, feedback=feedback)
    return crops[found.index(max(found))]


def _crop_at(cell: Window, area: Window) -> Window:
    top, left = (max(min(cell[i], area[i + 2] - CROP), area[i]) for i in (0, 1))
    return Window(top, left, top + CROP, left + CROP) & area
