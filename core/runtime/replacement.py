"""Putting finished files in the place of earlier ones, which Windows refuses while any program has them open."""

from __future__ import annotations

import itertools
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from typing import NamedTuple

_PAUSES = (0.05, 0.1, 0.25, 0.6, 1.0)  # seconds between attempts: a virus scanner or a map renderer soon closes a file


class Host(NamedTuple):
    """The application that starts a run, such as QGIS. The defaults are those of a plain script.

    `released(path)` gives a `with` block during which the application does not have that file open, and after which
    it shows the file that is there then. `accepts(path, kept, message)` is called when a result had to be saved as
    `kept` and not as `path`. If it returns False, the run fails with `message`, so that a script does not go on to
    read the earlier file.
    """

    released: Callable[[str], AbstractContextManager[object]] = nullcontext
    accepts: Callable[[str, str, str], bool] = lambda *_: False


_SCRIPT = Host()
_host: ContextVar[Host] = ContextVar("host", default=_SCRIPT)


@contextmanager
def hosted_by(host: Host) -> Iterator[None]:
    """Runs inside this block, on this thread, have this host."""
    token = _host.set(host)
    try:
        yield
    finally:
        _host.reset(token)


def current_host() -> Host:
    return _host.get()


def is_locked(path: str) -> bool:
    """Whether a program other than the host keeps this file from being replaced."""
    if not os.path.exists(path) or _can_rename(path, os.replace):
        return False
    with current_host().released(path):
        return not _can_rename(path, _rename)


def replace_files(folder: str, files: Mapping[str, str], stale: Iterable[str], backup: str) -> None:
    """Move `files`, which maps new names to present paths, into `folder`, and remove the `stale` paths.

    Raises OSError, with every file back where it was, if an earlier file cannot be moved. Until the end, earlier side
    files are kept under names that start with `backup`.
    """
    main, *sides = (os.path.join(folder, name) for name in files)
    main_source, *side_sources = files.values()
    backups: list[str] = []
    with ExitStack() as undo:
        for path in (*stale, *sides):
            if os.path.lexists(path) and not os.path.isdir(path):
                backups.append(os.path.join(os.path.dirname(path), f"{backup}{len(backups)}"))
                _rename(path, backups[-1])
                undo.callback(os.replace, backups[-1], path)
        for source, path in zip(side_sources, sides):
            _rename(source, path)
            undo.callback(os.replace, path, source)
        _rename(main_source, main)
        undo.pop_all()
    for path in backups:
        with suppress(OSError):
            os.remove(path)


def keep_under_near_name(folder: str, files: Mapping[str, str]) -> str:
    """Move `files` into `folder` with '_new' after their stem, and return the path of the first."""
    stem, extension = os.path.splitext(next(iter(files)))
    present = [entry.lower() for entry in os.listdir(folder)]
    candidates = (f"{stem}_new{number if number > 1 else ''}" for number in itertools.count(1))
    near = next(each for each in candidates if not any(f"{e}.".startswith(f"{each.lower()}.") for e in present))
    for name, source in files.items():
        _rename(source, os.path.join(folder, near + name.removeprefix(stem)))
    return os.path.join(folder, near + extension)


def _can_rename(path: str, rename: Callable[[str, str], None]) -> bool:
    """Renaming a file to its own name changes nothing, but needs the same access as replacing it."""
    try:
        rename(path, path)
    except OSError as error:
        return not isinstance(error, PermissionError)
    return True


def _rename(source: str, target: str) -> None:
    for pause in _PAUSES:
        try:
            return os.replace(source, target)
        except PermissionError:
            time.sleep(pause)
    return os.replace(source, target)
