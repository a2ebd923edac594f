"""An output raster, from the checks before the work to the rename after it."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from osgeo import gdal

from ..imaging.arrays import Floats, Mask
from ..imaging.grid import Window
from ..runtime.destination import Destination
from ..runtime.feedback import Feedback
from .calls import cancelable, checked, close, closing
from .formats import Format, refuse_shared_container
from .geotiff import FULL_DISK, PlainTiff, StreamedTiff
from .layout import Layout
from .side_files import stale_side_files
from .verification import check_room_was_left, check_tiff_is_whole

_SMALLEST_OVERVIEW = 256


class RasterOutput:
    """In a `with` block: `check`, `open`, `write` every tile, `finish`, `commit`. Without `commit`, nothing stays."""

    def __init__(
        self,
        path: Any,
        what: str,
        taken: Iterable[str] = (),
        creation_options: Mapping[str, str] | None = None,
        overviews: bool = False,
    ) -> None:
        self._destination = Destination(path, what, taken)
        self.path = self._destination.path
        self._format = Format.of(os.path.basename(self.path), creation_options or {})
        if overviews:
            self._format = self._format.with_overviews()
        self._overviews = overviews or self._format.copies_overviews
        self._staging = f"{self._destination.temporary}.files"
        self._writer: StreamedTiff | None = None
        refuse_shared_container(self.path)

    def __enter__(self) -> RasterOutput:
        self._destination.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        if self._writer:
            self._writer.abandon()
        self._destination.__exit__()

    @property
    def finishing_share(self) -> float:
        """Roughly, the share of the time that `finish` takes."""
        return 0.6 if not self._format.is_streamed else 0.4 if self._overviews else 0.0

    def check(self, layout: Layout, feedback: Feedback) -> None:
        """Refuse a result that the disk or the format cannot hold."""
        share = 1 if self._format.is_plain else 0.25 if self._format.is_streamed else 1.25
        self._destination.require_space(round(layout.size * share * (4 / 3 if self._overviews else 1)))
        if not self._format.is_plain:
            with self._destination.writing(), tempfile.TemporaryDirectory(prefix=self._staging) as folder:
                for warning in self._format.try_out(layout, self._destination, folder):
                    feedback.warn(f"{self._format.driver}: {warning}")

    def open(self, layout: Layout, tile_side: int, threads: int = 1) -> None:
        """Tiles must be squares of `tile_side`, a multiple of 16, from the top left corner."""
        self._layout, self._threads = layout, threads
        small = min(layout.georeference.shape) < 2048
        block = next(side for side in (512, 256, 128, 64, 32, 16)[small:] if tile_side % side == 0)
        options = self._format.options if self._format.is_streamed else {}
        if "COMPRESS" in options:
            self._writer = StreamedTiff(self._destination, layout, block, {"NUM_THREADS": str(threads), **options})
        else:
            self._writer = PlainTiff(self._destination, layout, block, options)

    def write(self, window: Window, bands: Floats, valid: Mask | None = None) -> None:
        """Store physical values, overwriting `bands`. Any thread may call this.

        `valid` is (rows, columns) for all bands, or (bands, rows, columns).
        """
        stored = self._layout.encoding.encode(bands, valid)
        if self._writer:
            self._writer.write(window, stored)

    def finish(self, feedback: Feedback) -> None:
        if self._writer:
            self._writer.finish()
        path = self._destination.temporary
        if self._format.copies_overviews:
            self._build_overviews(path, feedback.stage(0, 0.15), inside=True)
            path = self._convert(feedback.stage(0.15, 1))
        else:
            wants_overviews = self._overviews and self._format.driver != "COG"
            if not self._format.is_streamed:
                path = self._convert(feedback.stage(0, 0.7 if wants_overviews else 1))
                feedback = feedback.stage(0.7, 1)
            if wants_overviews:
                self._build_overviews(path, feedback, inside=self._format.driver in ("GTiff", "GPKG", "HFA"))
        self._verify(path)

    def commit(self) -> None:
        """Put the finished file in place, and drop the side files of the one that it replaces."""
        destination = self._destination
        with destination.writing():
            files = self._files()
            linked = os.path.split(os.path.abspath(self.path))
            places = {(destination.folder, destination.name), (os.path.realpath(linked[0]), linked[1])}
            stale = {os.path.join(folder, side) for folder, name in places for side in stale_side_files(folder, name)}
        for name, source in files.items():
            destination.commit(source, name)
        for path in stale - {os.path.join(destination.folder, name) for name in files}:
            if not destination.is_taken(path):
                with destination.writing(), suppress(FileNotFoundError):
                    os.remove(path)

    def _files(self) -> dict[str, str]:
        """Where each finished file is, by its final name. The raster comes first."""
        name, temporary = self._destination.name, self._destination.temporary
        if self._format.is_streamed:
            return {
                name + ending: temporary + ending for ending in ("", ".aux.xml") if os.path.exists(temporary + ending)
            }
        names = sorted(os.listdir(self._staging), key=lambda other: other != name)
        return {name: os.path.join(self._staging, name) for name in names}

    def _verify(self, path: str) -> None:
        with self._destination.writing():
            for part in filter(os.path.isfile, self._files().values()):
                check_room_was_left(part)
        if self._format.driver in ("GTiff", "COG") and (self._overviews or not self._format.is_plain):
            with checked(f"Cannot write '{self.path}'", FULL_DISK):
                check_tiff_is_whole(path)

    def _convert(self, feedback: Feedback) -> str:
        path = os.path.join(self._staging, self._destination.name)
        with self._destination.writing():
            os.mkdir(self._staging)
        with (
            cancelable(feedback) as callback,
            checked(f"Cannot write '{self.path}'", FULL_DISK, closes=True),
            closing(gdal.Open(self._destination.temporary)) as source,
        ):
            close(self._format.copy(source, path, callback, self._threads))
        return path

    def _build_overviews(self, path: str, feedback: Feedback, *, inside: bool) -> None:
        longest = max(self._layout.georeference.shape)
        levels = [2**k for k in range(1, 20) if k == 1 or longest / 2 ** (k - 1) > _SMALLEST_OVERVIEW]
        with (
            cancelable(feedback) as callback,
            checked(f"Cannot build overviews of '{self.path}'", FULL_DISK, closes=True),
            closing(gdal.Open(path, gdal.GA_Update if inside else gdal.GA_ReadOnly)) as dataset,
        ):
            dataset.BuildOverviews("AVERAGE", levels, callback)
