"""A product, opened for any tool: as its record, as rasters, or as the inputs of a fusion."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from ..products.record import Image, Product
from ..raster.product_files import read_header
from ..raster.product_images import ProductImages
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.listing import Listing
from ..runtime.paths import FilePath
from .inputs import Inputs, open_inputs
from .product_search import check_links, find_product


class ProductRasters(NamedTuple):
    """The paths can be opened only inside the `with` block that gave them."""

    product: Product
    fine: list[str]  # PAN, or the sharp bands if `product.has_pan` is false
    spectral: list[str]
    taken: list[str]  # the product's files on disk, which no output may replace


def describe_product(product: FilePath, feedback: Feedback | None = None) -> Product:
    """The record of a product. Of a known family it reads no image, but it must decompress a tar.gz file."""
    with find_product(product, feedback or Feedback()) as (_, record):
        return record


@contextmanager
def product_rasters(product: FilePath, options: Mapping[str, Any], feedback: Feedback) -> Iterator[ProductRasters]:
    """The images of a product, as rasters that any tool can open. Of `options`, only 'nodata' is used."""
    with (
        find_product(product, feedback.stage(0, 0)) as (listing, record),
        rasters_of(listing, record, record.spectral, options, feedback) as rasters,
    ):
        yield rasters


@contextmanager
def open_product(product: FilePath, options: Mapping[str, Any], feedback: Feedback) -> Iterator[Inputs]:
    """As `inputs.open_inputs`, for a product that has a PAN band."""
    with product_rasters(product, options, feedback) as rasters:
        if not rasters.product.has_pan:
            raise FusionError(
                f"The product {rasters.product.name} has no panchromatic (PAN) band, which this algorithm needs. "
                "Sharpen it with 'Open and sharpen a product' (panfuse:sharpen_product)."
            )
        with open_inputs(rasters.fine[0], rasters.spectral, options, feedback) as inputs:
            yield inputs


@contextmanager
def rasters_of(
    listing: Listing, product: Product, spectral: Sequence[Image], options: Mapping[str, Any], feedback: Feedback
) -> Iterator[ProductRasters]:
    """The fine images of a product that was found, and those in `spectral`. Errors name the user's own files."""
    check_links(listing, product)
    feedback.log(f"Product: {product.name}.")
    for warning in product.warnings:
        feedback.warn(warning)
    with ProductImages(listing, product.sensor, declare_nodata=options.get("nodata") is None) as images:

        def path(image: Image) -> str:
            if product.is_known:
                return images.add(image)
            return read_header(listing, image.tiles[0].file, with_metadata=True).path

        try:
            yield ProductRasters(product, [*map(path, product.fine)], [*map(path, spectral)], _taken(listing, product))
        except FusionError as error:
            error.args = (images.as_shown(str(error)),)
            raise


def _taken(listing: Listing, product: Product) -> list[str]:
    names = (*product.files, *product.other_files)
    return sorted({listing.shown((*listing.entries[name].archives, name)[0]) for name in names})
