"""The inputs of `assess`, brought to the fused raster's grid and bands. That raster itself is never resampled."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import permutations
from typing import Any, NamedTuple

from ..fusion.methods import METHODS
from ..fusion.pair import SAME_GRID, Pair
from ..fusion.scene import Scene
from ..imaging.derived import Picked
from ..imaging.image import Image
from ..imaging.kernels import INTERPOLATORS, Separable
from ..products.band_matching import Labels, match_bands, sharpened_bands
from ..products.sensors import SENSORS
from ..products.spectrum import Spectrum
from ..quality.assessment import Compared, band_titles
from ..quality.wald import RATIO_KEY
from ..raster.alignment import align
from ..raster.georeference import Georeference
from ..raster.layer import Layer
from ..raster.reader import Reader
from ..raster.sensor_detection import sensor_of
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.paths import FilePaths
from .input_bands import open_fine, open_pan, open_without_empty
from .input_options import RATIO
from .inputs import chosen_bands, open_spectral, pair_layers, spectrum_of
from .same_grid import labels_of, on_same_grid, placed_like, recorded_bands, share_scale

_TITLES = {"fused": "Fused", "reference": "Reference", "pan": "PAN", "spectral": "Multispectral"}


class Gathered(NamedTuple):
    compared: Compared
    grid: Georeference  # of the fused raster
    names: dict[str, str]  # of the layers, by their titles in a report
    method: str  # the id of the PanFuse method that made the fused raster, or empty


def gather(reader: Reader, paths: Mapping[str, FilePaths], options: Mapping[str, Any]) -> Gathered:
    """`paths` holds `fused` and those of `reference`, `pan` and `spectral` that were given. No pixel is read yet."""
    layers = {
        key: open_without_empty(reader, paths[key], key.upper()) for key in ("fused", "reference") if key in paths
    }
    method = layers["fused"].sources[0].file.metadata().get("PANFUSE_METHOD", "")
    if "pan" in paths:
        layers["pan"] = (open_pan if method in METHODS else open_fine)(reader, paths["pan"], options["pan_band"])
    if "spectral" in paths:
        layers["spectral"] = open_spectral(
            reader, paths["spectral"], layers.get("pan"), options["band_roles"], without_empty=True
        )
    original = None
    if "pan" in layers and "spectral" in layers:
        inputs = pair_layers(reader, layers["pan"], layers["spectral"], options)
        original, layers["pan"], layers["spectral"] = inputs.scene, inputs.pan, inputs.spectral
    files = [source.file for layer in layers.values() for source in layer.sources]
    reader.sensor = reader.sensor or SENSORS.get(options["sensor"]) or sensor_of(files)
    for key, other in (("fused", "pan"), ("fused", "reference"), ("reference", "fused")):
        if key in layers and other in layers:
            layers[key] = placed_like(layers[key], layers[other], layers[other].name, reader.feedback)
    _share_scales(layers, reader.feedback)

    fused, names = layers["fused"], {_TITLES[key]: layer.name for key, layer in layers.items()}
    compared = _Gathering(reader, layers, options).finish(original)
    return Gathered(compared, fused.georeference, names, method)


def _share_scales(layers: Mapping[str, Layer], feedback: Feedback) -> None:
    for first, second in permutations((key for key in layers if key != "pan"), 2):
        if share_scale(layers[first], layers[second], feedback) and second == "spectral" and "pan" in layers:
            share_scale(layers[second], layers["pan"], feedback)


class _Gathering:
    def __init__(self, reader: Reader, layers: dict[str, Layer], options: Mapping[str, Any]) -> None:
        self.reader, self.layers, self.options = reader, layers, options
        self.fused = layers["fused"]
        self.area = self.fused.image.bounds
        spectrum = spectrum_of(self.fused, reader.sensor, None)
        labels = labels_of(self.fused, spectrum)
        kept = self._sharpened(labels)
        self.image, self.labels = Picked.of(self.fused.image, kept), labels.at(kept)
        self.spectrum = replace(spectrum, roles=tuple(spectrum.roles[i] for i in kept))
        self.names = list(self.labels.descriptions)

    def finish(self, original: Scene | None) -> Compared:
        reference = self._on_grid("reference")
        if reference:
            reference = Picked.of(reference, self._match(self.layers["reference"]))
        pan = self._on_grid("pan")
        bands = self._bands(pan)
        if not self.area.size:
            raise FusionError("The layers have no area in common. Check that they are of one scene, and their CRSs.")
        roles, names = self.spectrum.roles, band_titles(self.names, self.spectrum.known_roles)
        compared = Compared(self.image, reference, pan, bands, self._stated_ratio(), self.area, names, roles)
        if original is None:
            return compared
        rows, columns = align(self.layers["pan"], self.fused)[1]
        return compared._replace(original=original, pan_origin=(rows.origin, columns.origin))

    def _sharpened(self, labels: Labels) -> list[int]:
        """The fused bands to score. A Sentinel-2 stack also holds the fine bands, which were only copied."""
        other = self.layers.get("spectral") or self.layers.get("reference")
        every = list(range(self.fused.image.count))
        if other is None or self.options["bands"]:
            return every
        fine = self.layers["pan"].image.count if "pan" in self.layers else 0
        kept = sharpened_bands(labels, labels_of(other, self._spectrum_of(other)), fine)
        if left_out := [labels.descriptions[i] or f"band {i + 1}" for i in every if i not in kept]:
            (self.reader.feedback.log if fine > 1 else self.reader.feedback.warn)(
                f"These bands of {self.fused.name} are not in {other.name}, so they are not scored: "
                f"{', '.join(left_out)}."
            )
        return kept

    def _on_grid(self, key: str) -> Image | None:
        layer, fused = self.layers.get(key), self.fused
        if layer is None:
            return None
        image, alignment = align(fused, layer)
        self.area &= alignment.footprint(image.bounds)
        if alignment.ratio > SAME_GRID or (key == "pan" and alignment.ratio < 1 / SAME_GRID):
            cure = "Give the reference at the fused raster's resolution, and the input bands as SPECTRAL."
            raise FusionError(
                f"The pixels of {layer.name} are {alignment.ratio:.3g} times the size of those of {fused.name}, and "
                f"should be the same. {cure if key == 'reference' else 'Give the PAN band that it was made from.'}"
            )
        return on_same_grid(fused, fused.name, layer, self.reader.feedback)

    def _bands(self, pan: Image | None) -> Scene | None:
        layer, reader = self.layers.get("spectral"), self.reader
        if layer is None:
            return None
        ms, alignment = align(self.fused, layer)
        if alignment.ratio < 1 / SAME_GRID:
            raise FusionError(
                f"{layer.name} has smaller pixels than {self.fused.name}. Are FUSED and SPECTRAL swapped?"
            )
        stated = self._stated_ratio() if alignment.ratio < SAME_GRID else self.options["ratio"]
        ms, kernel = Picked.of(ms, self._match(layer)), INTERPOLATORS[self.options["resampling"]]
        pair = Pair(pan or Picked(self.image, [0]), ms, alignment, self.spectrum, stated, Separable(kernel, kernel))
        self.area &= pair.overlap
        return Scene(pair, reader.threads, reader.feedback, reader.prepare)

    def _stated_ratio(self) -> float | None:
        if self.options["ratio"] is None and "reference" in self.layers:
            with suppress(FusionError):
                return RATIO.parse(self.layers["reference"].sources[0].file.metadata().get(RATIO_KEY))
        return self.options["ratio"]

    def _match(self, layer: Layer) -> list[int]:
        """Pair the fused bands with the layer's, and learn their names and roles from it."""
        spectrum = self._spectrum_of(layer)
        labels = labels_of(layer, spectrum)
        positions = match_bands(self.labels, labels, self._chosen(layer, spectrum), recorded_bands(self.fused))
        if positions != list(range(layer.image.count)):
            listed = ", ".join(str(position + 1) for position in positions)
            self.reader.feedback.log(f"The fused bands are compared with bands {listed} of {layer.name}.")
        if spectrum.source or not any(self.labels.roles):
            self.spectrum = replace(spectrum, roles=tuple(spectrum.roles[i] for i in positions))
        self.names = [name or labels.descriptions[i] for name, i in zip(self.names, positions)]
        return positions

    def _chosen(self, layer: Layer, spectrum: Spectrum) -> list[int] | None:
        """BANDS. Its numbers do not apply to a layer that lacks them but has the fused raster's number of bands."""
        wanted = self.options["bands"]
        is_lacking = any(isinstance(band, int) and band not in layer.numbers for band in wanted or ())
        if is_lacking and len(wanted) == self.image.count == layer.image.count:
            return None
        return chosen_bands(wanted, layer, spectrum)

    def _spectrum_of(self, layer: Layer) -> Spectrum:
        """BAND_ROLES describes the multispectral layers, and also a reference that has as many bands."""
        roles, is_stated = self.options["band_roles"], self.options["sensor"] in SENSORS
        if layer is not self.layers.get("spectral", layer) and roles and len(roles) != layer.image.count:
            roles = None
        return spectrum_of(layer, self.reader.sensor, roles, sensor_is_stated=is_stated)
