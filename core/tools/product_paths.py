"""From the path that the user gave to a listing of the files that may belong to its product."""

from __future__ import annotations

import os
import posixpath
import re
from collections.abc import Iterator
from contextlib import contextmanager

from ..products.families import FAMILIES
from ..products.file_names import IMAGE_ENDING, METADATA_NAME, PART_WORD, naming_scheme, possible_images, stem
from ..products.scenes import find_scenes
from ..runtime.archives import ARCHIVE_ENDING, archive_kind, reading, why_unreadable
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.listing import Listing

_MOST_NEIGHBOURS = 16  # folders that are searched for the other part of an image that is alone in its own


def local_path(value: object, key: str) -> tuple[str, str]:
    """A file or folder on disk; and for a path that goes on inside an archive, the member."""
    if not isinstance(value, (str, os.PathLike)) or not os.fspath(value) or "\0" in os.fsdecode(value):
        raise FusionError(f"{key} must be the path of a file or folder, not {value!r}.")
    given = os.fsdecode(value)
    path = re.sub(r"^/vsi(?:zip|tar)/(?:\{(.*?)\})?", r"\1", given)
    if re.match(r"/vsi|\w\w+://", path):
        raise FusionError(f"{key} must be on this computer or a mounted drive, not '{given}'. Download it first.")
    if not os.path.exists(path):
        path = path.strip().strip('"')  # Windows's 'Copy as path' adds the quotes
    path = os.path.abspath(os.path.expanduser(path))
    if os.path.isdir(path) or os.path.isfile(path):
        return path, ""
    inside = re.match(r"(?is)(.*?\.(?:zip|tar|tgz|tar\.gz))[/\\](.*)", path)
    if inside and os.path.isfile(inside[1]):
        return inside[1], inside[2].replace("\\", "/")
    raise FusionError(f"Cannot open {key} '{given}': there is no such file or folder. Check the path.")


@contextmanager
def listing_around(path: str, member: str, feedback: Feedback) -> Iterator[tuple[Listing, str]]:
    """For the result of `local_path`: the listing, and in it the file that the user chose, or '' if they chose none."""
    top = _top_folder(path)
    is_loose_file = os.path.isfile(top) and not _is_archive(top)
    root, name = os.path.split(os.path.dirname(top) if is_loose_file else top)
    with Listing(root, feedback) as listing:
        if is_loose_file:
            yield listing, _list_around_file(listing, posixpath.join(name, os.path.basename(path)))
        elif os.path.isdir(top):
            listing.add_folder(name)
            inner = os.path.relpath(path, root).replace(os.sep, "/")
            yield listing, inner if os.path.isfile(path) else _complete_part(listing, name)
        else:
            listing.add_file(name)
            listing.add_archive(name)
            yield listing, _member(listing, name, member)


def _top_folder(path: str) -> str:
    """For a path deep inside a product, such as a Sentinel-2 band, the product's own folder. Otherwise the path."""
    for family in FAMILIES:
        if family.inner and (inner := re.search(family.inner, path.replace(os.sep, "/"))):
            return path[: inner.start()]
    return path


def _is_archive(path: str) -> bool:
    if reason := why_unreadable(path):
        raise FusionError(reason)
    if IMAGE_ENDING.search(path) or path.lower().endswith(".kmz"):
        return False
    with reading(path):  # a browser may save a download without its ending
        return bool(ARCHIVE_ENDING.search(path) or archive_kind(path))


def _member(listing: Listing, archive: str, member: str) -> str:
    if not member or any(name.startswith(f"{archive}/{member}/") for name in listing.entries):
        return ""
    if not (found := listing.find(f"{archive}/{member}")):
        raise FusionError(f"The archive '{listing.shown(archive)}' has no file '{member}'. Give the archive itself.")
    return found


def _list_around_file(listing: Listing, name: str) -> str:
    """A file that describes the whole product may lie above its images. Any other file lies beside some of them."""
    folder = posixpath.dirname(name)
    families = [family for family in FAMILIES if family.match(name)]
    if not (families or IMAGE_ENDING.search(name)):
        name = _described_image(listing, name) or name
    is_image = bool(IMAGE_ENDING.search(name)) or name.lower().endswith(".dat")
    is_beside_images = is_image or any(not family.inner for family in families)
    if not (is_beside_images or METADATA_NAME.search(name)):
        raise FusionError(
            f"'{listing.shown(name)}' is not a product. Give the product's archive (zip, tar or tar.gz), its folder, "
            "its metadata file, or one of its TIFF, JPEG 2000 or NITF images."
        )
    listing.add_folder(folder, recursive=not is_beside_images)
    listing.add_file(name)  # even if it is hidden
    _add_other_parts(listing, folder)
    if not families and possible_images(listing.entries) == [name]:
        _add_images_named_alike(listing, name)
    return name


def _complete_part(listing: Listing, folder: str) -> str:
    """If a folder holds one part of a known product, such as its PAN, list the others and give one of its files."""
    scenes = find_scenes(listing) if PART_WORD.search(folder) else []
    if len(scenes) != 1 or scenes[0].top != folder:
        return ""
    _add_other_parts(listing, folder)
    return min(scenes[0].matches)


def _add_other_parts(listing: Listing, folder: str) -> None:
    """List the folders beside `folder` whose names differ from its name only in the part and in numbers."""
    for other in _folders_beside(listing) if PART_WORD.search(folder) else ():
        if PART_WORD.search(other) and naming_scheme(other) == naming_scheme(folder):
            listing.add_folder(other, recursive=False)


def _described_image(listing: Listing, name: str) -> str:
    """The image whose name is within that of this file, apart from a prefix such as IMG_. Empty if there is none."""
    folder, base = posixpath.split(name)
    images = possible_images(_names_in(listing.shown(folder)))
    found = [image for image in images if re.sub("^img_", "", stem(image).lower()) in base.lower()]
    return posixpath.join(folder, max(found, key=len)) if found and not base.lower().endswith(".vrt") else ""


def _add_images_named_alike(listing: Listing, name: str) -> None:
    """Some vendors put PAN and the bands into folders that have only order numbers as their names."""
    scheme, folders = naming_scheme(stem(name)), _folders_beside(listing)
    if PART_WORD.search(stem(name)) and re.search("[a-z]", scheme) and len(folders) <= _MOST_NEIGHBOURS:
        for folder in folders:
            for image in possible_images(_names_in(listing.shown(folder))):
                if naming_scheme(stem(image)) == scheme:
                    listing.add_file(f"{folder}/{image}")


def _folders_beside(listing: Listing) -> list[str]:
    return [name for name in _names_in(listing.root) if os.path.isdir(listing.shown(name))]


def _names_in(folder: str) -> list[str]:
    try:
        return sorted(name for name in os.listdir(folder) if not name.startswith("."))
    except OSError:  # a neighbour that cannot be read is no part of the product
        return []
