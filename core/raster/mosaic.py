"""Files that are tiles of one image: telling them from files of different bands, and reading them as one."""

from __future__ import annotations

from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from ..imaging.arrays import BufferPool, Mask
from ..imaging.fill_values import FILLS
from ..imaging.grid import Alignment, Axis, Window
from ..imaging.image import Chunk
from ..products.role_evidence import named_roles
from ..products.sensors import recognise
from ..runtime.errors import FusionError
from .pixels import Pixels

_SAME_GRID = 0.05  # pixels by which a tile's corners may miss the first tile's grid
_SAME_SIZE = 0.01  # by this share, the pixel sizes of two tiles may differ
_SAME_VALUES = 0.05  # the mean difference of an overlap, as a share of its spread, that lossy compression explains
_MOSTLY_SHARED = 0.5  # of the smaller file: files that share more, and differ there, are different bands
_PATCH = 64


class Mosaic(Pixels):
    """Where tiles overlap, a pixel comes from the first that has data there. Ground without a tile is nodata."""

    def __init__(self, tiles: Sequence[tuple[Window, Pixels]], *, finds_fill: bool) -> None:
        tops, lefts, bottoms, rights = zip(*(place for place, _ in tiles))
        outline = Window(min(tops), min(lefts), max(bottoms), max(rights))
        self._tiles = sorted(((place.relative_to(outline), tile) for place, tile in tiles), key=lambda tile: tile[0])
        self._finds_fill = finds_fill
        corner, first = self._tiles[0]
        grid = first.georeference.coarser(Alignment(Axis(-corner.top, 1), Axis(-corner.left, 1)), outline.shape)
        super().__init__([file for _, tile in self._tiles for file in tile.files], first.bands, grid)
        self.piece, self.striped, self.has_cheap_rows = first.piece, first.striped, first.has_cheap_rows
        self.is_marked = all(tile.is_marked for _, tile in tiles)
        self.may_have_gaps = any(tile.may_have_gaps for _, tile in tiles) or not _covers(self._tiles)

    def with_bands(self, positions: Sequence[int]) -> Mosaic:
        return Mosaic([(place, tile.with_bands(positions)) for place, tile in self._tiles], finds_fill=self._finds_fill)

    def read(self, window: Window, pool: BufferPool | None = None, step: int = 1) -> Chunk:
        shape = (len(self.bands), *(-(-size // step) for size in window.shape))
        values, valid, has_data = np.zeros(shape, self.dtype), np.zeros(shape, bool), np.zeros(shape[1:], bool)
        for place, tile in self._tiles:
            part = place & window
            cells = Window(*(-(-edge // step) for edge in part.relative_to(window)))
            if not (part.size and cells.size):
                continue
            chunk, there = tile.read(part.relative_to(place), step=step), cells.within(Window.of(shape))
            chunk = Chunk(
                *(None if array is None else array[Window.of(cells.shape).within(Window.of(shape))] for array in chunk)
            )
            own = np.ones(cells.shape, bool) if chunk.valid is None else chunk.valid
            data = _has_data(chunk, self._finds_fill and not tile.is_marked)
            taken = ~has_data[there] & (data | ~valid[there].any(0))
            np.copyto(values[there], chunk.values, where=taken)
            np.copyto(valid[there], own, where=taken)
            has_data[there] |= data
        return Chunk(values, None if valid.all() else valid)


def _covers(tiles: Sequence[tuple[Window, Pixels]]) -> bool:
    """Whether the tiles fill their outline."""
    rows, columns = (sorted({edge for place, _ in tiles for edge in place[axis::2]}) for axis in (0, 1))
    covered = np.zeros((len(rows) - 1, len(columns) - 1), bool)
    for (top, left, bottom, right), _ in tiles:
        covered[rows.index(top) : rows.index(bottom), columns.index(left) : columns.index(right)] = True
    return bool(covered.all())


def _has_data(chunk: Chunk, may_hide_fill: bool) -> Mask:
    """A tile's undeclared collar must not cover its neighbour's data."""
    values = chunk.values
    data = np.ones(values.shape[1:], bool) if chunk.valid is None else np.broadcast_to(chunk.valid, values.shape).any(0)
    for fill in FILLS if may_hide_fill else ():
        if (same := values[0] == fill).any():
            data &= ~(same & (values == fill).all(0))
    return data


class _Placed(NamedTuple):
    number: int  # in the order given
    pixels: Pixels
    outline: tuple[float, float, float, float]  # top, left, bottom and right, on the grid of the first of its kind

    @property
    def place(self) -> Window:
        return Window(*(round(edge) for edge in self.outline))

    @property
    def name(self) -> str:
        return self.pixels.files[0].name


def join_tiles(files: Sequence[Pixels], what: str, *, finds_fill: bool) -> list[Pixels]:
    """The files in their order, with the tiles of each image joined in the place of the first.

    `what` names the input, for errors.
    """
    kinds: list[list[_Placed]] = []
    for number, pixels in enumerate(files):
        for kind in kinds:
            if _labels(kind[0].pixels) == _labels(pixels) and (outline := _outline(pixels, kind[0].pixels)):
                kind.append(_Placed(number, pixels, outline))
                break
        else:
            kinds.append([_Placed(number, pixels, (0, 0, *pixels.shape))])
    images = sorted((image for kind in kinds for image in _images(kind, what)), key=lambda i: min(t.number for t in i))
    return [
        Mosaic([(tile.place, tile.pixels) for tile in image], finds_fill=finds_fill) if image[1:] else image[0].pixels
        for image in images
    ]


def _labels(pixels: Pixels) -> tuple[str | None, ...]:
    """What the names say of each band. Tiles of one image have the same."""
    file = pixels.files[0]
    return named_roles([file.clues[band.number - 1] for band in pixels.bands], recognise([file.name]))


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
    places: list[list[_Placed]] = []
    for file in kind:
        same = next((place for place in places if _are_bands(place[0], file)), None)
        if same:
            same.append(file)
        else:
            places.append([file])
    images = [[file] for file in places[0]]
    for place in places[1:]:
        if len(place) != len(images):
            raise FusionError(
                f"{what} has {len(images)} file(s) on the ground of '{places[0][0].name}' and {len(place)} on that of "
                f"'{place[0].name}'. Give bands that overlap, or every band of every tile."
            )
        waiting = dict(enumerate(images))
        pairs = [(-_likeness(image[0], file), i, j) for i, image in waiting.items() for j, file in enumerate(place)]
        files = dict(enumerate(place))
        for _, i, j in sorted(pairs):
            if i in waiting and j in files:
                _check_tile(waiting[i][0], files[j], what)
                waiting.pop(i).append(files.pop(j))
    return images


def _likeness(first: _Placed, second: _Placed) -> float:
    """Of their paths: a band's name may be that of its folder."""
    return SequenceMatcher(None, *(file.pixels.files[0].path[-200:] for file in (first, second)), False).ratio()


def _are_bands(first: _Placed, second: _Placed) -> bool:
    """Whether two files cover about the same ground, and are not two cuts of one image."""
    shared = first.place & second.place
    if first.place == second.place:
        return True
    if shared.size <= _MOSTLY_SHARED * min(first.place.size, second.place.size):
        return False
    for patch in shared.spread(_PATCH, 3):
        chunks = [file.pixels.read(patch.relative_to(file.place)) for file in (first, second)]
        data = _has_data(chunks[0], True) & _has_data(chunks[1], True)
        ours, theirs = (np.nan_to_num(chunk.values[:, data].astype(float)) for chunk in chunks)
        if data.any() and np.abs(ours - theirs).mean() > _SAME_VALUES * ours.std(1).mean():
            return True
    return False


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
