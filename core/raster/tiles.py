"""Telling files that are tiles of one image from files that hold different bands."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import compress, zip_longest
from typing import NamedTuple

import numpy as np

from ..imaging.arrays import Array
from ..imaging.grid import Window
from ..products.role_evidence import named_roles
from ..products.roles import Roles
from ..products.sensors import recognise
from ..runtime.errors import FusionError
from .mosaic import has_data
from .pixels import Pixels

_SAME_GRID = 0.05  # pixels by which a tile's corners may miss the first tile's grid
_SAME_SIZE = 0.01  # by this share, the pixel sizes of two tiles may differ
_SAME_VALUES = 0.05  # the mean difference of an overlap, as a share of its spread, that lossy compression explains
_MOSTLY_SHARED = 0.5  # of the smaller file: files that share more, and differ there, are different bands
_SAME_GROUND = 0.9  # of the larger file: stacks that share more, and differ at all, may be two dates
_SAME_PICTURE = 0.98  # the least correlation of each band of two stacks that show the same bands
_PATCH = 64


class _Placed(NamedTuple):
    number: int  # in the order given
    pixels: Pixels
    labels: Roles
    outline: tuple[float, float, float, float]  # top, left, bottom and right, on the grid of the first of its kind

    @property
    def place(self) -> Window:
        return Window(*(round(edge) for edge in self.outline))

    @property
    def name(self) -> str:
        return self.pixels.files[0].name


def group_tiles(files: Sequence[Pixels], what: str, *, by_name: bool) -> list[list[tuple[Window, Pixels]]]:
    """For each image, in the order of their first files, its tiles and their places on one grid.

    `what` names the input, for errors. With `by_name`, files that are named as different bands are never joined.
    """
    kinds: list[list[_Placed]] = []
    for number, pixels in enumerate(files):
        labels = _labels(pixels) if by_name else (None,) * pixels.count
        for kind in kinds:
            if _are_alike(kind[0].labels, labels) and (outline := _outline(pixels, kind[0].pixels)):
                kind.append(_Placed(number, pixels, labels, outline))
                break
        else:
            kinds.append([_Placed(number, pixels, labels, (0, 0, *pixels.shape))])
    images = sorted((image for kind in kinds for image in _images(kind, what)), key=lambda i: min(t.number for t in i))
    return [[(tile.place, tile.pixels) for tile in image] for image in images]


def unplaced_tiles(images: Sequence[Pixels]) -> tuple[str, str] | None:
    """The names of two of these images that differ only in a tile's row and column, as in 'R1C2'."""
    first: dict[str, str] = {}
    for file in (image.files[0] for image in images):
        if (other := first.setdefault(re.sub(r"(?i)r\d+c\d+", "", file.name), file.name)) != file.name:
            return other, file.name
    return None


def _labels(pixels: Pixels) -> Roles:
    """What the names say of each band."""
    file = pixels.files[0]
    return named_roles([file.clues[band.number - 1] for band in pixels.bands], recognise([file.name]))


def _are_alike(first: Roles, second: Roles) -> bool:
    """A tile of several bands may have lost their names."""
    return first == second or (len(first) == len(second) > 1 and not (any(first) and any(second)))


def _outline(pixels: Pixels, first: Pixels) -> tuple[float, float, float, float] | None:
    """None if its pixels differ from those of `first` in size or direction, or if one of the two lies nowhere."""
    grid, target = pixels.georeference, first.georeference
    if grid == target:
        return (0, 0, *grid.shape)
    if not (grid.is_placed and target.is_placed) or (grid.counts_pixels and target.counts_pixels):
        return None
    height, width = grid.shape
    rows, columns = grid.mapping_to(target)(np.array([0.0, height]), np.array([0.0, width]))
    if not np.allclose([rows[1] - rows[0], columns[1] - columns[0]], grid.shape, rtol=_SAME_SIZE):
        return None
    return (rows[0], columns[0], rows[1], columns[1])


def _images(kind: list[_Placed], what: str) -> list[list[_Placed]]:
    """Files on the same ground hold different bands. Each continues in one file of every other place."""
    cuts: dict[Window, list[_Placed]] = {}
    for file in kind:
        cuts.setdefault(file.place, []).append(file)
    places: list[list[_Placed]] = []
    for files in cuts.values():
        if same := next((place for place in places if all(_are_bands(place[0], file) for file in files)), None):
            same += files
        else:
            places.append(files)
    places = [sorted(place, key=lambda file: file.number) for place in places]
    images = [[file] for file in places[0]]
    for place in places[1:]:
        if len(place) != len(images):
            raise FusionError(
                f"{what} has {len(images)} file(s) on the ground of '{places[0][0].name}' and {len(place)} on that of "
                f"'{place[0].name}'. Give bands that overlap, or every band of every tile."
            )
        for image, tile in zip(images, _in_order_of(places[0], place)):
            _check_tile(image[0], tile, what)
            image.append(tile)
    return images


def _in_order_of(first: list[_Placed], files: list[_Placed]) -> list[_Placed]:
    """The band files of one tile in the order of those of the first: by their names if those match, else as given."""
    for name in (lambda file: file.pixels.bands[0].description, lambda file: file.pixels.files[0].path):
        ours, theirs = (_own_parts([name(file) for file in place]) for place in (first, files))
        if len(set(ours)) == len(ours) and set(ours) == set(theirs):
            return [files[theirs.index(part)] for part in ours]
    return files


def _own_parts(names: list[str]) -> list[tuple[str, ...]]:
    """Of each name, the words and numbers that it does not share with all the others."""
    split = [re.findall(r"[^\W\d_]+|\d+", name.lower()) for name in names]
    differs = [len(set(words)) > 1 for words in zip_longest(*split)]
    return [tuple(compress(words, differs)) for words in split]


def _are_bands(first: _Placed, second: _Placed) -> bool:
    """Whether two files cover about the same ground, and are not two cuts of one image."""
    shared = first.place & second.place
    are_named_alike = all(first.labels) and first.labels == second.labels and first.pixels.count > 1
    if are_named_alike or shared.size <= _MOSTLY_SHARED * min(first.place.size, second.place.size):
        return False
    differing = []
    for patch in shared.spread(_PATCH, 3):
        chunks = [file.pixels.read(patch.relative_to(file.place)) for file in (first, second)]
        data = has_data(chunks[0], True) & has_data(chunks[1], True)
        ours, theirs = (np.nan_to_num(chunk.values[:, data].astype(float)) for chunk in chunks)
        if data.any() and np.abs(ours - theirs).mean() > _SAME_VALUES * ours.std(1).mean():
            differing.append(np.stack([ours, theirs]))
    may_be_tiles = first.pixels.count > 1 and shared.size < _SAME_GROUND * max(first.place.size, second.place.size)
    return bool(differing) and not (may_be_tiles and _differ_only_in_tone(*np.concatenate(differing, -1)))


def _differ_only_in_tone(ours: Array, theirs: Array) -> bool:
    """For the same pixels of two stacks, as (bands, pixels). Tiles that were balanced one by one differ so."""
    ours, theirs = (values - values.mean(1, keepdims=True) for values in (ours, theirs))
    return bool(((ours * theirs).mean(1) > _SAME_PICTURE * ours.std(1) * theirs.std(1)).all())


def _check_tile(first: _Placed, tile: _Placed, what: str) -> None:
    def storage(file: _Placed) -> list[object]:
        return [(band.dtype, band.scale, band.offset) for band in file.pixels.bands]

    on_grid = all(np.allclose(file.outline, file.place, rtol=0, atol=_SAME_GRID) for file in (first, tile))
    if not on_grid or storage(first) != storage(tile):
        raise FusionError(
            f"'{first.name}' and '{tile.name}' in {what} cover different ground, but they are not tiles of one image: "
            f"they differ in {'data type or scale' if on_grid else 'their pixel grids'}. Sharpen each scene on its "
            "own, or join them first with 'Build virtual raster' from the Raster menu."
        )
