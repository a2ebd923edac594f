"""Reading the tiles of one image as one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..imaging.arrays import BufferPool, Mask
from ..imaging.fill_values import FILLS
from ..imaging.grid import Alignment, Axis, Window
from ..imaging.image import Chunk
from .pixels import Pixels

MOST_OPEN = 64  # tiles whose files stay open between reads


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

    @property
    def large_blocks(self) -> list[tuple[Pixels, Window]]:
        return [block for _, tile in self._tiles for block in tile.large_blocks]

    def with_bands(self, positions: Sequence[int]) -> Mosaic:
        return Mosaic([(place, tile.with_bands(positions)) for place, tile in self._tiles], finds_fill=self._finds_fill)

    def read(self, window: Window, pool: BufferPool | None = None, step: int = 1) -> Chunk:
        touched = [(place, tile) for place, tile in self._tiles if (place & window).size]
        if len(touched) == 1 and touched[0][0] & window == window:
            return self._read_tile(touched[0][1], window.relative_to(touched[0][0]), pool, step)
        shape = (len(self.bands), *(-(-size // step) for size in window.shape))
        values, valid, done = np.zeros(shape, self.dtype), np.zeros(shape, bool), np.zeros(shape[1:], bool)
        for place, tile in touched:
            part = place & window
            cells = Window(*(-(-edge // step) for edge in part.relative_to(window)))
            if not cells.size:
                continue
            there, fitting = cells.within(Window.of(shape)), np.s_[..., : cells.shape[0], : cells.shape[1]]
            chunk = self._read_tile(tile, part.relative_to(place), None, step).part(fitting)
            own = np.ones(cells.shape, bool) if chunk.valid is None else chunk.valid
            data = has_data(chunk, self._finds_fill and not tile.is_marked)
            taken = ~done[there] & (data | ~valid[there].any(0))
            np.copyto(values[there], chunk.values, where=taken)
            np.copyto(valid[there], own, where=taken)
            done[there] |= data
        return Chunk(values, None if valid.all() else valid)

    def _read_tile(self, tile: Pixels, window: Window, pool: BufferPool | None, step: int) -> Chunk:
        chunk = tile.read(window, pool, step)
        if len(self._tiles) > MOST_OPEN:
            tile.files[0].close()
        return chunk


def _covers(tiles: Sequence[tuple[Window, Pixels]]) -> bool:
    """Whether the tiles fill their outline."""
    rows, columns = (sorted({edge for place, _ in tiles for edge in place[axis::2]}) for axis in (0, 1))
    covered = np.zeros((len(rows) - 1, len(columns) - 1), bool)
    for (top, left, bottom, right), _ in tiles:
        covered[rows.index(top) : rows.index(bottom), columns.index(left) : columns.index(right)] = True
    return bool(covered.all())


def has_data(chunk: Chunk, may_hide_fill: bool) -> Mask:
    """Where any band is valid. With `may_hide_fill`, not where all bands have one fill value, as in a collar."""
    values = chunk.values
    data = np.ones(values.shape[1:], bool) if chunk.valid is None else np.broadcast_to(chunk.valid, values.shape).any(0)
    for fill in FILLS if may_hide_fill else ():
        if (same := values[0] == fill).any():
            data &= ~(same & (values == fill).all(0))
    return data
