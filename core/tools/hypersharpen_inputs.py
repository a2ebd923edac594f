"""Fine layers, and coarse layers of one or more resolutions: opened, and paired resolution by resolution."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce
from itertools import accumulate
from operator import and_
from typing import Any, NamedTuple

import numpy as np

from ..fusion.pair import NATIVE, SAME_GRID, Pair
from ..fusion.scene import Scene
from ..fusion.tile import Tile
from ..imaging.arrays import Floats
from ..imaging.engine import all_cores
from ..imaging.grid import Window
from ..imaging.image import Stack
from ..products.spectrum import Spectrum
from ..raster.alignment import align
from ..raster.layer import Layer
from ..raster.reader import Reader
from ..runtime.destination import same_file
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.paths import FilePaths
from .input_bands import open_without_empty, spectral_layers, without
from .inputs import Inputs, chosen_bands, pair_layers, spectrum_of


class HypersharpenInputs(NamedTuple):
    """The bands of the result are those of `parts`, one part after another, taken in `order`."""

    groups: list[Inputs]  # one for each resolution of the coarse layers; `pan` holds all the fine bands
    copied: Inputs | None  # the fine bands paired with themselves, if they are part of the result
    order: list[int]
    listing: Layer  # the bands of the result, for their numbers and names; it has several grids, and is never read

    @property
    def parts(self) -> list[Inputs]:
        return [*self.groups, self.copied] if self.copied else self.groups

    @property
    def bands(self) -> list[tuple[Inputs, int]]:
        """For each band of the result, its part and its position in that."""
        places = [(part, position) for part in self.parts for position in range(part.spectral.image.count)]
        return [places[i] for i in self.order]

    @property
    def fine(self) -> Layer:
        return self.groups[0].pan

    @property
    def overlap(self) -> Window:
        """The fine pixels that lie on every coarse layer."""
        return reduce(and_, (group.scene.pair.overlap for group in self.groups))

    @property
    def roles(self) -> list[str | None]:
        """A role that is only assumed for one band is dropped if another band is known to have it."""
        spectra = [(part.scene.pair.spectrum, position) for part, position in self.bands]
        known = [spectrum.known_roles[position] for spectrum, position in spectra]
        assumed = [spectrum.roles[position] for spectrum, position in spectra]
        return [role or (None if guess in known else guess) for role, guess in zip(known, assumed)]

    @property
    def band_names(self) -> list[str]:
        return [part.band_names[position] for part, position in self.bands]

    def band_numbers(self, wanted: Sequence[int | str] | None) -> list[int] | None:
        """The option BANDS as numbers from 1 among the bands of the result."""
        spectrum = Spectrum(tuple(self.roles), self.groups[0].scene.pair.spectrum.sensor)
        return chosen_bands(wanted, self.listing, spectrum)

    def sample(self) -> Floats:
        """(bands of the result, pixels): equally many input values of each band, from the whole scene."""
        first = self.groups[0].scene
        samples = [group.scene.sample.bands for group in self.groups]
        if self.copied:
            samples.append(np.concatenate(first.map(_fine_pixels, first.sample.windows), axis=1))
        count = min(sample.shape[1] for sample in samples)
        return np.concatenate([s[:, np.linspace(0, s.shape[1] - 1, count, dtype=int)] for s in samples])[self.order]


def _fine_pixels(tile: Tile) -> Floats:
    values, valid = tile.pair.pan.values(tile.window), tile.valid()
    return values.reshape(len(values), -1) if valid is None else values[:, valid]


@contextmanager
def open_hypersharpen_inputs(
    fine: FilePaths, spectral: FilePaths, options: Mapping[str, Any], feedback: Feedback
) -> Iterator[HypersharpenInputs]:
    """`options` holds the resolved `hypersharpen.OPTIONS`. The collar search waits until pixels are needed."""
    with Reader(options["nodata"], options["threads"] or all_cores(), feedback) as reader:
        yield pair_by_resolution(reader, fine, spectral, options)


def pair_by_resolution(
    reader: Reader, fine_paths: FilePaths, spectral_paths: FilePaths, options: Mapping[str, Any]
) -> HypersharpenInputs:
    fine = open_without_empty(reader, fine_paths, "FINE")
    layers, left_out = spectral_layers(reader, spectral_paths, None, options["band_roles"])
    starts = [0, *accumulate(layer.image.count for layer in layers)]
    roles = without(options["band_roles"], starts[-1], left_out)
    if roles and len(roles) != starts[-1]:
        raise FusionError(
            f"BAND_ROLES has {len(roles)} roles for {starts[-1]} coarse bands. Give one for each, in the order of the "
            "layers, and 'other' for a band that has none."
        )
    sizes = _by_pixel_size(fine, layers)
    if list(sizes) == [None]:
        raise FusionError(f"{fine.name} is given as FINE and as SPECTRAL. Give the bands to sharpen as SPECTRAL.")

    groups, positions = [], []
    for size, members in sizes.items():
        own = [position for i in members for position in range(starts[i], starts[i + 1])]
        given = {**options, "band_roles": roles and tuple(roles[position] for position in own)}
        if len(sizes) > 1 and options["ratio"] and (size or 1) > options["ratio"] * SAME_GRID:
            given["ratio"] = None  # RATIO describes the other layers, which were resampled
        layer = reader.stack([layers[i] for i in members])
        group = pair_layers(reader, fine, layer, given, "FINE") if size else _unchanged(reader, fine, layer, given)
        if len(sizes) > 1:
            group.scene.feedback = _naming(layer, reader.feedback)
        groups.append(group)
        positions += own

    fine, copied = groups[0].pan, None  # it now has the bands' CRS, if it had none
    if options["include_fine"]:
        copied = _unchanged(reader, fine, fine, {"band_roles": None})
        positions += range(len(positions), len(positions) + fine.image.count)
        layers = [*layers, fine]
    sources = [source for layer in layers for source in layer.sources]
    listing = Layer(Stack([layer.image for layer in layers]), fine.georeference, sources, left_out)
    inputs = HypersharpenInputs(groups, copied, np.argsort(positions).tolist(), listing)
    if not inputs.overlap.size:
        raise FusionError("The coarse layers do not overlap each other. Check that they are of one scene.")
    return inputs


def _by_pixel_size(fine: Layer, layers: Sequence[Layer]) -> dict[float | None, list[int]]:
    """The indexes of the layers, by their pixel size over the fine one. Last, under None, are the fine files again."""
    sizes: dict[float | None, list[int]] = {}
    repeated = []
    for i, layer in enumerate(layers):
        if any(same_file(layer.sources[0].file.path, source.file.path) for source in fine.sources):
            repeated.append(i)
        else:
            ratio = align(fine, layer)[1].ratio
            size = next((size for size in sizes if size and 1 / SAME_GRID < ratio / size < SAME_GRID), ratio)
            sizes.setdefault(size, []).append(i)
    return {**sizes, None: repeated} if repeated else sizes


def _unchanged(reader: Reader, fine: Layer, layer: Layer, options: Mapping[str, Any]) -> Inputs:
    """For bands that are as sharp as the fine ones: their ratio is 1, so nothing is added to them."""
    spectrum = spectrum_of(layer, reader.sensor, options["band_roles"])
    pair = Pair(fine.image, *align(fine, layer), spectrum, stated_ratio=1, resolution=NATIVE)
    return Inputs(Scene(pair, reader.threads, reader.feedback, reader.prepare), fine, layer, reader)


def _naming(layer: Layer, feedback: Feedback) -> Feedback:
    """Feedback whose messages say which of the coarse layers they are about."""
    return replace(
        feedback,
        log=lambda message: feedback.log(f"{layer.name}: {message}"),
        warn=lambda message: feedback.warn(f"{layer.name}: {message}"),
    )
