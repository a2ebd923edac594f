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
from .surfaces import clear_pixels

_CONTRAST = Taps.of(Gaussian(1.5), 3)  # the window over which contrast is made equal
_WEAK = 0.25  # of the mean size of the detail: weaker detail, as on water, is not strengthened further
_MARGIN = DETAIL_MARGIN + _CONTRAST.radius


class Patches(NamedTuple):
    """Detail on the coarse grid, which is 0 where an image is invalid."""

    fixed: Floats  # (patches, bands, rows, columns)
    valid: Mask  # (patches, rows, columns), of `fixed`
    moving: Floats  # (patches, rows, columns), with an equal margin on every side
    contrast: Floats  # (patches,): the mean size that the detail of `moving` had
    levels: Floats  # as `moving`, but its values and not their detail

    @classmethod
    def read(cls, overlay: Overlay, window: Window, margin: int, field: Field) -> Patches:
        """One patch, with the moving image moved by `field`."""
        fixed, valid = (part[None] for part in overlay.read_fixed(window, _MARGIN))
        moving, seen = (part[None] for part in overlay.read_moving(window.grow(margin), _MARGIN, field))
        return cls._of(fixed, valid, moving, seen & clear_pixels(trim(moving[:, 0], _MARGIN), overlay.cloud_level))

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
        return cls._of(images[:, :-1], valid, images[:, -1:], valid)

    @classmethod
    def _of(cls, fixed: Floats, valid: Mask, moving: Floats, seen: Mask) -> Patches:
        fine, contrast = _equal_contrast(moving, seen)
        return cls(_equal_contrast(fixed, valid)[0], valid, fine[:, 0], contrast[:, 0], trim(moving[:, 0], _MARGIN))

    def only(self, pixels: Mask) -> Patches:
        """With all other pixels invalid. They must have no margin."""
        return self._replace(fixed=self.fixed * pixels[:, None], valid=self.valid & pixels, moving=self.moving * pixels)

    def quartered(self) -> Patches:
        """Each patch as four. They must have no margin."""
        height, width = (size // 2 for size in self.valid.shape[1:])
        corners = [np.s_[..., top : top + height, left : left + width] for top in (0, height) for left in (0, width)]
        return Patches(*(np.concatenate([part[at] if part.ndim > 1 else part for at in corners]) for part in self))


def _equal_contrast(images: Floats, valid: Mask) -> tuple[Floats, Floats]:
    """The detail, weakened where it is strong, so that a roof counts no more than a field; and its mean size."""
    fine, pixels = detail(images), valid.sum((1, 2))
    inner = trim(fine, _CONTRAST.radius) * valid[:, None]
    sizes = quotient(np.abs(inner).sum((2, 3), dtype=float), pixels[:, None])
    scales = quotient(np.ones(1), sizes)[..., None, None].astype(np.float32)
    fine *= scales
    weights = 1 / np.sqrt(_WEAK**2 + convolve(np.einsum("pbyx,pbyx->pyx", fine, fine), _CONTRAST) / fine.shape[1])
    inner *= scales
    inner *= weights[:, None]
    return inner, sizes
