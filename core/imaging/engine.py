"""Work on tiles, on threads, with progress and cancellation."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from ..runtime.feedback import Feedback
from .grid import Window
from .image import PANEL

Item = TypeVar("Item")
Result = TypeVar("Result")

TILE = 512
THREAD_BUDGET = 60_000_000  # bytes that each thread beyond the first two may add to a run's memory
_MOST_BANDS = 12  # in a tile of the full size
_WIDE_HALO = 48  # PAN pixels
# The most that a method holds at once for each pixel of a tile and its halo, in bytes, measured with tracemalloc.
_BYTES_A_PIXEL, _BYTES_A_VALUE = 56, 14
_POLL_SECONDS = 0.1


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def tile_side(bands: int, halo: int = 0) -> int:
    """Smaller tiles for more bands, to keep their memory, and larger for a wide halo, to keep its share small."""
    side = TILE
    while side > 32 and side**2 * bands > TILE**2 * _MOST_BANDS:
        side //= 2
    return 2 * side if halo > _WIDE_HALO else side


def tile_threads(threads: int, bands: int, halo: int = 0) -> int:
    """How many of `threads` may work on tiles of `tile_side` at once."""
    pixels = (tile_side(bands, halo) + 2 * halo) ** 2
    return threads_within_budget(threads, pixels * (_BYTES_A_PIXEL + _BYTES_A_VALUE * bands))


def threads_within_budget(threads: int, bytes_each: int) -> int:
    """`threads`, or fewer if each needs more than `THREAD_BUDGET`. Two may always work."""
    return min(threads, 2 + max(threads - 2, 0) * THREAD_BUDGET // max(bytes_each, 1))


def tiles(area: Window, side: int, *, striped: bool = False) -> list[Window]:
    """Windows that cover `area`, in an order that reads each part of the input once."""
    panels = [area] if striped else area.split(area.shape[0], -(-PANEL // side) * side)
    return [window for panel in panels for window in panel.split(side, side)]


def run(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    collect: Callable[[Result], object] | None = None,
    *,
    threads: int,
    feedback: Feedback,
) -> None:
    """Do `work` on every item. `collect` gets the results in order, on the calling thread.

    No thread is still at work when this returns or raises.
    """

    def quietly(item: Item) -> Result:
        with np.errstate(all="ignore"):  # invalid pixels hold arbitrary values, and are masked afterwards
            return work(item)

    _keep_freed_memory()
    feedback.advance(0)
    pending: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(threads, thread_name_prefix="panfuse")
    try:
        for done in range(len(items)):
            if done % (2 * threads) == 0:  # waking for every result would take the interpreter lock from the workers
                ahead = items[done + len(pending) : done + 4 * threads]
                pending.extend(pool.submit(quietly, item) for item in ahead)
                wait([pending[min(2 * threads, len(pending)) - 1]], _POLL_SECONDS)
            while not (pending[0].done() or wait([pending[0]], _POLL_SECONDS).done):
                feedback.advance(done / len(items))
            result = pending.popleft().result()
            if collect:
                collect(result)
            feedback.advance((done + 1) / len(items))
    finally:
        pool.shutdown(cancel_futures=True)


def _keep_freed_memory() -> None:
    """Make glibc reuse the tiles' arrays, instead of returning each to the system and faulting in a new one.

    Its threshold for that rises to the size of the largest block freed so far, up to 32 MB. This one is never touched.
    """
    np.empty(31 << 20, np.uint8)
