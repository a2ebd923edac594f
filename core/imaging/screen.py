"""A picture on the screen, and which pixel of an image lies under each of its pixels."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .arrays import Array, Floats, Mask
from .grid import TIE, Alignment, Window
from .warping import Mapping

_ALPHA = 3
_MESH = 16  # screen pixels between the points that are transformed exactly; the others are interpolated


class Canvas(NamedTuple):
    """Every `step`th pixel of `window`, in colour: the part of an image that a screen needs."""

    window: Window
    step: int
    pixels: Array  # (rows, columns, 4): red, green, blue and alpha. One more row stays transparent

    def paint(self, place: Window, channels: dict[int, Array], valid: Mask | None) -> None:
        """The arrays hold every `step`th pixel of `place`, whose corner is one of the canvas's pixels."""
        top, left, bottom, right = (-(-edge // self.step) for edge in place.relative_to(self.window))
        part = self.pixels[top:bottom, left:right]
        for channel, levels in channels.items():
            part[..., channel] = levels
        if valid is not None:
            part[..., _ALPHA] *= valid


@dataclass(frozen=True)
class Screen:
    """`rows` and `columns` say where the points of a mesh over the screen lie on the image; NaN if nowhere."""

    shape: tuple[int, int]
    rows: Floats
    columns: Floats
    bounds: Window  # of the image

    @classmethod
    def over(cls, shape: tuple[int, int], to_image: Mapping, bounds: Window) -> Screen:
        lines = (np.arange(-(-size // _MESH) + 1, dtype=float) * _MESH for size in shape)
        rows, columns = to_image(*np.meshgrid(*lines, indexing="ij"))
        return cls(shape, rows.astype(float), columns.astype(float), bounds)

    def on_coarse(self, alignment: Alignment, bounds: Window) -> Screen:
        """The same screen, over an image on the coarse grid."""
        rows, columns = alignment.rows.to_coarse(self.rows), alignment.columns.to_coarse(self.columns)
        return Screen(self.shape, rows, columns, bounds)

    @cached_property
    def window(self) -> Window:
        """The pixels of the image that are in view."""
        rows, columns = self._cells(self._cut(self.rows), self._cut(self.columns))
        if not rows.size:
            return Window(0, 0, 0, 0)
        top, left = (math.floor(axis.min() + TIE) for axis in (rows, columns))
        bottom, right = (math.ceil(axis.max() - TIE) for axis in (rows, columns))
        return Window(top, left, bottom, right) & self.bounds

    @cached_property
    def scale(self) -> float:
        """How many of the image's pixels span one of the screen's. It is 1 if the image is out of view."""
        rows, columns = self._cells(self.rows, self.columns)
        areas = (rows[1] - rows[0]) * (columns[2] - columns[0]) - (rows[2] - rows[0]) * (columns[1] - columns[0])
        return math.sqrt(np.median(np.abs(areas))) / _MESH + TIE if areas.size else 1

    def blank_canvas(self) -> Canvas:
        """White. Its step is a power of 2, as that of overviews is, and its pixels do not change as the view pans."""
        window, step = self._sampling
        rows, columns = (-(-size // step) for size in window.shape)
        pixels = np.full((rows + 1, max(columns, 1), 4), 255, np.uint8)
        pixels[-1] = 0
        return Canvas(window, step, pixels)

    def project(self, canvas: Canvas) -> Array:
        """A canvas from `blank_canvas` as the screen shows it, as (rows, columns, 4)."""
        return canvas.pixels.view(np.uint32).ravel().take(self._places).view(np.uint8).reshape(*self.shape, 4)

    @cached_property
    def _sampling(self) -> tuple[Window, int]:
        step = 2 ** max(math.floor(math.log2(self.scale)), 0)
        top, left, bottom, right = self.window
        return Window(top // step * step, left // step * step, bottom, right), step

    @cached_property
    def _places(self) -> Array:
        """For each pixel of the screen, the position of its colour in the flattened canvas."""
        window, step = self._sampling
        height, width = (-(-size // step) for size in window.shape)
        with np.errstate(all="ignore"):
            rows, columns = self._spread(self.rows - window.top), self._spread(self.columns - window.left)
            inside = (rows >= 0) & (rows < window.shape[0]) & (columns >= 0) & (columns < window.shape[1])
            places = (rows / step).astype(np.int32) * width + (columns / step).astype(np.int32)
        return np.where(inside, places, np.int32(height * width))

    def _cut(self, mesh: Floats) -> Floats:
        """With its last row and column moved back to the edges of the screen."""
        mesh = mesh.copy()
        for lines, size in zip((mesh, mesh.T), self.shape):
            lines[-1] -= (lines[-1] - lines[-2]) * (-size % _MESH / _MESH)
        return mesh

    def _cells(self, *mesh: Floats) -> tuple[Floats, Floats]:
        """The rows, and the columns, of the four corners of each cell of the mesh that touches the image."""
        rows, columns = (np.stack([at[:-1, :-1], at[:-1, 1:], at[1:, :-1], at[1:, 1:]]) for at in mesh)
        top, left, bottom, right = self.bounds
        with np.errstate(invalid="ignore"):
            touch = (rows.max(0) > top) & (rows.min(0) < bottom) & (columns.max(0) > left) & (columns.min(0) < right)
        return rows[:, touch], columns[:, touch]

    def _spread(self, mesh: Floats) -> Floats:
        """From the mesh to the centre of each pixel of the screen, by bilinear interpolation."""
        between = ((np.arange(_MESH) + 0.5) / _MESH).astype(np.float32)
        values = mesh.astype(np.float32)
        values = (values[:, :-1, None] + np.diff(values, axis=1)[:, :, None] * between).reshape(len(values), -1)
        values = (values[:-1, None] + np.diff(values, axis=0)[:, None] * between[:, None]).reshape(-1, values.shape[1])
        return values[: self.shape[0], : self.shape[1]]
