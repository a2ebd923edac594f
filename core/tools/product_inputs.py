"""A product, opened for any tool: as its record, as rasters, or as the inputs of a fusion."""

from __future__ import annotations

import os
import posixpath
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from ..products.record import Product, ProductBand, ProductImage
from ..raster.product_files import read_header
from ..raster.product_images import ProductVrts
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.listing import Listing
from ..runtime.paths import FilePath
from .product_search import find_product


class ProductRasters(NamedTuple):
    """The paths can be opened only inside the `with` block that gave them."""

    product: Product
    fine: list[str]  # PAN, or the sharp bands if `product.has_pan` is false
    spectral: list[str]
    taken: list[str]  # the product's files on disk, which no output may replace


@contextmanager
def product_rasters(product: FilePath, options: Mapping[str, Any], feedback: Feedback) -> Iterator[ProductRasters]:
    """The images of a product, as rasters that any tool can open. Of `options`, 'nodata' and 'band_roles' count."""
    with (
        find_product(product, feedback.stage(0, 0)) as (listing, record),
        rasters_of(listing, record, record.spectral, options, feedback) as rasters,
    ):
        yield rasters


@contextmanager
def rasters_of(
    listing: Listing, product: Product, spectral: Sequence[ProductImage], options: Mapping[str, Any], feedback: Feedback
) -> Iterator[ProductRasters]:
    """The fine images of a product that was found, and those in `spectral`. Errors name the user's own files."""
    _check_links(listing, product)
    feedback.log(f"Product: {product.name}.")
    for warning in product.warnings:
        feedback.warn(warning)
    with ProductVrts(listing, product.sensor) as images:

        def paths(image: ProductImage) -> list[str]:
            """An unknown vendor's bands stay in their own files, which may say what they are. PAN is one raster."""
            if product.is_known or (image in product.fine and len(image.tiles) > 1):
                return [images.add(image._replace(bands=tuple(_as_overridden(band, options) for band in image.bands)))]
            return [read_header(listing, tile.file).path for tile in image.tiles]

        try:
            fine, coarse = ([path for image in part for path in paths(image)] for part in (product.fine, spectral))
            images.check_all_placed()
            taken = sorted({listing.user_file(name) for name in (*product.files, *product.other_files)})
            yield ProductRasters(product, fine, coarse, taken)
        except FusionError as error:
            error.args = (images.as_shown(str(error)),)
            raise


def _as_overridden(band: ProductBand, options: Mapping[str, Any]) -> ProductBand:
    """Without what NODATA and BAND_ROLES replace."""
    band = band if options.get("nodata") is None else band._replace(nodata=None)
    return band._replace(role=None, name="") if options.get("band_roles") else band


def _check_links(listing: Listing, product: Product) -> None:
    """Refuse a product of which some images are links to files elsewhere. If all are, it is linked as a whole."""
    names = [name for name in product.files if not listing.entries[name].archives]
    if not names:
        return
    top = os.path.realpath(listing.shown(posixpath.commonpath([posixpath.dirname(name) for name in names])))
    targets = {name: os.path.realpath(listing.shown(name)) for name in names}
    outside = [name for name, target in targets.items() if not target.startswith(os.path.join(top, ""))]
    if 0 < len(outside) < len(names):
        raise FusionError(
            f"'{listing.shown(outside[0])}' is a link that leads outside the product, to '{targets[outside[0]]}'. "
            "Put the file itself in its place."
        )
