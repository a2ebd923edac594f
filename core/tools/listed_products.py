"""The products among the files of a listing, each ready to be read, so that a bad one does not stop the others."""

from __future__ import annotations

import posixpath
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import NamedTuple, NoReturn

from ..products.family import IncompleteProduct, SceneFiles
from ..products.file_names import IMAGE_ENDING, possible_images, without_part
from ..products.image_groups import image_groups
from ..products.record import Product
from ..products.scenes import find_scenes
from ..runtime.archives import ARCHIVE_ENDING
from ..runtime.errors import Canceled, FusionError, drop_frames
from ..runtime.listing import Listing
from .unknown_vendor import read_unknown


class Found(NamedTuple):
    place: str  # the folder, archive or file that stands for it, as a name in the listing
    read: Callable[[], Product]
    files: Collection[str] = ()
    scene: str = ""  # its name, if it is of a known family


def listed_products(listing: Listing) -> list[Found]:
    """In the order of their places. Archives that are not opened are left out."""
    scenes = find_scenes(listing)
    claimed = {name for scene in scenes for name in scene.matches}
    others = possible_images(name for name in listing.entries if name not in claimed)
    found = [Found(scene.top, partial(_read_scene, scene, others), scene.matches, scene.name) for scene in scenes]

    # What else lies in the folder of a known product is its masks, or what a user made from it.
    inside = tuple(f"{scene.top}/" for scene in scenes if "/" in scene.top or not _has_images(scene))
    for images in image_groups(name for name in others if not name.startswith(inside)):
        folder = posixpath.commonpath([posixpath.dirname(name) for name in images])
        found.append(Found(folder, partial(read_unknown, listing, images, listing.shown(folder)), images))
    sharing = Counter(each.place for each in found)
    placed = [each if sharing[each.place] == 1 else each._replace(place=min(each.files)) for each in found]
    return sorted(placed, key=lambda each: each.place)


def _has_images(scene: SceneFiles) -> bool:
    return any(map(IMAGE_ENDING.search, scene.matches))


def _read_scene(scene: SceneFiles, others: Sequence[str]) -> Product:
    """If only its metadata has the vendor's names, the images beside that may have been renamed."""
    try:
        return scene.read()
    except IncompleteProduct:
        renamed = [name for name in others if name.startswith(f"{scene.top}/")]
        if _has_images(scene) or len(renamed) < 2:
            raise
    return read_unknown(scene.listing, renamed, scene.listing.shown(scene.top))


def unopened_archives(listing: Listing) -> list[str]:
    return sorted(name for name in listing.entries if ARCHIVE_ENDING.search(name))


def archive_groups(listing: Listing) -> list[list[str]]:
    """The archives. Those whose names differ only in the part, as with one archive a band, are one group."""
    groups: dict[str, list[str]] = {}
    for name in unopened_archives(listing):
        groups.setdefault(without_part(name), []).append(name)
    return list(groups.values())


def packed_products(listing: Listing, archives: Sequence[str]) -> Iterator[Found]:
    """The products in a group of archives, and in the archives inside them. `listing` starts empty."""
    waiting, is_outer = list(archives), True
    while waiting:
        for name in waiting:
            try:
                if is_outer:
                    listing.add_file(name)
                listing.add_archive(name)
            except Canceled:
                raise
            except FusionError as error:
                drop_frames(error)
                listing.forget(name)
                yield unreadable(name, str(error))
        waiting, is_outer = unopened_archives(listing), False
    products = listed_products(listing)
    if not products and len(images := possible_images(listing.entries)) > 1:
        products = [Found(archives[0], partial(read_unknown, listing, images, listing.shown(archives[0])))]
    yield from [products[0]._replace(place=archives[0])] if len(products) == 1 else products


def unreadable(name: str, reason: str) -> Found:
    def refuse() -> NoReturn:
        raise FusionError(reason)

    return Found(name, refuse)
