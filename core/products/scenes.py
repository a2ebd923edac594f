"""Sorting the files of a listing into scenes, by their names alone."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator

from ..runtime.listing import Listing
from .families import FAMILIES
from .family import Matches, SceneFiles


def find_scenes(listing: Listing) -> list[SceneFiles]:
    """The scenes of all known families, in the order of their files' names."""
    scenes = []
    for family in FAMILIES:
        matches = {name: match for name in sorted(listing.entries) if (match := family.match(name))}
        names = family.scenes(matches)
        groups: dict[str, list[str]] = {}
        for file, name in names.items():
            groups.setdefault(name.upper(), []).append(file)
        for files in groups.values():
            copies = _copies({file: matches[file] for file in files})
            scenes += [SceneFiles(names[min(copy)], family, copy, listing) for copy in copies]
    return sorted(scenes, key=lambda scene: min(scene.matches))


def _copies(matches: Matches) -> Iterator[Matches]:
    """The files of one scene, split until no part is in two folders, as with two orders of one acquisition."""
    places = {(posixpath.dirname(name), _part(match)) for name, match in matches.items()}
    top = posixpath.commonpath([posixpath.dirname(name) for name in matches])
    by_folder: dict[str, dict[str, re.Match[str]]] = {}
    for name, match in matches.items():
        by_folder.setdefault(posixpath.dirname(name)[len(top) :].lstrip("/").partition("/")[0], {})[name] = match
    if len({part for _, part in places}) == len(places) or len(by_folder) == 1:
        yield matches
    else:
        for files in by_folder.values():
            yield from _copies(files)


def _part(match: re.Match[str]) -> tuple[str, ...]:
    return tuple((text or "").upper() for text in match.groupdict().values())
