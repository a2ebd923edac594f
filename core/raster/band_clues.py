"""Collecting what a file, and the product around it, say about its bands."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from functools import cache

from osgeo import gdal

from ..products.role_evidence import BandClues
from ..products.sensors import is_vendor_stack
from .file import Band, RasterFile
from .vendor_metadata import stated_by_vendor

_NANOMETRES = {"n": 1, "u": 1000, "µ": 1000, "μ": 1000, "micro": 1000}  # by how the unit's name starts
_LONGEST_IN_MICROMETRES = 100  # a larger wavelength without a unit is in nm
_IN_TEXT = r"(?i)(\d+(?:\.\d+)?)\s*(nm|nanomet|[uµμ]m|micro)"


def clues_of(file: RasterFile, bands: Sequence[Band]) -> list[BandClues]:
    """For these bands of the file. Positions do not count an alpha band."""
    statement = cache(stated_by_vendor)

    def with_product(clues: BandClues, path: str | None) -> BandClues:
        if clues.origin:
            clues = clues._replace(origin=with_product(clues.origin, _source_named(clues.origin.file_stem, file)))
        if clues.siblings == 1 or not path:
            return clues
        satellite, roles = statement(path)
        return clues._replace(
            stated_role=roles[clues.position] if len(roles) == clues.siblings and not clues.origin else None,
            from_vendor=bool(satellite) or is_vendor_stack(clues.file_stem),
        )

    numbers = [band.number for band in file.bands]
    found = []
    for band in bands:
        clues = file.clues[band.number - 1]._replace(position=numbers.index(band.number), siblings=len(numbers))
        colour = gdal.GetColorInterpretationName(band.colour)
        found.append(with_product(clues, file.path)._replace(wavelength=_wavelength(band), colour=colour))
    return found


def _source_named(stem: str, file: RasterFile) -> str | None:
    """A VRT lists its sources before their side files."""
    return next((path for path in file.parts[1:] if os.path.splitext(os.path.basename(path))[0] == stem), None)


def _wavelength(band: Band) -> float | None:
    """In nm: from GDAL's own item, from those that ENVI and others write, or from the band's name."""
    items = {key.lower(): value for items in band.metadata.values() for key, value in items.items()}
    unit = items.get("wavelength_units") or items.get("wavelength_unit") or ""
    keys = ("wavelength", "central_wavelength", "center_wavelength")
    statements = [(items.get("central_wavelength_um", ""), "um"), *((items.get(key, ""), unit) for key in keys)]
    for text, unit in (*statements, *re.findall(_IN_TEXT, band.description)):
        if match := re.match(r"\s*(\d+(?:\.\d*)?(?:[eE][-+]?\d+)?)\s*(.*)", text):
            value, unit = float(match[1]), (match[2] or unit).lower()
            if unit in ("", "unknown"):
                return value * (1000 if value < _LONGEST_IN_MICROMETRES else 1)
            if factor := next((factor for start, factor in _NANOMETRES.items() if unit.startswith(start)), None):
                return value * factor
    return None
