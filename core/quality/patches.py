"""Where to look in a scene: the patches that represent it, and windows of a close-up's size."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..fusion.scene import Scene
from ..fusion.tile import Tile
from ..imaging import engine
from ..imaging.arrays import both
from ..imaging.grid import Window
from ..imaging.image import Image
from ..runtime.feedback import Feedback
from .tiling import tile_threads

Rating = tuple[float, float]  # of a window; the second decides a tie

CROP = 144  # pixels a side, shown twice as large
_CANDIDATES = 6  # a side
_PROBES = 6  # several, because a displacement field may be zero in any one place
_FULL_BANDS = 8  # with more bands than this there are fewer patches


def patch_side(bands: int) -> int:
    return 256 if bands <= 16 else 128 if bands <= 96 else 64


class MeasuredAreas(NamedTuple):
    """The `areas` of `whole` that are measured."""

    areas: list[Window]
    whole: Window
    name: str = "the scene"  # of `whole`

    @property
    def is_whole(self) -> bool:
        return self.areas == [self.whole]

    def patches(self, margin: int) -> list[Window]:
        """With a margin; none for a whole scene."""
        return [] if self.is_whole else [area.grow(margin) for area in self.areas]

    def __str__(self) -> str:
        if self.is_whole:
            return f"all of {self.name} ({self.whole.shape[1]} x {self.whole.shape[0]} pixels)"
        fraction, side = sum(area.size for area in self.areas) / self.whole.size, max(self.areas[0].shape)
        return f"{len(self.areas)} evenly spread patches of {side} pixels a side ({100 * fraction:.2g}% of {self.name})"


def choose_patches(scene: Scene, whole: Window, most: int) -> MeasuredAreas:
    """All of a small area; of a large one, a fixed spread of at most `most` patches that hold valid pixels."""
    bands, name = scene.pair.ms.count, "the scene" if whole == scene.pair.overlap else "EXTENT"
    side = patch_side(bands)
    most = max(min(most, most * _FULL_BANDS * patch_side(1) ** 2 // (bands * side**2)), 4)
    if whole.size <= 1.5 * most * side**2:
        is_empty = not whole.size or not any(scene.map(_valid_pixels, scene.tiles(whole)))
        return MeasuredAreas([] if is_empty else [whole], whole, name)
    count = math.isqrt(most)
    while True:
        windows = whole.spread(side, count)
        fractions = scene.map(lambda tile: _valid_pixels(tile) / side**2, windows)
        if sum(fractions) >= most / 2 or count * side >= max(whole.shape):
            break
        count *= 2
    usable = [window for window, fraction in zip(windows, fractions) if fraction and fraction >= max(fractions) / 4]
    taken = min(most, len(usable))
    return MeasuredAreas([usable[(2 * i + 1) * len(usable) // (2 * taken)] for i in range(taken)], whole, name)


def _valid_pixels(tile: Tile) -> int:
    valid = tile.valid()
    return tile.window.size if valid is None else int(valid.sum())


def detailed_windows(
    image: Image, other: Image, areas: Sequence[Window], threads: int, feedback: Feedback
) -> list[Window]:
    """A few windows with detail nearly everywhere: not cloud, water, or nodata in either image."""

    def detail(window: Window) -> Rating:
        band, valid = image.values(window).mean(0), both(image.valid(window), other.valid(window))
        steps = np.abs(np.diff(band, axis=1, prepend=band[:, :1])) / np.maximum(np.abs(band), 1e-30)
        if valid is None:
            return float(np.median(steps)), 1
        return float(np.median(steps * valid) * valid.mean() ** 4), float(valid.mean())

    return ranked_windows(detail, areas, _CANDIDATES, tile_threads(threads, image.count, CROP), feedback)[:_PROBES]


def ranked_windows(
    score: Callable[[Window], Rating], areas: Sequence[Window], count: int, threads: int, feedback: Feedback
) -> list[Window]:
    """About `count` by `count` windows of a close-up's size, evenly spread, with the highest score first."""
    count, half = max(count // math.isqrt(len(areas)), 1), CROP // 2
    cells = ((cell, area) for area in areas for cell in area.spread(half, count))
    windows = list(dict.fromkeys(window_around(cell.top + half, cell.left + half, area) for cell, area in cells))
    scores: list[Rating] = []
    engine.run(score, windows, scores.append, threads=threads, feedback=feedback)
    return sorted(windows, key=dict(zip(windows, scores)).__getitem__, reverse=True)


def window_around(row: float, column: float, area: Window) -> Window:
    """A window of a close-up's size, moved just enough to lie inside `area`."""
    top = max(min(round(row) - CROP // 2, area.bottom - CROP), area.top)
    left = max(min(round(column) - CROP // 2, area.right - CROP), area.left)
    return Window(top, left, top + CROP, left + CROP) & area
