"""What the reader of a product family is, and what it is given: the files of one scene."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..runtime.archives import safe_name
from ..runtime.errors import FusionError
from ..runtime.listing import Listing
from .metadata import Node
from .metadata_checks import TEXT_ENDING, read_metadata
from .record import Product, ProductBand
from .sensors import recognise

Matches = Mapping[str, "re.Match[str]"]  # by file name

_GIVE_BOTH = (
    "If the download is incomplete, download it again. Otherwise give the folder or archive that holds both, or order "
    "the scene as a bundle of PAN and multispectral bands."
)


class IncompleteProduct(FusionError):
    """Files of the product are missing."""


def by_scene(matches: Matches) -> dict[str, str]:
    return {name: match["scene"] for name, match in matches.items()}


class Family(NamedTuple):
    """Each module in `families` defines one, as FAMILY.

    `pattern` matches the whole name of each file of a product, in any letter case. Its named groups hold all that
    tells one file of a product from the others: two files with equal groups belong to different products.
    """

    pattern: str
    read: Callable[[SceneFiles], Product]
    scenes: Callable[[Matches], dict[str, str]] = by_scene  # each file's scene; files left out are not the family's
    inner: str = ""  # matches the end of a path that is deep inside a product, from below its top folder

    def match(self, name: str) -> re.Match[str] | None:
        """GDAL's own side files, which QGIS writes when it draws an image, are no part of a product."""
        return re.search(rf"(?i)(?:^|/)(?:{self.pattern})(?<!\.aux\.xml)$", name)


@dataclass(frozen=True)
class SceneFiles:
    name: str
    family: Family
    matches: Matches
    listing: Listing

    @property
    def top(self) -> str:
        """The product's own folder or archive: the deepest that holds all its files."""
        common = posixpath.commonpath([posixpath.dirname(name) for name in self.matches])
        return re.sub(self.family.inner, "", common)

    def read(self) -> Product:
        for name in filter(TEXT_ENDING.search, self.matches):  # GDAL reads some that the family's reader does not
            self.listing.check_metadata_size(name)
        return replace(self.family.read(self), other_files=tuple(self.matches))

    def files(self, **groups: str) -> list[str]:
        """The files in whose names these groups match these patterns."""
        return sorted(
            name
            for name, match in self.matches.items()
            if all(re.fullmatch(f"(?i){pattern}", match[group] or "") for group, pattern in groups.items())
        )

    def file(self, **groups: str) -> str:
        """The first of `files`, or ''."""
        return next(iter(self.files(**groups)), "")

    def metadata(self, name: str) -> Node:
        """An empty node if `name` is empty."""
        return read_metadata(self.listing, name)

    def only_file(self, what: str, **groups: str) -> str:
        """As `file`, for a part that each product has once. `what` names the part, for errors."""
        first, *others = self.files(**groups) or [""]
        if len({posixpath.splitext(name)[0].upper() for name in (first, *others)}) > 1:
            names = ", ".join(posixpath.basename(name) for name in (first, *others[:9]))
            raise FusionError(
                f"'{self.listing.shown(self.top)}' holds several products of the scene {self.name}: {what} is there "
                f"more than once ({names}). Put each product into a folder of its own."
            )
        return first

    def image_file(self, what: str, **groups: str) -> str:
        """As `only_file`, for an image that must be there."""
        if not (name := self.only_file(what, **groups)):
            raise self.incomplete(what)
        return name

    def referenced(self, holder: str, path: str) -> str:
        """The name of a file that the metadata file `holder` refers to, whether or not the file is there."""
        name = posixpath.join(posixpath.dirname(holder), safe_name(path, self.listing.shown(holder)))
        moved = (other for other in self.matches if other.lower().endswith(f"/{posixpath.basename(name).lower()}"))
        return self.listing.find(name) or next(moved, name)

    def require(self, names: Iterable[str]) -> None:
        if missing := [posixpath.basename(name) for name in names if name not in self.listing.entries]:
            more = f" and {len(missing) - 5} more files" if len(missing) > 5 else ""
            raise self.incomplete(", ".join(missing[:5]) + more)

    def incomplete(self, missing: str) -> FusionError:
        return IncompleteProduct(
            f"The product {self.name} is incomplete. Missing: {missing}. Download it again, or unpack all of it."
        )

    def no_pan(self, cure: str = _GIVE_BOTH) -> FusionError:
        return FusionError(f"The product {self.name} has multispectral bands but no panchromatic (PAN) band. {cure}")

    def no_bands(self) -> FusionError:
        return FusionError(
            f"The product {self.name} has a panchromatic (PAN) band but no multispectral bands. {_GIVE_BOTH}"
        )

    def already_sharpened(self) -> FusionError:
        return FusionError(
            f"The product {self.name} is already pansharpened, and has no panchromatic (PAN) band. Use it as it is, "
            "or order the scene as a bundle of PAN and multispectral bands."
        )

    def require_pair(self, pan: object, bands: object, sharpened: object = None) -> None:
        """Refuse a product that lacks one of its two parts. Each argument is true if the product has that part."""
        if sharpened and not (pan and bands):
            raise self.already_sharpened()
        if not pan and not bands:
            raise self.incomplete("all its images")
        if not pan or not bands:
            raise self.no_bands() if pan else self.no_pan()


def sensor_id(*clues: str) -> str:
    sensor = recognise(clues)
    return sensor.id if sensor else ""


def missing_bands(bands: Iterable[ProductBand], present: Collection[ProductBand]) -> tuple[str, ...]:
    """The warning for a product whose bands are downloaded one by one, if only some of `bands` are present."""
    absent, kept = ", ".join(b.name for b in bands if b not in present), ", ".join(b.name for b in present)
    return (f"These bands are missing: {absent}. The result has only {kept}.",) if absent else ()
