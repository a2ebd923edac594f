"""A PAN layer and its multispectral layers: opened, checked, recognised and aligned."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from ..fusion.pair import SAME_GRID, Pair
from ..fusion.scene import Scene
from ..imaging.engine import all_cores
from ..imaging.image import PANEL
from ..imaging.kernels import INTERPOLATORS, Separable
from ..products.sensors import SENSORS
from ..products.spectrum import BandClues, Spectrum, role_label
from ..raster.alignment import align
from ..raster.layer import Layer
from ..raster.reader import Reader
from ..raster.sensor_detection import refuse_colour_band, refuse_level_2, sensor_of
from ..runtime.destination import same_file
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from .input_options import MOST_RATIO


class Inputs(NamedTuple):
    scene: Scene
    pan: Layer
    spectral: Layer
    reader: Reader

    @property
    def band_names(self) -> list[str]:
        """Each band's own description, else its role, else its file's name if it is alone there."""
        roles = self.scene.pair.spectrum.roles if self.scene.pair.spectrum.source else [None] * len(self.spectral.bands)
        return [
            band.description or (role_label(role) if role else band.file_stem if band.siblings == 1 else "")
            for band, role in zip(band_clues(self.spectral), roles)
        ]

    def positions(self, bands: list[int] | None) -> list[int]:
        """Where in the stack the bands are that the option BANDS asks for."""
        count = self.scene.pair.ms.count
        if bands and max(bands) > count:
            raise FusionError(
                f"BANDS asks for band {max(bands)}, but the multispectral layers have {count}, alpha apart."
            )
        return [number - 1 for number in bands] if bands else list(range(count))

    def expect_pan_tiles(self) -> None:
        """Keep no more of the bands in memory than lies under a row of PAN's tiles."""
        pair = self.scene.pair
        if pair.ms is self.spectral.image and not (pair.pan.striped or pair.ms.striped):
            for source in self.spectral.sources:
                source.panel = math.ceil(PANEL / pair.alignment.columns.ratio)


@contextmanager
def open_inputs(pan: Any, spectral: Any, options: Mapping[str, Any], feedback: Feedback) -> Iterator[Inputs]:
    """`options` holds the resolved `input_options.INPUT`. No pixel is read yet."""
    with Reader(options["nodata"], options["threads"] or all_cores(), feedback) as reader:
        yield pair_up(reader, pan, spectral, options)


def pair_up(reader: Reader, pan_path: Any, spectral_paths: Any, options: Mapping[str, Any]) -> Inputs:
    feedback = reader.feedback
    pan = reader.layer(pan_path, "PANCHROMATIC", options["pan_band"])
    if len(pan.sources) > 1:
        raise FusionError("PANCHROMATIC must be one raster, not several. Are PAN and the multispectral bands swapped?")
    refuse_level_2(pan.sources[0].file)
    spectral = reader.layer(spectral_paths, "SPECTRAL")
    ms, alignment = align(pan, spectral)
    _check_order(pan, spectral, [axis.ratio for axis in alignment])
    if pan.georeference.counts_pixels and spectral.georeference.counts_pixels:
        feedback.warn("Neither layer is georeferenced, so they are assumed to have the same footprint.")
    elif pan.georeference.transform and bool(pan.georeference.crs) != bool(spectral.georeference.crs):
        feedback.warn("Only one of the layers has a CRS, so the other is assumed to have the same.")
        if spectral.georeference.transform:
            pan = pan._replace(
                georeference=replace(pan.georeference, crs=pan.georeference.crs or spectral.georeference.crs)
            )
    if pan.georeference.needs_height != spectral.georeference.needs_height:
        feedback.warn(
            "Only one of the layers is placed by RPCs alone. They are aligned at the scene's mean height, so in hilly "
            "terrain orthorectify that layer first."
        )
    if ms is not spectral.image:
        feedback.log("The grids are not parallel (CRS, rotation or sensor geometry): the bands are warped onto PAN's.")

    files = [source.file for source in (*spectral.sources, *pan.sources)]
    reader.sensor = sensor = SENSORS.get(options["sensor"]) or sensor_of(files)
    spectrum = Spectrum.detect(band_clues(spectral), sensor, options["band_roles"])
    kernel = INTERPOLATORS[options["resampling"]]
    pair = Pair(pan.image, ms, alignment, spectrum, options["ratio"], Separable(kernel, kernel))
    if sensor and sensor.is_landsat and alignment.ratio < SAME_GRID:
        refuse_colour_band(pan.sources[0].file)
    if pair.stated_ratio is None and alignment.ratio < SAME_GRID and sensor:
        pair = replace(pair, stated_ratio=sensor.ratio)
        feedback.warn(
            f"The bands have the same pixel size as PAN, so they were resampled already. Their true ratio is taken to "
            f"be {sensor.ratio:g}, as on {sensor.title}; if not, set RATIO."
        )
    elif pair.stated_ratio and pair.stated_ratio < alignment.ratio / SAME_GRID:
        raise FusionError(
            f"RATIO is {pair.stated_ratio:g}, but the pixel sizes differ by {alignment.ratio:.4g} already. RATIO is "
            "only for bands that come resampled to a finer grid: leave it empty."
        )
    feedback.log(f"{spectrum} Ratio of resolutions: {pair.stated_ratio or alignment.ratio:.4g}.")
    return Inputs(Scene(pair, reader.threads, feedback, reader.prepare), pan, spectral, reader)


def band_clues(layer: Layer) -> list[BandClues]:
    return [
        source.file.clues[band.number - 1]._replace(position=position, siblings=len(source.bands))
        for source in layer.sources
        for position, band in enumerate(source.bands)
    ]


def _check_order(pan: Layer, spectral: Layer, ratios: list[float]) -> None:
    file, ratio = pan.sources[0].file, math.sqrt(math.prod(ratios))
    if ratio < 1 / SAME_GRID or (ratio < SAME_GRID and len(file.bands) > 2 and len(spectral.bands) == 1):
        sign = f"pixels {1 / ratio:.3g} times as large as" if ratio < 1 / SAME_GRID else "more bands than"
        raise FusionError(
            f"PAN and the multispectral bands seem swapped: {pan.name}, given as PAN, has {sign} "
            f"{spectral.name}. Give the sharp single band as PANCHROMATIC and the others as SPECTRAL."
        )
    if max(ratios) > MOST_RATIO:
        raise FusionError(
            f"The pixels of {spectral.name} are {max(ratios):.4g} times the size of PAN's; the limit of that ratio is "
            f"{MOST_RATIO}. Check that the layers are of one scene, and each layer's CRS."
        )
    if len(file.bands) == 1 and any(same_file(source.file.path, file.path) for source in spectral.sources):
        raise FusionError(f"{pan.name} is the PAN band, and also among the multispectral layers. Take it out of those.")
