"""What is known of each sensor, and how to tell it from its products' names and metadata."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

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
    orders: tuple[tuple[str, ...], ...] = (BGRN,)  # of its multi-band products
    mtf_gains: tuple[tuple[str, float], ...] = ()  # at Nyquist, by role
    ratio: float = 4
    numbered: tuple[str | None, ...] = ()  # the roles of Landsat's B1, B2, ...

    @property
    def is_landsat(self) -> bool:
        return bool(self.numbered)


def _gains(roles: tuple[str, ...], *gains: float) -> tuple[tuple[str, float], ...]:
    return tuple(zip(roles, gains * len(roles) if len(gains) == 1 else gains))


def _oli(number: int) -> Sensor:
    return Sensor(
        f"landsat{number}",
        f"Landsat {number}",
        rf"landsat.?{number}|l[co]0{number}|l[co]{number}\d{{13}}",
        ("green", "red"),
        (BGRN, (*BGRN, *_SWIR), ("coastal", *BGRN, *_SWIR)),
        ratio=2,
        numbered=("coastal", *BGRN, *_SWIR, None, "cirrus", "thermal", "thermal2"),
    )


_ALL = (
    Sensor("ikonos", "IKONOS", r"ikonos|ik0?2|po_\d+_(pan|blu|grn|red|nir|bgrn|rgb)", BGRN,
           mtf_gains=_gains(BGRN, 0.26, 0.28, 0.29, 0.28)),
    Sensor("quickbird", "QuickBird", r"quickbird|qb0?2", BGRN, mtf_gains=_gains(BGRN, 0.34, 0.32, 0.30, 0.22)),
    Sensor("geoeye1", "GeoEye-1", r"geoeye(.?1)?|ge01", BGR, mtf_gains=_gains(BGRN, 0.23)),
    Sensor("worldview2", "WorldView-2", r"worldview.?2|wv0?2", _BLUE_TO_NIR, (BGRN, WORLDVIEW),
           _gains(WORLDVIEW, *[0.35] * 7, 0.27)),
    Sensor("worldview3", "WorldView-3", r"worldview.?3|wv0?3", _BLUE_TO_NIR, (BGRN, WORLDVIEW),
           _gains(WORLDVIEW, 0.325, 0.355, 0.360, 0.350, 0.365, 0.360, 0.335, 0.315)),
    Sensor("worldview4", "WorldView-4", r"worldview.?4|wv0?4", BGR, mtf_gains=_gains(BGRN, 0.23)),
    Sensor("pleiades_neo", "Pleiades Neo", r"pleiades.?neo|pneo.?\d?", _BLUE_TO_NIR,
           (RGBN, (*RGBN, "red_edge", "coastal"))),
    Sensor("pleiades", "Pleiades", r"pleiades|phr.?1[ab]?", BGRN, (RGBN,)),
    Sensor("spot6", "SPOT 6", r"spot.?6", BGR, (RGBN,)),
    Sensor("spot7", "SPOT 7", r"spot.?7", BGR, (RGBN,)),
    Sensor("kompsat3", "KOMPSAT-3", r"kompsat.?3a?|k3a?_\d{8,}", BGRN),
    Sensor("gaofen1", "Gaofen-1", r"gaofen.?1|gf.?1[b-d]?", BGRN),
    Sensor("gaofen2", "Gaofen-2", r"gaofen.?2|gf.?2", BGRN),
    Sensor("cbers4a", "CBERS-4A", r"cbers.?0?4a", BGRN),
    Sensor("landsat7", "Landsat 7", r"landsat.?7|le07|le7\d{13}", ("green", "red", "nir"), (BGRN, (*BGRN, *_SWIR)),
           ratio=2, numbered=(*BGRN, "swir1", "thermal", "swir2")),
    _oli(8),
    _oli(9),
)  # fmt: skip
SENSORS = {sensor.id: sensor for sensor in _ALL}


def recognise(clues: Iterable[str]) -> Sensor | None:
    """The sensor named by the first clue that names one."""
    for clue in clues:
        for sensor in _ALL:
            if re.search(rf"(?<![a-z0-9])({sensor.pattern})(?!\d)", clue.lower()):
                return sensor
    return None
