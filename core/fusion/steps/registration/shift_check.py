"""The quick check that a method makes when it does not align."""

from __future__ import annotations

from ...scene import Scene


def warn_if_shifted(scene: Scene) -> None:
    """Warn if PAN is clearly more than a pixel off."""
