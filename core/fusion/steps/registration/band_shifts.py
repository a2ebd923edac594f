"""Bands that are displaced against the others, as from a camera with one lens for each band."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....imaging.arrays import Floats
from ....imaging.derived import Picked
from ....imaging.displacement import NO_SHIFT, SAME_PIXELS, Displaced, Field
from ....imaging.grid import Window
from ....imaging.image import Chunk, ChunkedImage, Image, Stack
from .field_fit import fit_field, gain, refine_field, refine_shift
from .overlay import INTERPOLATION, Overlay
from .search import search, variation
from .surfaces import clear_pixels

_TOGETHER = 0.2  # MS pixels: bands that are nearer count as aligned, as the makers of satellites specify
_SHADOWS = 0.5  # MS pixels: shadows, which are darker in some bands, can make aligned bands seem so far apart
_LEAST_GAIN = 0.15  # the part of its unexplained detail that moving a band must explain; shadows can imitate less
_PATCHES = 12  # enough for a lens's displacement, which is smooth, and each band is measured many times
_CHUNK = 48, 48  # MS pixels of reduced PAN that are computed at a time: few, as only patches are read
_ROUNDS, _SETTLED = 6, 0.02  # at most; they end when no band moves by this many MS pixels


class Groups(NamedTuple):
    """What the search for PAN in each band tells of how the bands lie on each other."""

    reference: list[int]  # the bands that stay, and that PAN is aligned with; empty if PAN is the reference
    is_split: bool  # whether another band is so far from them that it would mislead the search for PAN


def group_bands(shifts: Floats) -> Groups:
    """From the shift of PAN against each band, (patches, bands, 2) in MS pixels.

    The reference is the largest group of bands that lie on each other, and of equal groups the one nearest to PAN. It
    must have at least half of the bands, if they are split.
    """
    found = np.flatnonzero(~np.isnan(shifts[..., 0]).all(0)).tolist()
    if not found:
        return Groups(list(range(shifts.shape[1])), is_split=False)
    apart = np.array([[_distance(shifts[:, i], shifts[:, j]) for j in found] for i in found])
    sizes = (apart < _TOGETHER).sum(1)
    centre = max(range(len(found)), key=lambda i: (sizes[i], -_distance(shifts[:, found[i]], np.zeros(2))))
    is_split = bool(apart[centre].max() > _SHADOWS)
    if not is_split:  # shadows may have put a band into the wrong group, so the tightest group is the most certain
        centre = int((_TOGETHER - apart).clip(0).sum(1).argmax())
    elif 2 * sizes[centre] < len(found):
        return Groups([], is_split)
    return Groups(np.compress(apart[centre] < _TOGETHER, found).tolist(), is_split)


def fit_band_fields(overlay: Overlay, reference: Sequence[int], pan_field: Field) -> dict[int, Field]:
    """For each other band that is clearly displaced, its field in PAN pixels.

    A band is compared with aligned PAN and with all the bands that have their place already.
    """
    overlay = overlay.with_patches(_PATCHES)
    placed, fields = dict.fromkeys(reference, NO_SHIFT), {}
    for i in sorted(set(range(overlay.fixed.count)) - set(reference)):
        band = _over_the_others(overlay, i, placed, pan_field)
        matches = search(band)
        if matches.shift is not None and variation(matches.found.T) < _SHADOWS:  # a field would follow shadows
            placed[i] = fields[i] = Field.constant(matches.shift)
        elif field := fit_field(band, matches):
            placed[i] = fields[i] = field
    if reference and not pan_field.is_constant and any(field.farthest > _SHADOWS for field in fields.values()):
        pan_field = refine_field(replace(overlay, fixed=Stack(_moved(overlay.fixed, placed))), pan_field)

    for i in list(fields):  # now that each has a place, a band can be compared with all the others
        band = _over_the_others(overlay, i, placed, pan_field)
        placed[i] = fields[i] = fit_field(band, search(band)) or fields[i]
        if fields[i].farthest < _TOGETHER / 2:
            placed[i] = NO_SHIFT
            del fields[i]
    if not fields:
        return {}

    # PAN was placed without these bands. Shadows make that wrong, so PAN and they are now refined in turn.
    for turn in range(_ROUNDS):
        before = np.array([field.mean for field in fields.values()])
        for i in fields:
            placed[i] = fields[i] = refine_shift(_over_the_others(overlay, i, placed, pan_field), fields[i])
        if turn and np.abs(before - [field.mean for field in fields.values()]).max() < _SETTLED:
            break
        if reference:
            pan_field = refine_shift(replace(overlay, fixed=Stack(_moved(overlay.fixed, placed))), pan_field)

    def is_displaced(i: int) -> bool:
        band = _over_the_others(overlay, i, placed, pan_field)
        return fields[i].farthest > _TOGETHER and gain(band, NO_SHIFT, fields[i]) > _LEAST_GAIN

    return {i: field.refined(overlay.grid) for i, field in fields.items() if is_displaced(i)}


def _over_the_others(overlay: Overlay, band: int, placed: Mapping[int, Field], pan_field: Field) -> Overlay:
    others = _moved(overlay.fixed, {i: field for i, field in placed.items() if i != band})
    guides = Stack([_ReducedPan(overlay, pan_field), *others])
    moving = Picked(overlay.fixed, [band])
    return replace(overlay, moving=moving, fixed=guides, grid=SAME_PIXELS, blur=INTERPOLATION, cloud_level=math.inf)


def _moved(bands: Image, fields: Mapping[int, Field]) -> list[Image]:
    still = [i for i, field in fields.items() if not field.farthest]
    moved = [Displaced(Picked(bands, [i]), field) for i, field in fields.items() if field.farthest]
    return [*([Picked.of(bands, still)] if still else []), *moved]


def _distance(first: Floats, second: Floats) -> float:
    """The median distance between two bands' shifts, over the patches that have both."""
    distances = np.hypot(*(first - second).T)
    known = distances[~np.isnan(distances)]
    return float(np.median(known)) if len(known) else math.inf


class _ReducedPan(ChunkedImage):
    """PAN, moved by `field`, on the grid of the bands. Cloud is invalid, as each band sees it in another place."""

    def __init__(self, overlay: Overlay, field: Field) -> None:
        super().__init__(overlay.fixed.shape, 1, _CHUNK)
        self._overlay, self._field, self.striped = overlay, field, overlay.moving.striped

    def load(self, window: Window) -> Chunk:
        values, valid = self._overlay.read_moving(window, 0, self._field)
        valid &= clear_pixels(values[0], self._overlay.cloud_level)
        return Chunk(values, None if valid.all() else valid)
