"""From three bands of measurements to an 8-bit colour picture that looks natural."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .arrays import Array, Floats

NATURAL_COLOUR = ("red", "green", "blue")
_FALSE_COLOUR = ("nir", "red", "green")

_PERCENTILES = (0.1, 99.9)  # of each band: its darkest and its brightest objects
_LEAST_CONTRAST = 0.1  # the least range, as a share of the bright end, so that open sea does not become noise
_SHADOW_ROOM = 0.1  # black lies this share of the ground's level below the dark end, so shadows keep some detail
_MIDTONE = 0.4  # the brightness, from 0 to 1, at which typical ground is shown
_DARKEST_GROUND = 0.04  # of the range. Limits how much the curve brightens
_MOST_PIXELS = 100_000  # of the sample are used
_MOST_DRIFT = 0.25  # of the mean brightness. A method that moves a band's mean more has changed the level of the values
_MORE_CLIPPED = 0.02  # the share of the pixels that sharpening may move out of the range, at each end

_COLOUR_STEPS = 32  # for each band, when pixels are grouped by colour
_AREA_POWER = 0.3  # a group's weight grows with this power of its size
_CLOUD_BRIGHTNESS = 0.3  # of the range. A brighter pixel is probably cloud or snow if
_CLOUD_SATURATION = 0.15  # its bands differ by less than this share of its brightness,
_CLOUD_WEIGHT = 0.05  # and then it has this weight


class Stretch(NamedTuple):
    """A linear range for each band, then one tone curve for all.

    Taking each band's dark end as black removes haze, and taking its bright end as white balances the colours. The
    curve, `x / (x + knee * (1 - x))`, lifts the ground to a midtone and compresses cloud and snow without clipping.
    """

    black: Floats
    white: Floats
    knee: float  # 1 is linear, and less is brighter

    @classmethod
    def fit(cls, sample: Floats, sharpened: Floats | None = None) -> Stretch:
        """For pixels from the whole scene, as (3, pixels). Pixels that are not finite are ignored.

        `sharpened` is a sample of the same scene after sharpening, if that is what will be shown. It only widens the
        range, because the colours of dark objects and the saturated pixels can be seen only before sharpening. But if
        the method has changed the level of the values, everything is fitted to it.
        """
        sample = _finite(sample)
        dark, bright = np.percentile(_unsaturated(sample), _PERCENTILES, axis=1)
        span = np.maximum(bright - dark, _LEAST_CONTRAST * np.abs(bright))
        span[span == 0] = 1
        black, white = (dark + bright - span) / 2, (dark + bright + span) / 2
        if sharpened is not None:
            before, after = ((each - black[:, None]) / span[:, None] for each in (sample, _finite(sharpened)))
            if np.abs(after.mean(1) - before.mean(1)).max() > _MOST_DRIFT * max(before.mean(), _DARKEST_GROUND):
                return cls.fit(sharpened)
            low, high = _wider_range(before.mean(0), after.mean(0))
            black, white, span = black + low * span, black + high * span, (high - low) * span
        ground = _ground_level(np.clip((sample - black[:, None]) / span[:, None], 0, 1))
        black -= _SHADOW_ROOM * ground * span
        ground = min(max(ground * (1 + _SHADOW_ROOM) / (1 + _SHADOW_ROOM * ground), _DARKEST_GROUND), _MIDTONE)
        knee = ground * (1 - _MIDTONE) / (_MIDTONE * (1 - ground))
        return cls(black.astype(np.float32), white.astype(np.float32), knee)

    def levels(self, bands: Floats) -> Floats:
        """`bands`, as (3, rows, columns), from 0 to 255 and not yet rounded."""
        x = np.subtract(bands, self.black[:, None, None], dtype=np.float32)
        x /= (self.white - self.black)[:, None, None]
        np.clip(x, 0, 1, out=x)
        denominator = x * np.float32((1 - self.knee) / 255)
        denominator += np.float32(self.knee / 255)
        x /= denominator
        return x

    def apply(self, bands: Floats) -> Array:
        """The picture of `bands`, as (3, rows, columns). NaN becomes black."""
        return np.rint(np.nan_to_num(self.levels(bands), copy=False)).astype(np.uint8)


def colour_bands(roles: Sequence[str | None]) -> list[int]:
    """The bands to show as red, green and blue: natural colour, else false colour, else the first three, else grey."""
    for wanted in (NATURAL_COLOUR, _FALSE_COLOUR):
        if set(wanted) <= set(roles):
            return [roles.index(role) for role in wanted]
    return [0, 1, 2] if len(roles) >= 3 else [0, 0, 0]


def _finite(sample: Floats) -> Floats:
    """About `_MOST_PIXELS` of the pixels that are finite, or one pixel of zeros if none is."""
    sample = sample[:, :: max(sample.shape[1] // _MOST_PIXELS, 1)]
    sample = sample[:, np.isfinite(sample).all(0)]
    return sample if sample.size else np.zeros((len(sample), 1))


def _wider_range(before: Floats, after: Floats) -> tuple[float, float]:
    """A range of brightness that clips little more `after` sharpening than 0 to 1 did `before`."""
    shares = np.clip([np.mean(before < 0) + _MORE_CLIPPED, np.mean(before <= 1) - _MORE_CLIPPED], 0, 1)
    low, high = np.quantile(after, shares)
    return min(float(low), 0), max(float(high), 1)


def _unsaturated(sample: Floats) -> Floats:
    """The pixels at which no band is at its maximum. Bands saturate at different levels, which would tint cloud."""
    kept = (sample < sample.max(1, keepdims=True)).all(0)
    return sample[:, kept] if kept.any() else sample


def _ground_level(pixels: Floats) -> float:
    """The median brightness of `pixels`, (3, count) from 0 to 1, weighted so that land decides it.

    Sea, cloud and snow have few colours however much of the scene they cover, and land has many. So pixels are grouped
    by colour, and a large group counts for little more than a small one. Bright grey counts for still less.
    """
    steps = (np.sqrt(pixels) * (_COLOUR_STEPS - 1)).round().astype(np.intp)
    groups = np.ravel_multi_index(tuple(steps), (_COLOUR_STEPS,) * len(steps))
    weights = np.bincount(groups)[groups] ** (_AREA_POWER - 1)
    brightness = pixels.mean(0)
    weights[(brightness > _CLOUD_BRIGHTNESS) & (np.ptp(pixels, axis=0) < _CLOUD_SATURATION * brightness)] *= (
        _CLOUD_WEIGHT
    )
    order = np.argsort(brightness)
    below = np.cumsum(weights[order])
    return float(brightness[order[np.searchsorted(below, below[-1] / 2)]])
