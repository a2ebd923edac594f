"""Patches of two images, prepared for cross-correlation and stacked, so that a few numpy calls handle them all."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....imaging.arrays import Floats, Mask, trim
from ....imaging.displacement import Field
from ....imaging.fill import extend_valid
from ....imaging.grid import Window
from ....imaging.kernels import Gaussian, Taps
from ....imaging.resampling import convolve
from ...scene import Sample
from ..regression import quotient
from .overlay import DETAIL_MARGIN, Overlay, detail, spread, useful_bands, useful_windows

_CONTRAST = Taps.of(Gaussian(1.5), 3)  # the window over which contrast is made equal
_MARGIN = DETAIL_MARGIN + _CONTRAST.radius
_MEDIAN_STEP = 7  # a median needs only one pixel in so many; a prime, so that they fall in all columns


class Patches(NamedTuple):
    """Detail on the coarse grid, which is 0 where an image is invalid."""

    fixed: Floats  # (patches, bands, rows, columns)
    valid: Mask  # (patches, rows, columns), of `fixed`
    moving: Floats  # (patches, rows, columns), with an equal margin on every side

    @classmethod
    def read(cls, overlay: Overlay, window: Window, margin: int, field: Field) -> Patches:
        """One patch, with the moving image moved by `field`."""
        fixed, valid = (part[None] for part in overlay.read_fixed(window, _MARGIN))
        moving, seen = (part[None] for part in overlay.read_moving(window.grow(margin), _MARGIN, field))
        return cls(_equal_contrast(fixed, valid), valid, _equal_contrast(moving, seen)[:, 0])

    @classmethod
    def of_sample(cls, sample: Sample, count: int) -> Patches:
        """At most `count` patches of `Overlay.of(scene)`, from the scene's sample: no pixel is read. No margin."""
        indices, bands = spread(useful_windows(sample), count), useful_bands(len(sample.bands))
        shape = np.max([sample.masks[i].shape for i in indices], axis=0)
        images = np.empty((len(indices), len(bands) + 1, *shape + 2 * _MARGIN), np.float32)
        valid = np.zeros((len(indices), *shape), bool)
        for i, image, mask in zip(indices, images, valid):
            rows, columns = (np.flatnonzero(sample.masks[i].any(axis)) for axis in (1, 0))
            used = np.s_[..., rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
            values, own = sample.image(i)[[*bands, -1]][used], sample.masks[i][used]
            extend_valid(values, None if own.all() else own, _MARGIN)
            image[...] = np.pad(values, [(0, 0), *((_MARGIN, _MARGIN + rest) for rest in shape - own.shape)], "edge")
            mask[: len(own), : own.shape[1]] = own
        return cls(_equal_contrast(images[:, :-1], valid), valid, _equal_contrast(images[:, -1:], valid)[:, 0])

    def quartered(self) -> Patches:
        """Each patch as four. They must have no margin."""
        height, width = (size // 2 for size in self.valid.shape[1:])
        corners = [np.s_[..., top : top + height, left : left + width] for top in (0, height) for left in (0, width)]
        return Patches(*(np.concatenate([stack[corner] for corner in corners]) for stack in self))


def _equal_contrast(images: Floats, valid: Mask) -> Floats:
    """The detail, weakened where it is strong, so that a cloud's edge counts no more than a field's."""
    fine = detail(images)
    inner = trim(fine, _CONTRAST.radius) * valid[:, None]
    scales = quotient(np.ones(1, np.float32), np.abs(inner).mean((2, 3), keepdims=True))
    fine *= scales
    energy = convolve(np.einsum("pbyx,pbyx->pyx", fine, fine), _CONTRAST)
    ordered = np.sort(np.where(valid, energy, np.inf).reshape(len(valid), -1)[:, ::_MEDIAN_STEP])
    energy += ordered[np.arange(len(valid)), np.isfinite(ordered).sum(1) // 2, None, None]
    inner *= scales
    inner *= quotient(np.ones(1, np.float32), np.sqrt(energy / fine.shape[1]))[:, None]
    return inner
