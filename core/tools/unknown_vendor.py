"""A product that no family's reader knows: one fine single-band image, and coarser bands over the same ground."""

from __future__ import annotations

import math
import posixpath
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..products.record import Image, Product
from ..products.roles import file_band_code, role_in
from ..products.scene_names import scene_name
from ..products.sensors import WORLDVIEW, recognise
from ..raster.product_files import Header, read_header
from ..runtime.errors import FusionError
from ..runtime.listing import Listing

MOST_IMAGES = 64
IMAGE_ENDING = re.compile(r"(?i)\.(tiff?|jp2|ntf|nitf|img|bsq|bil|bip)$")
_NOT_A_BAND = re.compile(
    r"(?i)(?<![a-z])(b?qa|qual\w*|masks?|msk|udm\d?|cld|clouds?|browse|thumb\w*|preview|quicklook|ql|icon|logo|"
    r"dem|dsm|dtm|[sv][az]a|angles?|ndvi)(?![a-z])"
)
_NOT_REFLECTIVE = ("cirrus", "thermal", "thermal2")
_BY_WAVELENGTH = (*WORLDVIEW, "swir1", "swir2")
_COARSER = 1.25  # a smaller ratio of pixel sizes counts as the same resolution
_LEAST_OVERLAP = 0.5  # of the smaller image
_BY_HAND = "Choose PAN and the bands yourself, in 'Pansharpen (adaptive)' (panfuse:adaptive)."


class OnlyResults(FusionError):
    """The images are PanFuse's own results, and no product."""


class _Candidate(NamedTuple):
    name: str
    header: Header

    @property
    def stem(self) -> str:
        return posixpath.splitext(posixpath.basename(self.name))[0]


def possible_images(names: Iterable[str]) -> list[str]:
    """The files that may be PAN or bands, by their names."""
    return [name for name in names if IMAGE_ENDING.search(name) and not _NOT_A_BAND.search(_own_words(name))]


def read_unknown(listing: Listing, names: Sequence[str], shown: str) -> Product:
    """The product that the images `names` make. `shown` names the input, for errors."""
    if len(names) > MOST_IMAGES:
        raise _refusal(shown, f"it has {len(names)} images, and the limit for an unknown vendor is {MOST_IMAGES}")
    found = [_Candidate(name, read_header(listing, name, with_metadata=True)) for name in names]
    images = [image for image in found if "PANFUSE_METHOD" not in image.header.metadata]
    if not images:
        raise OnlyResults(f"'{shown}' is already pansharpened: it is a result of PanFuse. Give the original product.")
    pan, coarser = _split(images, shown)
    bands = _bands(coarser, shown)
    listed = _listed(bands)
    return Product(
        scene_name([listing.shown(image.name) for image in (pan, *bands)]) or "scene",
        "",
        (Image.of(pan.name),),
        tuple(Image.of(band.name) for band in bands),
        warnings=(f"The vendor is not known. Taking {_listed([pan])} as PAN and {listed} as the bands.",),
        is_known=False,
    )


def _split(images: Sequence[_Candidate], shown: str) -> tuple[_Candidate, list[_Candidate]]:
    """PAN, and the finest of the images that are coarser than it."""
    pairs = []
    for pan in (image for image in images if len(image.header.bands) == 1):
        ratios = [(_ratio(pan.header, other.header), other) for other in images if other is not pan]
        is_finest = not any(ratio and ratio < 1 / _COARSER for ratio, _ in ratios)
        if is_finest and (coarser := [(ratio, other) for ratio, other in ratios if ratio and ratio > _COARSER]):
            least = min(ratio for ratio, _ in coarser)
            pairs.append((pan, [other for ratio, other in coarser if ratio < least * _COARSER]))
    if len(pairs) > 1:
        pans = _listed([pan for pan, _ in pairs])
        raise _refusal(shown, f"it has several products, or several images that could be PAN: {pans}")
    if not pairs:
        raise _refusal(
            shown,
            f"among its images ({_listed(images)}) there is no panchromatic (PAN) band with coarser bands over the "
            "same ground. It may be sharpened already, or incomplete",
        )
    return pairs[0]


def _bands(images: Sequence[_Candidate], shown: str) -> list[_Candidate]:
    """One stack, or single bands in order of wavelength or else of their names."""
    stacks = [image for image in images if len(image.header.bands) > 1]
    if len(stacks) > 1:
        raise _refusal(shown, f"several images could be the multispectral one: {_listed(stacks)}")
    roles = {image.name: _role(image) for image in images}
    bands = stacks or [image for image in images if roles[image.name] not in _NOT_REFLECTIVE]
    if not bands:
        raise _refusal(shown, "it has no reflective bands")
    if all(roles[band.name] in _BY_WAVELENGTH for band in bands):
        return sorted(bands, key=lambda band: _BY_WAVELENGTH.index(roles[band.name] or ""))
    return sorted(bands, key=lambda band: re.sub(r"\d+", lambda digits: digits[0].zfill(20), band.name.lower()))


def _role(image: _Candidate) -> str | None:
    sensor = recognise([image.stem])
    by_number = sensor.band_role(file_band_code(image.stem)) if sensor else None
    return role_in(image.header.bands[0].description) or by_number or role_in(re.split(r"[\W_]", image.stem)[-1])


def _ratio(fine: Header, coarse: Header) -> float | None:
    """The size of `coarse`'s pixels over `fine`'s. None if they do not show the same ground."""
    ours, theirs = fine.georeference, coarse.georeference
    if ours.counts_pixels != theirs.counts_pixels:
        return None
    height, width = ours.shape
    rows, columns = ours.mapping_to(theirs)(np.array([0.0, 0, height, height]), np.array([0.0, width, 0, width]))
    area = abs((rows[1] - rows[0]) * (columns[2] - columns[0]) - (rows[2] - rows[0]) * (columns[1] - columns[0]))
    shared = math.prod(np.ptp(ends.clip(0, size)) for ends, size in zip((rows, columns), theirs.shape))
    if not (area > 0 and shared >= _LEAST_OVERLAP * min(area, math.prod(theirs.shape))):
        return None
    if ours.counts_pixels and abs(math.log(height / width * theirs.shape[1] / theirs.shape[0])) > 0.1:
        return None  # images without a georeference show the same ground only if they have the same shape
    return math.sqrt(height * width / area)


def _own_words(name: str) -> str:
    """The file's name, and its folder's if that is one word such as 'masks'."""
    folder, base = posixpath.basename(posixpath.dirname(name)), posixpath.basename(name)
    return f"{folder} {base}" if folder.isalpha() else base


def _listed(images: Sequence[_Candidate]) -> str:
    return ", ".join(f"'{posixpath.basename(image.name)}'" for image in images[:12]) + ", ..." * (len(images) > 12)


def _refusal(shown: str, cause: str) -> FusionError:
    return FusionError(f"'{shown}' is not a product of a known family, and {cause}. {_BY_HAND}")
