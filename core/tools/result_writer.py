"""Writing a result tile by tile, as the output options ask: BANDS, EXTENT, DATA_TYPE, CREATION_OPTIONS, OVERVIEWS."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ..imaging import engine
from ..imaging.arrays import Floats, Mask
from ..imaging.grid import Window
from ..raster.extent import window_of
from ..raster.georeference import Georeference
from ..raster.layout import Layout
from ..raster.output import RasterOutput
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.options import resolve
from . import output_options


class Coverage(NamedTuple):
    """The whole result, before BANDS and EXTENT choose a part of it."""

    grid: Georeference
    area: Window  # the pixels of `grid` that can be computed
    roles: Sequence[str | None]  # one for each band, also where it is only assumed


class Tiles(NamedTuple):
    """How the pixels of a result are computed.

    `compute` is called from any thread with a window of the coverage's grid. It returns the physical values of all
    bands, which the writer may overwrite, and where they are valid: None for everywhere, (rows, columns) for all
    bands, or (bands, rows, columns).
    """

    compute: Callable[[Window], tuple[Floats, Mask | None]]
    side: int  # of a tile: a multiple of 16
    threads: int
    striped: bool = False  # whether an input is stored in strips, so that tiles must go row by row
    sample: Floats | None = None  # (bands, pixels) from the whole coverage; DATA_TYPE and NBITS need it


class ResultWriter:
    """In a `with` block: `check` before the slow work, `write`, then `commit`. Without `commit`, no file is left.

    `options` holds resolved values of `output_options.OUTPUT`; those that are missing take their defaults. `key` names
    the parameter in errors, and `taken` are the files that must not be overwritten. The `Layout` that the caller
    passes describes the bands at `positions`, on `grid`, in `data_type`.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        key: str,
        taken: Iterable[str],
        coverage: Coverage,
        options: Mapping[str, Any],
    ) -> None:
        given = {**resolve(output_options.OUTPUT, {}, key), **options}
        self._creation_options: Mapping[str, str] = given["creation_options"] or {}
        self._raster = RasterOutput(path, key, taken, self._creation_options, given["overviews"])
        self._area = window_of(given["extent"], coverage.grid, coverage.area) if given["extent"] else coverage.area
        self.path = self._raster.path
        self.grid = coverage.grid.part(self._area)
        self.positions = _positions(given["bands"], len(coverage.roles))
        self.data_type: str = given["data_type"]

    def __enter__(self) -> ResultWriter:
        self._raster.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._raster.__exit__()

    def check(self, layout: Layout, feedback: Feedback) -> None:
        """Refuse a result that the disk or the format cannot hold."""
        self._raster.check(layout, feedback)

    def write(self, layout: Layout, tiles: Tiles, feedback: Feedback) -> None:
        """Compute every tile and finish the file, still under a temporary name."""
        raster, area, positions = self._raster, self._area, self.positions
        if tiles.sample is not None:
            self._check_range(layout, tiles.sample[positions], feedback)

        def write_tile(window: Window) -> None:
            bands, valid = tiles.compute(window)
            if positions != list(range(len(bands))):
                bands, valid = bands[positions], valid[positions] if valid is not None and valid.ndim == 3 else valid
            raster.write(window.relative_to(area), bands, valid)

        written = 1 - raster.finishing_share
        raster.open(layout, tiles.side, tiles.threads)
        windows = engine.tiles(area, tiles.side, striped=tiles.striped)
        engine.run(write_tile, windows, threads=tiles.threads, feedback=feedback.stage(0, written))
        raster.finish(feedback.stage(written, 1))
        feedback.advance(1)

    def commit(self) -> None:
        """Give the finished file its name."""
        self._raster.commit()

    def _check_range(self, layout: Layout, sample: Floats, feedback: Feedback) -> None:
        if self.data_type != "same":
            layout.encoding.check_fit(sample, f"DATA_TYPE '{self.data_type}'", feedback.warn)
        if (bits := self._creation_options.get("NBITS", "")).isdecimal():
            layout.encoding.check_fit(sample, f"NBITS={bits}", feedback.warn, min(int(bits), 64))


def _positions(bands: Sequence[int] | None, count: int) -> list[int]:
    """The indexes of the bands that the option BANDS asks for."""
    if bands and max(bands) > count:
        raise FusionError(
            f"BANDS asks for band {max(bands)}, but the multispectral layers have {count}, not counting alpha."
        )
    return [number - 1 for number in bands] if bands else list(range(count))
