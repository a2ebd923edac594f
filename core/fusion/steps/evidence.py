"""Statistics of a whole scene: how each band's detail follows PAN's, and how much of either is noise."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...imaging.arrays import Floats, Mask, dot
from ...imaging.kernels import Separable
from ..scene import Scene
from ..tile import Tile
from . import octaves
from .margins import with_margin
from .regression import ROUNDING, least_squares, quotient, root_mean_square

_OCTAVES = 2  # the finest, and the next to compare it with
_ENOUGH_PIXELS = 40_000  # they give a regression's coefficients to about 1%
_PAN_STEP = 3  # PAN has many more pixels than that, so only every third row and column is taken
_DARKEST = 0.05  # of PAN's mean: the least brightness that a band is divided by, so that shadows give no wild colours
_USUAL_COLOURS = (0.001, 0.999)  # quantiles; the gain is not extrapolated to colours beyond them
# In images without noise, the finest octave is weaker than these limits. What exceeds them is counted as noise.
_CRISPEST = 1.2  # the standard deviation of PAN's octave 0 over that of its octave 1
_ROUGHEST_COLOUR = 1.7  # that ratio for a band's colour detail over that for reduced PAN, squared


class SamplePatch(NamedTuple):
    """A part of the scene's sample, on the MS grid."""

    both: Floats  # the bands and, last, reduced PAN, with a margin
    own: Mask  # the valid pixels, without the margin

    def values(self, margin: int) -> Floats:
        return with_margin(self.both, self.own.shape, margin)

    def octaves(self, count: int) -> Floats:
        """(octaves, bands and PAN, valid pixels)."""
        return octaves.split(self.values(octaves.margin(count)), count)[..., self.own]


def with_reduced_pan(tile: Tile, blur: Separable, margin: int) -> tuple[Floats, Floats]:
    """The bands and, last, reduced PAN, with this margin; and the pixels that were reduced.

    Those are (bands, rows, columns), because hypersharpening has several bands in place of PAN.
    """
    pan = tile.fine(tile.pair.pan_margin(blur, margin))
    return np.concatenate([tile.ms(margin), tile.down(pan, blur, margin)]), pan


def sample_patches(scene: Scene, blur: Separable, margin: int, most: int | None = None) -> list[SamplePatch]:
    """The scene's sample, or at `most` so many of its patches, chosen evenly."""
    windows = scene.sample.windows
    windows = windows[:: (len(windows) - 1) // most + 1] if most else windows
    return scene.map(lambda tile: SamplePatch(with_reduced_pan(tile, blur, margin)[0], tile.own()), windows)


def noise_share(scene: Scene) -> float:
    """The share of white noise in the variance of PAN's finest octave."""

    def detail(tile: Tile) -> Floats:
        picked = np.s_[..., ::_PAN_STEP, ::_PAN_STEP]
        values, valid = octaves.split(tile.pan(octaves.margin(_OCTAVES)), _OCTAVES)[picked], tile.valid()
        return values.reshape(_OCTAVES, -1) if valid is None else values[:, valid[picked]]

    first, second = thinned(scene.map(detail, scene.sample.windows))
    if not first.any():
        return 0.0
    smoothness = quotient(root_mean_square(second), root_mean_square(first)) ** 2
    return float(np.clip((1 - _CRISPEST**2 * smoothness) / (1 - (_CRISPEST / octaves.WHITE) ** 2), 0, 1))


class Evidence(NamedTuple):
    """PAN is in `unit`s, in which its detail on the MS grid has a variance of 1. Arrays have a value for each band."""

    unit: float
    offset: float  # the bands' brightness is `weights . bands + offset`,
    darkest: float  # and at least this
    gain: Floats  # the expected gain is `gain + modulation * colour`, where colour is the band over that brightness,
    modulation: Floats
    colours: Floats  # (2, bands): limited to this range
    variance: Floats  # of the band's detail
    level: Floats  # the band's mean absolute value
    weights: Floats  # the mix of the bands' detail that best gives PAN's; the difference is their disagreement
    noise: Floats  # the variance of a band's noise for a variance of 1 in that disagreement
    carry: float  # the share of the agreement in octave 1 that remains in octave 0


def gather(patches: Sequence[SamplePatch]) -> Evidence | None:
    """None if PAN has no detail."""
    values = thinned([patch.values(0)[:, patch.own] for patch in patches])
    first, second = thinned([patch.octaves(_OCTAVES) for patch in patches])
    unit = float(root_mean_square(first[-1]))
    if not unit > ROUNDING * root_mean_square(values[-1]):
        return None
    for image in (values, first, second):
        image[-1] /= unit

    darkest = _DARKEST * float(np.abs(values[-1]).mean())
    fit, coarser = OctaveFit.of(first), OctaveFit.of(second)
    intensity = dot(fit.weights, values[:-1])
    offset = float((values[-1] - intensity).mean())
    colour = values[:-1] / np.maximum(intensity + offset, darkest)
    colours = np.quantile(colour, _USUAL_COLOURS, axis=1)
    colour = colour.clip(*colours[..., None])
    typical = (colour * first[-1] ** 2).mean(1)
    term = (colour - typical[:, None]) * first[-1]
    # A modulation of 0 adds the same detail to every colour, as IHS does. At 1 it is in proportion, as in Brovey.
    modulation = quotient((term * first[:-1]).sum(1), np.square(term).sum(1)).clip(0, 1)

    # True colour fades toward fine scales at least as fast as PAN does. Noise, aliasing and local shifts do not.
    roughness = quotient(fit.residual * coarser.pan, coarser.residual * fit.pan) ** 2
    noise = (roughness / _ROUGHEST_COLOUR - 1).clip(0) * quotient(fit.residual, fit.disagreement) ** 2
    return Evidence(
        unit,
        offset,
        darkest,
        fit.gains - modulation * typical,
        modulation,
        colours,
        root_mean_square(first[:-1]) ** 2,
        np.abs(values[:-1]).mean(1),
        fit.weights,
        noise,
        float(quotient(fit.explained, coarser.explained).clip(0, 1)),
    )


class OctaveFit(NamedTuple):
    """Regressions within one octave. The last three are mean absolute values, which outliers affect little."""

    gains: Floats  # of each band on PAN
    weights: Floats  # of PAN on all bands
    explained: Floats  # the share of PAN's variance that those weights give
    pan: Floats
    residual: Floats  # of each band
    disagreement: Floats

    @classmethod
    def of(cls, detail: Floats) -> OctaveFit:
        """`detail` is (bands and PAN, pixels)."""
        bands, pan = detail[:-1], detail[-1]
        gains, weights = quotient(dot(bands, pan), dot(pan, pan)), least_squares(bands, pan)
        intensity = dot(weights, bands)
        sizes = (np.abs(image).mean(-1) for image in (pan, bands - gains[:, None] * pan, pan - intensity))
        return cls(gains, weights, quotient(dot(intensity, intensity), dot(pan, pan)), *sizes)


def thinned(parts: Sequence[Floats]) -> Floats:
    """Enough of the parts' pixels, in float64. The step is odd, so that it does not stay in the same columns."""
    pixels = np.concatenate(parts, axis=-1)
    return pixels[..., :: pixels.shape[-1] // _ENOUGH_PIXELS | 1].astype(float)
