"""OTHER_RESULTS of `compare`: rasters that other tools made, from the reduced pair or at full resolution."""

from __future__ import annotations

import os
from collections.abc import Mapping
from itertools import count
from typing import NamedTuple, Union

from ..fusion.pair import SAME_GRID
from ..imaging.derived import Picked
from ..imaging.image import Image
from ..products.band_matching import match_bands, named_in
from ..quality.wald import Reduction
from ..raster.alignment import align
from ..raster.layer import Layer
from ..runtime.errors import FusionError
from ..runtime.paths import FilePath, FilePaths
from .degrade import reference_grid
from .input_bands import open_without_empty
from .inputs import Inputs, spectrum_of
from .same_grid import labels_of, on_same_grid, placed_like, recorded_bands, share_scale

OtherResults = Union[FilePaths, Mapping[str, FilePaths]]

KEY = "OTHER_RESULTS"

_UNNAMED = "OUTPUT"  # Processing gives this name to the temporary results of all tools, so it pairs no two
_SCALES = {"full": "at full resolution", "reduced": "on the reduced pair"}


class OtherResult(NamedTuple):
    """One tool's results, with the bands of the input. One of the two may be missing."""

    name: str
    reduced: Image | None = None  # on the grid of Wald's reference
    full: Image | None = None  # on PAN's grid


def open_results(inputs: Inputs, given: OtherResults | None) -> list[tuple[str, Layer]]:
    """Each raster, under the name that the user gave it, or else its file's. No pixel is read yet."""
    groups = given.items() if isinstance(given, Mapping) else [("", given)] if given else []
    found = []
    for name, paths in groups:
        listed: list[FilePath] = list(paths) if isinstance(paths, (list, tuple)) else [paths]  # type: ignore[list-item]
        for path in listed:
            layer = open_without_empty(inputs.reader, path, KEY)
            found.append((str(name) or os.path.splitext(layer.sources[0].file.name)[0], layer))
    return found


def place_results(
    inputs: Inputs, reduction: Reduction, layers: list[tuple[str, Layer]], taken: list[str]
) -> list[OtherResult]:
    """A raster's pixel size tells its scale. Two of one name and different scales are one tool's.

    `taken` are the names of the other entries.
    """
    feedback, results = inputs.reader.feedback, dict[str, OtherResult]()
    reference = Layer(reduction.reference, reference_grid(inputs, reduction), inputs.spectral.sources)
    grids = {"full": (inputs.pan, inputs.pan.name), "reduced": (reference, "the reduced pair")}
    for name, layer in layers:
        for grid in grids.values():
            layer = placed_like(layer, *grid, feedback)
        share_scale(inputs.spectral, layer, feedback)
        scale = _scale(inputs, reduction, layer)
        image = Picked.of(on_same_grid(*grids[scale], layer, feedback), _positions(inputs, layer))
        names = (name if number == 1 else f"{name} ({number})" for number in count(1))
        free = next(each for each in names if each not in taken and not getattr(results.get(each), scale, None))
        result = results.get(free, OtherResult(free))
        results[free] = result._replace(full=image) if scale == "full" else result._replace(reduced=image)
        if name == _UNNAMED:
            taken = [*taken, free]
        feedback.log(f"{layer.name} is taken as the result of '{free}' {_SCALES[scale]}.")
    return list(results.values())


def _scale(inputs: Inputs, reduction: Reduction, layer: Layer) -> str:
    size, ratio = align(inputs.pan, layer)[1].ratio, reduction.on_pan.ratio
    for scale, expected in (("full", 1), ("reduced", ratio)):
        if 1 / SAME_GRID < size / expected < SAME_GRID:
            return scale
    raise FusionError(
        f"{KEY}: the pixels of {layer.name} are {size:.3g} times the size of PAN's. A result at full resolution has "
        f"PAN's pixel size, and a result of degrade's pair has {ratio:.3g} times that."
    )


def _positions(inputs: Inputs, layer: Layer) -> list[int]:
    """Where each input band is in the result. A ranking is fair only if every entry has the same bands."""
    ours, bands = labels_of(inputs.spectral, inputs.scene.pair.spectrum), inputs.spectral.image.count
    theirs = labels_of(layer, spectrum_of(layer, inputs.reader.sensor, None))
    if named := named_in(ours, theirs):
        return named
    if layer.image.count == bands:
        made_from = match_bands(theirs, ours, None, recorded_bands(layer))
        if sorted(made_from) == list(range(bands)):
            return [made_from.index(position) for position in range(bands)]
    raise FusionError(
        f"{KEY}: {layer.name} has {layer.image.count} band(s), and must have the same {bands} as "
        f"{inputs.spectral.name}. Give as SPECTRAL only the bands that it was made from."
    )
