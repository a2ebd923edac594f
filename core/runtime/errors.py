"""The errors that PanFuse raises. Each holds only its message, so it survives pickling."""

from __future__ import annotations

import importlib
from collections.abc import Iterable
from typing import Any


class FusionError(Exception):
    """A problem that a user can correct. The message names the file or value, the cause, and what to do."""


class Canceled(FusionError):
    """The caller asked to stop. Nothing was written."""


def drop_frames(error: BaseException) -> None:
    """Release the frames that a handled error passed through, and all that they hold.

    A `contextmanager` that swallows or replaces an error needs this: from Python 3.12 the traceback would form a cycle
    with all the callers' frames.
    """
    error.__traceback__ = error.__context__ = error.__cause__ = None


def unknown(kind: str, given: object, known: Iterable[str]) -> FusionError:
    """The error for a name that is not among `known`, suggesting the nearest one."""
    import difflib

    names = list(known)
    near = difflib.get_close_matches(str(given).lower(), names, n=1)
    hint = f" Did you mean '{near[0]}'?" if near else ""
    return FusionError(f"Unknown {kind} '{given}'.{hint} Choose from: {', '.join(names)}.")


def scipy_module(name: str, user: str) -> Any:
    """`scipy.<name>`, which some builds of QGIS lack. `user` says what needs it."""
    try:
        return importlib.import_module(f"scipy.{name}")
    except ImportError:
        raise FusionError(
            f"{user} needs scipy, which this Python lacks. Install it for QGIS's Python: 'python3-scipy' on Linux "
            "and in OSGeo4W, or 'pip3 install --user scipy' inside a Flatpak."
        ) from None
