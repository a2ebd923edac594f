"""A band's central wavelength, in the ways that files state it."""

from __future__ import annotations

import re
from collections.abc import Mapping

_NANOMETRES = {"n": 1, "u": 1000, "µ": 1000, "μ": 1000, "micro": 1000}  # by how the unit's name starts
_LONGEST_IN_MICROMETRES = 100  # a larger wavelength without a unit is in nm
_KEYS = ("wavelength", "central_wavelength", "center_wavelength", "centre_wavelength", "centralwavelength")
_IN_TEXT = r"(?i)(\d+(?:[.,]\d+)?)(?:\s*-\s*(\d+(?:[.,]\d+)?))?\s*(nm|nanomet|[uµμ]m|micro)"


def wavelength_of(metadata: Mapping[str, str], description: str) -> float | None:
    """In nm: from GDAL's own item, from those that ENVI and others write, or from the band's name."""
    items = {key.lower(): value for key, value in metadata.items()}
    unit = items.get("wavelength_units") or items.get("wavelength_unit") or ""
    statements = [(items.get("central_wavelength_um", ""), "um"), *((items.get(key, ""), unit) for key in _KEYS)]
    for text, unit in statements:
        match = re.match(r"\s*(\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?)\s*(.*)", text)
        if match and (found := _nanometres(match[1], match[2] or unit)):
            return found
    if match := re.search(_IN_TEXT, description):  # one wavelength, or the two ends of the band
        first, last = (_nanometres(end or match[1], match[3]) or 0 for end in match.group(1, 2))
        return (first + last) / 2 or None
    return None


def _nanometres(number: str, unit: str) -> float | None:
    value, unit = float(number.replace(",", ".")), unit.lower()
    if unit in ("", "unknown"):
        return value * (1000 if value < _LONGEST_IN_MICROMETRES else 1)
    return next((value * factor for start, factor in _NANOMETRES.items() if unit.startswith(start)), None)
