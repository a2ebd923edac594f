"""`sharpen_product`: from a product as it was delivered to the sharpened raster."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..fusion.hypersharpening import Hypersharpen
from ..fusion.method import Method
from ..fusion.methods import DEFAULT_METHOD
from ..products.band_selection import band_numbers
from ..products.record import NOT_REFLECTIVE, PRODUCT_KEY, Product, ProductBand, bands_of
from ..products.roles import ROLES
from ..quality.contestants import read_method
from ..runtime.docstrings import documented
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.listing import Listing
from ..runtime.options import Option, resolve
from ..runtime.paths import FilePath
from . import hypersharpen, input_options, output_options
from .fuse import FITTING, fuse_inputs, fusion_options
from .hypersharpen_inputs import open_hypersharpen_inputs
from .inputs import Inputs, open_inputs
from .method_options import METHOD, METHOD_OPTIONS
from .output_options import RGB8
from .picture import picture_positions
from .product_inputs import rasters_of
from .product_search import find_product

# PAN is always one band of its own in a product.
OPTIONS: tuple[Option, ...] = (
    *(option for option in input_options.INPUT if option is not input_options.PAN_BAND),
    *output_options.OUTPUT,
)


class Request(NamedTuple):
    """A method and its options, checked before any product is opened."""

    method: type[Method]
    given: Mapping[str, object]  # as the caller gave them
    options: Mapping[str, Any]  # resolved

    @classmethod
    def of(cls, method: str, given: Mapping[str, object]) -> Request:
        definition, given = read_method(DEFAULT_METHOD if method == Hypersharpen.id else method, given)
        return cls(definition, given, resolve(fusion_options(definition), given, definition.id))

    def method_id(self, product: Product) -> str:
        return self.method.id if product.has_pan else Hypersharpen.id


@documented((METHOD, *METHOD_OPTIONS, *OPTIONS))
def sharpen_product(product: FilePath, output: FilePath, method: str = DEFAULT_METHOD, **options: object) -> str:
    """Sharpen a satellite product as it was delivered.

    PAN and the bands are found, tiles are mosaicked, and the sensor and the band roles are set from the product's
    metadata. Nothing is unpacked beside the product. Sentinel-2 has no PAN band: its 20 m bands are sharpened with
    its 10 m bands, as by `hypersharpen`, and all ten are written.

    Parameters
    ----------
    product : path
        The archive (zip, tar or tar.gz), its folder, its metadata file, or any one of its images.
    output : path
        The raster to write: by default every reflective band, each with its role as its description.
    {method}

    Returns
    -------
    str
        The path of the raster that was written.

    Raises
    ------
    FusionError
        If the product has no PAN band, is sharpened already, is incomplete or damaged, refers to files outside
        itself, or is several products; or if an option is wrong. Nothing is written then.

    Examples
    --------
    >>> sharpen_product("LC09_L1TP_166072_20220203_20220203_02_T1.tar", "sharp.tif")  # doctest: +SKIP
    'sharp.tif'
    """
    feedback = Feedback.take(options)
    request = Request.of(method, options)
    with find_product(product, feedback.stage(0, 0)) as (listing, record):
        return write_product(listing, record, output, request, feedback)


def write_product(
    listing: Listing,
    product: Product,
    output: FilePath,
    request: Request,
    feedback: Feedback,
    metadata: Mapping[str, str] | None = None,
) -> str:
    """Sharpen a product that was found, and return the result's path. `metadata` is added to the result's."""
    items = {PRODUCT_KEY: product.name, **(metadata or {})}
    if not product.has_pan:
        return _write_stack(listing, product, output, request, feedback, items)
    with (
        rasters_of(listing, product, product.spectral, request.options, feedback) as rasters,
        open_inputs(rasters.fine[0], rasters.spectral, request.options, feedback.stage(0, FITTING)) as inputs,
    ):
        options = _without_unreflective(inputs, request.options)
        return fuse_inputs(inputs, output, request.method, options, feedback, taken=rasters.taken, metadata=items)


def _without_unreflective(inputs: Inputs, options: Mapping[str, Any]) -> Mapping[str, Any]:
    """An unknown vendor's stack may hold thermal or cirrus bands. They are written only if BANDS asks for them."""
    roles = inputs.scene.pair.spectrum.roles
    wanted = [number for number, role in zip(inputs.spectral.numbers, roles) if role not in NOT_REFLECTIVE]
    if options["bands"] or options["data_type"] == RGB8 or len(wanted) == len(roles):
        return options
    return {**options, "bands": wanted}


def _write_stack(
    listing: Listing, product: Product, output: FilePath, request: Request, feedback: Feedback, items: Mapping[str, str]
) -> str:
    """For a product without PAN: its coarse bands, sharpened, in one stack with its fine bands."""
    if request.method.id != DEFAULT_METHOD:
        feedback.warn(
            f"METHOD '{request.method.id}' needs a PAN band, which this product does not have. It is sharpened with "
            "its fine bands instead, by 'hypersharpen'."
        )
    if request.options["band_roles"]:
        raise FusionError("The roles of this product's bands are fixed. Leave BAND_ROLES empty.")
    known = {option.name for option in hypersharpen.OPTIONS}
    given = {name: value for name, value in request.given.items() if name.lower() in known}
    options = resolve(hypersharpen.OPTIONS, given, Hypersharpen.id)

    wanted = _wanted_bands(product, options)
    coarse = [*product.spectral, *(image for image in product.optional if image.bands[0] in wanted)]
    stack = bands_of((*coarse, *product.fine))
    options.update(include_fine=True, bands=[stack.index(band) + 1 for band in wanted])
    feedback.log(f"Bands to write: {', '.join(band.name for band in wanted)}.")
    with (
        rasters_of(listing, product, coarse, options, feedback) as rasters,
        open_hypersharpen_inputs(rasters.fine, rasters.spectral, options, feedback.stage(0, FITTING)) as inputs,
    ):
        return hypersharpen.write_hypersharpened(inputs, output, options, feedback, taken=rasters.taken, metadata=items)


def _wanted_bands(product: Product, options: Mapping[str, Any]) -> list[ProductBand]:
    """In BANDS, numbers count the default bands and then the optional ones. A range of names goes by wavelength."""
    offered = [*product.stack, *bands_of(product.optional)]
    if not options["bands"]:
        if options["data_type"] != RGB8:
            return list(product.stack)
        return [product.stack[i] for i in picture_positions(None, [band.role for band in product.stack])]
    by_wavelength = sorted(offered, key=lambda band: ROLES.index(band.role or ""))
    names, roles = [f"{band.name}\n{band.description}" for band in by_wavelength], [band.role for band in by_wavelength]
    wanted = []
    for item in options["bands"]:
        if isinstance(item, str):
            wanted += [by_wavelength[number - 1] for number in band_numbers([item], names, roles)]
        elif item <= len(offered):
            wanted.append(offered[item - 1])
        else:
            listed = ", ".join(band.name for band in offered)
            raise FusionError(f"BANDS asks for band {item}, but the product has {len(offered)}: {listed}.")
    return wanted
