"""What a report records of its run, so that a reader can repeat and cite it."""

from __future__ import annotations

import configparser
import os
import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from ...runtime import literature
from ..indices.catalogue import BY_KEY
from ..subject import OWN, TOOLBOX

CONVENTIONS = {
    OWN: "QNR, HQNR and their distortions follow the convention 'panfuse': they compare on the bands' own grid.",
    TOOLBOX: "QNR, HQNR and their distortions follow the convention 'toolbox': they compare on PAN's grid, as the "
    "benchmark toolbox does.",
}

_METADATA = Path(__file__).parents[3] / "metadata.txt"
_SECRETS = re.compile(r"(?<=://)[^/@]*@|\?.*")  # of a web address: a user's password, and a signed query


class Record(NamedTuple):
    tool: str
    scene: str  # its name
    inputs: Mapping[str, object]  # paths, by the parameter's key
    options: Mapping[str, object]  # resolved, by keyword

    def facts(self) -> dict[str, str]:
        options = (f"{name.upper()}={_text(value)}" for name, value in self.options.items() if value is not None)
        return {
            "Made by": f"PanFuse {version()}, {self.tool}",
            "Date": datetime.now().astimezone().isoformat(" ", "minutes"),
            **{key: _text(paths) for key, paths in self.inputs.items()},
            "Options": f"{'; '.join(options)}. All others are empty or automatic.",
        }

    def remarks(self) -> list[str]:
        """The facts as lines of text."""
        return [f"{name}: {text}" for name, text in self.facts().items()]


def version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(_METADATA, encoding="utf-8")
    return metadata.get("general", "version", fallback="of unknown version")


def sources(methods: Iterable[str], indices: Iterable[str], *, wald: bool, convention: str = OWN) -> dict[str, str]:
    """Each citation, with what it is cited for. `methods` are ids, and `indices` are keys."""
    cited = [(method, literature.method_sources(method)) for method in dict.fromkeys(methods)]
    cited += [("Wald's protocol", [literature.WALD_1997])] * wald
    cited += [(BY_KEY[key].label, literature.index_sources(key)) for key in indices]
    cited += [("The convention 'toolbox'", [literature.VIVONE_BENCHMARK])] * (convention == TOOLBOX)
    users: dict[str, list[str]] = {}
    for user, citations in cited:
        for citation in citations:
            users.setdefault(citation, []).append(user)
    return {citation: ", ".join(names) for citation, names in users.items()}


def _text(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name}: {_text(item)}" for name, item in value.items())
    if isinstance(value, (list, tuple)):
        return ", ".join(filter(None, map(_text, value)))
    if isinstance(value, (str, bytes, os.PathLike)):
        text = os.fsdecode(value)
        return _SECRETS.sub("", text) if "://" in text else text
    return f"{value:.12g}" if isinstance(value, float) else str(value)
