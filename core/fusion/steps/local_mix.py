"""For each band and place: the mix of several fine components that gives the band's finest detail.

It is a ridge regression in a small window, pulled toward the mix of the whole scene. It changes slowly, so it is fitted
once for each cell of 2 x 2 MS pixels, and interpolated between the cells.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...imaging.arrays import Floats, dot, mix, trim
from ...imaging.grid import Alignment, Axis
from ...imaging.kernels import INTERPOLATORS, Box, Filtered, Gaussian, Separable, Taps
from ...imaging.resampling import Samples, convolve, resample
from ..tile import Tile
from .regression import inverse

_CELL = 2  # MS pixels a side
_WINDOW = Filtered(Box(_CELL), (1, 2, 1))  # with the interpolation, about 20 MS pixels count: a few for each weight
_BETWEEN_CELLS = Separable(*[INTERPOLATORS["bilinear"]] * 2)
_STRENGTH = Taps.of(Gaussian(0.8), 2)  # the window in which the strength of the fine detail is measured
_PULL = 0.1  # toward the scene's mix: a component that has this share of the local variance gets half its own fit
_QUIET = 0.02  # of the scene's variance of detail: weaker detail is mostly noise, and counts for less

REACH = 2 * _CELL  # to the farthest pixel of the cell beyond a tile's own
MARGIN = REACH + _STRENGTH.radius  # MS pixels around a tile that `add` needs


class LocalMix:
    def __init__(self, bands: Floats, components: Floats) -> None:
        """The finest detail of a sample, as (bands, pixels). The components have a variance near 1."""
        weighted = components / (1 + np.square(components).mean(0))  # so that a few bright objects do not decide
        self._scene_mix = (dot(bands, weighted.T) @ inverse(dot(weighted, components.T))).astype(np.float32)

    def errors(self, finest: Floats) -> Floats:
        """What the scene's mix leaves unexplained. `finest` is the detail of the bands and then of the components."""
        count = len(self._scene_mix)
        return finest[:count] - mix(self._scene_mix, finest[count:])

    def add(self, tile: Tile, fused: Floats, detail: Floats, finest: Floats, shares: Floats) -> None:
        """Add to each band of `fused` its mix of the components' `detail`, which is on the fine grid.

        `finest` is as for `errors`, with `MARGIN`. `shares`, with `REACH`, is how much of its mix each band takes.
        """
        grid = Alignment(*(Axis(axis.origin, axis.ratio * _CELL) for axis in tile.pair.alignment))
        cells = Tile(replace(tile.pair, alignment=grid), tile.window)
        source, target = tile.cover.grow(REACH), cells.cover.grow(1)
        samples = [
            Samples(_WINDOW, (target[i] + 0.5) * _CELL - 0.5 - source[i], _CELL, target.shape[i]) for i in (0, 1)
        ]

        components = finest[len(fused) :]
        strength = convolve(np.square(components).mean(0), _STRENGTH)
        errors = np.ascontiguousarray(trim(self.errors(finest), _STRENGTH.radius))
        components = np.ascontiguousarray(trim(components, _STRENGTH.radius))
        weighted = components / (strength + _QUIET)

        gram = np.empty((len(components), len(components), *target.shape), np.float32)
        for i, component in enumerate(components):
            gram[i, i:] = gram[i:, i] = resample(weighted[i:] * component, *samples)
            gram[i, i] += _PULL
        _invert(gram)
        for band, scene_mix, error, share in zip(fused, self._scene_mix, errors, resample(shares, *samples)):
            gains = np.einsum("ijyx,jyx->iyx", gram, resample(weighted * error, *samples))
            gains += scene_mix[:, None, None]
            gains *= share
            band += np.einsum("iyx,iyx->yx", cells.up(gains, kernel=_BETWEEN_CELLS), detail)


def _invert(matrices: Floats) -> None:
    """In place, the inverse of a positive definite matrix at each pixel, by Gauss-Jordan elimination."""
    for i, row in enumerate(matrices):
        column = matrices[:, i].copy()
        matrices[:, i] = 0
        row[i] = 1
        row /= column[i]
        column[i] = 0
        matrices -= column[:, None] * row
