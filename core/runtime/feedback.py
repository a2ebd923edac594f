"""How a running job reports to its caller: progress, cancellation and the log."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from .errors import Canceled, FusionError

_LOGGER = logging.getLogger("panfuse")
HOOKS = ("progress", "is_canceled", "log", "warn")


def _ignore(_: object) -> None:
    pass


def _never_backwards(progress: Callable[[float], object]) -> Callable[[float], object]:
    """A step may report 0 only to let the caller cancel, after another step has moved the bar."""
    furthest = 0.0

    def report(fraction: float) -> object:
        nonlocal furthest
        furthest = max(furthest, fraction)
        return progress(furthest)

    return report


@dataclass(frozen=True)
class Feedback:
    """The caller's hooks. They are only ever called on the caller's own thread."""

    progress: Callable[[float], object] = _ignore
    is_canceled: Callable[[], bool] = lambda: False
    log: Callable[[str], object] = _LOGGER.info
    warn: Callable[[str], object] = _LOGGER.warning

    @classmethod
    def take(cls, options: dict[str, Any]) -> Feedback:
        """Remove the hooks from a public function's keywords."""
        hooks = {name: hook for name in HOOKS if (hook := options.pop(name, None)) is not None}
        for name, hook in hooks.items():
            if not callable(hook):
                raise FusionError(f"'{name}' must be a function, not {hook!r}.")
        if "progress" in hooks:
            hooks["progress"] = _never_backwards(hooks["progress"])
        return cls(**hooks)

    def advance(self, fraction: float) -> None:
        """Report progress from 0 to 1, and stop the job here if the caller has canceled it."""
        if self.is_canceled():
            raise Canceled("Canceled. Nothing was written.")
        self.progress(fraction)

    def stage(self, start: float, stop: float) -> Feedback:
        """The feedback of one step, whose 0 to 1 is `start` to `stop` of the whole."""
        return replace(self, progress=lambda fraction: self.progress(start + fraction * (stop - start)))
