"""The bands of one resolution in a preview: their pixels, the fits that are kept between updates, and the scores."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from ..fusion.method import Method
from ..fusion.scene import Scene
from ..fusion.tile import Tile
from ..imaging.arrays import per_band
from ..imaging.grid import Window
from ..imaging.image import Chunk, Image
from ..quality.quick import window_ergas, window_scc
from ..quality.synthetic_pan import pan_for_each_band
from ..quality.wald import Reduction, reduce_pair
from ..runtime.errors import Canceled, FusionError
from .band_gaps import BandGaps
from .inputs import Inputs
from .result_layout import encoding_like

_MOST_FITS = 6  # kept for each scene


class Setting(NamedTuple):
    method: type[Method]
    options: Mapping[str, Any]  # resolved


class Fit(NamedTuple):
    method: Method
    warnings: list[str]


class FitCache:
    """The latest fits. A new one takes its statistics from what the scene has kept: its sample and its registration."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._fits: list[tuple[Setting, Fit]] = []  # the one used last is at the end

    def __call__(self, setting: Setting) -> Fit:
        found = next((fit for known, fit in self._fits if known == setting), None) or self._fit(setting)
        self._fits = [*(entry for entry in self._fits if entry[1] is not found), (setting, found)][-_MOST_FITS:]
        return found

    def _fit(self, setting: Setting) -> Fit:
        warnings: list[str] = []
        scene, feedback = self._scene, self._scene.feedback
        scene.feedback = replace(feedback, warn=warnings.append)
        try:
            return Fit(setting.method.fit(scene, setting.options), warnings)
        finally:
            scene.feedback = feedback


class Group:
    """Make it before any pixel of `inputs` is read."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self.scene = inputs, inputs.scene
        self.fit = FitCache(inputs.scene)
        self._gaps = BandGaps(inputs)

    def read(self, positions: list[int], window: Window, step: int) -> Chunk:
        """Every `step`th pixel of these bands, in a window of their own grid."""
        values, valid = self.scene.pair.ms.sparse(window, step)
        return Chunk(values[positions], valid)

    def sharpen(self, method: Method, positions: list[int], window: Window, step: int) -> Chunk:
        """Every `step`th pixel of these bands of the result, rounded and clipped as in the file that a run writes."""
        values, valid = self._gaps.mark(window, *method.sharpen(Tile(self.scene.pair, window)))
        encoding = encoding_like(self.inputs, self.inputs.spectral, positions, "same")
        written = encoding.encode(values[positions, ::step, ::step], None)
        if any(encoding.offsets) or set(encoding.scales) != {1}:
            written = written * per_band(encoding.scales) + per_band(encoding.offsets)
        if valid is not None:
            valid = (valid[positions].all(0) if valid.ndim == 3 else valid)[::step, ::step]
        return Chunk(written, valid)

    def scores(self, setting: Setting, window: Window) -> tuple[float, float]:
        """ERGAS under Wald's protocol, and sCC at full resolution, on the ground of a PAN window. NaN if undefined."""
        fitted, pan = self.fit(setting).method, self._synthetic_pan
        (scc,) = self.scene.map(lambda _: window_scc(fitted, window, pan), [window])
        try:
            reduction, fit = self._reduced
            reduced = fit(setting).method
        except Canceled:
            raise
        except FusionError:  # the scene is too small to reduce, or the ratio of resolutions is not known
            return math.nan, scc
        (ergas,) = self.scene.map(lambda _: window_ergas(reduced, reduction, window), [window])
        return ergas, scc

    @cached_property
    def _synthetic_pan(self) -> Image | None:
        return pan_for_each_band(self.scene.native()) if self.scene.pair.pan.count > 1 else None

    @cached_property
    def _reduced(self) -> tuple[Reduction, FitCache]:
        reduction = reduce_pair(self.scene.find_resolution(), None)
        return reduction, FitCache(replace(self.scene, pair=reduction.pair))
