"""The files that one job reads."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Sequence
from itertools import chain

import numpy as np

from ..imaging import engine
from ..imaging.band_gaps import WarpedBandByBand
from ..imaging.fill_values import holds
from ..imaging.grid import Window
from ..imaging.image import Image, Stack
from ..imaging.stored_image import FillSearch, log_collars
from ..products.band_selection import MOST_BANDS
from ..products.sensors import Sensor, zero_traits
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from .alignment import align, on_grid_of
from .decoded import DecodedCache
from .file import RasterFile, as_path
from .layer import FileImage, Layer
from .mosaic import MOST_OPEN, Mosaic
from .pixels import FilePixels, Pixels
from .tiles import group_tiles, unplaced_tiles

_MUCH_COARSER = 1.25
_MOSTLY = 0.5  # of the smaller layer: the ground that the layers of a stack should share
_DECODER_BYTES = 8  # for each value of a block, while JPEG 2000 is decoded
_FEW_BLOCKS = 36  # large blocks of one file: the fit's sample touches all of so few


class Reader:
    """Opens layers, finds their fill, and closes every file when its `with` block ends.

    `nodata` is the NODATA option: a value for bands that declare none, "none", or None to look for undeclared fill.
    """

    def __init__(self, nodata: float | str | None, threads: int, feedback: Feedback) -> None:
        self.threads, self.feedback = threads, feedback
        self.sensor: Sensor | None = None
        self.after_search: list[Callable[[], object]] = []  # steps of `prepare` that need the fill to be known
        self._nodata = nodata
        self._files: list[RasterFile] = []
        self._unprepared: list[list[FileImage]] = []  # of each input
        self._cache = DecodedCache()

    def __enter__(self) -> Reader:
        return self

    def __exit__(self, *_: object) -> None:
        self.after_search.clear()
        self._cache.close()
        for file in self._files:
            file.close()

    @property
    def paths(self) -> list[str]:
        """Every file that the layers are read from."""
        return [path for file in self._files for path in (file.path, *file.parts)]

    def layer(self, paths: object, what: str) -> Layer:
        """One path or several, stacked on the finest of their grids. `what` names the input, for errors."""
        return self.stack(self.layers(paths, what))

    def layers(self, paths: object, what: str, *, one_image: bool = False) -> list[Layer]:
        """One layer for each file, on its own grid. Files that are tiles of one image make one layer.

        With `one_image`, files on different ground are tiles whatever their names say.
        """
        names = paths if isinstance(paths, Iterable) and not isinstance(paths, (str, bytes, os.PathLike)) else [paths]
        files = [self._open(as_path(path, what)) for path in names]
        if not files:
            raise FusionError(f"{what} is empty: give at least one raster.")
        tiled = [
            _joined(tiles, finds_fill=self._nodata is None) for tiles in group_tiles(files, what, by_name=not one_image)
        ]
        images = [FileImage(pixels) for pixels in tiled]
        if pair := unplaced_tiles(tiled):
            self.feedback.warn(
                f"'{pair[0]}' and '{pair[1]}' are named as tiles, but nothing places them side by side, so they are "
                "stacked as bands. If they are tiles, give their product to 'Open and sharpen a product'."
            )
        if (count := sum(image.count for image in images)) > MOST_BANDS:
            raise FusionError(f"{what} has {count} bands; the limit is {MOST_BANDS}.")
        if len(images) < len(files):
            self.feedback.log(f"The {len(files)} files of {what} are tiles, and were joined into a mosaic.")
        self._unprepared.append(images)
        return [_layer(image) for image in images]

    def pick(self, layer: Layer, positions: Sequence[int]) -> list[Layer]:
        """In place of a layer from `layers`, one with only these of its bands; or none if there are none."""
        (image,) = layer.sources
        if len(positions) == image.count:
            return [layer]
        picked = [FileImage(image.pixels.with_bands(positions))] if positions else []
        for images in self._unprepared:
            if image in images:
                images[images.index(image) : images.index(image) + 1] = picked
        return [_layer(image) for image in picked]

    def empty_bands(self, layer: Layer, *, of_fill: bool) -> list[int]:
        """Of a layer from `layers`: the bands that hold only nodata or, with `of_fill`, only undeclared fill."""
        search = FillSearch(of_fill and self._nodata is None, self.threads, self.feedback)
        return search.empty_bands(layer.sources[0].pixels)

    def stack(self, layers: Sequence[Layer]) -> Layer:
        """The bands of all these layers, on the finest of their grids."""
        if len(layers) == 1:
            return layers[0]
        placed = [align(layers[0], layer) for layer in layers]
        ratios, bounds = [alignment.ratio for _, alignment in placed], layers[0].image.bounds
        for layer, (image, alignment) in zip(layers, placed):
            ground = alignment.footprint(image.bounds)
            if (ground & bounds).size < _MOSTLY * min(bounds.size, layer.image.bounds.size * alignment.ratio**2):
                self.feedback.warn(
                    f"{layers[0].name} and {layer.name} cover mostly different ground, but are stacked as bands: their "
                    "bands or their pixel grids differ. If they are parts of one scene, sharpen each on its own."
                )
        finest, least = min(zip(layers, ratios), key=lambda sized: round(math.log(sized[1]), 2))
        images = [_on_grid(finest, layer) for layer in layers]
        if moved := [layer.name for layer, image in zip(layers, images) if image is not layer.image]:
            self.feedback.log(f"Resampled {', '.join(moved)} to the grid of {finest.name}.")
        if coarser := [layer.name for layer, ratio in zip(layers, ratios) if ratio / least > _MUCH_COARSER]:
            self.feedback.warn(
                f"{', '.join(coarser)}: coarser than {finest.name}, but treated as equally sharp, so some detail will "
                "be missing. For the best result, run each resolution on its own."
            )
        return Layer(Stack(images), finest.georeference, [source for layer in layers for source in layer.sources])

    def prepare(self) -> None:
        """Look for undeclared fill. Call it after the quick checks and before any pixel is used."""
        inputs, self._unprepared = self._unprepared, []
        steps, self.after_search = self.after_search, []
        images = [image for images in inputs for image in images]
        self._check_nodata(images)
        self._decode_large_blocks(images)
        search = FillSearch(self._nodata is None, self.threads, self.feedback, *zero_traits(self.sensor))
        for stack in inputs:
            search.run(_by_grid(stack))
        collared = [image.file.name for image in images if image.collars]
        where = f"all {len(images)} files" if 2 < len(collared) == len(images) else ", ".join(collared)
        log_collars(images, where, self.feedback)
        for step in steps:
            step()

    def _open(self, path: str) -> Pixels:
        file = RasterFile(path)
        self._files.append(file)
        if len(self._files) > MOST_OPEN:
            file.close()
        bands = file.bands
        if isinstance(self._nodata, float):
            bands = [band._replace(nodata=self._nodata) if band.nodata is None else band for band in bands]
        return FilePixels(file, bands, self._cache, finds_fill=self._nodata is None)

    def _check_nodata(self, images: list[FileImage]) -> None:
        value, declared = self._nodata, [band.nodata for image in images for band in image.file.bands]
        if not (images and isinstance(value, float)):
            return
        if None not in declared and not np.isclose(np.array(declared), value, equal_nan=True).any():
            self.feedback.warn(f"NODATA={value:g} is not used, because every band declares another nodata value.")
        bands = [band for image in images for band in image.file.bands if band.nodata is None]
        if not bands or any(holds(band.dtype, value) for band in bands):
            return
        if math.isfinite(value) and not value.is_integer():
            raise FusionError(
                f"NODATA is {value:g}, but the bands hold whole numbers. Write it without a separator for thousands, "
                "as in '65535'."
            )
        self.feedback.warn(f"NODATA is {value:g}, which the bands' data type cannot hold, so it marks no pixel.")

    def _decode_large_blocks(self, images: list[FileImage]) -> None:
        """Each thread takes blocks of its own. Otherwise all would wait for the block under the next patch."""
        few = (image.pixels.large_blocks for image in images if len(image.pixels.large_blocks) <= _FEW_BLOCKS)
        blocks = sorted(chain.from_iterable(few), key=lambda block: -block[0].count * block[1].size)
        if not (blocks and self._cache.disk_room):
            return

        def decode(block: tuple[Pixels, Window]) -> None:
            pixels, (top, left, *_) = block
            pixels.read(Window(top, left, top + 1, left + 1))

        threads = engine.threads_within_budget(self.threads, blocks[0][0].count * blocks[0][1].size * _DECODER_BYTES)
        engine.run(decode, blocks, threads=threads, feedback=self.feedback.stage(0, 0))
        for pixels, _ in blocks:
            pixels.files[0].close()  # its decoder holds memory


def _joined(tiles: Sequence[tuple[Window, Pixels]], *, finds_fill: bool) -> Pixels:
    return Mosaic(tiles, finds_fill=finds_fill) if len(tiles) > 1 else tiles[0][1]


def _on_grid(target: Layer, layer: Layer) -> Image:
    image = on_grid_of(target, layer)
    if image is layer.image or image.count == 1:
        return image
    return WarpedBandByBand(layer.image, lambda bands: on_grid_of(target, layer._replace(image=bands)))


def _by_grid(images: Sequence[FileImage]) -> list[list[FileImage]]:
    groups: list[list[FileImage]] = []
    for image in images:
        grid = image.pixels.georeference
        if same := next((group for group in groups if group[0].pixels.georeference.is_same_grid(grid)), None):
            same.append(image)
        else:
            groups.append([image])
    return groups


def _layer(image: FileImage) -> Layer:
    return Layer(image, image.pixels.georeference, [image])
