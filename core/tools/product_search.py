"""From whatever the user gives to the one product that it means."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ..products.families import FAMILIES
from ..products.file_names import IMAGE_ENDING, possible_images
from ..products.metadata_checks import read_metadata
from ..products.record import Product
from ..runtime.archives import ARCHIVE_ENDING, why_unreadable
from ..runtime.errors import Canceled, FusionError, drop_frames
from ..runtime.feedback import Feedback
from ..runtime.listing import Listing
from ..runtime.paths import FilePath
from .listed_products import Found, listed_products, unopened_archives
from .product_paths import listing_around, local_path
from .unknown_vendor import read_unknown

_MOST_LISTED = 20
_CHECKED_IF_GIVEN = re.compile(r"(?i)(\.(xml|dim|imd|til)|mtl\.txt)$")


@contextmanager
def find_product(product: FilePath, feedback: Feedback) -> Iterator[tuple[Listing, Product]]:
    """The product in a folder or an archive, or the one that a file belongs to."""
    path, member = local_path(product, "PRODUCT")
    with listing_around(path, member, feedback) as (listing, chosen):
        if _CHECKED_IF_GIVEN.search(chosen):
            read_metadata(listing, chosen)
        yield listing, _choose(listing, chosen, path)


def _choose(listing: Listing, chosen: str, shown: str) -> Product:
    """`chosen` is the file that the user gave, if they gave one."""
    found = listed_products(listing)
    if owner := next((each for each in found if each.scene and chosen in each.files), None):
        return owner.read()
    if IMAGE_ENDING.search(chosen) and not any(each.inner and re.search(each.inner, chosen) for each in FAMILIES):
        return _around_image(listing, found, chosen, shown)

    products = _real(found)
    waiting = [name for name in unopened_archives(listing) if not _is_unpacked(listing, name, found)]
    while waiting and len(products) < 2 and not (products and chosen):
        known = set(listing.entries)
        listing.add_archive(waiting.pop(0))
        products = _real(listed_products(listing))
        waiting += [name for name in unopened_archives(listing) if name not in known and not products]
    if len(products) > 1:
        names = [f"{each.scene} (in '{each.place}')" if each.scene else f"'{each.place}'" for each in products]
        raise _several(shown, [*names, *(f"'{name}'" for name in waiting)])
    if products:
        return products[0].read()
    if images := possible_images(listing.entries):
        return read_unknown(listing, images, shown)
    raise FusionError(
        next(filter(None, (why_unreadable(listing.shown(name)) for name in listing.entries)), "")
        or f"'{shown}' holds no product: it has no TIFF, JPEG 2000 or NITF images. If the download or the unpacking is "
        "incomplete, repeat it."
    )


def _real(found: Sequence[Found]) -> list[Found]:
    """Without groups of unknown images that make no product, or that a user made beside a known product's files."""
    folders = {posixpath.dirname(name) for each in found if each.scene for name in each.files}
    return [each for each in found if each.scene or (_is_apart(each, folders) and _can_be_read(each))]


def _is_apart(found: Found, folders: set[str]) -> bool:
    return not any(name.startswith(f"{folder}/") for name in found.files for folder in folders)


def _can_be_read(found: Found) -> bool:
    try:
        found.read()
    except Canceled:
        raise
    except FusionError as error:
        drop_frames(error)
        return False
    return True


def _around_image(listing: Listing, found: Sequence[Found], chosen: str, shown: str) -> Product:
    """For an image that no family knows."""
    claimed = {name for each in found if each.scene for name in each.files}
    group = next((list(each.files) for each in found if chosen in each.files), None)
    images = group or possible_images(name for name in listing.entries if name not in claimed)
    product = read_unknown(listing, images or [chosen], shown)
    if chosen in images and chosen not in product.files:
        raise FusionError(
            f"'{shown}' is neither the PAN nor a multispectral band of the product beside it, {product.name}. Give "
            "one of that product's images."
        )
    return product


def _is_unpacked(listing: Listing, archive: str, found: Sequence[Found]) -> bool:
    """Whether an archive lies beside its own contents, or is a part of a product, as an archive of masks is."""
    stem = ARCHIVE_ENDING.sub("", archive).lower()
    if any(name.lower().startswith(stem) and IMAGE_ENDING.search(name) for name in listing.entries):
        return True
    return any(each.scene and each.scene.lower() in posixpath.basename(stem) and _can_be_read(each) for each in found)


def _several(shown: str, names: Sequence[str]) -> FusionError:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return FusionError(
        f"'{shown}' holds several products: {', '.join(names[:_MOST_LISTED])}{more}. Give one of them, by its folder "
        "or one of its files, or sharpen them all with 'Sharpen a folder of products' (panfuse:sharpen_folder)."
    )
