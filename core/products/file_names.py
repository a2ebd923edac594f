"""What the name of a file or folder says about it, whoever the vendor is."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterable

from .roles import is_panchromatic

IMAGE_ENDING = re.compile(r"(?i)\.(tiff?|jp2|ntf|nitf|img|bsq|bil|bip)$")
METADATA_NAME = re.compile(
    r"(?i)\.(xml|dim|safe|html?|json|imd|til|met|pvl|hdr|rpb|rpc)$|(readme|mtl|meta\w*|rpc)\.txt$"
)
# A word in the name of a file or folder that holds only a part of a product, as in IMG_PHR1A_MS_002.
PART_WORD = re.compile(
    r"(?i)(?<![a-z])(p(?!\d)|pan(\d|chromatic)?|ms(-[a-z]{1,2}|[si]?\d?)|mu[lx]|multi(spectral)?|band\d+)(?![a-z])"
)
_NOT_A_BAND = re.compile(
    r"(?i)(?<![a-z])(b?qa|quality|(cloud|data|snow|water|c?f)?masks?|msk|udm\d?|cld|clouds?|flags?|scl|browse|"
    r"thumb[a-z]*|preview|overview|quicklook|ql|icon|logo|dem|dsm|dtm|elevation|[sv][az]a|angles?|ndvi)(?![a-z])"
)


def possible_images(names: Iterable[str]) -> list[str]:
    """The files that may be PAN or bands: images that are not named as masks, previews or the like.

    A word that is also in the name of a PAN image, as in 'Cloud_Peak_pan.tif', is a part of the scene's name.
    """
    listed = list(names)
    headers = {name.lower() for name in listed if name.lower().endswith(".hdr")}
    words = {name: _extra_words(name) for name in listed if IMAGE_ENDING.search(name) or _is_envi(name, headers)}
    of_pan = [found for name, found in words.items() if is_panchromatic(_NOT_A_BAND.split(stem(name))[-1])]
    of_scenes = set.intersection(*of_pan) if of_pan else set()
    return [
        name
        for name, found in words.items()
        if found <= of_scenes and not _NOT_A_BAND.fullmatch(posixpath.basename(posixpath.dirname(name)))
    ]


def _extra_words(name: str) -> set[str]:
    return {match[0].lower() for match in _NOT_A_BAND.finditer(stem(name))}


def _is_envi(name: str, headers: set[str]) -> bool:
    """Vendors give the ending .dat to other files too, but those have no header."""
    name = name.lower()
    return name.endswith(".dat") and not headers.isdisjoint((f"{name}.hdr", f"{name[:-4]}.hdr"))


def without_tile(name: str) -> str:
    """A name without the row and column of a tile, as in 'R1C2'."""
    folder, base = posixpath.split(name)
    return posixpath.join(folder, re.sub(r"(?i)[-_]?(?<![a-z0-9])r\d+c\d+(?![a-z0-9])", "", base))


def stem(name: str) -> str:
    return posixpath.splitext(posixpath.basename(name))[0]


def without_part(name: str) -> str:
    """A listed name, without the word in its last component that says which part of a product it holds."""
    folder, base = posixpath.split(name)
    return posixpath.join(folder, PART_WORD.sub("", base).strip("_- ").lower()).rstrip("/")


def naming_scheme(base: str) -> str:
    """What the names of the parts of one product share: all but the part and the numbers."""
    return re.sub(r"\d", "", PART_WORD.sub("", base)).lower()
