"""The option METHODS of `compare`: methods, each with options in brackets, as in 'gsa, tradeoff(t=2)'."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ..fusion import methods
from ..fusion.method import Method
from ..fusion.scene import Scene
from ..fusion.tile import Tile
from ..imaging.arrays import Floats
from ..runtime.errors import FusionError
from ..runtime.options import Checklist, Flag, Number, Option, resolve

BASELINE = "upsample"

_EXAMPLE = "Write it like 'gsa, tradeoff(t=2), tradeoff(t=5, weights=fit)'."
_OPTION_NAME = re.compile(r"(?:^|(?<=[\s,;]))([^\W\d]\w*)\s*=")


class Upsample(Method):
    id = BASELINE
    title = "Not sharpened"

    def __init__(self, scene: Scene) -> None:
        pass

    def apply(self, tile: Tile) -> Floats:
        return tile.resampled()


@dataclass(frozen=True)
class Contestant:
    definition: type[Method]
    options: Mapping[str, object] = field(default_factory=dict)  # checked, and in a form that `fuse` takes

    def resolve(self, options: Mapping[str, object]) -> dict[str, object]:
        """The value of each of the method's options."""
        return resolve(self.definition.options, options, self.definition.id)

    def __str__(self) -> str:
        listed = ", ".join(f"{name}={_shown(value)}" for name, value in self.options.items())
        return f"{self.definition.id}({listed})" if listed else self.definition.id


def read_contestants(key: str, value: object) -> list[Contestant]:
    """From text, or from a sequence of texts or of (method, options) pairs. The baseline is left out."""
    found: dict[str, Contestant] = {}
    for item in value if isinstance(value, Iterable) and not isinstance(value, str) else [value]:
        if isinstance(item, (list, tuple)) and len(item) == 2 and isinstance(item[1], Mapping):
            contestants = [_checked(key, methods.find_method(item[0]), item[1])]
        else:
            contestants = [each for entry in _entries(str(item)) for each in _read_entry(key, entry)]
        found |= {str(contestant): contestant for contestant in contestants}
    return list(found.values())


def read_method(name: object, options: Mapping[str, object]) -> tuple[type[Method], dict[str, object]]:
    """The method that METHOD names, and `options` with those that it has in brackets, as `compare` prints them."""
    if "=" not in str(name):
        return methods.find_method(name), dict(options)
    first, *others = read_contestants("METHOD", str(name))
    if others:
        raise FusionError(f"METHOD must be one method, not '{name}'.")
    if twice := [key for key, value in options.items() if key.lower() in first.options and value is not None]:
        raise FusionError(f"{twice[0].upper()} is given twice: by itself, and in METHOD '{name}'. Remove one.")
    return first.definition, {**options, **first.options}


METHODS = Checklist(
    "methods",
    "Methods",
    "The methods to compare; all if empty. Give a method's options in brackets, as in "
    "'adaptive, tradeoff(t=2), tradeoff(t=5)'.",
    read=read_contestants,
    choices=tuple(methods.METHODS),
    labels=tuple(method.title for method in methods.METHODS.values()),
)


def every_method() -> list[Contestant]:
    return [Contestant(method) for method in methods.METHODS.values()]


def split_entries(text: str) -> list[str]:
    """The entries of METHODS, as typed. Separators inside brackets belong to an entry."""
    text = "".join(letter for letter in unicodedata.normalize("NFKC", text) if unicodedata.category(letter) != "Cf")
    text = re.sub(r"(?s)^[\[({](.*)[\])}]$", r"\1", text.strip())
    entries, depth = [""], 0
    for character in re.sub(r"(?<=\w)\s+\(", "(", text):
        depth += (character == "(") - (character == ")")
        if depth <= 0 and (character.isspace() or character in ",;\"'"):
            entries.append("")
        else:
            entries[-1] += character
    return [entry for entry in entries if entry]


def _entries(text: str) -> list[str]:
    """A method's title has spaces and brackets of its own, so titles are replaced by ids first."""
    known: list[type[Method]] = [*methods.METHODS.values(), Upsample]
    for method in sorted(known, key=lambda method: -len(method.title)):
        text = re.sub(rf"(?i)(?<![\w=]){re.escape(method.title)}(?!\w)", method.id, text)
    return split_entries(text)


def _read_entry(key: str, entry: str) -> list[Contestant]:
    match = re.fullmatch(r"(?s)([^()=]+)(?:\((.*)\))?", entry)
    if not match:
        raise FusionError(f"{key}: cannot read '{entry}'. {_EXAMPLE}")
    name, inside = match[1].lower(), (match[2] or "").strip()
    if name in ("all", BASELINE) and not inside:
        return every_method() if name == "all" else []
    definition = methods.find_method(name)
    return [_checked(key, definition, _read_options(key, entry, inside, definition))]


def _read_options(key: str, entry: str, text: str, definition: type[Method]) -> dict[str, str]:
    """A value reaches to the next name of an option. It may hold other names, as in 't_per_band=red=2, blue=3'."""
    known = {option.name for option in definition.options}
    before, *parts = _OPTION_NAME.split(text)
    if before.strip(" ,;"):
        raise FusionError(f"{key}: each option in '{entry}' needs a name. {_EXAMPLE}")
    options: dict[str, str] = {}
    for name, value in zip(parts[::2], parts[1::2]):
        last = next(reversed(options), "")
        if name.lower() not in known and last and ("=" in options[last] or not options[last].strip()):
            options[last] += f"{name}={value}"
        elif name.lower() in options:
            raise FusionError(f"{key}: '{entry}' gives {name} twice.")
        else:
            options[name.lower()] = value
    return {name: value.strip(" \t\r\n,;").strip("\"'") for name, value in options.items()}


def _checked(key: str, definition: type[Method], options: Mapping[str, object]) -> Contestant:
    try:
        resolved = resolve(definition.options, options, definition.id)
    except FusionError as error:
        raise FusionError(f"{key}, in {definition.id}: {error}") from None
    stated: dict[str, Option] = {option.name: option for option in definition.options}
    typed = {name.lower(): value for name, value in options.items()}
    return Contestant(
        definition,
        {name: resolved[name] if isinstance(stated[name], (Number, Flag)) else value for name, value in typed.items()},
    )


def _shown(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value).lower()
