"""Nodata band by band in a result, so that one band's gaps do not take the other bands' pixels."""

from __future__ import annotations

from ..imaging.band_gaps import BandValidity, GapMarker
from ..raster.alignment import align
from .inputs import Inputs


class BandGaps(GapMarker):
    """Make it before any pixel is read, and pass each finished tile through `mark`.

    Without it, a pixel is valid only where all bands are, as the quality tools need.
    """

    def __init__(self, inputs: Inputs) -> None:
        bands = inputs.spectral
        super().__init__(bands.image, *align(inputs.pan, bands._replace(image=BandValidity(bands.image))))
