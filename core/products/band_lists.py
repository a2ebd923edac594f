"""The roles of an image's bands, in stored order, as its vendor's metadata states them."""

from __future__ import annotations

from .metadata import Node
from .roles import ROLES, Roles, role_in

# Maxar's names for the groups BAND_C, BAND_B, ... of an IMD file. RE1 and RE2 are WorldView Legion's.
_MAXAR = {
    "C": "coastal", "B": "blue", "G": "green", "Y": "yellow", "R": "red", "RE": "red_edge", "RE1": "red_edge",
    "RE2": "red_edge2", "N": "nir", "N1": "nir", "N2": "nir2",
}  # fmt: skip
# Airbus's band ids: B0 to B3 on Pleiades and SPOT, letters on Pleiades Neo.
_AIRBUS = {
    "B0": "blue", "B1": "green", "B2": "red", "B3": "nir",
    "DB": "coastal", "B": "blue", "G": "green", "R": "red", "RE": "red_edge", "NIR": "nir",
}  # fmt: skip


def maxar_roles(imd: Node) -> Roles:
    """From an IMD file, or from the XML file that repeats it.

    Older GDAL sorts the groups by name in the IMD file that it writes beside a copy. Maxar stores the bands by
    wavelength, unless the band id spells another order, such as 'RGB'.
    """
    groups = imd.first("IMD") if imd.first("IMD").children else imd
    names = [node.name.removeprefix("BAND_") for node in groups.all(r"BAND_\w+") if node.children]
    if names == sorted(names) and set(names) <= set(_MAXAR):
        spelled = list(groups.first("BANDID").text.upper())
        names = spelled if sorted(spelled) == names else sorted(names, key=lambda name: ROLES.index(_MAXAR[name]))
    return tuple(map(_MAXAR.get, names))


def dimap_roles(dimap: Node) -> Roles:
    """From a DIMAP file of version 1 or 2, or from one of its Data_Files elements. Empty if it states none."""
    if indexed := [_indexed(group, "RASTER_INDEX") for group in dimap.all("RASTER_INDEX_LIST")]:
        return tuple(_AIRBUS.get(band.first("BAND_ID").text.upper()) for group in indexed for band in group)
    if described := _indexed(dimap, "SPECTRAL_BAND_INFO"):
        return tuple(role_in(band.first("BAND_DESCRIPTION").text) for band in described)
    # Pleiades and SPOT store their bands in the order of the display channels.
    order = dimap.first("BAND_DISPLAY_ORDER")
    ids = [order.first(f"{channel}_CHANNEL").text.upper() for channel in ("RED", "GREEN", "BLUE", "ALPHA")]
    return tuple(_AIRBUS.get(name) for name in dict.fromkeys(ids) if name)


def _indexed(parent: Node, name: str) -> list[Node]:
    return sorted(parent.all(name), key=lambda band: band.number("BAND_INDEX") or 0)
