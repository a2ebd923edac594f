"""Bringing a layer to the grid, the units and the band order of another, for the quality tools."""

from __future__ import annotations

import json
import math
from contextlib import suppress

import numpy as np

from ..imaging.derived import Part, Resampled
from ..imaging.grid import Alignment, Axis, Window
from ..imaging.image import Image
from ..products.band_matching import Labels
from ..products.spectrum import Spectrum
from ..quality.wald import low_pass
from ..raster.alignment import align, on_grid_of
from ..raster.layer import Layer
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from .input_options import BANDS
from .inputs import band_clues

_SAME_PLACE = 0.02  # pixels by which two grids may differ and still be one
_NEAR = 10  # the factor by which the levels of two layers in the same units may differ


def on_same_grid(target: Layer, target_name: str, layer: Layer, feedback: Feedback) -> Image:
    """`layer`, whose pixels have about the size of the target's. It is resampled only if it must be, with a warning."""
    image, alignment = align(target, layer)
    inverse = Alignment(*(Axis(axis.to_coarse(0), 1 / axis.ratio) for axis in alignment))
    top, left = (round(axis.origin) for axis in inverse)
    window = Window(top, left, top + target.image.shape[0], left + target.image.shape[1])
    edges = [abs(inverse[i % 2].to_fine(edge) - window[i]) for i, edge in enumerate(target.image.bounds)]
    if max(edges) < _SAME_PLACE:
        return image if window == image.bounds else Part(image, window)
    feedback.warn(f"{layer.name} is not on the grid of {target_name}, so it is resampled, which smooths it a little.")
    if image is not layer.image:
        return on_grid_of(target, layer)
    return Resampled(image, inverse, [low_pass(inverse)], target.image.shape)


def placed_like(layer: Layer, other: Layer, other_name: str, feedback: Feedback) -> Layer:
    """Research code often writes plain TIFFs: one of the same size as a georeferenced layer is given its grid."""
    if layer.georeference.is_placed or not other.georeference.is_placed or layer.image.shape != other.image.shape:
        return layer
    feedback.warn(f"{layer.name} is not georeferenced, so it is taken to lie exactly on {other_name}.")
    return layer._replace(georeference=other.georeference)


def share_scale(declared: Layer, plain: Layer, feedback: Feedback) -> bool:
    """Give `plain` the scale and offset of `declared`, if it has none and they bring it nearer to that layer's level.

    Many tools drop the two, and Sentinel-2's band files do not hold them. Returns whether it did.
    """
    (scale, offset), *others = {(band.scale, band.offset) for band in declared.bands}
    if others or (scale, offset) == (1, 0) or any((band.scale, band.offset) != (1, 0) for band in plain.bands):
        return False
    level, stored = _level(declared), _level(plain)
    if not (
        abs(stored * scale + offset - level) < abs(stored - level) and stored * scale > abs(level - offset) / _NEAR
    ):
        return False
    for source in plain.sources:
        source.bands = [band._replace(scale=scale, offset=offset) for band in source.bands]
    feedback.log(f"{plain.name} declares no scale or offset, so it takes those of {declared.name}.")
    return True


def _level(layer: Layer) -> float:
    values = np.concatenate([band for source in layer.sources for band in source.sample()])
    return float(np.median(values)) if values.size else math.nan


def labels_of(layer: Layer, spectrum: Spectrum) -> Labels:
    """Its bands' names, and those of their roles that are not only assumed."""
    clues = band_clues(layer)
    names = [clue.description or (clue.file_stem if clue.siblings == 1 < len(clues) else "") for clue in clues]
    return Labels(layer.name, names, spectrum.known_roles)


def recorded_bands(result: Layer) -> list[int] | None:
    """The option BANDS with which PanFuse made this raster."""
    with suppress(ValueError, AttributeError, FusionError):
        bands = BANDS.parse(json.loads(result.sources[0].file.metadata().get("PANFUSE_OPTIONS", "")).get("bands"))
        if bands and all(isinstance(band, int) for band in bands):
            return bands
    return None
