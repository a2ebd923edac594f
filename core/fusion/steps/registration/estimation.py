"""The steps of a registration, in their order."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ....imaging.derived import Picked
from ....imaging.displacement import NO_SHIFT, Displaced, Field
from ...pair import Pair, Resolution
from ...scene import Scene
from .band_shifts import fit_band_fields, reference_bands
from .field_fit import fit_field, refine_shift
from .memo import remembered
from .moved_pair import with_bands_moved
from .overlay import Overlay
from .result import Registration
from .search import search
from .sensor_fit import SensorFit, fit_sensor, has_enough_pixels

_ASSUMED_RATIO = 2  # for bands on PAN's grid whose true resolution is not known: the least that sensors have
_MOST_BANDS = 16  # with more, the bands come from a spectrometer with one lens, and some of them are enough to search
_LEAST_ROUGH_SHIFT = 0.15  # MS pixels: the error of a shift between images that have little in common


def register(scene: Scene, known: Registration | None = None) -> Registration:
    """The registration of a scene with one PAN band. It is estimated once, and kept with the scene.

    `known` is kept in place of an estimate: a scene made from another, by aligning it, answers as that one does.
    """
    return remembered(scene, "registration", lambda: known or _estimate(_native(scene)))


def overlay_of(scene: Scene) -> Overlay:
    """PAN over the bands of a native scene, or over an even choice of them if they are many."""
    overlay, count = Overlay.of(scene), scene.pair.ms.count
    if count <= _MOST_BANDS:
        return overlay
    return replace(overlay, fixed=Picked(overlay.fixed, range(0, count, math.ceil(2 * count / _MOST_BANDS))))


def _native(scene: Scene) -> Scene:
    pair = scene.find_resolution()
    if pair.known_ratio is None:
        pair = replace(pair, resolution=Resolution.coarser_by(_ASSUMED_RATIO, _ASSUMED_RATIO))
        return replace(scene, pair=pair.native())
    return scene.native()


def _estimate(scene: Scene) -> Registration:
    field, band_fields = _displacements(scene) if has_enough_pixels(scene) else (None, {})
    pair = with_bands_moved(scene.pair, band_fields)
    field, fit = _with_blur(scene, pair, field)
    located = field is not None
    return Registration(field or NO_SHIFT, band_fields, fit.blur, fit.mtf_gain, fit.explained, fit.doubt, located)


def _displacements(scene: Scene) -> tuple[Field | None, dict[int, Field]]:
    """That of PAN, if it is found, and those of the bands that are displaced against the others."""
    overlay, count = overlay_of(scene), scene.pair.ms.count
    matches = search(overlay)
    if count > _MOST_BANDS or len(reference := reference_bands(overlay, matches)) == count:
        return fit_field(overlay, matches), {}
    if not reference:
        return NO_SHIFT, fit_band_fields(overlay, reference, NO_SHIFT)
    on_reference = replace(overlay, fixed=Picked(overlay.fixed, reference))
    field = fit_field(on_reference, search(on_reference))
    return field, fit_band_fields(overlay, reference, field or NO_SHIFT)


def _with_blur(scene: Scene, pair: Pair, field: Field | None) -> tuple[Field | None, SensorFit]:
    """Fit the blur, and with it the last fraction of a pixel of the shift."""
    rough = field or NO_SHIFT
    moved = Field.constant(np.round(rough.mean)) if rough.is_constant else rough  # whole pixels do not blur PAN
    start = np.subtract(rough.mean, moved.mean)
    fit = fit_sensor(scene, replace(pair, pan=Displaced(pair.pan, moved)) if moved.farthest else pair, start)
    if not fit.doubt:
        field = moved.plus(fit.shift)
        return field if field.farthest > fit.least_shift else NO_SHIFT, fit
    if field is None or not field.is_constant:
        return field, fit
    field = refine_shift(replace(overlay_of(scene), fixed=pair.ms), field)
    return field if field.farthest > _LEAST_ROUGH_SHIFT * pair.alignment.ratio else NO_SHIFT, fit
