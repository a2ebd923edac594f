"""The steps of a registration, in their order."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....imaging.displacement import NO_SHIFT, Displaced, Field
from ...pair import Pair, Resolution
from ...scene import Scene
from .band_shifts import fit_band_fields, group_bands
from .clouds import on_the_ground
from .field_fit import fit_field, refine_field, refine_shift
from .moved_pair import with_bands_moved
from .overlay import Overlay
from .patches import Patches
from .result import Registration
from .search import search
from .sensor_fit import SensorFit, fit_sensor, has_enough_pixels

_ASSUMED_RATIO = 2  # for bands on PAN's grid whose true resolution is not known: the least that sensors have
_LEAST_ROUGH_SHIFT = 0.15  # MS pixels: the error of a shift between images that have little in common


def register(scene: Scene, known: Registration | None = None) -> Registration:
    """The registration of a scene with one PAN band. It is estimated once, and kept with the scene.

    `known` is kept in place of an estimate: a scene made from another, by aligning it, answers as that one does.
    """
    return scene.remembered("registration", lambda: known or _estimate(_native(scene)))


def _native(scene: Scene) -> Scene:
    """The scene with the bands on a grid of their true resolution, or of an assumed one."""
    pair = scene.find_resolution()
    if pair.known_ratio is None:
        pair = replace(pair, resolution=Resolution.coarser_by(_ASSUMED_RATIO, _ASSUMED_RATIO))
        return replace(scene, pair=pair.native())
    return scene.native()


def _estimate(scene: Scene) -> Registration:
    overlay = Overlay.of(scene)
    overlay, patches = on_the_ground(overlay, scene.sample, len(overlay.patches))
    field, band_fields = _displacements(scene, overlay, patches) if has_enough_pixels(scene) else (None, {})
    pair = with_bands_moved(scene.pair, band_fields)
    if band_fields:
        overlay = replace(overlay, fixed=pair.ms)
        field = refine_field(overlay, field) if field and not field.is_constant else field
    field, fit = _with_blur(scene, pair, overlay, field)
    sensor = fit.blur, fit.mtf_gain, fit.explained, fit.doubt
    return Registration(field or NO_SHIFT, band_fields, *sensor, field is not None, pair.spectrum.left_out)


def _displacements(scene: Scene, overlay: Overlay, patches: Patches) -> tuple[Field | None, dict[int, Field]]:
    """That of PAN, if it is found, and those of the bands that are displaced against the others."""
    matches = search(overlay, patches)
    field, count = fit_field(overlay, matches), scene.pair.ms.count
    if overlay.fixed.count < count:
        return field, {}
    groups = group_bands(matches.bands / overlay.ratios)
    if groups.is_split and field and not field.is_constant:  # each band may show another part of the field
        groups = group_bands((search(overlay, field=field).bands + field.mean) / overlay.ratios)
    if groups.reference:
        if groups.is_split:
            on_reference = overlay.with_bands(groups.reference)
            field = fit_field(on_reference, search(on_reference))
        band_fields = fit_band_fields(overlay, groups.reference, field or NO_SHIFT)
        if 2 * len(band_fields) <= count:
            return field, band_fields
    band_fields = fit_band_fields(overlay, [], NO_SHIFT)  # most bands are apart, so PAN is the reference
    return NO_SHIFT if band_fields else field, band_fields


def _with_blur(scene: Scene, pair: Pair, overlay: Overlay, field: Field | None) -> tuple[Field | None, SensorFit]:
    """Fit the blur, and with it the last fraction of a pixel of the shift."""
    rough = field or NO_SHIFT
    moved = Field.constant(np.round(rough.mean)) if rough.is_constant else rough  # whole pixels do not blur PAN
    start = np.subtract(rough.mean, moved.mean)
    pair = replace(pair, pan=Displaced(pair.pan, moved)) if moved.farthest else pair
    fit = fit_sensor(scene, pair, start, overlay.cloud_level)
    if not fit.doubt:
        field = moved.plus(fit.shift)
        return field if field.farthest > fit.least_shift else NO_SHIFT, fit
    if field is None or not field.is_constant:
        return field, fit
    field = refine_shift(overlay, field)
    return field if field.farthest > _LEAST_ROUGH_SHIFT * pair.alignment.ratio else NO_SHIFT, fit
