"""Stored bands as an image, and the search for the fill that they do not declare."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..runtime.feedback import Feedback
from . import engine
from .arrays import Array, BufferPool, Mask, both
from .collar import Collar, CollarSearch, Member
from .fill_values import FILLS
from .grid import Window
from .image import Chunk, ChunkedImage, simplest
from .stored import Stored

_SAMPLE = (128, 3)  # the side of a patch, and the patches a side
_PATCH = 64
_PATCHES = 6  # a side, in the search for data in a band


class StoredImage(ChunkedImage):
    def __init__(self, pixels: Stored) -> None:
        super().__init__(pixels.shape, pixels.count, pixels.piece)
        self.pixels, self.striped = pixels, pixels.striped
        self.infrared = [False] * self.count  # for the collar search
        self.empty: list[int] = []  # the bands that hold only nodata, or only one fill value
        self.collars: list[Collar] = []
        self._pool = BufferPool((Window.of(pixels.piece) & self.bounds).size * self.count * pixels.dtype.itemsize)

    @property
    def may_have_gaps(self) -> bool:
        return self.pixels.may_have_gaps or bool(self.collars)

    def sample(self) -> list[Array]:
        """Of each band, some measurements from all over the image. It needs no search for fill."""
        patches = [
            (values, ~np.isin(values, FILLS) & (True if valid is None else valid))
            for values, valid in self._read_sample()
        ]
        return [np.concatenate([values[i][data[i]] for values, data in patches]) for i in range(self.count)]

    def _read_sample(self) -> list[Chunk]:
        return [self.pixels.read(window) for window in self.bounds.spread(*_SAMPLE)]

    def load(self, window: Window, step: int = 1) -> Chunk:
        values, valid = self.pixels.read(window, self._pool if step == 1 else None, step)
        valid = simplest(reduce(both, (collar.valid(values, window, step) for collar in self.collars), valid))
        if valid is not None and values.dtype.kind == "f":
            values = np.where(valid, values, values.dtype.type(0))
        return Chunk(values, valid)

    def validity(self, window: Window) -> Mask | None:
        return super().validity(window) if self.may_have_gaps else None


@dataclass(frozen=True)
class FillSearch:
    """Finds the empty bands and the collars of one input, before any of its pixels is used."""

    finds_fill: bool  # false if the option NODATA is set
    threads: int
    feedback: Feedback
    never_zero: bool = False  # whether the sensor's measurements start at 1, as Landsat's do
    has_gaps: bool = False  # whether its images have gaps that do not reach the edge, as Landsat 7's do

    def run(self, grids: Sequence[Sequence[StoredImage]]) -> None:
        """Set `empty` and `collars` of the images. Those that lie on one grid are in one group."""
        images = [image for group in grids for image in group]
        if sum(image.count for image in images) > 1:
            found = [self.empty_bands(image.pixels) for image in images]
            if any(len(empty) < image.count for image, empty in zip(images, found)):
                for image, empty in zip(images, found):
                    image.empty = empty
        if not self.finds_fill:
            return
        for group in sorted(grids, key=_is_infrared):
            others = [image for image in images if image not in group and not _is_infrared([image])]
            if _is_infrared(group) and others and not any(i.collars or i.pixels.is_marked for i in others):
                continue  # the visible bands have no collar, so the zeros of these bands are water
            self._find_collars(group)

    def _find_collars(self, images: Sequence[StoredImage]) -> None:
        images = [image for image in images if len(image.empty) < image.count]
        members = [
            Member(image.pixels, [i for i in range(image.count) if i not in image.empty], image.infrared)
            for image in images
        ]
        if all(member.pixels.is_marked for member in members):
            return
        search = CollarSearch(members, self.never_zero, self.has_gaps, self.threads, self.feedback.stage(0, 0))
        for image, collars in zip(images, search.run()):
            image.collars = collars
            image.forget()

    def empty_bands(self, pixels: Stored) -> list[int]:
        """In most images, one patch shows that there is none."""
        bounds, fills = Window.of(pixels.shape), FILLS if self.finds_fill else ()
        least, most = np.full(pixels.count, np.inf), np.full(pixels.count, -np.inf)
        empty = list(range(pixels.count))

        def value_range(window: Window) -> list[tuple[int, float, float]]:
            if not empty:
                return []
            values, valid = pixels.read(window)
            masks = np.broadcast_to(True if valid is None else valid, values.shape)
            bands = ((band, values[band][masks[band]]) for band in empty)
            return [(band, data.min(), data.max()) for band, data in bands if data.size]

        def note(ranges: list[tuple[int, float, float]]) -> None:
            nonlocal empty
            for band, low, high in ranges:
                least[band], most[band] = min(least[band], low), max(most[band], high)
            empty = [i for i in empty if least[i] > most[i] or (least[i] == most[i] and least[i] in fills)]

        for windows in (bounds.spread(_PATCH, 1), bounds.spread(_PATCH, _PATCHES), bounds.split(*pixels.piece)):
            if empty:
                engine.run(value_range, windows, note, threads=self.threads, feedback=self.feedback.stage(0, 0))
        return empty


def log_collars(images: Sequence[StoredImage], where: str, feedback: Feedback) -> None:
    """Say what `FillSearch` found, if anything. `where` names the images that have a collar."""
    if values := dict.fromkeys(f"{collar.value:.0f}" for image in images for collar in image.collars):
        feedback.log(
            f"Found an undeclared collar or gaps with the value {' and '.join(values)} in {where}, and took them as "
            "nodata. Set NODATA to 'none' to keep them."
        )


def _is_infrared(images: Sequence[StoredImage]) -> bool:
    return all(all(image.infrared) for image in images)
