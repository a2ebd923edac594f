"""From whatever the user gives to the one product that it means."""

from __future__ import annotations

import os
import posixpath
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ..products.families import FAMILIES
from ..products.family import SceneFiles
from ..products.record import Product
from ..products.scenes import find_scenes
from ..runtime.archives import ARCHIVE_ENDING, archive_kind, reading
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.listing import Listing
from ..runtime.paths import FilePath
from .unknown_vendor import IMAGE_ENDING, possible_images, read_unknown

# A word in the name of a folder or archive that holds only a part of a product, as in IMG_PHR1A_MS_002.
PART_WORD = re.compile(
    r"(?i)(?<![a-z])(p(?!\d)|pan(\d|chromatic)?|ms(-[a-z]{1,2}|s?\d?)|mul(ti(spectral)?)?|band\d+)(?![a-z])"
)
_OTHER_ARCHIVE = re.compile(r"(?i)\.(7z|rar|bz2?|xz|zst|z01|zip\.\d+)$")
_UNFINISHED = re.compile(r"(?i)\.(part|crdownload|download)$")
_MOST_LISTED = 20


@contextmanager
def find_product(product: FilePath, feedback: Feedback) -> Iterator[tuple[Listing, Product]]:
    """The product in a folder or an archive, or the one that a file belongs to."""
    path, member = local_path(product, "PRODUCT")
    top = _top_folder(path)
    root, name = os.path.split(top)
    with Listing(root, feedback) as listing:
        if os.path.isdir(top):
            listing.add_folder(name)
            chosen = os.path.relpath(path, root).replace(os.sep, "/") if os.path.isfile(path) else ""
            yield listing, _choose(listing, chosen, path)
            return
        if _is_archive(path):
            listing.add_file(name)
            listing.add_archive(name)
            chosen = listing.find(f"{name}/{member}") if member else ""
            if chosen is None:
                raise FusionError(f"The archive '{path}' has no file '{member}'. Give the archive itself.")
            yield listing, _choose(listing, chosen, path)
            return
    root, folder = os.path.split(root)
    with Listing(root, feedback) as listing:
        beside_images = IMAGE_ENDING.search(name) or any(each.match(name) and not each.inner for each in FAMILIES)
        listing.add_folder(folder, recursive=not beside_images)
        for other in _other_parts(root, folder):
            listing.add_folder(other, recursive=False)
        yield listing, _choose(listing, posixpath.join(folder, name), path)


def local_path(value: object, key: str) -> tuple[str, str]:
    """A file or folder on disk; and for a path that goes on inside an archive, the member."""
    if not isinstance(value, (str, os.PathLike)) or not os.fspath(value) or "\0" in os.fsdecode(value):
        raise FusionError(f"{key} must be the path of a file or folder, not {value!r}.")
    given = os.fsdecode(value)
    path = re.sub(r"^/vsi(?:zip|tar)/(?:\{(.*?)\})?", r"\1", given)
    if re.match(r"/vsi|\w\w+://", path):
        raise FusionError(f"{key} must be on this computer or a mounted drive, not '{given}'. Download it first.")
    path = os.path.abspath(os.path.expanduser(path))
    if os.path.isdir(path) or os.path.isfile(path):
        return path, ""
    inside = re.match(r"(?is)(.*?\.(?:zip|tar|tgz|tar\.gz))[/\\](.*)", path)
    if inside and os.path.isfile(inside[1]):
        return inside[1], inside[2].replace("\\", "/")
    raise FusionError(f"Cannot open {key} '{given}': there is no such file or folder. Check the path.")


def inner_archives(listing: Listing) -> list[str]:
    return sorted(name for name in listing.entries if ARCHIVE_ENDING.search(name))


def check_links(listing: Listing, product: Product) -> None:
    """Refuse images that are links to files elsewhere. A product that is linked as a whole is that product."""
    names = [name for name in product.files if not listing.entries[name].archives]
    if not names:
        return
    top = os.path.realpath(listing.shown(posixpath.commonpath([posixpath.dirname(name) for name in names])))
    targets = {name: os.path.realpath(listing.shown(name)) for name in names}
    outside = [name for name, target in targets.items() if not target.startswith(os.path.join(top, ""))]
    renamed = any(os.path.basename(targets[name]) != posixpath.basename(name) for name in outside)
    if outside and (renamed or len(outside) < len(names)):
        raise FusionError(
            f"'{listing.shown(outside[0])}' is a link that leads outside the product, to '{targets[outside[0]]}'. "
            "Put the file itself in its place."
        )


def _choose(listing: Listing, chosen: str, shown: str) -> Product:
    """`chosen` is the file that the user gave, if they gave one."""
    scenes = find_scenes(listing)
    if owner := next((scene for scene in scenes if chosen in scene.matches), None):
        return owner.read()
    if IMAGE_ENDING.search(chosen):
        return _around_image(listing, scenes, chosen, shown)

    waiting = [name for name in inner_archives(listing) if not _is_unpacked(listing, name, scenes)]
    while waiting and len(scenes) < 2 and not (scenes and chosen):
        known = set(listing.entries)
        listing.add_archive(waiting.pop(0))
        scenes = find_scenes(listing)
        waiting += [name for name in inner_archives(listing) if name not in known and not scenes]
    if len(scenes) > 1:
        raise _several(shown, [f"{scene.name} (in '{scene.top}')" for scene in scenes] + waiting)
    if scenes:
        return scenes[0].read()
    if images := possible_images(listing.entries):
        return read_unknown(listing, images, shown)
    raise FusionError(
        f"'{shown}' holds no product: it has no TIFF, JPEG 2000 or NITF images. If the download or the unpacking is "
        "incomplete, repeat it."
    )


def _around_image(listing: Listing, scenes: Sequence[SceneFiles], chosen: str, shown: str) -> Product:
    """For an image that no family knows: a mask inside a known product, or a part of an unknown vendor's."""
    if len(scenes) == 1 and scenes[0].family.inner and re.search(scenes[0].family.inner, chosen):
        return scenes[0].read()
    claimed = {name for scene in scenes for name in scene.matches}
    images = possible_images(name for name in listing.entries if name not in claimed)
    product = read_unknown(listing, images or [chosen], shown)
    if chosen in images and chosen not in product.files:
        raise FusionError(
            f"'{shown}' is neither the PAN nor a multispectral band of the product beside it, {product.name}. Give "
            "one of that product's images."
        )
    return product


def _is_unpacked(listing: Listing, archive: str, scenes: Sequence[SceneFiles]) -> bool:
    """Whether an archive lies beside its own contents, or is a part of a product, as Landsat 7's gap masks are."""
    stem = ARCHIVE_ENDING.sub("", archive).lower()
    if any(name.lower().startswith(stem) and IMAGE_ENDING.search(name) for name in listing.entries):
        return True
    return any(f"/{archive}".startswith(f"/{scene.top}/") and scene.name.lower() in stem for scene in scenes)


def _is_archive(path: str) -> bool:
    if _OTHER_ARCHIVE.search(path):
        raise FusionError(f"Cannot read '{path}': PanFuse reads zip, tar and tar.gz. Unpack it, and give the folder.")
    if _UNFINISHED.search(path):
        raise FusionError(f"'{path}' is an incomplete download. Wait until it has finished, or download it again.")
    with reading(path):
        return bool(ARCHIVE_ENDING.search(path) or (not os.path.splitext(path)[1] and archive_kind(path)))


def _top_folder(path: str) -> str:
    """For a path deep inside a product, such as a Sentinel-2 band, the product's own folder. Otherwise the path."""
    for family in FAMILIES:
        if family.inner and (inner := re.search(family.inner, path.replace(os.sep, "/"))):
            return path[: inner.start()]
    return path


def _other_parts(root: str, folder: str) -> list[str]:
    """The folders beside `folder` that may hold the rest of its product: their names differ in the part and numbers."""

    def rest(name: str) -> str:
        return re.sub(r"\d", "", PART_WORD.sub("", name)).lower()

    if not PART_WORD.search(folder):
        return []
    with reading(root):
        names = sorted(os.listdir(root))
    return [
        n for n in names if PART_WORD.search(n) and rest(n) == rest(folder) and os.path.isdir(os.path.join(root, n))
    ]


def _several(shown: str, names: Sequence[str]) -> FusionError:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return FusionError(
        f"'{shown}' holds several products: {', '.join(names[:_MOST_LISTED])}{more}. Give one of them, by its folder "
        "or one of its files, or sharpen them all with 'Sharpen a folder of products' (panfuse:sharpen_folder)."
    )
