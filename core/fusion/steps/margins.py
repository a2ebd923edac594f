"""Cutting an array to the margin that a step needs."""

from __future__ import annotations

from ...imaging.arrays import Floats, trim


def with_margin(image: Floats, shape: tuple[int, ...], margin: int) -> Floats:
    """A view of the middle `shape` of an image, with `margin` pixels on every side."""
    return trim(image, (image.shape[-1] - shape[-1]) // 2 - margin)
