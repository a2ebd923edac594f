"""Options as values: one statement gives the Python keyword, its validation, its widget and its help."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from . import parsing
from .errors import FusionError, unknown

INFINITE = 1e6  # stands for an infinite t, which Processing's history and JSON cannot hold


@dataclass(frozen=True)
class Option:
    """`name` is the Python keyword, and in upper case the Processing parameter. A default of None means automatic."""

    name: str
    label: str
    help: str
    default: Any = None
    advanced: bool = False

    @property
    def key(self) -> str:
        return self.name.upper()

    def parse(self, value: Any) -> Any:
        """The checked value. None and empty text give the default."""
        if value is None or (isinstance(value, (str, list, tuple)) and not "".join(map(str, value)).strip()):
            return self.default
        return self._convert(value)

    def _convert(self, value: Any) -> Any:
        return value


@dataclass(frozen=True)
class Number(Option):
    minimum: float = -math.inf
    maximum: float = math.inf
    whole: bool = False
    odd: bool = False
    step: float | None = None  # of one click in a dialog
    slider: tuple[float, float] | None = None  # the useful range, if a dialog should show a slider over it
    automatic: Callable[[Any], float] | None = None  # the value if left empty, from the scene's `Sensor` or None

    def _convert(self, value: Any) -> float:
        number = parsing.number(self.key, value)
        if not self.minimum <= number <= self.maximum:
            limits = f"from {self.minimum:g} to {self.maximum:g}"
            if self.maximum == math.inf:
                limits = f"at least {self.minimum:g}"
            raise FusionError(f"{self.key} must be {limits}, not {value}.")
        if self.whole and not number.is_integer():
            raise FusionError(f"{self.key} must be a whole number, not {value}.")
        if self.odd and number % 2 == 0:
            raise FusionError(
                f"{self.key} must be odd, so that it has a centre pixel: try {number + 1:g}, not {value}."
            )
        return int(number) if self.whole else number


@dataclass(frozen=True)
class Balance(Number):
    """A number t from 1 to infinity that acts through `1 - 1/t`. Its slider is even in that fraction."""

    minimum: float = 1
    ends: tuple[str, str] = ("", "")  # what t = 1 gives, and what an infinite t gives


@dataclass(frozen=True)
class Choice(Option):
    choices: tuple[str, ...] = ()
    synonyms: tuple[tuple[str, str], ...] = ()  # another name, and its choice
    labels: tuple[str, ...] = ()  # what a dialog shows for each choice
    # For each choice, the names of the options that it uses. A dialog hides those that only other choices use.
    uses: tuple[tuple[str, ...], ...] = ()

    def _convert(self, value: Any) -> str:
        """The choice that `value` names or labels, in any letter case and with any punctuation."""
        for name, choice in (*zip(self.choices, self.choices), *self.synonyms, *zip(self.labels, self.choices)):
            if letters(name) == letters(str(value)):
                return choice
        raise unknown(self.key, value, self.choices)


@dataclass(frozen=True)
class Flag(Option):
    def _convert(self, value: Any) -> bool:
        word = str(value).strip().lower()
        if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
            raise FusionError(f"{self.key} must be true or false, not '{value}'.")
        return word in ("true", "yes", "on", "1")


@dataclass(frozen=True)
class Text(Option):
    """A line of text in Processing; in Python also the sequence that it spells. `read` gets the key and the value."""

    read: Callable[[str, Any], Any] = lambda _, value: value

    def _convert(self, value: Any) -> Any:
        return self.read(self.key, value)


@dataclass(frozen=True)
class Area(Text):
    """A map extent."""


@dataclass(frozen=True)
class Point(Text):
    """A point on the map."""


@dataclass(frozen=True)
class Checklist(Text):
    """Some of `choices`, separated by commas. Empty means all of them."""

    choices: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()  # what a dialog shows for each choice


@dataclass(frozen=True)
class BandList(Text):
    """Some of the multispectral bands, in any order. A dialog shows them as a checklist."""


@dataclass(frozen=True)
class BandRoles(Text):
    """The role of each multispectral band. A dialog shows a drop-down list for each."""


@dataclass(frozen=True)
class BandWeights(Text):
    """A weight for each multispectral band, or 'fit'. A dialog shows a row for each."""


@dataclass(frozen=True)
class PerBand(Text):
    """A value of the option `common` for each multispectral band. A dialog shows a row for each."""

    common: Number | None = None  # the bands that are not named take its value
    presets: tuple[tuple[str, str], ...] = ()  # a label, and the value that a dialog offers under it


def letters(text: str) -> str:
    """Only the letters and digits, in lower case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).lower()))


def resolve(options: Iterable[Option], given: Mapping[str, Any], owner: str) -> dict[str, Any]:
    """The value of every option, checked. `owner` names the method or tool, for errors."""
    known = {option.name: option for option in options}
    lowered = {name.lower(): value for name, value in given.items()}
    for name in lowered:
        if name not in known:
            raise unknown(f"option of {owner}:", name, known)
    return {name: option.parse(lowered.get(name)) for name, option in known.items()}
