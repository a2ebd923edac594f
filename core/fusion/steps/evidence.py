"""What a scene's sample says of how each band's detail follows PAN's, and of how far to believe either."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...imaging.arrays import Floats, dot, trim
from ..scene import Scene
from ..tile import Tile
from . import octaves
from .regression import least_squares

_CRISPEST = 1.2  # the size of an image's finest octave over that of the next, beyond which there is noise
_ROUGHEST_COLOUR = 1.7  # the same ratio, squared, of colour over that of PAN
_ENOUGH_PIXELS = 40_000
_DARKEST = 0.05  # of PAN's mean: no brightness in a ratio counts as less


class Evidence(NamedTuple):
    """PAN is in `unit`s, in which its detail on the MS grid has a variance of 1. Arrays have a value a band."""

    unit: float
    offset: float  # the bands' brightness is `weights . bands + offset`,
    darkest: float  # and at least this
    gain: Floats  # the expected gain is `gain + modulation * colour`, where colour is the band over that brightness,
    modulation: Floats
    colours: Floats  # (2, bands): held within these
    variance: Floats  # of the band's detail
    weights: Floats  # the mix of the bands' detail that best gives PAN's; what is left is their disagreement
    noise: Floats  # the variance of a band's noise for a variance of 1 in that disagreement
    carry: float  # the share of the agreement that lasts from one octave to the next finer
    pan_noise: float  # the share of noise in PAN's finest octave


def gather(scene: Scene, reduce: Callable[[Tile, int], Floats]) -> Evidence | None:
    """None if PAN has no detail. `reduce(tile, margin)` gives the bands and, last, PAN on the MS grid."""

    def measure(tile: Tile) -> tuple[Floats, Floats]:
        both, valid = reduce(tile, octaves.MARGIN), tile.valid()
        coarse = np.concatenate([trim(both, octaves.MARGIN)[None], octaves.two_finest(both)])[..., tile.own()]
        fine = octaves.two_finest(tile.pan(octaves.MARGIN))[:, ::3, ::3]
        return coarse, fine.reshape(2, -1) if valid is None else fine[:, valid[::3, ::3]]

    parts = zip(*scene.map(measure, scene.sample.windows))
    (values, first, second), fine = (_thinned(np.concatenate(part, axis=-1)) for part in parts)
    unit = float(_size(first[-1]))
    if not unit > 1e-6 * _size(values[-1]):
        return None
    for image in (values, first, second):
        image[-1] /= unit

    darkest = _DARKEST * float(np.abs(values[-1]).mean())
    fit, coarser = _Octave.of(first), _Octave.of(second)
    intensity = dot(fit.weights, values[:-1])
    offset = float((values[-1] - intensity).mean())
    colour = values[:-1] / np.maximum(intensity + offset, darkest)
    colours = np.quantile(colour[:, :: colour.shape[1] // 20000 + 1], [0.001, 0.999], axis=1)
    typical = (colour.clip(*colours[..., None]) * first[-1] ** 2).mean(1)
    term = (colour.clip(*colours[..., None]) - typical[:, None]) * first[-1]
    modulation = _over((term * first[:-1]).sum(1), np.square(term).sum(1)).clip(0, 1)

    # True colour fades toward fine scales at least as PAN does. Noise, aliasing and local shifts do not.
    roughness = _over(fit.residual * coarser.pan, coarser.residual * fit.pan) ** 2
    noise = (roughness / _ROUGHEST_COLOUR - 1).clip(0) * _over(fit.residual, fit.disagreement) ** 2
    crispness = _over(_size(fine[1]), _size(fine[0])) ** 2 if fine.size else np.ones(())
    return Evidence(
        unit,
        offset,
        darkest,
        fit.gains - modulation * typical,
        modulation,
        colours,
        _size(first[:-1]) ** 2,
        fit.weights,
        noise,
        float(_over(fit.explained, coarser.explained).clip(0, 1)),
        float(np.clip((1 - _CRISPEST**2 * crispness) / (1 - (_CRISPEST / octaves.WHITE) ** 2), 0, 1)),
    )


class _Octave(NamedTuple):
    """Regressions within one octave. Sizes are mean absolute values, which a few bright things do not rule."""

    gains: Floats
    weights: Floats
    explained: Floats
    pan: Floats
    residual: Floats
    disagreement: Floats

    @classmethod
    def of(cls, detail: Floats) -> _Octave:
        bands, pan = detail[:-1], detail[-1]
        gains, weights = _over((bands * pan).mean(1), _size(pan) ** 2), least_squares(bands, pan)
        disagreement = pan - dot(weights, bands)
        sizes = (np.abs(image).mean(-1) for image in (pan, bands - gains[:, None] * pan, disagreement))
        return cls(gains, weights, 1 - _over(_size(disagreement), _size(pan)) ** 2, *sizes)


def _thinned(pixels: Floats) -> Floats:
    """In float64. The step is odd, so that it does not keep to the same columns."""
    return pixels[..., :: pixels.shape[-1] // _ENOUGH_PIXELS | 1].astype(float)


def _size(values: Floats) -> Floats:
    return np.sqrt(np.square(values).mean(-1))


def _over(top: Floats, bottom: Floats) -> Floats:
    """0 where `bottom` is."""
    return top / np.where(bottom > 0, bottom, np.inf)
