"""The tiles on which indices are summed."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import TypeVar

from ..imaging import engine
from ..imaging.grid import Window
from ..runtime.feedback import Feedback
from .indices.blocks import BLOCK

Total = TypeVar("Total")

_LARGEST_SIDE = 256
_MOST_VALUES = 8 * _LARGEST_SIDE**2  # in one image's tile, which keeps a thread's working arrays near 20 MB
# What a thread holds, measured with tracemalloc: its working arrays, and the matrices of the results that wait.
_BYTES_A_VALUE, _BYTES_A_PAIR_OF_BANDS = 40, 320


def tile_side(bands: int) -> int:
    """A whole number of blocks."""
    side = _LARGEST_SIDE
    while side > BLOCK and bands * side**2 > _MOST_VALUES:
        side //= 2
    return side


def tile_threads(threads: int, bands: int, side: float | None = None) -> int:
    """How many of `threads` may work at once on windows of this side, by default `tile_side`."""
    values = bands * (side or tile_side(bands)) ** 2
    return engine.threads_within_budget(threads, round(_BYTES_A_VALUE * values + _BYTES_A_PAIR_OF_BANDS * bands**2))


def block_tiles(areas: Sequence[Window], side: int, *, striped: bool = False) -> list[Window]:
    """As `engine.tiles`, but a last strip narrower than a block joins its neighbour, so that blocks can mirror it."""

    def end(stop: int, limit: int) -> int:
        return limit if limit - stop < BLOCK else stop

    return [
        Window(top, left, end(bottom, area.bottom), end(right, area.right))
        for area in areas
        for top, left, bottom, right in engine.tiles(area, side, striped=striped)
        if (top == area.top or area.bottom - top >= BLOCK) and (left == area.left or area.right - left >= BLOCK)
    ]


def add_up(
    work: Callable[[Window], Total | None], windows: Sequence[Window], threads: int, feedback: Feedback
) -> Total | None:
    """The sum of `work` over the windows, in their order, leaving out None. None if nothing is left."""
    total: Total | None = None

    def collect(part: Total | None) -> None:
        nonlocal total
        if part is not None:
            total = part if total is None else operator.add(total, part)

    engine.run(work, windows, collect, threads=threads, feedback=feedback)
    return total
