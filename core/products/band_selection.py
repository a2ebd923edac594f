"""The option BANDS: band numbers, ranges, roles and names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..runtime import parsing
from ..runtime.errors import FusionError
from ..runtime.options import letters
from .roles import band_code, role_in, spelled_roles, typed_names
from .sensors import Sensor

MOST_BANDS = 512

_RANGE = r"(\d+)\s*(?:[-:\N{HYPHEN}-\N{EM DASH}]|\.\.|to)\s*(\d+)"


def parse_bands(key: str, value: object) -> list[int | str]:
    """Numbers from 1, with ranges written out, and names. A name may hold spaces if commas separate the list."""
    if isinstance(value, str):
        items = re.split("[,;]", re.sub(_RANGE, r"\1-\2", parsing.tidy(value).rstrip(",; ")))
    else:
        items = [str(item) for item in (value if isinstance(value, Iterable) else [value])]
    bands: list[int | str] = []
    for item in map(parsing.tidy, items):
        if re.search(r"[^\W\d]", item):
            bands.append(item)
        else:
            bands += [number for word in item.split() or [""] for number in _numbers(key, word, value)]
    return bands


def _numbers(key: str, word: str, typed: object) -> list[int]:
    span = re.fullmatch(_RANGE, word)
    ends = [parsing.number(key, end) for end in (span.groups() if span else (word, word))]
    if not all(end >= 1 and end.is_integer() for end in ends) or abs(ends[1] - ends[0]) >= MOST_BANDS:
        raise FusionError(
            f"{key} must be band numbers counted from 1, ranges, roles or band names, as in '3,2,1', '1-3' or "
            f"'red,green,blue'; not '{typed}'."
        )
    first, last = map(int, ends)
    step = 1 if last >= first else -1
    return list(range(first, last + step, step))


def band_numbers(
    wanted: Sequence[int | str], names: Sequence[str], roles: Sequence[str | None], sensor: Sensor | None = None
) -> list[int]:
    """The numbers, from 1, of the bands that `parse_bands` gave. Numbers stay as they are.

    `names` holds each band's name. Further names of a band, such as its file's, may follow on more lines.
    """
    bands = _Bands([name.splitlines() for name in names], roles, sensor)
    return [number for band in wanted for number in bands.numbers(band)]


class _Bands(NamedTuple):
    names: list[list[str]]
    roles: Sequence[str | None]
    sensor: Sensor | None

    def numbers(self, text: int | str) -> list[int]:
        if isinstance(text, int):
            return [text]
        if found := self._one(text):
            return [found]
        if (place := re.fullmatch(r"(?i)band[\s_]*(\d+)", text)) and 1 <= int(place[1]) <= len(self.roles):
            return [int(place[1])]  # as QGIS lists them
        if len(words := typed_names(text)) > 1:
            return [number for band in parse_bands("BANDS", words) for number in self.numbers(band)]
        if (spelled := spelled_roles(text)) and set(spelled) <= set(self.roles):
            return [self.roles.index(role) + 1 for role in spelled]
        if len(ends := [self._one(end) for end in text.split("-")]) == 2 and all(ends):
            return _numbers("BANDS", f"{ends[0]}-{ends[1]}", text)
        listed = ", ".join(
            " ".join([str(number), *names[:1], *([f"({role})"] if role else [])])
            for number, (names, role) in enumerate(zip(self.names, self.roles), 1)
        )
        raise FusionError(
            f"BANDS asks for '{text}', but no single band has that name or role. The bands are: {listed}. Give their "
            "numbers, or say which is which with BAND_ROLES."
        )

    def _one(self, text: str) -> int | None:
        """A role comes before a name, because BAND_ROLES may have corrected the names."""
        role = role_in(text) if len(typed_names(f"{text},")) == 1 else None
        code = band_code(text) if text.isalnum() else None
        coded = self.sensor.band_role(code) if self.sensor else None
        for matches in (
            [role is not None and role == other for other in self.roles],
            [letters(text) in map(letters, names) for names in self.names],
            [code is not None and code in map(band_code, names) for names in self.names],
            [coded is not None and coded == other for other in self.roles],
        ):
            if matches.count(True) == 1:
                return matches.index(True) + 1
        return None
