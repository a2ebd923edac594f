"""What the name of a file or folder says about it, whoever the vendor is."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterable

IMAGE_ENDING = re.compile(r"(?i)\.(tiff?|jp2|ntf|nitf|img|bsq|bil|bip)$")
METADATA_NAME = re.compile(
    r"(?i)\.(xml|dim|safe|html?|json|imd|til|met|pvl|hdr|rpb|rpc)$|(readme|mtl|meta\w*|rpc)\.txt$"
)
# A word in the name of a file or folder that holds only a part of a product, as in IMG_PHR1A_MS_002.
PART_WORD = re.compile(
    r"(?i)(?<![a-z])(p(?!\d)|pan(\d|chromatic)?|ms(-[a-z]{1,2}|[si]?\d?)|mu[lx]|multi(spectral)?|band\d+)(?![a-z])"
)
_NOT_A_BAND = re.compile(
    r"(?i)(?<![a-z])(b?qa|quality|masks?|msk|udm\d?|cld|clouds?|browse|thumb\w*|preview|overview|quicklook|ql|icon|"
    r"logo|dem|dsm|dtm|[sv][az]a|angles?|ndvi)(?![a-z])"
)


def possible_images(names: Iterable[str]) -> list[str]:
    """The files that may be PAN or bands: images that are not named as masks, previews or the like."""
    return [name for name in names if IMAGE_ENDING.search(name) and not _is_named_as_extra(name)]


def _is_named_as_extra(name: str) -> bool:
    return bool(_NOT_A_BAND.search(stem(name)) or _NOT_A_BAND.fullmatch(posixpath.basename(posixpath.dirname(name))))


def stem(name: str) -> str:
    return posixpath.splitext(posixpath.basename(name))[0]


def without_part(name: str) -> str:
    """A listed name, without the word in its last component that says which part of a product it holds."""
    folder, base = posixpath.split(name)
    return posixpath.join(folder, PART_WORD.sub("", base).strip("_- ").lower()).rstrip("/")


def naming_scheme(base: str) -> str:
    """What the names of the parts of one product share: all but the part and the numbers."""
    return re.sub(r"\d", "", PART_WORD.sub("", base)).lower()
