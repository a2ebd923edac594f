"""A pair at work: its tiles on threads, and the sample of pixels that methods are fitted to."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Optional, TypeVar

import numpy as np

from ..imaging import engine
from ..imaging.arrays import Floats, Mask, trim
from ..imaging.grid import Window
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from .pair import SAME_GRID, Pair
from .resolution import find_resolution
from .strays import Limits, extremes, find_limits, without_strays
from .tile import Tile

Result = TypeVar("Result")
LayerLimits = tuple[Optional[Limits], Optional[Limits]]  # for PAN, and for the bands

_PATCH = 64  # MS pixels a side
_PATCHES = 6  # a side, on a large scene
_WHOLE_PAN = 2048**2  # a scene with no more PAN pixels, and
_WHOLE_MS = 1 << 22  # no more MS values, is its own sample
_FILTERED = 2  # MS pixels around a patch that have much weight in the filters of a fit


class Sample(NamedTuple):
    """Valid pixels on the MS grid, in float64, and the PAN windows that they come from."""

    bands: Floats  # (bands, pixels)
    pan: Floats  # (pixels,): PAN at MS resolution
    windows: list[Window]
    masks: list[Mask]  # for each window, which of the MS pixels under it are in the sample

    def image(self, index: int) -> Floats:
        """The pixels of one window in their places: the bands and, last, PAN. 0 outside its mask."""
        first, mask = sum(map(np.count_nonzero, self.masks[:index])), self.masks[index]
        image, pixels = np.zeros((len(self.bands) + 1, *mask.shape), np.float32), np.count_nonzero(mask)
        image[:-1, mask], image[-1, mask] = self.bands[:, first : first + pixels], self.pan[first : first + pixels]
        return image


@dataclass
class Scene:
    pair: Pair
    threads: int
    feedback: Feedback
    prepare: Callable[[], object] = lambda: None  # slow set-up, put off until pixels are needed; may be called again
    limits: LayerLimits = (None, None)  # if `sample` has met strays
    empty_bands: list[int] = field(default_factory=list)  # known after `prepare`
    _remembered: dict[str, Any] = field(default_factory=dict, init=False, repr=False)  # `replace` starts it anew

    def remembered(self, name: str, compute: Callable[[], Result]) -> Result:
        """The result of the first call with this name, so that a second method or preview does not compute it again."""
        if name not in self._remembered:
            self._remembered[name] = compute()
        return self._remembered[name]

    def find_resolution(self) -> Pair:
        """`pair`, once it knows the bands' true resolution. The first call reads pixels, and logs what it finds."""
        if self.pair.resolution is None:
            self.prepare()
            self.pair = replace(self.pair, resolution=find_resolution(self.pair, self.feedback))
        return self.pair

    def native(self) -> Scene:
        """The scene with MS on a grid of its true resolution: this scene, unless the bands were resampled."""
        pair = self.find_resolution().native()
        return self if pair is self.pair else replace(self, pair=pair)

    def without_empty_bands(self) -> Scene:
        pair = self.find_resolution()
        kept = [band for band in range(pair.ms.count) if band not in self.empty_bands]
        pair = pair.with_bands(kept, pair.spectrum.without(self.empty_bands))
        return replace(self, pair=pair, empty_bands=[], limits=(None, None))

    def map(self, work: Callable[[Tile], Result], windows: Sequence[Window]) -> list[Result]:
        """`run` for statistics: in these tiles, stray fill values are nodata."""
        pan, ms = map(without_strays, (self.pair.pan, self.pair.ms), self.limits)
        scene = replace(self, pair=replace(self.pair, pan=pan, ms=ms)) if any(self.limits) else self
        return scene.run(work, windows)

    def run(
        self, work: Callable[[Tile], Result], windows: Sequence[Window], feedback: Feedback | None = None
    ) -> list[Result]:
        """`work` on the tile of each window. Without a `feedback` it can be canceled but shows no progress."""
        self.prepare()
        results: list[Result] = []
        engine.run(
            lambda window: work(Tile(self.pair, window)),
            windows,
            results.append,
            threads=self.threads,
            feedback=feedback or self.feedback.stage(1, 1),
        )
        return results

    def tiles(self, area: Window | None = None, side: int | None = None) -> list[Window]:
        """Windows that cover `area`, by default the whole overlap."""
        pair = self.pair
        side = side or engine.tile_side(pair.ms.count)
        return engine.tiles(area or pair.overlap, side, striped=pair.pan.striped or pair.ms.striped)

    @cached_property
    def sample(self) -> Sample:
        """A fixed, evenly spread sample, without stray fill values."""
        self.find_resolution()
        known, self.limits = self.limits, (None, None)  # those of the scene that this one was derived from
        sample, self.limits = self._take_sample(known)
        for name, limits, told in zip(("PAN", "the bands"), self.limits, known):
            if limits and not told:
                self.feedback.warn(
                    f"A few pixels of {name} have values such as {limits.stray:g}, far from all others. They are left "
                    "out of the scene's statistics, but stay in the result. If they are fill, set NODATA."
                )
        return self._take_sample(known)[0] if any(self.limits) else sample

    def _take_sample(self, known: LayerLimits) -> tuple[Sample, LayerLimits]:
        """The sample, which is made denser while it finds too few valid pixels, and the strays that it holds."""
        pair = self.pair
        area, ratio, bands = pair.overlap, pair.alignment.ratio, pair.ms.count
        side = min(max(round(_PATCH * ratio), 128), 1024)
        cells = math.ceil(max(area.shape) / side)
        small = area.size <= _WHOLE_PAN and area.size / ratio**2 * bands <= _WHOLE_MS
        count = cells if small else _PATCHES if bands <= 32 else _PATCHES // 2
        wanted = (count * side / ratio) ** 2 / 4
        while True:
            windows = _patches(area, side, count)
            patches, masks, ranges = zip(*self.map(_pixels, windows))
            if count >= cells or sum(patch.shape[1] for patch in patches) >= wanted:
                break
            count *= 2
        pixels = np.concatenate(patches, axis=1, dtype=float)
        if not pixels.size:
            raise FusionError(
                "PAN and the multispectral bands have no valid pixel in common: all of their overlap is nodata. "
                "Check each layer's nodata value, and NODATA."
            )
        used = [i for i, patch in enumerate(patches) if patch.size]
        ms, pan = np.split(pixels, [bands])
        pan_limits, ms_limits = (
            find_limits(usual, [ranges[i][layer] for i in used], has_strays=bool(known[layer]))
            for layer, usual in enumerate((pan, ms))
        )
        return Sample(ms, pan[0], [windows[i] for i in used], [masks[i] for i in used]), (pan_limits, ms_limits)

    def reduced_pan(self, gain: float) -> Floats:
        """`sample.pan` for another blur: the one with this MTF gain."""
        if gain == np.mean(self.pair.spectrum.mtf_gains):
            return self.sample.pan
        blur = self.pair.blur(gain)
        return np.concatenate(
            self.map(lambda tile: tile.pan_low(blur, 0)[tile.own()], self.sample.windows), dtype=float
        )


def _patches(area: Window, side: int, count: int) -> list[Window]:
    """Where they are sparse, each is the middle of a larger cell, so that its margins touch few of a file's blocks."""
    if min(area.shape) < 4 * side * count:
        return area.spread(side, count)
    return [cell.grow(-(side // 2)) for cell in area.spread(2 * side, count)]


def _pixels(tile: Tile) -> tuple[Floats, Mask, list[tuple[float, float]]]:
    """The bands and, last, reduced PAN at the tile's own pixels; their mask; and the extremes of PAN and the bands."""
    pair, own = tile.pair, tile.own()
    if not own.any():
        return np.empty((pair.ms.count + pair.pan.count, 0), np.float32), own, []
    if (pair.known_ratio or 1) < SAME_GRID:
        blur = pair.blur(0.99)  # the true resolution of MS is unknown, so PAN stays as it is
    else:
        blur = pair.blur(float(np.mean(pair.spectrum.mtf_gains)))
    margin = pair.pan_margin(blur)
    pan, ms = tile.fine(margin), tile.ms(_FILTERED)
    ranges = [
        extremes(pan, pair.pan.valid(tile.window.grow(margin))),
        extremes(ms, pair.ms.valid(tile.cover.grow(_FILTERED))),
    ]
    pixels = np.concatenate([trim(ms, _FILTERED), tile.down(pan, blur, 0)]).reshape(-1, own.size)
    return pixels if own.all() else pixels[:, own.ravel()], own, ranges
