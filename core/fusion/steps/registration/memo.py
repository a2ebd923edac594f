"""Results that are kept with a scene, so that a second method or a second preview does not compute them again."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar, cast

from ...scene import Scene

Value = TypeVar("Value")


def remembered(scene: Scene, name: str, compute: Callable[[], Value]) -> Value:
    """As `functools.cached_property`, for a value that `Scene` itself does not know of."""
    kept = vars(scene).setdefault("_remembered", {})
    if name not in kept:
        kept[name] = compute()
    return cast("Value", kept[name])
