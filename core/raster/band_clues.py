"""Collecting what a file, and the product around it, say about its bands."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import cache

from ..products.role_evidence import BandClues
from ..products.sensors import is_vendor_stack
from .file import Band, RasterFile
from .sensor_detection import satellite_in
from .vendor_metadata import stated_by_vendor


def clues_of(file: RasterFile, bands: Sequence[Band]) -> list[BandClues]:
    """For these bands of the file. Positions do not count an alpha band."""
    statement, tagged = cache(stated_by_vendor), cache(satellite_in)

    def with_product(clues: BandClues, path: str | None) -> BandClues:
        if clues.origin:
            clues = clues._replace(origin=with_product(clues.origin, _source_named(clues.origin.file_stem, file)))
        if clues.siblings == 1 or not path:
            return clues
        satellite, roles = statement(path)
        return clues._replace(
            stated_role=roles[clues.position] if len(roles) == clues.siblings and not clues.origin else None,
            from_vendor=bool(satellite or is_vendor_stack(clues.file_stem) or tagged(path)),
        )

    numbers = [band.number for band in file.bands]
    places = [(file.clues[band.number - 1], numbers.index(band.number)) for band in bands]
    return [with_product(clues._replace(position=i, siblings=len(numbers)), file.path) for clues, i in places]


def _source_named(stem: str, file: RasterFile) -> str | None:
    """A VRT lists its sources before their side files."""
    return next((path for path in file.parts[1:] if os.path.splitext(os.path.basename(path))[0] == stem), None)
