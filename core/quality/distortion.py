"""The pass that measures the indices without a reference, under either convention."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..fusion.pair import Pair
from ..fusion.upsampled import Upsampled
from ..imaging.arrays import Floats, both
from ..imaging.derived import Part, Resampled, resample_window
from ..imaging.displacement import SAME_PIXELS
from ..imaging.grid import TIE, Alignment, Axis, Window
from ..imaging.image import Image
from ..imaging.kernels import Interpolator, Separable
from ..runtime.feedback import Feedback
from .indices.blocks import BLOCK
from .indices.no_reference import Distortion, coarse_block, consistency, relations
from .indices.sums import Mean, Sums
from .subject import Subject, everywhere
from .tiling import add_up, block_tiles, tile_side, tile_threads
from .wald import low_pass

_WHOLE_RATIO = 1e-3  # a ratio this close to a whole number is one that the toolbox could have worked with
_NODES = 12  # of the polynomial that the toolbox's 23-tap filter interpolates with


@dataclass(frozen=True)
class _Coarse(Sums):
    relations: Mean
    consistency: Mean


def on_ms_grid(
    subject: Subject, pair: Pair, fine: Mean, areas: Sequence[Window], threads: int, feedback: Feedback
) -> Distortion | None:
    """PanFuse's convention: the result and PAN are reduced to the bands' grid. `fine` is their `relations` before."""
    ratio, block = pair.alignment.ratio, coarse_block(pair.alignment.ratio)
    blurs, pan_blur = [pair.blur(gain) for gain in subject.gains], [pair.blur(float(np.mean(subject.gains)))]

    def work(window: Window) -> _Coarse:
        reduced = resample_window(subject.fused, pair.alignment, blurs, window)
        pan = resample_window(pair.pan, pair.alignment, pan_blur, window)
        ms = pair.ms.values(window)
        valid = everywhere(both(pair.ms.mask(window), both(reduced.valid, pan.valid)), window)
        return _Coarse(
            relations(ms, pan.values * subject.pan_scale, valid, size=block), consistency(reduced.values, ms, valid)
        )

    unit = math.lcm(BLOCK, block)
    side = unit * max(round(1.5 * tile_side(pair.ms.count) / ratio / unit), 1)
    parts = [part for area in areas if (part := pair.alignment.centred_in(area) & pair.ms.bounds).size]
    threads = tile_threads(threads, pair.ms.count, side * ratio)
    coarse = add_up(work, block_tiles(parts, side, striped=subject.fused.striped), threads, feedback)
    return Distortion(fine, coarse.relations, coarse.consistency) if coarse else None


def on_pan_grid(
    subject: Subject, pair: Pair, areas: Sequence[Window], threads: int, feedback: Feedback
) -> Distortion | None:
    """The benchmark toolbox's convention: the bands, and PAN after reduction, are interpolated to PAN's grid."""
    sampled, reduced = (Alignment(*axes) for axes in zip(*map(_toolbox_axes, pair.alignment)))
    expanding = replace(pair, alignment=sampled, interpolation=Separable(*[Interpolator(_NODES / 2, _lagrange)] * 2))
    bands, low_pan = (
        Upsampled(replace(expanding, ms=_Periodic(coarse)))
        for coarse in (pair.ms, Resampled(pair.pan, reduced, [low_pass(reduced)], pair.ms.shape))
    )
    blurs = [pair.blur(gain) for gain in subject.gains]

    def work(window: Window) -> Distortion | None:
        valid = subject.valid(window)
        if not valid.any():
            return None
        expanded = bands.values(window)
        return Distortion(
            relations(subject.fused.values(window), pair.pan.values(window), valid),
            relations(expanded, low_pan.values(window), valid),
            consistency(resample_window(subject.fused, SAME_PIXELS, blurs, window).values, expanded, valid),
        )

    return add_up(work, block_tiles(areas, tile_side(pair.ms.count), striped=subject.fused.striped), threads, feedback)


class _Periodic(Part):
    """The toolbox's interpolation continues an image with its opposite edge. On a small image that changes D lambda."""

    def __init__(self, source: Image) -> None:
        super().__init__(source, source.bounds)

    def filled(self, window: Window, reach: int) -> Floats:
        values, (height, width) = super().filled(window, reach), self.shape
        for down, across in set(product((-height, 0, height), (-width, 0, width))) - {(0, 0)}:
            moved = window.relative_to(Window(down, across, 0, 0))
            if (part := moved & self.bounds).size:
                np.copyto(values[part.within(moved)], self.values(part), where=everywhere(self.mask(part), part))
        return values


def _toolbox_axes(axis: Axis) -> tuple[Axis, Axis]:
    """The grid on which the toolbox takes the bands to lie, and the grid to which it reduces PAN.

    It knows no georeferencing. It puts the centre of each MS pixel on a PAN pixel's centre, which at an even ratio is
    half a pixel past the middle, but it reduces PAN corner to corner.
    """
    if abs(axis.ratio - round(axis.ratio)) > _WHOLE_RATIO * axis.ratio:
        return axis, axis
    past = 0.5 if round(axis.ratio) % 2 == 0 else 0.0
    corner = math.floor(axis.origin + 0.25 + TIE) if past else round(axis.origin)
    return Axis(corner + past, axis.ratio), Axis(corner, axis.ratio)


def _lagrange(x: Floats) -> Floats:
    """The weight of a pixel at distance `x` in the polynomial through the nearest `_NODES` pixels."""
    distance = np.abs(x)[..., None]
    others = np.floor(distance) + np.arange(1 - _NODES // 2, 1 + _NODES // 2)  # counted from that pixel
    factors = np.where(others == 0, 1, 1 - distance / np.where(others == 0, 1, others))
    return factors.prod(axis=-1) * (np.abs(x) < _NODES / 2)
