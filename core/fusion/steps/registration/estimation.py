"""The steps of a registration, in their order."""

from __future__ import annotations

from dataclasses import replace

from ....imaging.displacement import Field
from ...pair import Resolution
from ...scene import Scene
from .memo import remembered
from .result import Registration
from .sensor_fit import fit_sensor

_ASSUMED_RATIO = 2  # for bands on PAN's grid whose true resolution is not known: the least that sensors have


def register(scene: Scene, known: Registration | None = None) -> Registration:
    """The registration of a scene with one PAN band. It is estimated once, and kept with the scene.

    `known` is kept in place of an estimate: a scene made from another, by aligning it, answers as that one does.
    """
    return remembered(scene, "registration", lambda: known or _estimate(_native(scene)))


def _native(scene: Scene) -> Scene:
    pair = scene.find_resolution()
    if pair.known_ratio is None:
        return replace(
            scene,
            pair=replace(
                pair, stated_ratio=_ASSUMED_RATIO, resolution=Resolution.coarser_by(_ASSUMED_RATIO, _ASSUMED_RATIO)
            ).native(),
        )
    return scene.native()


def _estimate(scene: Scene) -> Registration:
    fit = fit_sensor(scene)
    return Registration(Field.constant(fit.shift), {}, fit.blur, fit.mtf_gain, fit.explained, fit.doubt, not fit.doubt)
