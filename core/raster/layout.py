"""The description of an output raster: everything except its pixels."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from osgeo import gdal

from .encoding import Encoding
from .georeference import Georeference

DISPLAY_KEY = "PANFUSE_DISPLAY_BANDS"  # in the metadata: the bands to show as red, green and blue, as in "3,2,1"
_COLOURS = {"red": gdal.GCI_RedBand, "green": gdal.GCI_GreenBand, "blue": gdal.GCI_BlueBand}


@dataclass(frozen=True)
class Layout:
    georeference: Georeference
    encoding: Encoding
    names: Sequence[str]
    roles: Sequence[str | None] = ()
    units: Sequence[str] = ()
    metadata: Mapping[str, str] = field(default_factory=dict)
    colour_tags: Sequence[int] = ()  # for each band, GDAL's colour interpretation; 0 is undefined
    band_metadata: Sequence[Mapping[str, Mapping[str, str]]] = ()  # for each band, its items by domain ("", "IMAGERY")
    is_picture: bool = False  # whether the bands are 8-bit red, green and blue for display, not measurements

    @property
    def size(self) -> int:
        """In bytes, uncompressed."""
        return math.prod(self.georeference.shape) * len(self.names) * self.encoding.dtype.itemsize

    def stamp(self, dataset: Any) -> None:
        self.georeference.stamp(dataset)
        for key, value in self.metadata.items():
            dataset.SetMetadataItem(key, value)
        encoding, colours = self.encoding, self._colours()
        for i, name in enumerate(self.names):
            band = dataset.GetRasterBand(i + 1)
            band.SetDescription(name)
            if encoding.nodata is not None:
                band.SetNoDataValue(encoding.nodata)
            if (encoding.scales[i], encoding.offsets[i]) != (1, 0):
                band.SetScale(encoding.scales[i])
                band.SetOffset(encoding.offsets[i])
            if encoding.bits:
                band.SetMetadataItem("NBITS", str(encoding.bits))
            if self.units and self.units[i]:
                band.SetUnitType(self.units[i])
            for domain, items in (self.band_metadata[i] if self.band_metadata else {}).items():
                for key, value in items.items():
                    band.SetMetadataItem(key, value, domain)
            if any(colours):
                band.SetColorInterpretation(colours[i])

    def _colours(self) -> list[int]:
        """GDAL's colour interpretation of each band. Known red, green and blue roles take precedence over tags."""
        tags = list(self.colour_tags) or [gdal.GCI_Undefined] * len(self.names)
        if not set(_COLOURS) <= set(self.roles):
            return tags
        others = [gdal.GCI_Undefined if tag in _COLOURS.values() else tag for tag in tags]
        return [_COLOURS.get(role or "", tag) for role, tag in zip(self.roles, others)]
