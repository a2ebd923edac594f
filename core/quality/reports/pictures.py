"""Crops as PNG: colour images with one stretch, and error maps with one colour scale."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...imaging.grid import Window
from ...imaging.image import Image
from ...imaging.stretch import colour_bands
from ..subject import everywhere
from .markup import Graphic

SHOWN = 288  # a crop's side on the page
NO_DATA = (200, 205, 212)
HEAT = np.array([(8, 8, 30), (80, 20, 110), (185, 55, 85), (245, 140, 20), (252, 250, 190)])


class Crop(NamedTuple):
    values: np.ndarray
    valid: np.ndarray

    @classmethod
    def of(cls, image: Image, window: Window) -> Crop:
        return cls(image.filled(window, 0), everywhere(image.valid(window), window))


@dataclass(frozen=True)
class CropStretch:
    """Which bands are shown as red, green and blue, and the values that are black and white in each."""

    bands: list[int]
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of(cls, crop: Crop, roles: Sequence[str | None] = (None,)) -> CropStretch:
        bands = colour_bands(roles)
        values = crop.values[bands][:, crop.valid]
        low, high = np.percentile(values, (1, 99), axis=1) if values.size else np.zeros((2, len(bands)))
        # Sharpening widens the range, so leave it some room.
        room = np.where(high > low, 0.08 * (high - low), 1)
        return cls(bands, (low - room)[:, None, None], (high + room)[:, None, None])

    def picture(self, crop: Crop) -> Graphic:
        level = (np.where(crop.valid, crop.values[self.bands], self.low) - self.low) / (self.high - self.low)
        return _enlarged(255 * np.clip(level, 0, 1).transpose(1, 2, 0) ** 0.8, crop.valid)


def grey(pan: Crop) -> Graphic:
    band = Crop(pan.values.mean(axis=0, keepdims=True), pan.valid)
    return CropStretch.of(band).picture(band)


def relative_error(fused: Crop, target: Crop) -> Crop:
    """At each pixel, the root mean square over the bands of the error as a percentage of the band's mean size."""
    valid = fused.valid & target.valid
    f, t = (np.where(valid, crop.values, 0).astype(np.float64) for crop in (fused, target))
    size = np.abs(t).sum(axis=(1, 2), keepdims=True) / max(np.count_nonzero(valid), 1)
    return Crop(100 * np.sqrt(np.mean(((f - t) / np.where(size > 0, size, 1)) ** 2, axis=0)), valid)


def error_ceiling(error: Crop) -> float:
    """A round top for the scale of an error map, which few of its pixels exceed."""
    top = np.percentile(error.values[error.valid], 99) if error.valid.any() else 0
    return float(f"{top:.2g}") or 1.0


def heat_map(error: Crop, *, ceiling: float) -> Graphic:
    return _enlarged(_heat(error.values / ceiling), error.valid)


def heat_legend() -> Graphic:
    return _png(_heat(np.tile(np.linspace(0, 1, 160), (12, 1))).astype(np.uint8))


def bar(width: int) -> Graphic:
    """A scale bar, with a tick at each end."""
    rgb = np.full((9, max(width, 2), 3), 255, np.uint8)
    rgb[-3:] = rgb[:, [0, -1]] = 0
    return _png(rgb)


def _heat(level: np.ndarray) -> np.ndarray:
    return np.stack([np.interp(level, np.linspace(0, 1, len(HEAT)), colour) for colour in HEAT.T], axis=-1)


def _enlarged(rgb: np.ndarray, valid: np.ndarray) -> Graphic:
    """Enlarge by repeating pixels: a viewer's own scaling would blur the detail that is to be judged."""
    zoom = max(SHOWN // max(valid.shape), 1)
    pixels = np.where(valid[..., None], np.rint(rgb), NO_DATA).astype(np.uint8)
    return _png(pixels.repeat(zoom, axis=0).repeat(zoom, axis=1))


def _png(rgb: np.ndarray) -> Graphic:
    height, width, _ = rgb.shape
    rows = np.diff(rgb.reshape(height, -1), axis=0, prepend=np.uint8(0))
    filtered = np.insert(rows, 0, 2, axis=1)  # filter 2: each row as its difference from the one above
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0),
        b"IDAT" + zlib.compress(filtered.tobytes()),
        b"IEND",
    )
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return Graphic(b"\x89PNG\r\n\x1a\n" + b"".join(framed), "image/png", width, height)
