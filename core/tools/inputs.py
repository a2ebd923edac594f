"""A PAN layer and its multispectral layers: opened, checked, recognised and aligned."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ..fusion.pair import SAME_GRID, Pair
from ..fusion.scene import Scene
from ..imaging.engine import all_cores
from ..imaging.image import PANEL
from ..imaging.kernels import INTERPOLATORS, Separable
from ..products.band_selection import band_numbers
from ..products.role_evidence import BandClues
from ..products.roles import Roles, role_in, role_label, spelled_roles
from ..products.sensors import SENSORS, Sensor
from ..products.spectrum import Spectrum
from ..raster.alignment import align
from ..raster.layer import Layer
from ..raster.reader import Reader
from ..raster.sensor_detection import refuse_landsat_band, sensor_of
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from .input_bands import open_pan, spectral_layers, without
from .input_options import MOST_RATIO
from .stack_bands import band_title, completed, detect_spectrum, empty_bands_of, report_empty_bands


class Inputs(NamedTuple):
    scene: Scene
    pan: Layer
    spectral: Layer
    reader: Reader

    @property
    def band_names(self) -> list[str]:
        return band_names(self.spectral, self.scene.pair.spectrum)

    def band_numbers(self, wanted: Sequence[int | str] | None) -> list[int] | None:
        """The option BANDS as numbers from 1 among the bands that are used."""
        spectrum = self.scene.pair.spectrum
        numbers = chosen_bands(wanted, self.spectral, spectrum)
        if any(isinstance(band, str) and spelled_roles(band) for band in wanted or ()):
            roles = [spectrum.roles[number - 1] for number in numbers or ()]
            spectrum.find(list(filter(None, roles)), user="BANDS", warn=self.reader.feedback.warn)
        return numbers

    def expect_pan_tiles(self) -> None:
        """Cache only as much of the bands as lies under one row of PAN's tiles."""
        pair = self.scene.pair
        if pair.ms is self.spectral.image and not (pair.pan.striped or pair.ms.striped):
            for source in self.spectral.sources:
                source.panel = math.ceil(PANEL / pair.alignment.columns.ratio)


@contextmanager
def open_inputs(
    pan: object, spectral: object, options: Mapping[str, Any], feedback: Feedback, *, without_empty: bool = False
) -> Iterator[Inputs]:
    """`options` holds the resolved `input_options.INPUT`. The collar search waits until pixels are needed."""
    with Reader(options["nodata"], options["threads"] or all_cores(), feedback) as reader:
        fine = open_pan(reader, pan, options["pan_band"])
        bands = open_spectral(reader, spectral, fine, options["band_roles"], without_empty=without_empty)
        yield pair_layers(reader, fine, bands, options)


def open_spectral(
    reader: Reader, paths: object, pan: Layer | None, roles: Roles | None, *, without_empty: bool = False
) -> Layer:
    """The stack of `spectral_layers`."""
    layers, left_out = spectral_layers(reader, paths, pan, roles, without_empty=without_empty)
    return reader.stack(layers)._replace(left_out=left_out)


def pair_layers(
    reader: Reader, pan: Layer, spectral: Layer, options: Mapping[str, Any], key: str = "PANCHROMATIC"
) -> Inputs:
    """For layers that are open. `pan` may have several bands; `key` names its parameter, for errors."""
    feedback = reader.feedback
    files = [source.file for source in (*spectral.sources, *pan.sources)]
    reader.sensor = sensor = SENSORS.get(options["sensor"]) or sensor_of(files)
    spectral = spectral._replace(image=completed(spectral.image, sensor))
    ms, alignment = align(pan, spectral)
    _check_order(pan, spectral, [axis.ratio for axis in alignment], key)
    if alignment.ratio < SAME_GRID and not options["ratio"] and pan.image.count == 1:
        refuse_landsat_band(pan.sources[0].file, pan.bands[0].number, sensor)
    if pan.image.striped or ms.striped:  # tiles then go along the whole width, and not in panels
        for source in (*pan.sources, *spectral.sources):
            source.panel = source.shape[1]
    pan = _with_crs(pan, spectral, feedback)
    if ms is not spectral.image:
        feedback.log("The grids are not parallel (CRS, rotation or sensor geometry): the bands are warped onto PAN's.")

    spectrum = spectrum_of(spectral, sensor, options["band_roles"], sensor_is_stated=options["sensor"] in SENSORS)
    spectrum.report(feedback)
    titles = list(map(band_title, spectral.numbers, band_names(spectral, spectrum)))
    reader.after_search.append(
        partial(report_empty_bands, spectral.image, spectral.sources, titles, spectral.name, feedback)
    )
    kernel = INTERPOLATORS[options["resampling"]]
    pair = Pair(pan.image, ms, alignment, spectrum, options["ratio"], Separable(kernel, kernel))
    scene = Scene(pair, reader.threads, feedback, reader.prepare, empty_bands=empty_bands_of(spectral.image))
    return Inputs(scene, pan, spectral, reader)


def band_clues(layer: Layer) -> list[BandClues]:
    return [clues for source in layer.sources for clues in source.clues]


def spectrum_of(
    layer: Layer, sensor: Sensor | None, given: Roles | None, *, sensor_is_stated: bool = False
) -> Spectrum:
    """The roles of a layer's bands. `given` is the option BAND_ROLES."""
    clues = band_clues(layer)
    return detect_spectrum(layer.sources, clues, sensor, without(given, len(clues), layer.left_out), sensor_is_stated)


def band_names(layer: Layer, spectrum: Spectrum) -> list[str]:
    """Each band's description unless that names another role; else its known role; else the name of its own file."""
    return [
        band.description
        if band.description and (not role or role_in(band.description) in (None, role))
        else (role_label(role) if role else band.file_stem if band.siblings == 1 else "")
        for band, role in zip(band_clues(layer), spectrum.known_roles)
    ]


def chosen_bands(wanted: Sequence[int | str] | None, layer: Layer, spectrum: Spectrum) -> list[int] | None:
    """The option BANDS as numbers from 1 in the layer. Typed numbers also count the bands that were left out."""
    if not wanted:
        return None
    given, roles, sensor = layer.numbers, spectrum.roles, spectrum.sensor
    for number in wanted:
        if isinstance(number, int) and number not in given:
            count = f"the multispectral layers have {len(roles) + len(layer.left_out)}, not counting alpha"
            left_out = "it is left out as PAN, as empty, or as a quality or angle band that has no role in BAND_ROLES"
            reason = left_out if number - 1 in layer.left_out else count
            raise FusionError(f"BANDS asks for band {number}, but {reason}.")
    renumbered = [given.index(band) + 1 if isinstance(band, int) else band for band in wanted]
    return band_numbers(renumbered, [clues.names for clues in band_clues(layer)], roles, sensor)


def _with_crs(pan: Layer, spectral: Layer, feedback: Feedback) -> Layer:
    """Warn of what must be assumed to align the layers. PAN takes the bands' CRS if it has none."""
    fine, coarse = pan.georeference, spectral.georeference
    if fine.counts_pixels and coarse.counts_pixels:
        feedback.warn("Neither layer is georeferenced, so they are assumed to have the same footprint.")
    elif fine.transform and bool(fine.crs) != bool(coarse.crs):
        feedback.warn("Only one of the layers has a CRS, so the other is assumed to have the same.")
        if coarse.transform:
            pan = pan._replace(georeference=replace(fine, crs=fine.crs or coarse.crs))
    if fine.needs_height != coarse.needs_height:
        feedback.warn(
            "Only one of the layers is placed by RPCs alone. They are aligned at the scene's mean height, so in hilly "
            "terrain orthorectify that layer first."
        )
    return pan


def _check_order(pan: Layer, spectral: Layer, ratios: list[float], key: str) -> None:
    file, ratio = pan.sources[0].file, math.sqrt(math.prod(ratios))
    if ratio < 1 / SAME_GRID or (ratio < SAME_GRID and len(file.bands) > 2 and len(spectral.bands) == 1):
        sign = f"pixels {1 / ratio:.3g} times as large as" if ratio < 1 / SAME_GRID else "more bands than"
        raise FusionError(
            f"{key} and SPECTRAL seem swapped: {pan.name}, given as {key}, has {sign} {spectral.name}. Give the "
            f"sharp image as {key} and the bands to sharpen as SPECTRAL."
        )
    if max(ratios) > MOST_RATIO:
        raise FusionError(
            f"The pixels of {spectral.name} are {max(ratios):.4g} times the size of those of {pan.name}; the limit of "
            f"that ratio is {MOST_RATIO}. Check that the layers are of one scene, and each layer's CRS."
        )
