"""Nodata band by band in a result, so that one band's gaps do not take the other bands' pixels."""

from __future__ import annotations

import numpy as np

from ..imaging.arrays import Floats, Mask, both
from ..imaging.band_gaps import BandValidity, Completed
from ..imaging.grid import Window
from ..raster.alignment import align
from .inputs import Inputs


class BandGaps:
    """Make it before any pixel is read, and pass each finished tile through `mark`.

    Without it, a pixel is valid only where all bands are, as the quality tools need.
    """

    def __init__(self, inputs: Inputs) -> None:
        image = inputs.spectral.image
        self._bands = image if isinstance(image, Completed) else None
        if self._bands:
            self._bands.keeps_pixels = True
            self._validity, self._alignment = align(inputs.pan, inputs.spectral._replace(image=BandValidity(image)))

    def mark(self, window: Window, values: Floats, valid: Mask | None) -> tuple[Floats, Mask | None]:
        """The tile of PAN's grid, with each band invalid where the input band under it is."""
        if not (self._bands and self._bands.has_estimates):
            return values, valid
        cover = self._alignment.cover(window)
        coarse = self._validity.filled(cover, 0) > 0.5
        if coarse.all():
            return values, valid
        rows, columns = (axis.parents(window[i], window[i + 2]) - cover[i] for i, axis in enumerate(self._alignment))
        return values, both(valid, coarse[np.ix_(range(len(coarse)), rows, columns)])
