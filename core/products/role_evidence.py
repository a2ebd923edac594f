"""Deciding each band's role from what its files say, by rank of evidence."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .roles import Roles, band_code, file_band_code, role_in, roles_of_wavelengths
from .sensors import BGR, BGRN, RGB, RGBN, WORLDVIEW, Sensor

_USUAL_ORDERS = (RGB, BGR, BGRN, RGBN, WORLDVIEW)  # of each length, the more usual first
_PLEIADES_NEO_FILES = {"rgb": RGB, "ned": ("nir", "red_edge", "coastal")}

# Haze gives blue the least relative contrast (standard deviation over mean). In real scenes, that of band 3 was above
# this multiple of band 1's only in files that are blue, green, red, and below its inverse only in red, green, blue.
_CLEAR_CONTRAST = 1.4
_FEWEST_PIXELS = 256  # for a contrast that can be trusted


class BandClues(NamedTuple):
    """All that a file says about one of its bands."""

    description: str
    file_stem: str
    position: int  # in its file, from 0
    siblings: int  # bands in its file
    origin: BandClues | None = None  # the band that a VRT takes it from
    stated_role: str | None = None  # by the product's metadata
    wavelength: float | None = None  # of its centre, in nm
    colour: str = ""  # GDAL's name of its colour interpretation
    from_vendor: bool = False  # whether its file is as the sensor's vendor made it

    @property
    def chain(self) -> list[BandClues]:
        """This band, and the bands that it comes from through VRTs."""
        return [self, *(self.origin.chain if self.origin else [])]

    @property
    def names(self) -> str:
        """Its descriptions, and the names of the files that hold it alone; one a line."""
        stems = [link.file_stem for link in self.chain if link.siblings == 1]
        return "\n".join(filter(None, [*(link.description for link in self.chain), *stems]))


class Findings(NamedTuple):
    roles: Roles
    sources: list[str]  # the kinds of evidence that gave a role
    assumed: frozenset[str]  # the roles that no evidence gave


Pixels = Callable[[int], np.ndarray]  # from a band's position to a sample of its valid values


def find_roles(bands: Sequence[BandClues], sensor: Sensor | None, stated: bool, pixels: Pixels | None) -> Findings:
    """Each band takes its role from the best evidence that gives one. The usual order fills in the rest.

    `stated` is whether the user named the sensor, and so vouches for its band order.
    """
    roles: list[str | None] = [None] * len(bands)
    sources = []
    for source, found in _evidence(bands, sensor, pixels):
        before = list(roles)
        for i, role in enumerate(found):
            if found.count(role) == 1 and not roles[i] and role not in roles:
                roles[i] = role
        sources += [source] if roles != before else []

    delivered = tuple(_role_in_delivery(band, sensor) for band in bands)
    usual = sensor.order_of(len(bands)) if sensor else ()
    if stated and usual and not any(delivered) and not all(roles) and not _contradicted(usual, pixels):
        delivered = usual
    if any(delivered) and _agree(roles, delivered) and (completed := _completed(roles, delivered, bands)) != roles:
        roles, sources = completed, [*sources, "the sensor's band order"]

    orders = [order for order in (usual, *_USUAL_ORDERS) if len(order) == len(bands) and _agree(roles, order)]
    if len(orders) > 1 and not any(roles) and _contradicted(orders[0], pixels):
        orders = [order for order in orders if order[:3] == orders[0][2::-1]] or orders
    guessed = _completed(roles, orders[0], bands) if orders else roles
    return Findings(tuple(guessed), sources, frozenset(role for role in guessed if role and role not in roles))


def _evidence(bands: Sequence[BandClues], sensor: Sensor | None, pixels: Pixels | None) -> Iterator[tuple[str, Roles]]:
    """The best first."""
    stated = tuple(_first(_role_in_metadata(clues, sensor) for clues in band.chain) for band in bands)
    named = tuple(_first(_role_of_name(clues.description, sensor) for clues in band.chain) for band in bands)
    yield "the product's metadata", stated
    yield "the band names", named
    yield "the wavelengths", roles_of_wavelengths([band.wavelength for band in bands])
    if not (all(stated) or all(named)):  # then no pixel needs to be read
        yield "the colour tags", _roles_of_tags(bands, sensor, pixels)
    filed = tuple(_first(_role_of_file(clues, sensor) for clues in reversed(band.chain)) for band in bands)
    by_chance = sum(map(bool, filed)) == 1 < len(bands) and not sensor  # as in a.tif, b.tif, c.tif
    if not by_chance or any(_spelled_out(band) for band in bands):
        yield "the file names", filed


def named_roles(bands: Sequence[BandClues], sensor: Sensor | None) -> Roles:
    """The roles that names leave no doubt about, even for one file alone."""
    return tuple(
        _role_in_metadata(band, sensor)
        or _role_of_name(band.description, sensor)
        or (_role_of_file(band, sensor) if sensor else _spelled_out(band))
        for band in bands
    )


def _spelled_out(band: BandClues) -> str | None:
    """The role in the name of a band's own file, unless that is only an initial."""
    return role_in(band.file_stem) if band.siblings == 1 and len(band.file_stem) > 2 else None


def _first(roles: Iterator[str | None]) -> str | None:
    return next(filter(None, roles), None)


def _role_in_metadata(band: BandClues, sensor: Sensor | None) -> str | None:
    """The names of Pleiades Neo's two files are its band list. Both may carry red, green and blue tags."""
    if band.stated_role or not (sensor and sensor.id == "pleiades_neo" and band.siblings == len(RGB)):
        return band.stated_role
    match = re.search(r"(?:^|_)(rgb|ned)(?:_|$)", band.file_stem.lower())
    return _PLEIADES_NEO_FILES[match[1]][band.position] if match else None


def _role_of_name(name: str, sensor: Sensor | None) -> str | None:
    return role_in(name) or (sensor.band_role(band_code(name)) if sensor else None)


def _role_of_file(band: BandClues, sensor: Sensor | None) -> str | None:
    if band.siblings > 1:
        return None
    numbered = sensor.band_role(file_band_code(band.file_stem)) if sensor else None
    return numbered or role_in(band.file_stem) or role_in(re.split(r"[\W_]", band.file_stem)[-1])


def _role_in_delivery(band: BandClues, sensor: Sensor | None) -> str | None:
    """By its place in the vendor's file, whatever a VRT has done to the order."""
    stacks = [clues for clues in band.chain if clues.siblings > 1]
    order = (
        sensor.order_of(stacks[-1].siblings)
        if sensor and sensor.stack_name and stacks and stacks[-1].from_vendor
        else ()
    )
    return order[stacks[-1].position] if order else None


def _roles_of_tags(bands: Sequence[BandClues], sensor: Sensor | None, pixels: Pixels | None) -> Roles:
    """Many writers tag the first three bands of any stack as red, green and blue, so the pixels check those tags."""
    roles = tuple(role_in(band.colour) for band in bands)
    if len(bands) <= len(RGB) or roles[:3] != RGB or any(roles[3:]):
        return roles
    seen = _order_in_pixels(pixels)
    vendor_differs = _role_in_delivery(bands[0], sensor) not in (None, "red")
    return () if seen == BGR or (vendor_differs and seen != RGB) else roles


def _order_in_pixels(pixels: Pixels | None) -> Roles:
    """The order of the first three bands if their contrast clearly shows it, else nothing."""
    samples = [pixels(0), pixels(2)] if pixels else []
    if not samples or not all(values.size >= _FEWEST_PIXELS and values.mean() > 0 for values in samples):
        return ()
    first, third = (values.std(dtype=float) / values.mean(dtype=float) for values in samples)
    return BGR if third > _CLEAR_CONTRAST * first else RGB if first > _CLEAR_CONTRAST * third else ()


def _contradicted(order: Roles, pixels: Pixels | None) -> bool:
    return order[:3] in (RGB, BGR) and _order_in_pixels(pixels) == order[2::-1]


def _agree(roles: Sequence[str | None], order: Roles) -> bool:
    return all(
        role is None or expected == role or (not expected and role not in order) for role, expected in zip(roles, order)
    )


def _completed(roles: list[str | None], order: Roles, bands: Sequence[BandClues]) -> list[str | None]:
    """Beside bands that are named as colours, one with a name such as 'NDVI' or 'Height' is not a colour."""
    names = [band.description or (band.file_stem if band.siblings == 1 else "") for band in bands]
    other = [any(roles) and not re.fullmatch(r"(?i)((b|band|layer|channel|ch)[\W_]*\d+)?", name) for name in names]
    return [
        role or (None if is_other or order.count(expected) > 1 else expected)
        for role, expected, is_other in zip(roles, order, other)
    ]
