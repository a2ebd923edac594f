"""What is known of each sensor, and how to tell it from its products' names and metadata."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from ..runtime.options import letters

DEFAULT_MTF_GAIN = 0.3

RGB = ("red", "green", "blue")
BGR = ("blue", "green", "red")
BGRN = (*BGR, "nir")
RGBN = (*RGB, "nir")
WORLDVIEW = ("coastal", "blue", "green", "yellow", "red", "red_edge", "nir", "nir2")
_BLUE_TO_NIR = WORLDVIEW[1:7]
_SWIR = ("swir1", "swir2")


class Sensor(NamedTuple):
    id: str
    title: str
    pattern: str  # finds it in a satellite id or a file name
    pan_covers: tuple[str, ...]
    orders: tuple[tuple[str, ...], ...] = (BGRN,)  # the usual ones of its bands in one file
    mtf_gains: tuple[tuple[str, float], ...] = ()  # at Nyquist, by role
    ratio: float = 4
    band_codes: tuple[tuple[str, str], ...] = ()  # the roles of its bands B1, B2, ..., by the part after the B
    stack_name: str = ""  # finds the name that its vendor gives to a file of several bands
    short_names: str = ""  # that people type, but that are too short to look for in a file name

    @property
    def is_landsat(self) -> bool:
        return self.id.startswith("landsat")

    def band_role(self, code: str | None) -> str | None:
        """The role of a band such as 'B04', '4' or 'B8A'."""
        return dict(self.band_codes).get((code or "").lower().lstrip("b0"))

    def order_of(self, count: int) -> tuple[str, ...]:
        """The usual order of that many bands, if there is one."""
        return next((order for order in self.orders if len(order) == count), ())


def _gains(roles: tuple[str, ...], *gains: float) -> tuple[tuple[str, float], ...]:
    return tuple(zip(roles, gains * len(roles) if len(gains) == 1 else gains))


def _codes(*roles: str | None) -> tuple[tuple[str, str], ...]:
    return tuple((str(number), role) for number, role in enumerate(roles, 1) if role)


def _oli(number: int) -> Sensor:
    return Sensor(
        f"landsat{number}",
        f"Landsat {number}",
        rf"landsat.?0?{number}|l[co]0{number}|l[co]{number}\d{{13}}",
        ("green", "red"),
        (BGRN, (*BGRN, *_SWIR), ("coastal", *BGRN, *_SWIR)),
        ratio=2,
        band_codes=_codes("coastal", *BGRN, *_SWIR, None, "cirrus", "thermal", "thermal2"),
        short_names=f"l[cos]?0?{number}(oli2?)?|" + ("oli" if number == 8 else "oli2"),
    )


_MAXAR = r"(?<![a-z0-9])[ms][123][a-z]s(?![a-z0-9])"
_AIRBUS = r"(img|dim)_[a-z0-9]+_(\d+_)?p?ms[-_]"
_GAOFEN = r"gf\d[b-d]?_.*-(mss|mux)"
_SENTINEL_2 = ("coastal", *BGR, "red_edge", "red_edge2", "red_edge3", "nir", "water_vapour", "cirrus", *_SWIR)

_ALL = (
    Sensor("ikonos", "IKONOS", r"ikonos|ik0?2|po_\d+_(pan|blu|grn|red|nir|bgrn|rgb)", BGRN,
           mtf_gains=_gains(BGRN, 0.26, 0.28, 0.29, 0.28), stack_name=rf"po_\d+_bgrn|{_MAXAR}", short_names="ik"),
    Sensor("quickbird", "QuickBird", r"quickbird|qb0?2", BGRN, mtf_gains=_gains(BGRN, 0.34, 0.32, 0.30, 0.22),
           stack_name=_MAXAR, short_names="qb"),
    Sensor("geoeye1", "GeoEye-1", r"geoeye(.?1)?|ge01", BGR, mtf_gains=_gains(BGRN, 0.23),
           stack_name=_MAXAR, short_names="ge1"),
    Sensor("worldview2", "WorldView-2", r"worldview.?0?2|wv0?2", _BLUE_TO_NIR, (BGRN, WORLDVIEW),
           _gains(WORLDVIEW, *[0.35] * 7, 0.27), stack_name=_MAXAR),
    Sensor("worldview3", "WorldView-3", r"worldview.?0?3|wv0?3", _BLUE_TO_NIR, (BGRN, WORLDVIEW),
           _gains(WORLDVIEW, 0.325, 0.355, 0.360, 0.350, 0.365, 0.360, 0.335, 0.315), stack_name=_MAXAR),
    Sensor("worldview4", "WorldView-4", r"worldview.?0?4|wv0?4", BGR, mtf_gains=_gains(BGRN, 0.23), stack_name=_MAXAR),
    Sensor("worldview_legion", "WorldView Legion", r"worldview.?legion|lg0[1-6]", (*_BLUE_TO_NIR, "red_edge2"),
           (BGRN, (*WORLDVIEW[:6], "red_edge2", "nir")), stack_name=_MAXAR, short_names="(wv)?legion[1-6]?"),
    Sensor("pleiades_neo", "Pleiades Neo", r"pleiades.?neo(.?\d(?!\d))?|pneo.?\d?", _BLUE_TO_NIR,
           (RGBN, (*RGBN, "red_edge", "coastal")), stack_name=_AIRBUS),
    Sensor("pleiades", "Pleiades", r"pleiades|phr.?1[ab]?", BGRN, (RGBN,), stack_name=_AIRBUS, short_names="phr"),
    Sensor("spot6", "SPOT 6", r"spot.?6", BGR, (RGBN,), stack_name=_AIRBUS),
    Sensor("spot7", "SPOT 7", r"spot.?7", BGR, (RGBN,), stack_name=_AIRBUS),
    Sensor("kompsat2", "KOMPSAT-2", r"kompsat.?2|msc_\d{12}", BGRN, short_names="k2"),
    Sensor("kompsat3", "KOMPSAT-3", r"kompsat.?3a?|k3a?_\d{8,}", BGRN, short_names="k3a?"),
    Sensor("gaofen1", "Gaofen-1", r"gaofen.?1|gf.?1[b-d]?", BGRN, stack_name=_GAOFEN),
    Sensor("gaofen2", "Gaofen-2", r"gaofen.?2|gf.?2", BGRN, stack_name=_GAOFEN),
    Sensor("gaofen6", "Gaofen-6", r"gaofen.?6|gf.?6", BGRN, stack_name=_GAOFEN),
    Sensor("gaofen7", "Gaofen-7", r"gaofen.?7|gf.?7", BGRN, stack_name=r"gf7_.*mux"),
    Sensor("cbers4a", "CBERS-4A", r"cbers.?0?4a", BGRN, band_codes=_codes(*BGRN)),
    Sensor("geosat2", "GEOSAT-2", r"geosat.?2|deimos.?2|de2_(pan|ms4|psh|pm4)", BGRN, (("nir", *RGB),),
           stack_name="de2_ms4_", short_names="de2"),
    Sensor("landsat7", "Landsat 7", r"landsat.?0?7|le07|le7\d{13}", ("green", "red", "nir"), (BGRN, (*BGRN, *_SWIR)),
           ratio=2, band_codes=_codes(*BGRN, "swir1", "thermal", "swir2"), short_names="l[es]?0?7(etm)?|etm"),
    _oli(8),
    _oli(9),
    Sensor("sentinel2", "Sentinel-2",
           r"sentinel.?2|s2[a-d](?=_)|s2_(sr|msi|l1c|l2a)|t\d\d[a-z]{3}_\d{8}t\d{6}|b8a(?![a-z])",
           (), (), ratio=2, band_codes=(*_codes(*_SENTINEL_2), ("8a", "nir_narrow")), short_names="s2[a-d]?"),
)  # fmt: skip
SENSORS = {sensor.id: sensor for sensor in _ALL}


def recognise(clues: Iterable[str]) -> Sensor | None:
    """The sensor named by the first clue that names one."""
    for clue in clues:
        plain = "".join(c for c in unicodedata.normalize("NFKD", clue.lower()) if not unicodedata.combining(c))
        for sensor in _ALL:
            if re.search(rf"(?<![a-z0-9])({sensor.pattern})(?!\d)", plain):
                return sensor
    return None


def zero_traits(sensor: Sensor | None) -> tuple[bool, bool]:
    """Whether its measurements are never 0, and whether its images have gaps of 0 between the scan lines."""
    return bool(sensor and sensor.is_landsat), bool(sensor and sensor.id == "landsat7")


def is_vendor_stack(name: str) -> bool:
    """Whether a vendor gives such a name to its files of several bands. Users add words such as '_stack' to it."""
    matches = (re.search(sensor.stack_name, name.lower()) for sensor in _ALL if sensor.stack_name)
    return any(match and not re.search("[a-z]{3}", name[match.end() :]) for match in matches)


def typed_sensor(text: str) -> Sensor | None:
    """The sensor that a user means by a name such as 'WV03', 'L8', 'GF-2' or 'Pléiades 1A'."""
    plain = letters(text)
    return next((s for s in _ALL if plain and re.fullmatch(s.short_names, plain)), None) or recognise([plain, text])
