"""What every fusion method is."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from ..imaging.arrays import Floats, Mask
from ..runtime.options import Option
from .scene import Scene
from .tile import Tile


class Method(ABC):
    """A method states itself here, once; its dialog, help, keywords and row in `compare` derive from that.

    `__init__(scene, **options)` is the fit, and `apply` is the formula.
    """

    id: ClassVar[str]
    title: ClassVar[str]
    group: ClassVar[str]
    help: ClassVar[str]  # what it does and when to choose it
    aliases: ClassVar[tuple[str, ...]] = ()  # its names in the papers, for the toolbox search
    options: ClassVar[tuple[Option, ...]] = ()
    models_sensor: ClassVar[bool] = False  # whether it needs MS on a grid of its true resolution

    halo = 0  # in PAN pixels, if wide enough to call for larger tiles; the margins asked of a tile are what counts
    chosen: Mapping[str, Any] = {}  # values that the fit gave to options left automatic
    settings: dict[str, Any]  # the value of each option
    scene: Scene

    @classmethod
    def fit(cls, scene: Scene, given: Mapping[str, Any] | None = None) -> Method:
        """The method, ready for `scene`. `given` holds resolved options; the missing take their defaults."""
        options = {option.name: (given or {}).get(option.name, option.default) for option in cls.options}
        if cls.models_sensor and (pair := scene.pair.native()) is not scene.pair:
            scene = replace(scene, pair=pair)
        method = cls(scene, **options)
        scene.sample  # noqa: B018 (refuses a scene that is all nodata, also for a method that needs no statistics)
        method.scene, method.settings = scene, {**options, **method.chosen}
        return method

    @abstractmethod
    def __init__(self, scene: Scene, **options: Any) -> None: ...

    @abstractmethod
    def apply(self, tile: Tile) -> Floats:
        """The fused bands of one tile. Any thread may call it."""

    def sharpen(self, tile: Tile) -> tuple[Floats, Mask | None]:
        """The fused bands of a tile of the pair that `fit` was given, and where they are valid."""
        valid = tile.valid()
        if valid is not None and not valid.any():
            return tile.blank(), valid
        return self.apply(Tile(self.scene.pair, tile.window)), valid


def rounded(values: Any) -> list[float]:
    """Numbers for the log and the metadata."""
    return [float(f"{value:.4g}") for value in values]
