"""Numbers and lists as people type them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

from .errors import FusionError

_NAMED = re.compile(r"([^\W\d][\w -]*?)\s*[=:]\s*([^\s,;]+(?:,\d+)?)[\s,;]*")


def tidy(text: str) -> str:
    """Without the brackets, quotes and invisible characters that come with pasted text."""
    text = "".join(letter for letter in unicodedata.normalize("NFKC", text) if unicodedata.category(letter) != "Cf")
    return text.replace("\N{MINUS SIGN}", "-").strip().strip("[](){}\"'").strip()


def number(name: str, value: Any) -> float:
    """One number, with a decimal point or comma, or the infinity sign. `name` is the option's, for errors."""
    try:
        if isinstance(value, bool):
            raise TypeError
        return float(_plain_number(value) if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        raise FusionError(f"{name}: '{value}' is not a number.") from None


def _plain_number(text: str) -> str:
    """As Python writes it. A number that was copied from the end of a sentence may have a full stop."""
    text = tidy(text).removesuffix(".").replace("\N{INFINITY}", "inf")
    return text.replace(",", "" if re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3}){2,}", text) else ".")


def pixel_value(name: str, value: Any) -> float:
    """As `number`, but a comma, space or apostrophe before each group of three digits separates thousands."""
    if isinstance(value, str) and re.fullmatch(r"[-+]?[1-9]\d{0,2}([,'\u2019 _]\d{3})+(\.\d*)?", tidy(value)):
        value = re.sub(r"[^-+.\d]", "", tidy(value))
    return number(name, value)


def numbers(name: str, value: Any, *, whole: bool = False) -> list[float]:
    """A sequence, or text split at commas, spaces or semicolons.

    Unless the numbers are `whole`, a comma between digits is a decimal one if something else separates the items:
    `2,5; 3,5; 2` and `2,5 3,5 2` and `2,5, 3,5, 2` are all three numbers.
    """
    if isinstance(value, str):
        text = tidy(value).rstrip(",;. ")
        decimal_commas = not whole and (";" in text or ("." not in text and re.search(r"\s", text)))
        if decimal_commas and not re.search(r"\d,\d+,\d", text):
            parts = re.split(r"\s*;\s*|,\s+|\s+,?\s*", text)
        else:
            parts = re.split(r"\s*[,;]\s*|\s+", text)
        return [number(name, part) for part in parts]
    return [number(name, item) for item in (value if isinstance(value, Iterable) else [value])]


def named_numbers(name: str, value: Any) -> dict[str, float] | None:
    """A mapping, or text such as `red=2.5, green=3.5`. None if `value` is a plain list instead."""
    if isinstance(value, Mapping):
        return {str(key): number(name, item) for key, item in value.items()}
    if isinstance(value, (list, tuple)) and all(isinstance(item, str) for item in value):
        value = "; ".join(value)
    if not isinstance(value, str) or not re.search("[=:]", value):
        return None
    text = re.sub("[\"']", "", tidy(value))
    if _NAMED.sub("", text):
        raise FusionError(f"{name}: cannot read '{value}'. Write it like 'red=2.5, green=3.5, blue=2'.")
    pairs = _NAMED.findall(text)
    if len({key.lower() for key, _ in pairs}) < len(pairs):
        raise FusionError(f"{name}: '{value}' names a band twice.")
    return {key: number(name, item) for key, item in pairs}


def words(value: Any) -> list[str]:
    """A sequence of names, or text split at commas, spaces or semicolons, in lower case."""
    if isinstance(value, str):
        return re.findall(r"[^\s,;\"']+", tidy(value).lower())
    return [str(item).strip().lower() for item in (value if isinstance(value, Iterable) else [value])]
