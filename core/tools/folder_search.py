"""Every product under a folder, each ready to be read, so that a bad one does not stop the others."""

from __future__ import annotations

import posixpath
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from ..products.record import Product
from ..products.scenes import find_scenes
from ..runtime.errors import FusionError, drop_frames
from ..runtime.listing import Listing
from .product_search import PART_WORD, inner_archives
from .unknown_vendor import possible_images, read_unknown


class Found(NamedTuple):
    place: str  # the folder, archive or file that stands for it, as a name in the listing
    listing: Listing
    read: Callable[[], Product]


def unpacked_products(listing: Listing) -> list[Found]:
    """The products among the listed files. Archives that are not opened are left out."""
    scenes = find_scenes(listing)
    folders = [scene.top for scene in scenes]
    found = [
        Found(folder if folders.count(folder) == 1 else min(scene.matches), listing, scene.read)
        for scene, folder in zip(scenes, folders)
    ]
    claimed = {name for scene in scenes for name in scene.matches}
    # What else lies in the folder of a known product is its masks, or what a user made from it.
    inside = tuple(f"{folder}/" for folder in folders if "/" in folder)
    groups: dict[str, list[str]] = {}
    for name in possible_images(listing.entries):
        if name not in claimed and not name.startswith(inside):
            groups.setdefault(_without_part(posixpath.dirname(name)), []).append(name)
    for images in groups.values():
        if len(images) > 1:
            folder = posixpath.commonpath([posixpath.dirname(name) for name in images])
            found.append(Found(folder, listing, partial(read_unknown, listing, images, listing.shown(folder))))
    return found


def archive_groups(listing: Listing) -> list[list[str]]:
    """The archives. Those whose names differ only in the part, as with one archive a band, are one group."""
    groups: dict[str, list[str]] = {}
    for name in inner_archives(listing):
        groups.setdefault(_without_part(name), []).append(name)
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
            except FusionError as error:
                if listing.feedback.is_canceled():
                    raise
                drop_frames(error)
                listing.forget(name)
                yield Found(name, listing, partial(_raise, error))
        waiting, is_outer = inner_archives(listing), False
    products = unpacked_products(listing)
    if len(products) == 1:
        products = [products[0]._replace(place=archives[0])]
    yield from products


def _raise(error: FusionError) -> Product:
    raise error


def _without_part(name: str) -> str:
    folder, base = posixpath.split(name)
    return posixpath.join(folder, PART_WORD.sub("", base).strip("_- ").lower()).rstrip("/")
