"""What every fusion method is."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, ClassVar

from ..imaging.arrays import Floats, Mask, both
from ..runtime.options import Flag, Option
from .scene import Scene
from .steps.registration import Registration, aligned, register, warn_if_shifted
from .tile import Tile

COREGISTER = Flag(
    "coregister",
    "Align PAN with the bands",
    "Measures how far PAN is displaced in each place, and moves it so that the result lies exactly on the "
    "multispectral image. A band that is displaced against the others is moved too.",
    False,
    advanced=True,
)
_COREGISTER_ON = replace(COREGISTER, default=True)


class Method(ABC):
    """A method states itself here, once; its dialog, help, keywords and row in `compare` derive from that.

    `__init__(scene, **options)` is the fit, and `apply` is the formula. Every method has the option COREGISTER, and
    need not know of it: `fit` gives `__init__` a scene that is aligned already.
    """

    id: ClassVar[str]
    title: ClassVar[str]
    group: ClassVar[str]
    help: ClassVar[str]  # what it does and when to choose it
    aliases: ClassVar[tuple[str, ...]] = ()  # its names in the papers, for the toolbox search
    options: ClassVar[tuple[Option, ...]] = ()
    models_sensor: ClassVar[bool] = False  # whether it needs MS on a grid of its true resolution
    coregisters: ClassVar[bool] = False  # the default of COREGISTER; such a method reports a failed estimate itself

    halo = 0  # in PAN pixels, if it is wide enough to need larger tiles; it does not limit the margins asked of a tile
    chosen: Mapping[str, Any] = {}  # values that the fit gave to options left automatic
    settings: dict[str, Any]  # the value of each option
    scene: Scene
    adds_gaps = False  # whether a band was moved, which can leave nodata where the inputs have none

    def __init_subclass__(cls) -> None:
        """Add COREGISTER to the options, unless the method has an option of its own by that name."""
        own = tuple(option for option in cls.options if option not in (COREGISTER, _COREGISTER_ON))
        if all(option.name != COREGISTER.name for option in own):
            cls.options = (*own, _COREGISTER_ON if cls.coregisters else COREGISTER)

    @classmethod
    def fit(cls, scene: Scene, given: Mapping[str, Any] | None = None) -> Method:
        """The method, ready for `scene`. `given` holds resolved options; the missing take their defaults."""
        options = {option.name: (given or {}).get(option.name, option.default) for option in cls.options}
        own = dict(options)
        record: dict[str, object] = {}
        scene.find_resolution()
        if scene.empty_bands:
            feedback, scene = scene.feedback, scene.remembered("without empty bands", scene.without_empty_bands)
            scene.feedback = feedback
        if COREGISTER in cls.options or _COREGISTER_ON in cls.options:
            scene, record = cls._prepare(scene, coregister=own.pop(COREGISTER.name))
        elif cls.models_sensor:
            scene = scene.native()
        method = cls(scene, **own)
        scene.sample  # noqa: B018 (refuses a scene that is all nodata, also for a method that needs no statistics)
        method.scene, method.settings = scene, {**options, **record, **method.chosen}
        method.adds_gaps = "band_shifts" in record
        return method

    @classmethod
    def registration(cls, scene: Scene) -> Registration:
        """How the pair is out of register. In `__init__`, `register(scene)` gives this again at no cost."""
        return register(scene)

    @classmethod
    def _prepare(cls, scene: Scene, *, coregister: bool) -> tuple[Scene, dict[str, object]]:
        """The scene that the formula works on, which is kept with `scene`, and the record of what was moved."""
        found = cls.registration(scene) if coregister or cls.coregisters else None

        def derive() -> Scene | None:
            derived = scene.native() if cls.models_sensor else scene
            derived = aligned(derived, found) if found and coregister else derived
            return None if derived is scene else derived  # a scene that referred to itself would be freed late

        prepared = scene.remembered(f"native={cls.models_sensor}, aligned={coregister}", derive) or scene
        prepared.feedback = feedback = scene.feedback
        record: dict[str, object] = {}
        if found:
            register(prepared, found)
            record = found.record() if coregister else {"shift": [0.0, 0.0]}
            if found.located:
                feedback.log(found.describe(corrected=coregister))
            elif not cls.coregisters:
                feedback.warn(f"COREGISTER cannot measure the PAN/MS shift: {found.doubt}. PAN is not moved.")
        if not coregister:
            warn_if_shifted(scene)
        return prepared, record

    @abstractmethod
    def __init__(self, scene: Scene, **options: Any) -> None: ...

    @abstractmethod
    def apply(self, tile: Tile) -> Floats:
        """The fused bands of one tile. Any thread may call it."""

    def sharpen(self, tile: Tile) -> tuple[Floats, Mask | None]:
        """The fused bands of a tile of the pair that `fit` was given, and where they are valid."""
        fitted = Tile(self.scene.pair, tile.window)
        valid = both(tile.valid(), fitted.valid()) if self.adds_gaps else tile.valid()
        if valid is not None and not valid.any():
            return tile.blank(), valid
        if empty := self.scene.pair.spectrum.left_out:
            fused = tile.blank()
            fused[[band for band in range(len(fused)) if band not in empty]] = self.apply(fitted)
            return fused, valid
        return self.apply(fitted), valid


def rounded(values: Iterable[float]) -> list[float]:
    """Numbers for the log and the metadata."""
    return [float(f"{value:.4g}") for value in values]
