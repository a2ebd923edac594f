"""Sorting the images that no family knows into possible products, by their names and folders alone."""

from __future__ import annotations

import posixpath
from collections.abc import Callable, Iterable

from .file_names import naming_scheme, stem, without_part, without_tile
from .roles import is_panchromatic
from .scene_names import scene_name


def image_groups(images: Iterable[str]) -> list[list[str]]:
    """Groups of two or more images. Folders whose names differ only in the part, such as PAN and MS, count as one."""
    folders = _grouped(images, lambda name: without_part(posixpath.dirname(name)))
    alone = [group[0] for group in folders if len(group) == 1]
    groups = [*folders, *_grouped(alone, _shared_parent)]
    return [scene for group in groups if len(group) > 1 for scene in _by_scene(group)]


def _shared_parent(name: str) -> str:
    """For an image that is alone in its folder. At the top of the listing, the names must be alike as well."""
    parent = posixpath.dirname(posixpath.dirname(name))
    return parent if "/" in parent else f"{parent}/{naming_scheme(stem(name))}"


def _by_scene(images: list[str]) -> list[list[str]]:
    """Split a folder such as a_pan.tif, a_ms.tif, b_pan.tif, b_ms.tif, in which each scene has a PAN of its name."""
    scenes = _grouped(images, lambda name: scene_name([without_part(stem(without_tile(name))) + ".tif"]))
    with_pan = [scene for scene in scenes if len(scene) > 1 and any(is_panchromatic(stem(name)) for name in scene)]
    return with_pan if len(with_pan) > 1 else [images]


def _grouped(names: Iterable[str], key: Callable[[str], str]) -> list[list[str]]:
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(key(name), []).append(name)
    return list(groups.values())
