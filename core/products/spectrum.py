"""Which band is which colour, and what the PAN band sees of them."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Optional

from ..runtime import parsing
from ..runtime.errors import FusionError, unknown
from .sensors import BGRN, DEFAULT_MTF_GAIN, RGB, WORLDVIEW, Sensor

Roles = tuple[Optional[str], ...]

# Each role's label, and a pattern of its names, without punctuation. The first match counts.
_ROLES = {
    "coastal": ("Coastal", "coastal(blue|aerosol)?|deepblue|ultrablue|aerosol"),
    "red_edge": ("Red edge", "rededge"),
    "nir2": ("NIR 2", "(nir|nearir|nearinfrared)2|n2"),
    "swir1": ("SWIR 1", "(swir|shortwaveinfrared)(1|16)?"),
    "swir2": ("SWIR 2", "(swir|shortwaveinfrared)22?"),
    "nir": ("NIR", "(nir|nearir|nearinfrared)(1|08)?"),
    "blue": ("Blue", "blue?"),
    "green": ("Green", "green|grn"),
    "yellow": ("Yellow", "yellow"),
    "red": ("Red", "red"),
    "cirrus": ("Cirrus", "cirrus"),
    "thermal2": ("Thermal 2", "(thermal|tirs?)2"),
    "thermal": ("Thermal", "(thermal|tirs?)1?"),
}
_INITIALS = {"b": "blue", "g": "green", "r": "red", "n": "nir", "n1": "nir", "y": "yellow", "re": "red_edge"}
_NO_ROLE = ("other", "none", "-", "?")
_ASSUMED = {3: RGB, 4: BGRN, 8: WORLDVIEW}
_PLEIADES_NEO_FILES = {"rgb": RGB, "ned": ("nir", "red_edge", "coastal")}


def role_label(role: str) -> str:
    return _ROLES[role][0]


def role_in(text: str) -> str | None:
    """The role that a band's or a file's name spells out, if it spells exactly one."""
    words = re.findall(r"[a-z]+|\d+", text.lower())
    if "".join(words).removeprefix("band") in _INITIALS:
        return _INITIALS["".join(words).removeprefix("band")]
    found, first = set(), 0
    while first < len(words):
        for stop in range(min(first + 4, len(words)), first, -1):
            phrase = "".join(words[first:stop])
            role = next((role for role, (_, names) in _ROLES.items() if re.fullmatch(names, phrase)), None)
            if role:
                found.add(role)
                break
        first = stop
    return found.pop() if len(found) == 1 else None


def parse_role(key: str, word: str) -> str:
    role = role_in(word)
    if role is None:
        raise unknown(f"band role in {key}:", word, _ROLES)
    return role


def parse_roles(key: str, value: Any) -> Roles:
    """The list typed as BAND_ROLES."""
    if isinstance(value, str):
        value = re.sub(r"(?i)\b(red|near|deep) +(?=edge|infrared|ir\b)|(?i:\bdeep) +", r"\1", value)
        value = re.sub(r"(?i)(?<=[a-z]) +(?=\d)|(?<=coastal) +(?=(blue|aerosol) *[,;])", "", value)
    roles = tuple(None if word in _NO_ROLE else parse_role(key, word) for word in parsing.words(value))
    for role in filter(None, roles):
        if roles.count(role) > 1:
            raise FusionError(f"{key} names '{role}' twice. Write 'other' for a band that has no role.")
    return roles


class BandClues(NamedTuple):
    description: str
    file_stem: str
    position: int  # in its file, from 0
    siblings: int  # bands in its file
    origin: BandClues | None = None  # the band that a VRT takes it from


@dataclass(frozen=True)
class Spectrum:
    roles: Roles
    sensor: Sensor | None = None
    source: str = ""  # where the roles come from; empty if they are assumed from the number of bands

    @classmethod
    def detect(cls, bands: Sequence[BandClues], sensor: Sensor | None, given: Roles | None) -> Spectrum:
        """Roles as `given`; else from the bands' names, the files' names or the sensor; else the usual order."""
        if given is not None:
            if len(given) != len(bands):
                raise FusionError(
                    f"BAND_ROLES has {len(given)} roles for {len(bands)} bands. Give one for each band, in the "
                    "order of the layers, and 'other' for a band that has none."
                )
            return cls(given, sensor, "BAND_ROLES")
        described = _distinct([_role_of_description(band, sensor) for band in bands])
        filed = _distinct([_role_of_file(band, sensor) for band in bands])
        if sum(map(bool, filed)) == 1 < len(bands) and not sensor:
            filed = (None,) * len(bands)  # chance, as in a.tif, b.tif, c.tif
        usual = _distinct([_role_in_product(band, sensor) for band in bands])
        if not any(usual):
            usual = _order(sensor, len(bands)) or usual
        if any(described) or any(filed):
            roles = _distinct([first or second for first, second in zip(described, filed)])
            if all(usual) and all(role in (None, expected) for role, expected in zip(roles, usual)):
                roles = usual
            return cls(roles, sensor, "the band descriptions" if any(described) else "the file names")
        if any(usual):
            return cls(usual, sensor, "the sensor's band order")
        return cls(_ASSUMED.get(len(bands), (None,) * len(bands)), sensor)

    def __str__(self) -> str:
        sensor = f"Sensor: {self.sensor.title}." if self.sensor else "Sensor: not recognised."
        if not any(self.roles):
            return f"{sensor} {len(self.roles)} bands of unknown colour."
        return f"{sensor} Bands: {self._listed} ({f'from {self.source}' if self.source else 'assumed'})."

    @property
    def _listed(self) -> str:
        return ", ".join(role or "other" for role in self.roles)

    @property
    def mtf_gains(self) -> list[float]:
        gains = dict(self.sensor.mtf_gains) if self.sensor else {}
        return [gains.get(role or "", DEFAULT_MTF_GAIN) for role in self.roles]

    def find(self, roles: Sequence[str], *, user: str, warn: Callable[[str], object]) -> list[int]:
        """The positions of these roles, which `user` (a method or option) depends on."""
        missing = [role for role in roles if role not in self.roles]
        if missing:
            raise FusionError(
                f"{user} needs the {' and '.join(missing)} band, but the bands are: {self._listed}. Add the missing "
                "band to the multispectral layers, or say which is which with BAND_ROLES, as in 'blue,green,red,nir'."
            )
        if not self.source:
            warn(f"The files do not say which band is which, so {user} assumes {self._listed}. If not, set BAND_ROLES.")
        return [self.roles.index(role) for role in roles]


def _distinct(roles: list[str | None]) -> Roles:
    """A name that several bands share tells nothing."""
    return tuple(role if roles.count(role) == 1 else None for role in roles)


def landsat_band(name: str) -> int | None:
    """The number in a name such as `..._B4` or `SR_B4`."""
    match = re.search(r"(?:^|[\W_])b0?(\d{1,2})(?:$|[\W_])", name.lower())
    return int(match[1]) if match else None


def landsat_file(stem: str) -> int | None:
    """As `landsat_band`, and also in `band4`. As a description, that would be only the band's place in its file."""
    return landsat_band(re.sub(r"(?i)band[ _]?(?=\d)", "b", stem))


def _numbered(number: int | None, sensor: Sensor | None) -> str | None:
    return sensor.numbered[number - 1] if sensor and number and number <= len(sensor.numbered) else None


def _order(sensor: Sensor | None, count: int) -> Roles:
    return next((order for order in (sensor.orders if sensor else ()) if len(order) == count), ())


def _role_of_description(band: BandClues, sensor: Sensor | None) -> str | None:
    role = role_in(band.description) or _numbered(landsat_band(band.description), sensor)
    return role or (_role_of_description(band.origin, sensor) if band.origin else None)


def _role_in_product(band: BandClues, sensor: Sensor | None) -> str | None:
    """By its place in the file as delivered, whatever a VRT has done to the order."""
    order = _order(sensor, band.siblings)
    if band.origin and band.origin.siblings > 1:
        return _role_in_product(band.origin, sensor)
    return order[band.position] if order else None


def _role_of_file(band: BandClues, sensor: Sensor | None) -> str | None:
    if band.origin and (role := _role_of_file(band.origin, sensor)):
        return role
    stem, product = band.file_stem.lower(), sensor.id if sensor else ""
    if band.siblings == 3 and product == "pleiades_neo" and (match := re.search(r"(?:^|_)(rgb|ned)(?:_|$)", stem)):
        return _PLEIADES_NEO_FILES[match[1]][band.position]
    if band.siblings > 1:
        return None
    if product == "cbers4a" and (match := re.search(r"band([1-4])$", stem)):
        return BGRN[int(match[1]) - 1]
    last_word = re.split(r"[\W_]", stem)[-1]
    return _numbered(landsat_file(stem), sensor) or role_in(stem) or role_in(last_word)
