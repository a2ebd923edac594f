"""The files that one job reads."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..imaging.image import Stack
from ..products.sensors import Sensor
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from . import collar
from .alignment import align, on_grid_of
from .file import MOST_BANDS, RasterFile, as_path
from .layer import FileImage, Layer

_EVERY_ZERO = collar.Collar(True, np.empty((0, 2), int), 1)
_MOST_DECODED = 128 << 20  # bytes of compressed inputs that a job keeps, because it passes over them up to four times
_MUCH_COARSER = 1.25
_SMALL = 1 << 25  # pixels: a whole pass over fewer costs little


class Reader:
    """Opens layers, finds their fill, and closes every file when its `with` block ends.

    `nodata` is the NODATA option: a value for bands that declare none, "none", or None to look for a zero collar.
    """

    def __init__(self, nodata: float | str | None, threads: int, feedback: Feedback) -> None:
        self.threads, self.feedback = threads, feedback
        self.sensor: Sensor | None = None
        self._nodata = nodata
        self._files: list[RasterFile] = []
        self._unsearched: list[FileImage] = []
        self._room = _MOST_DECODED

    def __enter__(self) -> Reader:
        return self

    def __exit__(self, *_: object) -> None:
        for file in self._files:
            file.close()

    @property
    def paths(self) -> list[str]:
        """Every file that the layers rest on."""
        return [path for file in self._files for path in (file.path, *file.parts)]

    def layer(self, paths: Any, what: str, band: int | None = None) -> Layer:
        """One path or several, stacked on the finest of their grids. `what` names the input, for errors."""
        many = isinstance(paths, Iterable) and not isinstance(paths, (str, bytes, os.PathLike))
        layers = [self._open(as_path(path, what), band) for path in (paths if many else [paths])]
        if not layers:
            raise FusionError(f"{what} is empty: give at least one raster.")
        if (count := sum(layer.image.count for layer in layers)) > MOST_BANDS:
            raise FusionError(f"{what} has {count} bands; the limit is {MOST_BANDS}.")
        if len(layers) == 1:
            return layers[0]
        ratios = [align(layers[0], layer)[1].ratio for layer in layers]
        finest, least = min(zip(layers, ratios), key=lambda sized: round(math.log(sized[1]), 2))
        images = [on_grid_of(finest, layer) for layer in layers]
        if moved := [layer.name for layer, image in zip(layers, images) if image is not layer.image]:
            self.feedback.log(f"Resampled {', '.join(moved)} to the grid of {finest.name}.")
        if coarser := [layer.name for layer, ratio in zip(layers, ratios) if ratio / least > _MUCH_COARSER]:
            self.feedback.warn(
                f"{', '.join(coarser)}: coarser than {finest.name}, but treated as if as sharp, so some detail will be "
                "missing. For the best result, run each resolution on its own."
            )
        return Layer(Stack(images), finest.georeference, [layer.sources[0] for layer in layers])

    def prepare(self) -> None:
        """Look for undeclared fill. Call it after the quick checks and before any pixel is used."""
        images, self._unsearched = self._unsearched, []
        collared = [image.file.name for image in images if self._search(image)]
        if collared:
            where = f"all {len(collared)} files" if 2 < len(collared) == len(self._files) else ", ".join(collared)
            self.feedback.log(
                f"Found an undeclared zero collar or gaps in {where}, and took them as nodata. "
                "Set NODATA to 'none' to keep them."
            )

    def _open(self, path: str, number: int | None) -> Layer:
        file = RasterFile(path)
        self._files.append(file)
        bands = [band for band in file.bands if number in (None, band.number)]
        if not bands:
            raise FusionError(f"PAN_BAND is {number}, but '{file.name}' has {len(file.bands)} band(s), alpha apart.")
        if isinstance(self._nodata, float):
            bands = [band._replace(nodata=self._nodata) if band.nodata is None else band for band in bands]
        image = FileImage(file, bands)
        if file.packed and (image.size <= self._room or image.is_one_piece):
            image.decoded, self._room = {}, max(self._room - image.size, 0)
        if self._nodata is None and not image.is_marked:
            self._unsearched.append(image)
        return Layer(image, file.georeference, [image])

    def _search(self, image: FileImage) -> bool:
        feedback, small = self.feedback.stage(0, 0), math.prod(image.shape) <= _SMALL
        landsat = self.sensor.id if self.sensor and self.sensor.is_landsat else None
        sampled = image.striped and image.decoded is None and not small and image.file.block[0] <= 64
        edge = collar.edge_of(image.shape, image.piece, striped=image.striped, sampled=sampled)
        if not collar.touches_edge(
            image.stored, edge, never_zero=bool(landsat), threads=self.threads, feedback=feedback
        ):
            return False
        # Landsat's measurements start at 1. That finds gaps that end inside the image, and spares a full scene a pass.
        if landsat == "landsat7" or (landsat and not small and all(band.dtype.kind == "u" for band in image.bands)):
            image.collar = _EVERY_ZERO
        else:
            image.collar = collar.find(image.stored, image.shape, image.piece[0], self.threads, feedback)
        image.forget()
        return True
