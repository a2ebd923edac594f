"""A pair with its displacements corrected. It keeps PAN's grid, and lies on the geometry of the bands."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ....imaging.arrays import Floats, Mask, both, mix, per_band
from ....imaging.derived import Picked
from ....imaging.displacement import BRIDGED, Displaced, Field, Sampling
from ....imaging.grid import Window
from ....imaging.image import Image, Stack
from ...pair import Pair
from ...scene import Scene
from ...tile import Tile
from ..regression import least_squares
from .result import Registration

_FITTED_PATCHES = 16  # enough for a few weights


def aligned(scene: Scene, found: Registration) -> Scene:
    """`scene` with all bands of its PAN, and its displaced bands, moved as `found` says. Itself if nothing moves."""
    if not found.moves:
        return scene
    scene = replace(scene, pair=with_bands_moved(scene.pair, found.band_fields))
    if not found.field.farthest:
        return scene
    stand_in = _StandIn(scene, found) if found.field.farthest > BRIDGED else None
    return replace(scene, pair=replace(scene.pair, pan=_MovedPan(scene.pair.pan, found.field, stand_in)))


def with_bands_moved(pair: Pair, fields: Mapping[int, Field]) -> Pair:
    """`fields` are by the band's position, in PAN pixels."""
    if not fields:
        return pair
    bands: list[Image] = [Picked(pair.ms, [i]) for i in range(pair.ms.count)]
    for i, field in fields.items():
        bands[i] = _MovedBand(bands[i], field.coarsened(pair.alignment))
    return replace(pair, ms=Stack(bands))


class _MovedBand(Displaced):
    """A band that is moved far leaves a strip of ground that it never saw, and that strip is nodata."""

    def mask(self, window: Window) -> Mask | None:
        own = self._source.mask(window)
        return both(own, super().mask(window)) if self._field.farthest > BRIDGED else own


class _StandIn:
    """The mix of the upsampled bands that is most like PAN. It has PAN's brightness and adds no detail."""

    def __init__(self, scene: Scene, found: Registration) -> None:
        self._pair = pair = scene.pair

        def pixels(tile: Tile) -> Floats:
            sampling = Sampling(found.field, found.blur, pair.alignment, tile.cover)
            valid = both(sampling.valid(pair.pan), tile.own())
            return np.concatenate([tile.ms(0), sampling.values(pair.pan)])[:, valid]

        windows = scene.sample.windows
        values = np.concatenate(scene.map(pixels, windows[:: -(-len(windows) // _FITTED_PATCHES)]), 1, dtype=float)
        means = values.sum(1, keepdims=True) / max(values.shape[1], 1)
        bands, pan = np.split(values - means, [pair.ms.count])
        self._weights = least_squares(bands, pan.T).T
        self._offsets = per_band(means[pair.ms.count :] - self._weights @ means[: pair.ms.count])

    def values(self, window: Window) -> Floats:
        tile = Tile(self._pair, window)
        return tile.up(mix(self._weights, tile.ms()) + self._offsets)


class _MovedPan(Displaced):
    """It is valid where the source is, so aligning neither adds pixels to the result nor removes any.

    Ground that PAN did not see, beyond its edge or in its nodata, takes `stand_in`, and so is not sharpened.
    """

    def __init__(self, source: Image, field: Field, stand_in: _StandIn | None) -> None:
        super().__init__(source, field)
        self._stand_in = stand_in

    def values(self, window: Window) -> Floats:
        sampling = self.sampling(window)
        values = sampling.values(self._source)
        if self._stand_in and (seen := sampling.valid(self._source)) is not None:
            np.copyto(values, self._stand_in.values(window), where=~seen)
        return values

    def mask(self, window: Window) -> Mask | None:
        return self._source.mask(window)
