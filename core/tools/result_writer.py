"""Writing a result tile by tile, as the output options ask: BANDS, EXTENT, DATA_TYPE, CREATION_OPTIONS, OVERVIEWS."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, cast

from ..imaging import engine
from ..imaging.arrays import Floats, Mask
from ..imaging.grid import Window
from ..imaging.stretch import NATURAL_COLOUR, Stretch
from ..raster.extent import window_of
from ..raster.georeference import Georeference
from ..raster.layout import DISPLAY_KEY, Layout
from ..raster.output import RasterOutput
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.options import resolve
from ..runtime.paths import FilePath
from . import output_options
from .picture import Compute, picture_layout, picture_positions, sample_result, stretched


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

    compute: Compute
    side: int  # of a tile: a multiple of 16
    threads: int
    striped: bool = False  # whether an input is stored in strips, so that tiles must go row by row
    sample: Floats | None = None  # (bands, pixels) from the whole coverage; DATA_TYPE and NBITS need it
    sample_windows: Sequence[Window] = ()  # where `sample` is from, if a picture should also sample the result there


class ResultWriter:
    """In a `with` block: `check` before the slow work, `write`, then `commit`. Without `commit`, no file is left.

    `options` holds resolved values of `output_options.OUTPUT`; those that are missing take their defaults. `key` names
    the parameter in errors, and `taken` are the files that must not be overwritten. The `Layout` that the caller
    passes describes the bands at `positions`, on `grid`, in `data_type`.
    """

    def __init__(
        self,
        path: FilePath,
        key: str,
        taken: Iterable[str],
        coverage: Coverage,
        options: Mapping[str, Any],
    ) -> None:
        given = {**resolve(output_options.OUTPUT, {}, key), **options}
        self._creation_options: Mapping[str, str] = given["creation_options"] or {}
        self._is_picture = given["data_type"] == output_options.RGB8
        self._raster = RasterOutput(path, key, taken, self._creation_options, given["overviews"], self._is_picture)
        self._area = window_of(given["extent"], coverage.grid, coverage.area) if given["extent"] else coverage.area
        self.path = self._raster.path
        self.grid = coverage.grid.part(self._area)
        self.positions = _positions(given["bands"], len(coverage.roles))
        self.data_type: str = given["data_type"]
        if self._is_picture:
            self.positions = picture_positions(self.positions if given["bands"] else None, coverage.roles)
            self.data_type = "same"
        self._roles = [coverage.roles[position] for position in self.positions]
        self._bands_are_chosen = bool(given["bands"])

    def __enter__(self) -> ResultWriter:
        self._raster.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._raster.__exit__()

    def check(self, layout: Layout, feedback: Feedback) -> None:
        """Refuse a result that the disk or the format cannot hold."""
        self._raster.check(picture_layout(layout) if self._is_picture else layout, feedback)

    def write(self, layout: Layout, tiles: Tiles, feedback: Feedback) -> None:
        """Compute every tile and finish the file, still under a temporary name."""
        raster, area, compute = self._raster, self._area, self._of_chosen_bands(tiles.compute)
        if self._is_picture:
            stretch = self._fit_stretch(tiles, feedback.stage(0, 0))
            layout, compute = picture_layout(layout, stretch), stretched(compute, stretch)
        else:
            layout = self._with_display_bands(layout)
            if tiles.sample is not None:
                self._check_range(layout, tiles.sample[self.positions], feedback)

        def write_tile(window: Window) -> None:
            raster.write(window.relative_to(area), *compute(window))

        written = 1 - raster.finishing_share
        raster.open(layout, tiles.side, tiles.threads)
        windows = engine.tiles(area, tiles.side, striped=tiles.striped)
        engine.run(write_tile, windows, threads=tiles.threads, feedback=feedback.stage(0, written))
        raster.finish(feedback.stage(written, 1))
        feedback.advance(1)

    def commit(self) -> None:
        """Give the finished file its name."""
        self._raster.commit()

    def _of_chosen_bands(self, compute: Compute) -> Compute:
        positions = self.positions

        def chosen(window: Window) -> tuple[Floats, Mask | None]:
            bands, valid = compute(window)
            if positions == list(range(len(bands))):
                return bands, valid
            return bands[positions], valid[positions] if valid is not None and valid.ndim == 3 else valid

        return chosen

    def _with_display_bands(self, layout: Layout) -> Layout:
        """Roles that are only assumed must not become colour tags, but the layer is still drawn by them."""
        if not set(NATURAL_COLOUR) <= set(self._roles):
            return layout
        numbers = ",".join(str(self._roles.index(role) + 1) for role in NATURAL_COLOUR)
        return replace(layout, metadata={**layout.metadata, DISPLAY_KEY: numbers})

    def _fit_stretch(self, tiles: Tiles, feedback: Feedback) -> Stretch:
        """From the whole coverage, so that every EXTENT gets the same colours."""
        shown = ", ".join(str(position + 1) for position in self.positions)
        feedback.log(f"The picture shows bands {shown} as red, green and blue.")
        if not self._bands_are_chosen and tuple(self._roles) != NATURAL_COLOUR:
            feedback.warn(
                "The picture is not in natural colour, because the red, green and blue bands are not all known. Say "
                "which band is which with BAND_ROLES, or choose three with BANDS."
            )
        compute, windows = self._of_chosen_bands(tiles.compute), tiles.sample_windows
        result = sample_result(compute, windows, tiles.side, tiles.threads, feedback) if windows else None
        return Stretch.fit(cast(Floats, tiles.sample)[self.positions], result)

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
