"""A product that no family's reader knows: one fine single-band image, and coarser bands over the same ground."""

from __future__ import annotations

import math
import posixpath
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..products.file_names import stem, without_tile
from ..products.record import NOT_REFLECTIVE, Product, ProductImage, TileFile
from ..products.roles import ROLES, file_band_code, role_in
from ..products.scene_names import scene_name
from ..products.sensors import recognise
from ..raster.calls import numpy_type
from ..raster.product_files import Header, read_header
from ..raster.vendor_metadata import spacecraft_beside
from ..runtime.errors import FusionError
from ..runtime.listing import Listing

MOST_IMAGES = 64
_COARSER = 1.25  # a smaller ratio of pixel sizes counts as the same resolution
_LEAST_OVERLAP = 0.5  # of the smaller image
_BY_HAND = "Choose PAN and the bands yourself, in 'Pansharpen (adaptive)' (panfuse:adaptive)."


class OnlyResults(FusionError):
    """The images are PanFuse's own results, and no product."""


class _Candidate(NamedTuple):
    """An image, which may be cut into tiles. Its first tile stands for it."""

    tiles: tuple[str, ...]
    header: Header

    @property
    def name(self) -> str:
        return self.tiles[0]

    @property
    def image(self) -> ProductImage:
        return ProductImage(tuple(map(TileFile, self.tiles)))

    @property
    def is_stack(self) -> bool:
        return len(self.header.bands) > 1

    @property
    def is_8_bit(self) -> bool:
        return numpy_type(self.header.bands[0].type) == np.uint8


def read_unknown(listing: Listing, names: Sequence[str], shown: str) -> Product:
    """The product that the images `names` make. `shown` names the input, for errors."""
    if len(names) > MOST_IMAGES:
        raise _refusal(shown, f"it has too many images: {len(names)}, and the limit is {MOST_IMAGES}")
    tiled: dict[str, list[str]] = {}
    for name in sorted(names, key=_by_numbers):
        tiled.setdefault(without_tile(name), []).append(name)
    found = [_Candidate(tuple(tiles), read_header(listing, tiles[0])) for tiles in tiled.values()]
    images = [image for image in found if "PANFUSE_METHOD" not in image.header.metadata]
    if not images:
        raise OnlyResults(f"'{shown}' is already pansharpened: it is a result of PanFuse. Give the original product.")
    pan, coarser = _split(images, shown)
    bands = _bands(pan, coarser, shown)
    for image in (pan, *bands):
        if len(image.tiles) > 1 and not (image.header.georeference.transform and image.header.georeference.crs):
            raise _refusal(shown, f"the tiles of {_listed([image])} are not on a map grid, so they cannot be joined")
    warning = f"Unknown vendor or file names. Using {_listed([pan])} as PAN and {_listed(bands)} as the bands."
    if others := [image for image in images if image is not pan and image not in bands]:
        warning += f" Left out: {_listed(others)}."
    return Product(
        scene_name([listing.shown(without_tile(image.name)) for image in (pan, *bands)]) or "scene",
        "",
        (pan.image,),
        tuple(band.image for band in bands),
        warnings=(warning,),
        other_files=tuple(name for image in others for name in image.tiles),
        is_known=False,
    )


def _split(images: Sequence[_Candidate], shown: str) -> tuple[_Candidate, list[tuple[float, _Candidate]]]:
    """PAN, and the images that are coarser than it, each with its ratio."""
    pairs = []
    for pan in (image for image in images if not image.is_stack):
        ratios = [(_ratio(pan.header, other.header), other) for other in images if other is not pan]
        is_finest = not any(ratio and ratio < 1 / _COARSER for ratio, _ in ratios)
        if is_finest and (coarser := [(ratio, other) for ratio, other in ratios if ratio and ratio > _COARSER]):
            pairs.append((pan, coarser))
    # Beside deeper data, an 8-bit image is a preview or a mask.
    pairs = [(pan, coarser) for pan, coarser in pairs if not pan.is_8_bit] or pairs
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


def _bands(pan: _Candidate, coarser: Sequence[tuple[float, _Candidate]], shown: str) -> list[_Candidate]:
    """The stack or the single bands of the finest resolution, and any other band whose name gives its colour."""
    roles = {image.name: None if image.is_stack else _role(image) for _, image in coarser}
    usable = [(ratio, image) for ratio, image in coarser if roles[image.name] not in NOT_REFLECTIVE]
    # Beside deeper data, an 8-bit image is a preview or a mask.
    usable = [(ratio, image) for ratio, image in usable if pan.is_8_bit or not image.is_8_bit] or usable
    if not usable:
        raise _refusal(shown, "it has no reflective bands")
    finest = [image for ratio, image in usable if ratio < min(ratio for ratio, _ in usable) * _COARSER]
    stacks = [image for image in finest if image.is_stack]
    if len(stacks) > 1:
        raise _refusal(shown, f"several images could be the multispectral one: {_listed(stacks)}")
    unnamed = [] if stacks else finest
    singles = [image for _, image in usable if image in unnamed or _is_extra_band(roles[image.name], stacks)]
    if all(roles[image.name] for image in singles):
        return [*stacks, *sorted(singles, key=lambda image: ROLES.index(roles[image.name] or ""))]
    return singles


def _by_numbers(name: str) -> str:
    """A key that sorts 'band9' before 'band10'."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.lower())


def _is_extra_band(role: str | None, stacks: Sequence[_Candidate]) -> bool:
    """A single band beside a stack repeats one of its bands, unless it is infrared and the stack cannot hold it."""
    if not (role and stacks):
        return bool(role)
    return role in ("swir1", "swir2") or (role == "nir" and len(stacks[0].header.bands) == 3)


def _role(image: _Candidate) -> str | None:
    name, code = stem(image.name), file_band_code(stem(image.name))
    sensor = recognise([name, spacecraft_beside(image.header.path)]) if code else None
    by_number = sensor.band_role(code) if sensor else None
    by_name = role_in(re.split(r"[\W_]", name)[-1]) or role_in(name)
    return role_in(image.header.bands[0].description) or by_number or by_name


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


def _listed(images: Sequence[_Candidate]) -> str:
    return ", ".join(f"'{posixpath.basename(image.name)}'" for image in images[:12]) + ", ..." * (len(images) > 12)


def _refusal(shown: str, cause: str) -> FusionError:
    return FusionError(f"'{shown}' is not a product of a known family, and {cause}. {_BY_HAND}")
