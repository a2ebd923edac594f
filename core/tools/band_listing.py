"""The bands of a tool's inputs, as a dialog lists them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..products.band_selection import band_numbers
from ..products.record import Product, bands_of
from ..products.roles import role_label
from ..products.sensors import SENSORS, Sensor
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.options import letters
from .band_summary import describe_bands
from .input_options import PAN_BAND, SENSOR
from .product_inputs import product_rasters


class ListedBand(NamedTuple):
    number: int  # as BANDS counts
    name: str
    role: str | None
    is_input: bool = True  # one of the multispectral bands, and not only a band that BANDS can add to the result
    is_written: bool = True  # if BANDS is empty
    code: str = ""  # what BANDS calls it, if a number would not be clear

    @property
    def key(self) -> str:
        return self.code or str(self.number)

    @property
    def label(self) -> str:
        text = band_label(self.name, self.role)
        return text if self.code else f"{self.number}: {text}" if text else f"Band {self.number}"


class BandListing(NamedTuple):
    bands: tuple[ListedBand, ...]
    sensor: Sensor | None
    is_assumed: bool = False  # the files do not say which band is which

    @property
    def names(self) -> list[str]:
        return [band.name for band in self.bands]

    @property
    def roles(self) -> list[str | None]:
        return [band.role for band in self.bands]

    @property
    def labels(self) -> list[str]:
        return [band.label for band in self.bands]

    @property
    def keys(self) -> list[str]:
        return [band.key for band in self.bands]

    @property
    def default_keys(self) -> list[str]:
        return [band.key for band in self.bands if band.is_written]

    def keys_of(self, wanted: Sequence[int | str]) -> list[str]:
        """The bands that a parsed value of BANDS asks for."""
        numbers = [band.number for band in self.bands]
        if unknown := [band for band in wanted if isinstance(band, int) and band not in numbers]:
            raise FusionError(f"BANDS asks for band {unknown[0]}, which is not one of these bands.")
        places = [numbers.index(band) + 1 if isinstance(band, int) else band for band in wanted]
        names = [f"{band.name}\n{band.code}" for band in self.bands]
        return [self.keys[place - 1] for place in band_numbers(places, names, self.roles, self.sensor)]

    def inputs_only(self) -> BandListing:
        return self._replace(bands=tuple(band for band in self.bands if band.is_input))

    def with_roles(self, roles: Sequence[str | None] | None) -> BandListing:
        """With the roles of BAND_ROLES, if there is one for each multispectral band."""
        if not roles or len(roles) != len(self.inputs_only().bands):
            return self
        given = iter(roles)
        bands = tuple(band._replace(role=next(given)) if band.is_input else band for band in self.bands)
        return self._replace(bands=bands, is_assumed=False)

    def places_in(self, earlier: BandListing) -> list[int | None]:
        """For each band, the position of the same band among the earlier ones: by its name, or else by its role."""
        places = [
            _only_place(band.name, earlier.names, _only_place(band.role, earlier.roles, None)) for band in self.bands
        ]
        if len(places) == len(earlier.bands) and all(place is None for place in places):
            return list(range(len(places)))
        return places


def _only_place(value: str | None, values: Sequence[str | None], otherwise: int | None) -> int | None:
    return values.index(value) if value and values.count(value) == 1 else otherwise


def band_label(name: str, role: str | None) -> str:
    """The band's name, and its role if the name does not say it."""
    colour = role_label(role) if role else ""
    return f"{name} ({colour})" if name and letters(colour) not in letters(name) else name or colour


def list_bands(keywords: Mapping[str, Any], feedback: Feedback) -> BandListing:
    """`keywords` has `product`, or `spectral`. It may have `pan` or `fine`, and the options that change the list."""
    sensor = SENSOR.parse(keywords.get(SENSOR.name))
    if keywords.get("product"):
        with product_rasters(keywords["product"], {}, feedback) as rasters:
            if rasters.product.has_pan:
                return _of_files(rasters.spectral, rasters.fine[0], sensor)
            return _of_stack(rasters.product)
    listing = _of_files(keywords["spectral"], keywords.get("pan"), sensor, PAN_BAND.parse(keywords.get("pan_band")))
    if keywords.get("fine") and keywords.get("include_fine"):
        last, fine = listing.bands[-1].number, _of_files(keywords["fine"], None, sensor).bands
        fine = tuple(band._replace(number=last + band.number, is_input=False) for band in fine)
        return listing._replace(bands=(*listing.bands, *fine))
    return listing


def _of_files(paths: Sequence[str], pan: str | None, sensor: str, pan_band: int | None = None) -> BandListing:
    bands, found = describe_bands(paths, pan, sensor, pan_band)
    listed = tuple(ListedBand(band.number, band.name, band.role) for band in bands)
    return BandListing(listed, found, any(band.assumed for band in bands))


def _of_stack(product: Product) -> BandListing:
    """A product without PAN has fixed roles and no weights, so its bands matter only to BANDS."""
    bands = (*product.stack, *bands_of(product.optional))
    listed = tuple(
        ListedBand(number, band.description, band.role, False, band in product.stack, band.name)
        for number, band in enumerate(bands, 1)
    )
    return BandListing(listed, SENSORS.get(product.sensor))
