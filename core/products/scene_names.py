"""A scene's name, from the names of its files."""

from __future__ import annotations

import re
from collections.abc import Sequence

# Words that say what a file holds, and not which scene it shows.
_PART = (
    r"pan|panchromatic|p|ms|mul|multi|multispectral|spectral|bands?|b(and)?\d{1,2}a?|(pan|mss)\d|[126]0m|mtl|"
    r"blue|green|red|nir|rgb|fine|coarse|fused|sharpened|out|output|reference|truth"
)
_PARTS_AT_END = re.compile(rf"(?i)((^|[\W_]+)({_PART}))*[\W_]*$")
_EXTENSION = re.compile(r"(?i)(\.tar)?\.[a-z][a-z0-9]{1,3}$")


def scene_name(paths: Sequence[str]) -> str:
    """The words that all the files' names start with; else the name of the first file, or else of its folder."""
    places = [re.split(r"[\\/]+", path.split("|")[0].rstrip("\\/")) for path in paths]
    names = [_PARTS_AT_END.sub("", _EXTENSION.sub("", place[-1])) for place in places]
    shared = []
    for words in zip(*(re.split(r"([\W_]+)", name) for name in names)):
        if len(set(words)) > 1:
            break
        shared.append(words[0])
    common = "".join(shared).strip("_-. ")
    if common and 2 * len(common) >= len(names[0]):
        return common
    return names[0] or _EXTENSION.sub("", places[0][-2] if len(places[0]) > 1 else "").strip(".")
