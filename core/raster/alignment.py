"""Laying one layer on another's grid."""

from __future__ import annotations

import math

import numpy as np

from ..imaging.arrays import Floats
from ..imaging.grid import Alignment, Axis, Window
from ..imaging.image import Image
from ..imaging.warping import Mapping, Warped
from ..runtime.errors import FusionError
from .layer import Layer

_TOLERANCE = 0.05  # fine pixels by which grids may depart from being parallel
_MARGIN = 32  # coarse pixels kept around the fine layer, for the filters at its edge
_UNMOVED = Alignment(Axis(0, 1), Axis(0, 1))


def align(fine: Layer, coarse: Layer) -> tuple[Image, Alignment]:
    """`coarse` on a grid parallel to `fine`'s, at its own resolution. It is warped only if it must be."""
    to_coarse = _mapping(fine, coarse)
    shared = _shared_area(fine, coarse, to_coarse)
    places = _lattice(shared)
    moved = np.stack(to_coarse(*places))
    known = np.isfinite(moved).all(0)
    if known.sum() < known.size / 2:
        raise _no_overlap(fine, coarse)
    places, moved = places[:, known], moved[:, known]

    axes = [_fit(source, target) for source, target in zip(moved, places)]
    if all(
        axis.ratio > 0 and np.abs(axis.to_fine(m) - p).max() < _TOLERANCE for axis, m, p in zip(axes, moved, places)
    ):
        image, alignment = coarse.image, Alignment(*axes)
    else:
        image, alignment = _warp(coarse.image, to_coarse, shared, places, moved)
    if not (fine.image.bounds & alignment.footprint(image.bounds)).size:
        raise _no_overlap(fine, coarse)
    return image, alignment


def on_grid_of(target: Layer, layer: Layer) -> Image:
    """`layer` pixel for pixel on `target`'s grid, invalid where it does not reach."""
    image, alignment = align(target, layer)
    if image is layer.image and alignment == _UNMOVED and image.shape == target.image.shape:
        return image
    return Warped(layer.image, _mapping(target, layer), target.image.shape)


def _mapping(source: Layer, target: Layer) -> Mapping:
    if source.georeference.is_placed != target.georeference.is_placed and not (
        source.georeference.counts_pixels and target.georeference.counts_pixels
    ):
        placed, lost = (source, target) if source.georeference.is_placed else (target, source)
        raise FusionError(
            f"{placed.name} is georeferenced but {lost.name} is not, so they cannot be aligned. Georeference "
            f"{lost.name}, or look for its missing world file or RPC file."
        )
    return source.georeference.mapping_to(target.georeference)


def _lattice(window: Window, count: int = 9) -> Floats:
    rows, columns = np.linspace(window.top, window.bottom, count), np.linspace(window.left, window.right, count)
    return np.stack(np.meshgrid(rows, columns, indexing="ij")).reshape(2, -1)


def _shared_area(fine: Layer, coarse: Layer, to_coarse: Mapping) -> Window:
    """The part of the fine grid around the coarse layer's footprint."""
    bounds = fine.image.bounds
    corners = np.stack(to_coarse(*_lattice(bounds, 3)))
    if ((corners >= 0) & (corners <= np.array(coarse.image.shape)[:, None])).all():
        return bounds
    outline = np.stack(_mapping(coarse, fine)(*_lattice(coarse.image.bounds, 17)))
    outline = outline[:, np.isfinite(outline).all(0)]
    if outline.size:
        area = bounds & Window(*map(math.floor, outline.min(1)), *map(math.ceil, outline.max(1)))
        if area.size:
            return area
    raise _no_overlap(fine, coarse)


def _no_overlap(first: Layer, second: Layer) -> FusionError:
    return FusionError(
        f"{first.name} and {second.name} do not overlap. Check that they are of one scene, and each layer's CRS."
    )


def _fit(coarse: Floats, fine: Floats) -> Axis:
    """The best line, with the noise of map coordinates rounded away."""
    centred = coarse - coarse.mean()
    ratio = float(centred @ (fine - fine.mean()) / max(centred @ centred, 1e-300))
    if abs(ratio - round(ratio)) * np.ptp(coarse) < 1e-4:
        ratio = float(round(ratio))
    origin = float(fine.mean() - ratio * coarse.mean())
    return Axis(round(2 * origin) / 2 if abs(2 * origin - round(2 * origin)) < 1e-3 else origin, ratio)


def _warp(image: Image, to_coarse: Mapping, area: Window, places: Floats, moved: Floats) -> tuple[Image, Alignment]:
    """The new grid shares a pixel corner with the old, so that a flip or a quarter turn changes no value."""
    centre = moved.mean(1)
    jacobian = np.linalg.lstsq((moved - centre[:, None]).T, (places - places.mean(1)[:, None]).T, rcond=None)[0].T
    corner = places.mean(1) + jacobian @ (np.rint(centre) - centre)
    axes, shape = [], []
    for i, ratio in enumerate(np.hypot(*jacobian.T).round(9).tolist()):
        outline = np.abs(jacobian[i]) @ np.array(image.shape) / 2
        middle = places[i].mean() + jacobian[i] @ (np.array(image.shape) / 2 - centre)
        # Where the grids are not parallel, the linear outline may fall a little short of the true one.
        start = max(min(middle - outline, area[i] + 1), area[i] - _MARGIN * ratio)
        stop = min(max(middle + outline, area[i + 2] - 1), area[i + 2] + _MARGIN * ratio)
        first, last = math.floor((start - corner[i]) / ratio + 1e-4), math.ceil((stop - corner[i]) / ratio - 1e-4)
        axes.append(Axis(round(float(corner[i] + first * ratio), 6), ratio))
        shape.append(max(last - first, 1))
    rows, columns = axes
    warped = Warped(image, lambda r, c: to_coarse(rows.to_fine(r), columns.to_fine(c)), (shape[0], shape[1]))
    return warped, Alignment(rows, columns)
