"""Deciding each band's role from what its files say, by rank of evidence."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np

from .roles import Roles, band_code, file_band_code, role_in, roles_of_wavelengths, spelled_roles
from .sensors import BGR, BGRN, RGB, RGBN, WORLDVIEW, Sensor

_USUAL_ORDERS = (RGB, BGR, BGRN, RGBN, WORLDVIEW)  # of each length, the more usual first
_PLEIADES_NEO_FILES = {"rgb": RGB, "ned": ("nir", "red_edge", "coastal")}

# Haze gives blue the least relative contrast (standard deviation over mean). In real scenes, that of band 3 was above
# this multiple of band 1's only in files that are blue, green, red, and below its inverse only in red, green, blue.
_CLEAR_CONTRAST = 1.4
_FEWEST_PIXELS = 256  # for a contrast that can be trusted
_MOST_FROM_BLUE = 6  # stacks of more bands usually start with a coastal band
_TAGS = "the colour tags"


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
    def stack(self) -> BandClues | None:
        """The band of a file of several bands that it comes from, if any."""
        return next((link for link in reversed(self.chain) if link.siblings > 1), None)

    @property
    def any_wavelength(self) -> float | None:
        return next((link.wavelength for link in self.chain if link.wavelength), None)

    @property
    def names(self) -> str:
        """Its descriptions, and the names of the files that hold it alone; one per line."""
        stems = [link.file_stem for link in self.chain if link.siblings == 1]
        return "\n".join(filter(None, [*(link.description for link in self.chain), *stems]))


class RoleFindings(NamedTuple):
    roles: Roles
    sources: list[str]  # the kinds of evidence that gave a role
    assumed: frozenset[str]  # the roles that no evidence gave
    overruled: Roles = ()  # the sensor's order, if only the colour tags that writers put by default outrank it


BandSample = Callable[[int], np.ndarray]  # from a band's position to some of its valid values


def find_roles(
    bands: Sequence[BandClues], sensor: Sensor | None, stated: bool, sample: BandSample | None
) -> RoleFindings:
    """Each band takes its role from the best evidence that gives one. A usual order fills in the rest, as assumed.

    `stated` is whether the user named the sensor, and so vouches for its band order.
    """
    roles: list[str | None] = [None] * len(bands)
    sources = []
    for source, found in _evidence(bands, sensor, roles, sample):
        before = list(roles)
        for i, role in enumerate(found):
            if found.count(role) == 1 and not roles[i] and role not in roles:
                roles[i] = role
        sources += [source] if roles != before else []

    delivered, overruled = tuple(_role_in_delivery(band, sensor) for band in bands), cast(Roles, ())
    if stated and sensor and not sensor.is_landsat and not any(delivered):
        delivered = sensor.order_of(len(bands))
    if any(delivered) and not _agree(roles, delivered):
        overruled = delivered if sources == [_TAGS] and _has_default_tags(bands) else ()
    elif any(delivered) and (completed := _completed(roles, delivered, bands)) != roles:
        roles, sources = completed, [*sources, "the sensor's band order"]

    orders = [order for order in _usual_orders(bands, sensor) if _agree(roles, order)]
    if not any(roles) and orders and (reversed_ := [o for o in orders if o[:3] == orders[0][2::-1]]):
        orders = reversed_ if _order_in_pixels(sample) == reversed_[0][:3] else orders
    guessed = _completed(roles, orders[0], bands) if orders else roles
    return RoleFindings(tuple(guessed), sources, frozenset(r for r in guessed if r and r not in roles), overruled)


def _evidence(
    bands: Sequence[BandClues], sensor: Sensor | None, known: Sequence[str | None], sample: BandSample | None
) -> Iterator[tuple[str, Roles]]:
    """The best first. `known` holds the roles that the evidence so far gave."""
    yield "the product's metadata", tuple(_first(_role_in_metadata(c, sensor) for c in band.chain) for band in bands)
    yield "the band names", _roles_of_names(bands, sensor)
    yield "the wavelengths", roles_of_wavelengths([band.any_wavelength for band in bands])

    tagged = tuple(map(_role_of_tag, bands))
    if not all(known) and all(role in (None, tag) or not tag for role, tag in zip(known, tagged)):
        if not _has_default_tags(bands):
            yield _TAGS, tagged
        elif len(bands) > len(BGRN) and _role_in_delivery(bands[0], sensor):
            pass  # no vendor puts red first in so many bands without saying so, and band 1 may not be a colour
        elif _order_in_pixels(sample) != BGR:
            yield _TAGS, tagged
        elif len(bands) <= _MOST_FROM_BLUE and _agree(known, BGR):
            yield "the pixels, which contradict the colour tags", BGR

    filed = tuple(_first(_role_of_file(clues, sensor) for clues in reversed(band.chain)) for band in bands)
    by_chance = len(set(filed) - {None, "coastal"}) <= 1 < len(bands) and not sensor  # as in a.tif, b.tif, c.tif
    if not by_chance or any(_spelled_out(band) for band in bands):
        yield "the file names", filed


def _usual_orders(bands: Sequence[BandClues], sensor: Sensor | None) -> list[Roles]:
    """The likeliest first."""

    def orders_of(count: int) -> list[Roles]:
        return [order for order in (*(sensor.orders if sensor else ()), *_USUAL_ORDERS) if len(order) == count]

    orders = orders_of(len(bands))
    stacks = [band.stack for band in bands]
    if all(stack and stack is not band and orders_of(stack.siblings) for stack, band in zip(stacks, bands)):
        picked = tuple(orders_of(stack.siblings)[0][stack.position] for stack in stacks if stack)
        return [picked, *orders]  # a VRT picks bands from a file that is in a usual order
    codes = [int(code) if (code := band_code(band.names) or "").isdecimal() else 0 for band in bands]
    rising = next((order for order in (BGR, BGRN) if len(order) == len(bands)), ())
    if rising and all(codes) and len(set(codes)) == len(codes) and codes != list(range(1, len(codes) + 1)):
        return [tuple(rising[sorted(codes).index(code)] for code in codes), *orders]  # numbers rise with wavelength
    return orders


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


def _roles_of_names(bands: Sequence[BandClues], sensor: Sensor | None) -> Roles:
    """Programs name any bands 'b1', 'b2' or 'Band 1', 'Band 2'. Without a band 1, the numbers are the sensor's."""
    if len(bands) > 1 and all(band.description == f"b{band.position + 1}" for band in bands):
        sensor = None
    codes = [match[1] for band in bands if (match := re.fullmatch(r"(?i)band[ _]?0?(\d+)", band.description))]
    if sensor and sensor.band_codes and len(codes) == len(bands) and "1" not in codes:
        return tuple(map(sensor.band_role, codes))
    return tuple(_first(_role_of_name(clues.description, sensor) for clues in band.chain) for band in bands)


def _role_of_name(name: str, sensor: Sensor | None) -> str | None:
    return role_in(name) or (sensor.band_role(band_code(name)) if sensor else None)


def _role_of_file(band: BandClues, sensor: Sensor | None) -> str | None:
    if band.siblings > 1:
        order = _order_in_name(band.file_stem, band.siblings, sensor)
        return order[band.position] if order else None
    numbered = sensor.band_role(file_band_code(band.file_stem)) if sensor else None
    return numbered or role_in(band.file_stem) or role_in(re.split(r"[\W_]", band.file_stem)[-1])


def _order_in_name(stem: str, count: int, sensor: Sensor | None) -> Roles:
    """The `count` roles that a stack's name lists, as in 'scene_RGBN', 'rgb_nir' or 'LC08_B4_B3_B2'."""
    words = re.findall(r"[a-z]+", stem.lower())
    orders: list[Roles] = [tuple(spelled_roles(word)) for word in (*words, *map("".join, zip(words, words[1:])))]
    if sensor:
        orders.append(tuple(map(sensor.band_role, re.findall(r"(?<![a-z])b(8a|\d\d?)(?!\d)", stem.lower()))))
    return next((order for order in orders if len(order) == count and {"red", "green"} <= set(order)), ())


def _role_in_delivery(band: BandClues, sensor: Sensor | None) -> str | None:
    """By its place in the vendor's file, whatever a VRT has done to the order."""
    stack = band.stack
    if not (sensor and sensor.stack_name and stack and stack.from_vendor):
        return None
    order = sensor.order_of(stack.siblings)
    return order[stack.position] if order else None


def _role_of_tag(band: BandClues) -> str | None:
    """A band that has a wavelength has its role from that, or has none."""
    tags = (clues.colour for clues in band.chain if clues is band or clues.siblings <= len(RGB))
    return None if band.any_wavelength else _first(map(role_in, tags))


def _has_default_tags(bands: Sequence[BandClues]) -> bool:
    """Many writers tag the first three of any four or more bands as red, green and blue."""
    tagged = tuple(map(_role_of_tag, bands))
    return max(len(bands), bands[0].siblings) > len(RGB) and tagged[:3] == RGB and not any(tagged[3:])


def _order_in_pixels(sample: BandSample | None) -> Roles:
    """The order of the first three bands if their contrast clearly shows it, else nothing."""
    samples = [sample(0), sample(2)] if sample else []
    if not samples or not all(values.size >= _FEWEST_PIXELS and values.mean() > 0 for values in samples):
        return ()
    first, third = (values.std(dtype=float) / values.mean(dtype=float) for values in samples)
    return BGR if third > _CLEAR_CONTRAST * first else RGB if first > _CLEAR_CONTRAST * third else ()


def _agree(roles: Sequence[str | None], order: Roles) -> bool:
    return all(
        role is None or expected == role or (not expected and role not in order) for role, expected in zip(roles, order)
    )


def _completed(roles: list[str | None], order: Roles, bands: Sequence[BandClues]) -> list[str | None]:
    """Beside bands that are named as colours, one with a name such as 'NDVI' or 'Height' is not a colour."""
    names = [band.description or (band.file_stem if band.siblings == 1 else "") for band in bands]
    other = [any(roles) and not re.fullmatch(r"(?i)(.*(b|band|layer|channel|ch)[\W_]*\d+)?", name) for name in names]
    return [
        role or (None if is_other or band.any_wavelength or order.count(expected) > 1 else expected)
        for role, expected, is_other, band in zip(roles, order, other, bands)
    ]
