"""Writing a file atomically: it gets its name only when it is complete."""

from __future__ import annotations

import glob
import os
import re
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Protocol

from .errors import FusionError, drop_frames
from .paths import FilePath
from .replacement import current_host, is_locked, keep_under_near_name, replace_files

_ABANDONED_SECONDS = 24 * 3600
_LOCK_ENDING = ".lock"  # of a file that a running job locks, so that the files of a killed job can be recognised


@dataclass(frozen=True)
class PathWithFormat:
    """The path of an output raster, and the GDAL driver that the user chose for it in a save dialog."""

    path: str
    driver: str

    def __fspath__(self) -> str:
        return self.path


class Finished(Protocol):
    def commit(self) -> None: ...


class Destination:
    """Checks a path at once. Write to `temporary`; it is removed at the end of the `with` block unless committed.

    `what` names the parameter, for errors. `taken` are the job's inputs and its other outputs.
    """

    def __init__(self, path: FilePath, what: str, taken: Iterable[str] = ()) -> None:
        if not isinstance(path, (str, os.PathLike)) or not os.fspath(path) or "\0" in os.fsdecode(path):
            raise FusionError(f"{what} must be the path of a file to write, not {path!r}.")
        self.path = os.path.expanduser(os.fsdecode(path))
        self.folder, self.name = os.path.split(os.path.realpath(self.path))
        self.what = what
        self._taken = [_on_disk(path) for path in taken]
        self._prefix = os.path.join(self.folder, f".{self.name[:48]}.")
        self.temporary = f"{self._prefix}{os.urandom(4).hex()}.partial"
        self._lock_file: IO[bytes] | None = None
        self._keeps_temporary = False  # whether a finished result could not be given any other name
        self._check()

    def __enter__(self) -> Destination:
        for lock_file in glob.glob(f"{glob.escape(self._prefix)}{'?' * 8}.partial{_LOCK_ENDING}"):
            with suppress(OSError):
                if _is_abandoned(lock_file):
                    _remove_all(lock_file.removesuffix(_LOCK_ENDING))
        with self.writing():
            self._lock_file = open(self.temporary + _LOCK_ENDING, "xb", buffering=0)
        with suppress(OSError):
            _lock(self._lock_file)
            self._lock_file.write(b"locked")
        return self

    def __exit__(self, *_: object) -> None:
        if self._lock_file:
            self._lock_file.close()
        _remove_all(self.temporary + _LOCK_ENDING if self._keeps_temporary else self.temporary)

    def is_taken(self, name: str) -> bool:
        """Whether the job uses this file in the destination's folder already."""
        path = os.path.join(self.folder, name)
        return any(same_file(path, other) for other in self._taken)

    def protect(self, name: str) -> None:
        if self.is_taken(name):
            raise FusionError(
                f"{self.what} would overwrite '{os.path.join(self.folder, name)}', which is one of this run's inputs "
                "or other outputs. Choose another name."
            )

    def require_space(self, size: int) -> None:
        if size > (free := shutil.disk_usage(self.folder).free):
            raise FusionError(
                f"Too little disk space in '{self.folder}': {self.what} needs about {size / 1e6:,.1f} MB, and "
                f"{free / 1e6:,.1f} MB are free. Free some, or choose another folder."
            )

    def commit(self, files: Mapping[str, str] | None = None, stale: Callable[[], Iterable[str]] = tuple) -> None:
        """Give the finished file its name. If the earlier file cannot be replaced, keep both and tell the host.

        `files` maps final names to present paths, the main file first; by default it is `temporary` alone. `stale`
        lists the side files of the earlier file. It is called late, because QGIS writes one as it closes a layer.
        """
        files = files or {self.name: self.temporary}
        host = current_host()
        with self.writing(), host.released(os.path.join(self.folder, self.name)):
            try:
                replace_files(self.folder, files, stale(), f"{os.path.basename(self.temporary)}.old")
                return
            except OSError as error:
                cause = str(error.strerror or error).rstrip(".")
            try:
                kept = keep_under_near_name(self.folder, files)
            except OSError:
                kept, self._keeps_temporary = next(iter(files.values())), True
                if not os.path.exists(kept):
                    raise
        message = (
            f"Cannot replace '{self.path}': {cause}. The new result is complete, and was saved as '{kept}'. To use the "
            "first name, close the file in the other program and rename the result."
        )
        if self._keeps_temporary or not host.accepts(self.path, kept, message):
            raise FusionError(message)

    def write_text(self, text: str, encoding: str = "utf-8") -> None:
        """Fill `temporary`."""
        with self.writing(), open(self.temporary, "w", encoding=encoding, errors="replace", newline="") as stream:
            stream.write(text)

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            drop_frames(error)
            raise FusionError(
                f"Cannot write '{self.path}': {error.strerror or error}. Check that the disk has space, that the "
                "folder is not read-only, and that no other program has the file open."
            ) from None

    def _check(self) -> None:
        if not os.path.isdir(self.folder):
            raise FusionError(
                f"Cannot write '{self.path}': the folder '{self.folder}' does not exist. Create it first."
            )
        if os.path.exists(self.path) and not os.path.isfile(self.path):
            raise FusionError(f"Cannot write '{self.path}': it is a folder or a device. Give {self.what} a file name.")
        self.protect(self.name)
        if os.path.exists(self.path) and not os.access(self.path, os.W_OK):
            raise FusionError(f"Cannot replace '{self.path}': it is read-only. Choose another name.")
        with self.writing():
            with suppress(FileNotFoundError):
                os.stat(self.path)  # fails on a name that is too long
            open(self.temporary, "xb").close()
            os.remove(self.temporary)
        if is_locked(os.path.join(self.folder, self.name)):
            raise FusionError(
                f"Cannot replace '{self.path}': another program has it open. Close it there, or choose another name."
            )


def commit_all(outputs: Iterable[Finished]) -> None:
    """Commit each output, also after one has failed, so that no finished result is lost."""
    failures = []
    for output in outputs:
        try:
            output.commit()
        except FusionError as error:
            failures.append(str(error))
    if failures:
        raise FusionError(" ".join(failures))


def _on_disk(path: str) -> str:
    """The archive that holds a virtual path such as `/vsizip/scene.zip/pan.tif`."""
    if path.startswith("/vsi"):
        path = re.sub(r"^(/vsi\w+/)+(?:\{(.*)\})?", r"\2", path)
        while not os.path.exists(path) and os.path.dirname(path) != path:
            path = os.path.dirname(path)
    return path


def same_file(first: str, second: str) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


def _lock(stream: IO[bytes]) -> None:
    """Raises OSError if another job holds the file. The system releases it when the process ends."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _is_abandoned(lock_file: str) -> bool:
    if not os.path.getsize(lock_file):  # its file system has no locks, or its job is just starting
        return time.time() - os.path.getmtime(lock_file) > _ABANDONED_SECONDS
    with open(lock_file, "r+b") as stream:
        _lock(stream)
    return True


def _remove_all(temporary: str) -> None:
    for path in sorted(glob.glob(f"{glob.escape(temporary)}*"), key=lambda path: path.endswith(_LOCK_ENDING)):
        with suppress(OSError):
            if os.path.isdir(path):
                shutil.rmtree(path)
            else:
                os.remove(path)
