"""The files of a delivery under one set of names, whether they lie in folders or in archives."""

from __future__ import annotations

import os
import posixpath
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial
from typing import IO, NamedTuple

from .archives import DOWNLOAD_AGAIN, ArchiveMember, archive_kind, reading, tar_members, zip_members
from .errors import FusionError, drop_frames
from .feedback import Feedback

MOST_FILES = 100_000
MOST_LEVELS = 32  # of folders
MOST_NESTING = 2  # an archive in an archive
LARGEST_METADATA = 32 * 10**6  # bytes
_PIECE = 1 << 20  # bytes copied at a time
_SYSTEM_FILES = re.compile(r"(?i)(^|/)(__MACOSX|@eaDir|\$RECYCLE\.BIN|\.[^/]*)(/|$)")


class Entry(NamedTuple):
    size: int
    open: Callable[[], IO[bytes]]
    path: str = ""  # of the file on disk that holds its bytes without compression, if one does
    start: int | None = None  # where they start, if that file is an archive
    archives: tuple[str, ...] = ()  # the names of the archives that it is in, the outermost first


class Listing:
    """Names are relative to the folder `root`, with '/' between their parts. An archive counts as a folder.

    What must be unpacked goes to a temporary folder of the system's, which the end of the `with` block removes.
    """

    def __init__(self, root: str, feedback: Feedback, most_files: int = MOST_FILES) -> None:
        self.root, self.feedback = root, feedback
        self.entries: dict[str, Entry] = {}
        self._most_files = most_files
        self._by_lower_case: dict[str, str] = {}
        self._visited: set[str] = set()
        self._seen = 0
        self._unpacked: dict[str, str] = {}  # the temporary folder for each folder of an archive
        self._resources = ExitStack()

    def __enter__(self) -> Listing:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def shown(self, name: str) -> str:
        """The path that the user knows the file by."""
        return os.path.join(self.root, *name.split("/"))

    def find(self, name: str) -> str | None:
        """The listed name that equals this one in any letter case."""
        found = name if name in self.entries else self._by_lower_case.get(name.lower())
        return found if found in self.entries else None

    def add_file(self, name: str) -> None:
        path = self.shown(name)
        with reading(path):
            self._add(name, Entry(os.path.getsize(path), partial(_open, path), path))

    def add_folder(self, name: str, *, recursive: bool = True) -> None:
        """List a folder on disk. Hidden files, and what other systems leave in folders, are left out."""
        path = self.shown(name)
        if (real := os.path.realpath(path)) in self._visited:
            return
        self._visited.add(real)
        self._check_depth(name)
        self.feedback.advance(0)
        with reading(path), os.scandir(path) as found:
            items = sorted((item for item in found if not _SYSTEM_FILES.search(item.name)), key=lambda item: item.name)
        self._seen += len(items)
        if self._seen > self._most_files:
            raise FusionError(
                f"There are too many files under '{self.shown(name.partition('/')[0])}': the limit is "
                f"{self._most_files:,}. Give a folder that holds less."
            )
        for item in items:
            inner = posixpath.join(name, item.name)
            if os.path.isfile(item.path):
                self.add_file(inner)
            elif recursive and os.path.isdir(item.path) and not _is_above(item.path, real):
                if os.access(item.path, os.R_OK | os.X_OK):
                    self.add_folder(inner)
                else:
                    self.feedback.warn(f"Left out the folder '{item.path}': you have no permission to read it.")

    def add_archive(self, name: str) -> None:
        """Replace a listed archive by its members. A tar.gz has no random access, so it is unpacked here."""
        shown, archives = self.shown(name), (*self.entries[name].archives, name)
        if len(archives) > MOST_NESTING:
            raise FusionError(
                f"'{shown}' is nested too deeply: the limit is one archive inside another. Unpack the outer archives."
            )
        path, size = self.on_disk(name), self.entries.pop(name).size
        with reading(shown):
            if not (kind := archive_kind(path)):
                raise FusionError(f"Cannot read '{shown}': it is damaged, or not a zip or tar file. {DOWNLOAD_AGAIN}")
            stream = self._resources.enter_context(open(path, "rb"))  # noqa: SIM115
            members: Iterable[ArchiveMember] = (
                zip_members(stream, shown) if kind == "zip" else tar_members(stream, shown, compressed=kind == "gzip")
            )
            for member in members:
                if _SYSTEM_FILES.search(member.name) or not member.name:
                    continue
                inner, stored = f"{name}/{member.name}", member.start is not None
                self._check_depth(inner)
                self._add(inner, Entry(member.size, member.open, path if stored else "", member.start, archives))
                if kind == "gzip":
                    self.on_disk(inner, self.feedback.stage(stream.tell() / size, stream.tell() / size))

    def forget(self, name: str) -> None:
        """Remove an archive that cannot be read, and those of its members that were listed."""
        for other in [other for other in self.entries if f"{other}/".startswith(f"{name}/")]:
            del self.entries[other]

    def user_file(self, name: str) -> str:
        """The user's file on disk that holds this one: itself, or the outermost archive."""
        return self.shown((*self.entries[name].archives, name)[0])

    def check_metadata_size(self, name: str) -> None:
        if (size := self.entries[name].size) > LARGEST_METADATA:
            raise FusionError(
                f"'{self.shown(name)}' is too large for a metadata file: it has {size / 1e6:,.0f} MB, and the limit "
                f"is {LARGEST_METADATA // 10**6} MB. Get the product again from its vendor."
            )

    def read(self, name: str, most: int | None = None) -> bytes:
        """The first `most` bytes of any file, or all of a metadata file."""
        entry = self.entries[name]
        if most is None:
            self.check_metadata_size(name)
        pieces, left = [], min(entry.size, most or entry.size)
        with reading(self.shown(name)), entry.open() as stream:
            while left and (piece := stream.read(min(left, _PIECE))):
                pieces.append(piece)
                left -= len(piece)
        return b"".join(pieces)

    def on_disk(self, name: str, feedback: Feedback | None = None) -> str:
        """The path of this file, after unpacking it if it is in an archive. Files of one folder stay together."""
        entry = self.entries[name]
        if entry.path and entry.start is None:
            return entry.path
        folder, base = posixpath.split(name)
        try:
            if folder not in self._unpacked:
                self._unpacked[folder] = self._resources.enter_context(tempfile.TemporaryDirectory(prefix="panfuse-"))
            path = os.path.join(self._unpacked[folder], base.replace(":", "_"))  # on Windows, ':' names a drive
            if entry.size > shutil.disk_usage(self._unpacked[folder]).free:
                raise OSError(f"it needs {entry.size / 1e6:,.0f} MB more disk space")
            with open(path, "wb") as target:
                self._copy(name, target, feedback or self.feedback.stage(0, 0))
        except OSError as error:
            drop_frames(error)
            raise FusionError(
                f"Cannot unpack '{self.shown(name)}' into the system's temporary folder: {error.strerror or error}. "
                "Free some space there, or unpack the archive yourself and give the folder."
            ) from None
        self.entries[name] = Entry(entry.size, partial(_open, path), path, None, entry.archives)
        return path

    def as_shown(self, message: str) -> str:
        """A message, with the paths of unpacked files replaced by their places in the archive."""
        for folder, temporary in self._unpacked.items():
            message = message.replace(temporary, self.shown(folder))
        return message

    def _copy(self, name: str, target: IO[bytes], feedback: Feedback) -> None:
        entry = self.entries[name]
        with reading(self.shown(name)):
            stream = entry.open()
        with stream:
            while True:
                with reading(self.shown(name)):
                    piece = stream.read(_PIECE // 2)  # half, as a buffered reader may ask for more than it was asked
                if not piece:
                    return
                target.write(piece)
                feedback.advance(target.tell() / max(entry.size, 1))

    def _add(self, name: str, entry: Entry) -> None:
        self.entries[name] = entry
        self._by_lower_case[name.lower()] = name

    def _check_depth(self, name: str) -> None:
        if name.count("/") > MOST_LEVELS:
            raise FusionError(
                f"The folders in '{self.shown(name.partition('/')[0])}' are nested too deeply: the limit is "
                f"{MOST_LEVELS} levels. Give the product's own folder."
            )


def _open(path: str) -> IO[bytes]:
    return open(path, "rb")


def _is_above(folder: str, real: str) -> bool:
    """Whether `folder` is a link back to the real path `real`, or to a folder that holds it."""
    return os.path.join(real, "").startswith(os.path.join(os.path.realpath(folder), ""))
