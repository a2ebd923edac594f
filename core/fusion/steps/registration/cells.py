"""Small corrections to a field, measured in square cells by the method of Lucas and Kanade (1981)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....imaging import engine
from ....imaging.arrays import Floats, Mask, mix, per_band, trim
from ....imaging.displacement import Field
from ....imaging.grid import Alignment, Axis, Window
from ..regression import least_squares, quotient
from .overlay import DETAIL_MARGIN, Overlay, detail
from .surfaces import cloudy_blocks, is_flat

_SIDES = (4, 8)  # coarse pixels: the least side of a cell, on a small chip, and the usual one
_FEWEST_CELLS, _MOST_CELLS = 10, 128  # along a side of the scene, where `_SIDES` allows
_UNRELATED, _RELATED = 0.2, 0.6  # explained shares at which a cell has no weight, and its full weight
_LEAST_NOISE = 0.03  # of a cell's detail: so no cell, however strong its contrast, outweighs many others
_LEAST_VALID = 0.3  # the share of a cell's pixels
_ON_GROUND = 0.15  # coarse pixels: a bright cell that is so near to the field counts
_SLOPE_RADIUS = 2  # pixels that `_slopes` reads on each side
_MIX_STEP = 3  # one row in so many is enough to fit the mix of the bands
_TILE = 1024  # fine pixels a side: with smaller tiles, the margins and the calls to numpy take most of the time


class Cells(NamedTuple):
    """The correction `step` of each cell solves `information @ step = pull`, in the pixels of the moving image."""

    information: Floats  # (2, 2, rows, columns); 0 where the images show nothing in common, as over water
    pull: Floats  # (2, rows, columns)
    explained: Floats  # (rows, columns): the share of the detail that the images have in common
    contrast: Floats  # (rows, columns): the root mean square of the moving image's detail

    @property
    def weight(self) -> Floats:
        return self.information[0, 0] + self.information[1, 1]


def cell_side(overlay: Overlay) -> int:
    shape = overlay.area.shape
    return max(int(np.clip(min(shape) // _FEWEST_CELLS, *_SIDES)), -(-max(shape) // _MOST_CELLS))


def cell_grid(overlay: Overlay) -> Alignment:
    """How the cells of `measure_area` lie on the moving image."""
    side = cell_side(overlay)
    return Alignment(*(Axis(axis.to_fine(overlay.area[i]), axis.ratio * side) for i, axis in enumerate(overlay.grid)))


def measure_area(overlay: Overlay, field: Field) -> Cells:
    """In all of the overlay."""
    side, area = cell_side(overlay), overlay.area
    tile = max(round(_TILE / max(overlay.grid.ratio, 2) / side), 1) * side
    windows = engine.tiles(area, tile, striped=True)
    parts = overlay.map(lambda window: _measure(overlay, field, window, side), windows)
    across = -(-area.shape[1] // tile)
    rows = [parts[first : first + across] for first in range(0, len(parts), across)]
    return _without_water(*(np.block([[part[i] for part in row] for row in rows]) for i in range(len(Cells._fields))))


def measure_patches(overlay: Overlay, field: Field) -> Cells:
    """In the overlay's patches. Their cells are given as one row."""
    side = min(cell_side(overlay), _SIDES[1])
    parts = overlay.map(lambda window: _measure(overlay, field, window, side), overlay.patches)
    rows = ([array.reshape(*array.shape[:-2], 1, -1) for array in same] for same in zip(*parts))
    return _without_water(*(np.concatenate(same, axis=-1) for same in rows))


def _without_water(information: Floats, pull: Floats, explained: Floats, contrast: Floats) -> Cells:
    land = ~is_flat(contrast, information[0, 0] > 0)
    return Cells(information * land, pull * land, explained * land, contrast)


class _Tiling(NamedTuple):
    """A window's cells."""

    side: int
    present: Floats  # 1 at the pixels that count, and 0 at the others

    def sums(self, first: Floats, second: Floats) -> Floats:
        """Of the product of two images, in each cell."""
        first, second = (image.reshape(*image.shape[:-2], -1, self.side, image.shape[-1]) for image in (first, second))
        lines = np.einsum("...yix,...yix->...yx", first, second)
        return lines.reshape(*lines.shape[:-1], -1, self.side).sum(-1, dtype=float)

    def at_pixels(self, values: Floats) -> Floats:
        """Each cell's value at the pixels that count."""
        return values.astype(np.float32).repeat(self.side, 1).repeat(self.side, 0) * self.present


def _measure(overlay: Overlay, field: Field, window: Window, side: int) -> Cells:
    rows, columns = (-(-size // side) * side for size in window.shape)
    padded = Window(window.top, window.left, window.top + rows, window.left + columns).grow(1)  # for `_eroded`
    margin = DETAIL_MARGIN + _SLOPE_RADIUS
    moving, moving_valid = overlay.read_moving(padded, margin - 1, field)
    fixed, fixed_valid = overlay.read_fixed(padded, margin - 1)
    tiling = _Tiling(side, _eroded(moving_valid & fixed_valid).astype(np.float32))
    pixels = tiling.sums(tiling.present, tiling.present)
    levels = quotient(tiling.sums(trim(moving[0], margin), tiling.present), pixels)

    (moving,), (unit,) = _unit_size(detail(moving))
    fixed, _ = _unit_size(detail(fixed))
    seen = trim(moving, _SLOPE_RADIUS) * tiling.present
    energy = tiling.sums(seen, seen) * (pixels >= _LEAST_VALID * side**2)
    model = mix(_mix_weights(tiling, trim(fixed, _SLOPE_RADIUS), seen, energy), fixed)
    expected = trim(model, _SLOPE_RADIUS) * tiling.present
    shared = tiling.sums(seen, expected)
    scale = quotient(shared, tiling.sums(expected, expected))  # the mix is scaled in each cell
    explained = quotient(scale * shared, energy)

    # The slopes of the two images are averaged, which converges from farther away than those of either.
    scales = tiling.at_pixels(scale / 2)
    slopes = _slopes(moving) * (tiling.present / 2) + _slopes(model) * scales
    information, pull = tiling.sums(slopes[:, None], slopes[None]), tiling.sums(slopes, 2 * scales * expected - seen)

    # A cell is weighted by its match after its own step, or else the cells that most need one would count least.
    step = solve(information, pull)
    matched = np.minimum(explained + quotient((pull * step).sum(0), energy), 1)
    on_ground = (np.hypot(*step) < _ON_GROUND) & (explained > _RELATED)  # as snow is
    clear = ~cloudy_blocks(levels, overlay.cloud_level) | on_ground
    trust = ((matched - _UNRELATED) / (_RELATED - _UNRELATED)).clip(0, 1) ** 2
    precision = quotient(trust * clear * pixels, energy * (1 - matched + _LEAST_NOISE))
    per_fine = 1 / overlay.ratios[:, None, None]
    information, pull = information * precision * per_fine * per_fine[:, None], pull * precision * per_fine
    return Cells(information, pull, explained * clear, unit * np.sqrt(quotient(energy, pixels)))


def _mix_weights(tiling: _Tiling, bands: Floats, target: Floats, energy: Floats) -> Floats:
    """The regression of `target` on `bands`. A cell of high contrast in either, as of a cloud, counts as any other."""
    if not (used := energy > 0).any():
        return np.zeros(len(bands))
    energies = np.concatenate([energy[None], tiling.sums(bands, bands)])
    contrast = quotient(energies, np.median(energies[:, used], axis=1)[:, None, None])
    weight = tiling.at_pixels(1 / np.sqrt(1 + contrast.max(0)))[::_MIX_STEP]
    terms = (bands[:, ::_MIX_STEP] * weight).reshape(len(bands), -1).astype(float)
    return least_squares(terms, (target[::_MIX_STEP] * weight).ravel().astype(float))


def solve(information: Floats, pull: Floats) -> Floats:
    """At each cell, the step for which `information @ step = pull`. 0 where that has no single solution."""
    (down, twist), (_, across) = information
    steps = np.stack([across * pull[0] - twist * pull[1], down * pull[1] - twist * pull[0]])
    return quotient(steps, down * across - twist**2)


def _slopes(image: Floats) -> Floats:
    """Down and across, by central differences of the fourth order. Smaller by `_SLOPE_RADIUS`."""
    down = 8 * (image[3:-1, 2:-2] - image[1:-3, 2:-2]) - (image[4:, 2:-2] - image[:-4, 2:-2])
    across = 8 * (image[2:-2, 3:-1] - image[2:-2, 1:-3]) - (image[2:-2, 4:] - image[2:-2, :-4])
    return np.stack([down, across]) / 12


def _unit_size(image: Floats) -> tuple[Floats, Floats]:
    """Each band over its largest value, so that no square leaves the range of float32; and those values."""
    sizes = np.maximum(image.max((1, 2)), -image.min((1, 2)))
    image /= per_band(np.where(sizes > 0, sizes, 1))
    return image, sizes


def _eroded(valid: Mask) -> Mask:
    """The pixels whose four neighbours are valid too. Smaller by 1."""
    return valid[1:-1, 1:-1] & valid[:-2, 1:-1] & valid[2:, 1:-1] & valid[1:-1, :-2] & valid[1:-1, 2:]
