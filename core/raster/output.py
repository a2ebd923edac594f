"""An output raster, from the checks before the work to the rename after it."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

from osgeo import gdal

from ..imaging.arrays import Floats, Mask
from ..imaging.grid import Window
from ..runtime.destination import Destination, PathWithFormat
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.paths import FilePath
from .calls import cancelable, checked, closing
from .conversion import Progress, build_overviews, convert, replace_nodata_with_mask
from .format_check import refuse_shared_container, try_format
from .formats import Format
from .geotiff import FULL_DISK, StreamedTiff, create_tiff
from .layout import Layout
from .side_files import stale_side_files
from .verification import WrittenSample, check_room_was_left, check_tiff_is_whole


class RasterOutput:
    """In a `with` block: `check`, `open`, `write` every tile, `finish`, `commit`. Without `commit`, no file is left."""

    def __init__(
        self,
        path: FilePath,
        what: str,
        taken: Iterable[str] = (),
        creation_options: Mapping[str, str] | None = None,
        overviews: bool = False,
        picture: bool = False,
    ) -> None:
        self._destination = Destination(path, what, taken)
        self.path = self._destination.path
        chosen = path.driver if isinstance(path, PathWithFormat) else ""
        self._format = Format.of(os.path.basename(self.path), creation_options or {}, chosen)
        if picture:
            self._format = self._format.for_picture()
        if overviews:
            self._format = self._format.with_overviews()
        self._overviews = overviews or self._format.copies_overviews
        self._is_exact = self._format.is_exact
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
                warnings, self._is_exact = try_format(self._format, layout, self._destination, folder)
            for warning in warnings:
                feedback.warn(f"{self._format.driver}: {warning}")

    def open(self, layout: Layout, tile_side: int, threads: int = 1) -> None:
        """Tiles must be squares of `tile_side`, a multiple of 16, from the top left corner."""
        self._layout, self._threads = layout, threads
        small = min(layout.georeference.shape) < 2048
        block = next(side for side in (512, 256, 128, 64, 32, 16)[small:] if tile_side % side == 0)
        format_ = self._format
        options = format_.compression_defaults(layout, threads) | format_.options if format_.is_streamed else {}
        self._sample = WrittenSample(layout)
        self._writer = create_tiff(self._destination, layout, block, options)

    def write(self, window: Window, bands: Floats, valid: Mask | None = None) -> None:
        """Store physical values, overwriting `bands`. Any thread may call this.

        `valid` is (rows, columns) for all bands, or (bands, rows, columns).
        """
        stored = self._layout.encoding.encode(bands, valid)
        self._sample.add(window, stored)
        if self._writer:
            self._writer.write(window, stored)

    def finish(self, feedback: Feedback) -> None:
        """Close the GeoTIFF that holds the tiles, make the wanted format from it, and check the result."""
        if self._writer:
            self._writer.finish()
        path, format_, layout = self._destination.temporary, self._format, self._layout
        if not format_.is_streamed:
            self._read_back(path, exact=True)
            if layout.is_picture and format_.is_lossy_picture_format and layout.encoding.nodata is not None:
                with self._step(feedback.stage(0, 0)) as progress:
                    replace_nodata_with_mask(path, progress)
        if format_.copies_overviews:
            with self._step(feedback.stage(0, 0.15)) as progress:
                build_overviews(path, progress, self._threads, inside=True)
            path = self._convert(feedback.stage(0.15, 1))
        else:
            wants_overviews = self._overviews and format_.driver != "COG"
            if not format_.is_streamed:
                path = self._convert(feedback.stage(0, 0.7 if wants_overviews else 1))
                feedback = feedback.stage(0.7, 1)
            if wants_overviews:
                with self._step(feedback) as progress:
                    build_overviews(path, progress, self._threads, inside=format_.driver in ("GTiff", "GPKG", "HFA"))
        self._verify(path)

    def commit(self) -> None:
        """Put the finished file in place, and remove the side files of the one that it replaces."""
        with self._destination.writing():
            files = self._files()
        self._destination.commit(files, self._stale_files)

    def _stale_files(self) -> list[str]:
        """Beside the file and, if the path is a link, beside the link."""
        destination, linked = self._destination, os.path.split(os.path.abspath(self.path))
        places = {(destination.folder, destination.name), (os.path.realpath(linked[0]), linked[1])}
        stale = {os.path.join(folder, side) for folder, name in places for side in stale_side_files(folder, name)}
        return [path for path in stale if not destination.is_taken(path)]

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
        self._read_back(path, exact=self._is_exact)

    def _read_back(self, path: str, *, exact: bool) -> None:
        with checked(f"Cannot write '{self.path}'", FULL_DISK):
            same = self._sample.matches(path, exact=exact)
        if not same:
            raise FusionError(
                f"Cannot write '{self.path}': the finished file does not hold the values that were written, so it was "
                f"discarded. Check that the disk has space, or try another format (this is GDAL {gdal.__version__})."
            )

    def _convert(self, feedback: Feedback) -> str:
        path = os.path.join(self._staging, self._destination.name)
        with self._step(feedback) as progress, closing(gdal.Open(self._destination.temporary)) as source:
            os.mkdir(self._staging)
            convert(source, path, self._format, self._layout, progress, self._threads)
        return path

    @contextmanager
    def _step(self, feedback: Feedback) -> Iterator[Progress]:
        """A long step in GDAL, which can fail or be canceled."""
        with (
            self._destination.writing(),
            cancelable(feedback) as progress,
            checked(f"Cannot write '{self.path}'", FULL_DISK, closes=True),
        ):
            yield progress
