"""Wald's protocol: reduce PAN and MS by their ratio, so that the MS input is the reference of the reduced pair."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..fusion.methods import benchmark
from ..fusion.pair import NATIVE, SAME_GRID, Pair
from ..imaging.arrays import Floats
from ..imaging.derived import Part, Resampled
from ..imaging.grid import TIE, Alignment, Axis, Window
from ..imaging.image import Image
from ..imaging.kernels import CUBIC, Separable
from ..runtime.errors import FusionError

MTF_GAIN = replace(
    benchmark.MTF_GAIN,
    help="The blur with which bands are reduced: its response at the coarser grid's Nyquist frequency. If empty, "
    "the sensor's, or 0.3.",
    advanced=True,
)
RATIO_KEY = "PANFUSE_RATIO"  # in the metadata of a reference

_NEARLY_WHOLE = 0.02  # a ratio within this fraction of a whole number is that number
_FEWEST_PIXELS = 4  # a side, of the reduced bands


@dataclass(frozen=True)
class WideCubic:
    """The cubic kernel widened for pixels `ratio` times larger: close to an ideal low-pass filter."""

    ratio: float

    @property
    def radius(self) -> float:
        return CUBIC.radius * self.ratio

    def __call__(self, x: Floats) -> Floats:
        return CUBIC(x / self.ratio)


def low_pass(alignment: Alignment) -> Separable:
    return Separable(*(WideCubic(max(axis.ratio, 1)) for axis in alignment))


def mtf_gains(pair: Pair, given: float | None) -> list[float]:
    return [given] * pair.ms.count if given else pair.spectrum.mtf_gains


class Reduction(NamedTuple):
    pair: Pair  # its PAN has the reference's grid
    reference: Image
    window: Window  # where the reference lies in the native MS
    on_pan: Alignment  # how it lies on the original PAN
    gains: list[float]

    def part(self, area: Window) -> Reduction:
        """Cut to the whole pixels of the reduced bands that touch `area`, a window of the original PAN."""
        step = self.pair.alignment
        coarse = step.cover(self.on_pan.cover(area)) & self.pair.ms.bounds
        fine = step.footprint(coarse) & self.reference.bounds
        if not (coarse.size and fine.size):
            raise FusionError("EXTENT holds no whole pixel of the reduced bands. Give a larger area.")
        within = Alignment(*(Axis(axis.to_fine(coarse[i]) - fine[i], axis.ratio) for i, axis in enumerate(step)))
        pair = replace(self.pair, pan=Part(self.pair.pan, fine), ms=Part(self.pair.ms, coarse), alignment=within)
        window = fine.relative_to(Window(-self.window.top, -self.window.left, 0, 0))
        return Reduction(pair, Part(self.reference, fine), window, _from_corner(self.on_pan, fine), self.gains)


def reduce_pair(original: Pair, mtf_gain: float | None) -> Reduction:
    """The three images share one footprint. No pixel is read yet."""
    if original.ratio < SAME_GRID:
        raise FusionError("RATIO is 1, so there is nothing to reduce. Give the bands' true pixel size over PAN's.")
    pair = original.native()
    step = Alignment(*(Axis(0, _tidy(axis.ratio)) for axis in pair.alignment))
    covered = pair.alignment.centred_in(pair.overlap) & pair.ms.bounds
    rows, columns = (math.floor(size / axis.ratio + TIE) for size, axis in zip(covered.shape, step))
    if min(rows, columns) < _FEWEST_PIXELS:
        least = math.ceil(_FEWEST_PIXELS * max(axis.ratio for axis in step))
        raise FusionError(
            f"The scene is too small to reduce: PAN covers {covered.shape[1]} x {covered.shape[0]} multispectral "
            f"pixels, and Wald's protocol needs at least {least} a side. Use a larger part of the scene."
        )
    height, width = step.footprint(Window(0, 0, rows, columns)).shape
    window = Window(covered.top, covered.left, covered.top + height, covered.left + width) & covered
    on_pan = _from_corner(pair.alignment, window)

    gains, reference = mtf_gains(pair, mtf_gain), Part(pair.ms, window)
    reduced = replace(pair, alignment=step, stated_ratio=None, resolution=NATIVE)
    pan = Resampled(pair.pan, on_pan, [low_pass(on_pan)], window.shape)
    ms = Resampled(reference, step, [reduced.blur(gain) for gain in gains], (rows, columns))
    return Reduction(replace(reduced, pan=pan, ms=ms), reference, window, on_pan, gains)


def _from_corner(alignment: Alignment, window: Window) -> Alignment:
    """How a window of the coarse grid lies on the fine one."""
    return Alignment(*(Axis(axis.to_fine(window[i]), axis.ratio) for i, axis in enumerate(alignment)))


def _tidy(ratio: float) -> float:
    return float(round(ratio)) if abs(ratio - round(ratio)) <= _NEARLY_WHOLE * ratio else ratio
