"""The inputs of `assess`, brought to the fused raster's grid and bands. That raster itself is never resampled."""

from __future__ import annotations

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ..fusion.pair import SAME_GRID, Pair
from ..fusion.scene import Scene
from ..fusion.upsampled import Upsampled
from ..imaging.derived import Part, Picked, Resampled
from ..imaging.grid import Alignment, Axis, Window
from ..imaging.image import Image
from ..imaging.kernels import INTERPOLATORS, Separable
from ..products.band_matching import Labels, match_bands
from ..products.sensors import SENSORS
from ..products.spectrum import Roles, Spectrum, role_label
from ..quality.measurement import Subject
from ..quality.wald import RATIO_KEY, low_pass, mtf_gains
from ..raster.alignment import align, on_grid_of
from ..raster.layer import Layer
from ..raster.reader import Reader
from ..raster.sensor_detection import sensor_of
from ..runtime.errors import FusionError
from .input_options import BANDS, RATIO
from .inputs import band_clues, pair_up

_SAME_PLACE = 0.02  # pixels by which two grids may differ and still be one


class Assessed(NamedTuple):
    subject: Subject
    area: Window  # that all the layers cover
    scene: Scene | None  # the original pair, on its own grids
    upsampled: Image | None
    band_names: list[str]
    roles: Roles
    layers: dict[str, str]  # the name of each layer given


def gather(reader: Reader, paths: Mapping[str, Any], options: Mapping[str, Any]) -> Assessed:
    """`paths` holds `fused` and those of `reference`, `pan` and `spectral` that were given. No pixel is read yet."""
    scene, layers = None, {"fused": reader.layer(paths["fused"], "FUSED")}
    if "pan" in paths and "spectral" in paths:
        scene, layers["pan"], layers["spectral"], _ = pair_up(reader, paths["pan"], paths["spectral"], options)
    for key, what in (("reference", "REFERENCE"), ("pan", "PANCHROMATIC"), ("spectral", "SPECTRAL")):
        if key in paths and key not in layers:
            layers[key] = reader.layer(paths[key], what, options["pan_band"] if key == "pan" else None)
    if "pan" in layers and len(layers["pan"].sources) > 1:
        raise FusionError("PANCHROMATIC must be one raster, not several.")
    files = [source.file for layer in layers.values() for source in layer.sources]
    reader.sensor = reader.sensor or SENSORS.get(options["sensor"]) or sensor_of(files)
    return _Gathering(reader, layers, options).finish(scene)


class _Gathering:
    def __init__(self, reader: Reader, layers: dict[str, Layer], options: Mapping[str, Any]) -> None:
        self.feedback, self.sensor, self.options = reader.feedback, reader.sensor, options
        self.layers = layers
        self._lend_georeference()
        self.fused = layers["fused"]
        self.area = self.fused.image.bounds
        self.spectrum = Spectrum.detect(band_clues(self.fused), self.sensor, None)
        self.labels = self._labels(self.fused, None)
        self.names = list(self.labels.descriptions)

    def finish(self, scene: Scene | None) -> Assessed:
        reference = self._on_grid("reference")
        if reference:
            reference = Picked.of(reference, self._match(self.layers["reference"]))
        pan = self._on_grid("pan")
        pair = self._pair(pan, scene)
        if not self.area.size:
            raise FusionError("The layers have no area in common. Check that they are of one scene, and their CRSs.")
        ratio = self._ratio(pair)
        upsampled = Upsampled(pair) if pair else None
        native = replace(pair, stated_ratio=pair.stated_ratio or ratio).native() if pair and ratio else None
        subject = Subject(
            self.fused.image,
            reference or upsampled,
            pan,
            native,
            mtf_gains(pair, self.options["mtf_gain"]) if pair else (),
            ratio,
            upsampled if reference else None,
        )
        roles = self.spectrum.roles
        names = [
            name or (role_label(role) if role and self.spectrum.source else f"Band {number}")
            for number, (name, role) in enumerate(zip(self.names, roles), 1)
        ]
        return Assessed(subject, self.area, scene, upsampled, names, roles, {k: v.name for k, v in self.layers.items()})

    def _lend_georeference(self) -> None:
        """Research code often writes plain TIFFs: one of the same size as a placed layer is taken to have its grid."""
        for lost_key, placed_key in (("fused", "pan"), ("fused", "reference"), ("reference", "fused")):
            lost, placed = self.layers.get(lost_key), self.layers.get(placed_key)
            if not (lost and placed) or lost.georeference.is_placed or not placed.georeference.is_placed:
                continue
            if lost.image.shape == placed.image.shape:
                self.layers[lost_key] = lost._replace(georeference=placed.georeference)
                self.feedback.warn(f"{lost.name} is not georeferenced, so it is taken to lie exactly on {placed.name}.")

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
        inverse = Alignment(*(Axis(axis.to_coarse(0), 1 / axis.ratio) for axis in alignment))
        top, left = (round(axis.origin) for axis in inverse)
        window = Window(top, left, top + fused.image.shape[0], left + fused.image.shape[1])
        edges = [abs(inverse[i % 2].to_fine(edge) - window[i]) for i, edge in enumerate(fused.image.bounds)]
        if max(edges) < _SAME_PLACE:
            return image if window == image.bounds else Part(image, window)
        self.feedback.warn(
            f"{layer.name} is not on the grid of {fused.name}, so it is resampled, which smooths it a little."
        )
        if image is not layer.image:
            return on_grid_of(fused, layer)
        return Resampled(image, inverse, [low_pass(inverse)] * image.count, fused.image.shape)

    def _pair(self, pan: Image | None, scene: Scene | None) -> Pair | None:
        layer = self.layers.get("spectral")
        if layer is None:
            return None
        ms, alignment = align(self.fused, layer)
        if alignment.ratio < 1 / SAME_GRID:
            raise FusionError(
                f"{layer.name} has smaller pixels than {self.fused.name}. Are FUSED and SPECTRAL swapped?"
            )
        stated = scene.pair.stated_ratio if scene else self.options["ratio"]
        if stated and stated < alignment.ratio / SAME_GRID:
            raise FusionError(
                f"RATIO is {stated:g}, but the pixel sizes differ by {alignment.ratio:.4g}. Leave it empty."
            )
        ms, kernel = Picked.of(ms, self._match(layer)), INTERPOLATORS[self.options["resampling"]]
        grid = pan or Picked(self.fused.image, [0])
        pair = Pair(grid, ms, alignment, self.spectrum, stated, Separable(kernel, kernel))
        self.area &= pair.overlap
        return pair

    def _ratio(self, pair: Pair | None) -> float | None:
        if pair and (pair.stated_ratio or pair.alignment.ratio >= SAME_GRID):
            return pair.ratio
        if self.options["ratio"] is None and "reference" in self.layers:
            with suppress(FusionError):
                return RATIO.parse(self.layers["reference"].sources[0].file.metadata().get(RATIO_KEY))
        return self.options["ratio"]

    def _match(self, layer: Layer) -> list[int]:
        """Pair the fused bands with the layer's, and learn their names and roles from it."""
        given = self.options["band_roles"]
        if layer is not self.layers.get("spectral", layer) and given and len(given) != layer.image.count:
            given = None
        labels = self._labels(layer, given)
        positions = match_bands(self.labels, labels, self.options["bands"], self._recorded_bands())
        if positions != list(range(layer.image.count)):
            numbers = ", ".join(str(position + 1) for position in positions)
            self.feedback.log(f"The fused bands are held against bands {numbers} of {layer.name}.")
        spectrum = Spectrum.detect(band_clues(layer), self.sensor, given)
        if spectrum.source or not any(self.labels.roles):
            self.spectrum = replace(spectrum, roles=tuple(spectrum.roles[i] for i in positions))
        self.names = [name or labels.descriptions[i] for name, i in zip(self.names, positions)]
        return positions

    def _labels(self, layer: Layer, given: Roles | None) -> Labels:
        """Another tool need not keep the sensor's band order, so that is no evidence of the fused raster's."""
        clues = band_clues(layer)
        spectrum = Spectrum.detect(clues, self.sensor, given)
        names = [clue.description or (clue.file_stem if clue.siblings == 1 < len(clues) else "") for clue in clues]
        told = spectrum.source and (layer is not self.fused or any(names))
        return Labels(layer.name, names, spectrum.roles if told else [None] * len(clues))

    def _recorded_bands(self) -> list[int] | None:
        with suppress(ValueError, AttributeError, FusionError):
            return BANDS.parse(
                json.loads(self.fused.sources[0].file.metadata().get("PANFUSE_OPTIONS", "")).get("bands")
            )
        return None
