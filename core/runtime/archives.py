"""The members of zip and tar archives. Nothing that an archive says is trusted."""

from __future__ import annotations

import gzip
import io
import re
import stat
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, Callable, NamedTuple, cast

from .errors import FusionError, drop_frames

MOST_MEMBERS = 10_000
MOST_UNPACKED = 500 * 10**9  # bytes in one archive
MOST_EXPANSION = 200  # unpacked size over the archive's size; real imagery stays under 20
_SMALL = 100 * 10**6  # bytes: an archive that unpacks to less may expand by any factor
_LONGEST_NAME = 1000  # characters in a member's path
_LONGEST_HEADER = 1 << 20  # bytes; tarfile reads an extended header into memory whole
_ZIP_TAIL = (1 << 16) + 128  # the end records of a zip file, after the longest comment
_ENCRYPTED = 1  # a bit of a zip member's flags

ARCHIVE_ENDING = re.compile(r"(?i)\.(zip|tar|tgz|tar\.gz)$")
DOWNLOAD_AGAIN = "The download may be incomplete: download it again."
_OTHER_ARCHIVE = re.compile(r"(?i)\.(7z|rar|bz2?|xz|zst|z01|zip\.\d+)$")
_UNFINISHED = re.compile(r"(?i)\.(part|crdownload|download)$")


class ArchiveMember(NamedTuple):
    name: str
    size: int
    open: Callable[[], IO[bytes]]
    start: int | None = None  # of its bytes in the archive, if they are stored without compression


def archive_kind(path: str) -> str:
    """'zip', 'tar', 'gzip' or '', from the file's first bytes."""
    with open(path, "rb") as stream:
        head = stream.read(tarfile.BLOCKSIZE)
    if head.startswith(b"PK"):
        return "zip"
    if head.startswith(b"\x1f\x8b"):
        return "gzip"
    return "tar" if head[257:262] == b"ustar" else ""


def why_unreadable(path: str) -> str:
    """For a download that its name shows to be of no use yet: the reason and the cure. Otherwise ''."""
    if _OTHER_ARCHIVE.search(path):
        return f"Cannot read '{path}': PanFuse reads zip, tar and tar.gz archives. Unpack it, and give the folder."
    if _UNFINISHED.search(path):
        return f"'{path}' is an incomplete download. Wait until it has finished, or download it again."
    return ""


@contextmanager
def reading(shown: str) -> Iterator[None]:
    """Turn what the file system and the archive modules raise into a FusionError about the file `shown`."""
    try:
        yield
    except NotImplementedError as error:
        drop_frames(error)
        raise FusionError(f"Cannot read '{shown}': {error}. Unpack the archive, and give the folder.") from None
    except (OSError, EOFError, ValueError, struct.error, zlib.error, zipfile.BadZipFile, tarfile.TarError) as error:
        drop_frames(error)
        if isinstance(error, OSError) and error.strerror:
            raise FusionError(f"Cannot read '{shown}': {error.strerror}.") from None
        raise FusionError(f"Cannot read '{shown}': it is truncated or damaged ({error}). {DOWNLOAD_AGAIN}") from None


def safe_name(name: str, holder: str) -> str:
    """A relative path from the archive or metadata file `holder`, with '/' between its parts."""
    parts = [part for part in re.split(r"[/\\]", name.strip()) if part not in ("", ".")]
    if ".." in parts or re.match(r"\s*([/\\]|[A-Za-z]:|\w+:[/\\]|[A-Z_\d]+:)", name):
        raise FusionError(
            f"'{holder}' has a path that leads outside the product or to the network: '{name[:200]}'. PanFuse does "
            "not follow such paths. Get the product again from its vendor."
        )
    return "/".join(parts)


def zip_members(stream: IO[bytes], shown: str) -> Iterator[ArchiveMember]:
    limits = _Limits(stream, shown)
    limits.check_count(_declared_count(stream))
    archive = zipfile.ZipFile(stream)
    for info in archive.infolist():
        name = limits.admit(info.filename, info.file_size, is_link=stat.S_ISLNK(info.external_attr >> 16))
        if info.flag_bits & _ENCRYPTED:
            raise FusionError(f"'{shown}' is protected by a password. Unpack it, and give the folder.")
        if info.filename.endswith(("/", "\\")):
            continue
        start = None
        if info.compress_type == zipfile.ZIP_STORED and info.compress_size == info.file_size:
            stream.seek(info.header_offset + 26)  # the lengths of the name and the extra field end the local header
            start = info.header_offset + 30 + sum(struct.unpack("<HH", stream.read(4)))
        yield ArchiveMember(name, info.file_size, partial(archive.open, info), start)


def tar_members(stream: IO[bytes], shown: str, *, compressed: bool) -> Iterator[ArchiveMember]:
    """A `compressed` archive can only be read forwards, so read each member before you ask for the next."""
    limits = _Limits(stream, shown)
    blocks = _ShortReads(gzip.GzipFile(fileobj=stream, mode="rb") if compressed else stream)
    archive = tarfile.TarFile(fileobj=cast("IO[bytes]", blocks))
    for info in archive:
        name = limits.admit(info.name, info.size, is_link=not (info.isfile() or info.isdir()))
        if info.isfile():
            opener = cast("Callable[[], IO[bytes]]", partial(archive.extractfile, info))
            yield ArchiveMember(name, info.size, opener, None if compressed or info.issparse() else info.offset_data)
    if compressed:  # gzip checks its checksum only at the end of the file
        blocks.read(_LONGEST_HEADER)
    else:  # tarfile takes a missing or damaged header for the end of the archive
        stream.seek(archive.offset)
        if stream.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise tarfile.ReadError("its end is missing")


class _Limits:
    """Counts the members of one archive, and refuses it as soon as it passes a limit."""

    def __init__(self, stream: IO[bytes], shown: str) -> None:
        self._shown = shown
        self._most_bytes = min(max(stream.seek(0, io.SEEK_END) * MOST_EXPANSION, _SMALL), MOST_UNPACKED)
        self._count = self._bytes = 0
        stream.seek(0)

    def check_count(self, count: int) -> None:
        if count > MOST_MEMBERS:
            raise FusionError(
                f"'{self._shown}' has too many files: the limit is {MOST_MEMBERS:,}. If it does hold a product, "
                "unpack that, and give its folder."
            )

    def admit(self, name: str, size: int, *, is_link: bool) -> str:
        self._count += 1
        self._bytes += size
        self.check_count(self._count)
        if size < 0 or self._bytes > self._most_bytes:
            raise FusionError(
                f"'{self._shown}' would unpack to at least {self._bytes / 1e6:,.0f} MB, which is too large: the limits "
                f"are {MOST_EXPANSION} times its own size and {MOST_UNPACKED // 10**9} GB. If it does hold a product, "
                "unpack that, and give its folder."
            )
        if len(name) > _LONGEST_NAME:
            raise FusionError(
                f"'{self._shown}' holds a path that is too long: the limit is {_LONGEST_NAME:,} characters. Get the "
                "product again from its vendor."
            )
        if is_link:
            raise FusionError(
                f"'{self._shown}' holds a link or a device, '{name[:200]}', which could lead outside the product. "
                "Get the product again from its vendor."
            )
        return safe_name(name, self._shown)


class _ShortReads:
    """A file that refuses to fill the memory in one read."""

    def __init__(self, stream: IO[bytes] | gzip.GzipFile) -> None:
        self._stream = stream
        self.seek, self.tell, self.seekable = stream.seek, stream.tell, stream.seekable

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _LONGEST_HEADER:
            raise tarfile.ReadError("a header is too long")
        return self._stream.read(size)


def _declared_count(stream: IO[bytes]) -> int:
    """The number of members that a zip file's end record states. `ZipFile` would read all their headers first."""
    stream.seek(max(stream.seek(0, io.SEEK_END) - _ZIP_TAIL, 0))
    tail = stream.read()
    end = tail.rfind(b"PK\x05\x06")
    if end < 0:
        raise zipfile.BadZipFile("its end is missing")
    end64 = tail.rfind(b"PK\x06\x06", max(end - 128, 0), end)
    return int.from_bytes(tail[end64 + 32 : end64 + 40] if end64 >= 0 else tail[end + 10 : end + 12], "little")
