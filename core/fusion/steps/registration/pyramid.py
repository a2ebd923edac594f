"""Small copies of an overlay, in memory, on which a field is followed from coarse to fine."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....imaging import engine
from ....imaging.array_image import ArrayImage
from ....imaging.arrays import Floats
from ....imaging.displacement import NO_SHIFT, SAME_PIXELS, Field, Sampling
from ....imaging.grid import Alignment, Axis, Window
from ....imaging.image import Image
from ....imaging.kernels import Gaussian, Separable
from .overlay import INTERPOLATION, TYPICAL_GAIN, Overlay
from .surfaces import clear_pixels

_MOST_PIXELS = 1 << 19  # in the largest copy: it only has to bring the field to within a coarse pixel
_LEAST_SIDE = 16  # pixels, of the smallest copy
_LARGEST_PIXEL = 64  # fine pixels a side: about how far the field may depart from the shift that it starts from
_TILE = 1024  # pixels a side that are read at a time


def pyramid(overlay: Overlay, shift: Field) -> list[tuple[Overlay, Alignment]]:
    """The copies, smallest first, each with how it lies on the moving image. That image is moved by `shift`."""
    levels: list[tuple[Overlay, Alignment]] = []
    place, factor = SAME_PIXELS, 2
    while overlay.area.size > _MOST_PIXELS * factor**2:
        factor *= 2
    while min(overlay.area.shape) >= _LEAST_SIDE * factor:
        on_fixed = Alignment(Axis(overlay.area.top, factor), Axis(overlay.area.left, factor))
        on_moving = overlay.grid.composed(on_fixed)
        place = place.composed(on_moving)
        if levels and place.ratio > _LARGEST_PIXEL:
            break
        area = Window.of(tuple(size // factor for size in overlay.area.shape))
        moving = _reduced(overlay, overlay.moving, shift, on_moving, area)
        if not levels:  # on smaller copies, cloud would seem to lie nearly on the ground
            moving[~clear_pixels(np.nan_to_num(moving), overlay.cloud_level)] = np.nan
        images = ArrayImage(moving), ArrayImage(_reduced(overlay, overlay.fixed, NO_SHIFT, on_fixed, area))
        overlay = replace(overlay, moving=images[0], fixed=images[1], grid=SAME_PIXELS, blur=INTERPOLATION, area=area)
        levels.append((overlay, place))
        shift, factor = NO_SHIFT, 2
    return levels[::-1]


def _reduced(overlay: Overlay, image: Image, shift: Field, grid: Alignment, area: Window) -> Floats:
    """NaN where it is invalid."""
    blur = Separable(*(Gaussian.mtf(axis.ratio, TYPICAL_GAIN) for axis in grid))
    values: Floats = np.empty((image.count, *area.shape), np.float32)

    def reduce(window: Window) -> None:
        sampling, part = Sampling(shift, blur, grid, window), values[window.within(area)]
        part[...] = sampling.values(image)
        if (valid := sampling.valid(image)) is not None:
            part[:, ~valid] = np.nan

    side = max(round(_TILE / grid.ratio / image.count**0.5), 1)
    overlay.map(reduce, engine.tiles(area, side, striped=image.striped))
    return values
