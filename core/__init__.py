"""Pansharpening and its assessment, without QGIS.

`help` on each function lists its options. `fuse_arrays` and `assess_arrays` need no GDAL.
"""

from __future__ import annotations

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from .runtime.errors import Canceled, FusionError

if TYPE_CHECKING:
    from .fusion.method import Method as Method
    from .fusion.methods import METHODS as METHODS
    from .fusion.scene import Scene as Scene
    from .fusion.steps.regression import slopes as slopes
    from .fusion.tile import Tile as Tile
    from .imaging.arrays import add_scaled as add_scaled
    from .imaging.arrays import trim as trim
    from .imaging.kernels import Gaussian as Gaussian
    from .imaging.kernels import Taps as Taps
    from .imaging.resampling import convolve as convolve
    from .runtime.options import Choice as Choice
    from .runtime.options import Flag as Flag
    from .runtime.options import Number as Number
    from .tools.assess import assess as assess
    from .tools.assess_arrays import assess_arrays as assess_arrays
    from .tools.compare import compare as compare
    from .tools.degrade import degrade as degrade
    from .tools.fuse import fuse as fuse
    from .tools.fuse_arrays import fuse_arrays as fuse_arrays
    from .tools.hypersharpen import hypersharpen as hypersharpen
    from .tools.sample_scene import sample_scene as sample_scene
    from .tools.sharpen_folder import sharpen_folder as sharpen_folder
    from .tools.sharpen_product import sharpen_product as sharpen_product
    from .tools.tune_tradeoff import tune_tradeoff as tune_tradeoff

# Each is in the file of its name under `tools`. It is imported on first use, because importing them all takes a tenth
# of the time of a large fusion, and because the functions on arrays must work without GDAL.
_FUNCTIONS = (
    "assess",
    "assess_arrays",
    "compare",
    "degrade",
    "fuse",
    "fuse_arrays",
    "hypersharpen",
    "sample_scene",
    "sharpen_folder",
    "sharpen_product",
    "tune_tradeoff",
)

__all__ = ["Canceled", "FusionError", *_FUNCTIONS]

# What a script needs to define a method of its own (docs/architecture.md), by the module that holds it.
_FOR_METHODS = {
    "fusion.method": ("Method",),
    "fusion.methods": ("METHODS",),
    "fusion.scene": ("Scene",),
    "fusion.steps.regression": ("slopes",),
    "fusion.tile": ("Tile",),
    "imaging.arrays": ("add_scaled", "trim"),
    "imaging.kernels": ("Gaussian", "Taps"),
    "imaging.resampling": ("convolve",),
    "runtime.options": ("Choice", "Flag", "Number"),
}
_MODULE_OF = {name: f"tools.{name}" for name in _FUNCTIONS}
_MODULE_OF |= {name: module for module, names in _FOR_METHODS.items() for name in names}

# The modules that scripts for version 1.0 import to define a method, and where each is.
_MOVED = {
    "arrays": "imaging.arrays",
    "kernels": "imaging.kernels",
    "methods": "fusion.methods",
    "methods.base": "fusion.method",
    "methods.regression": "fusion.steps.regression",
    "options": "runtime.options",
    "resampling": "imaging.resampling",
}


class _MovedModule(ModuleType):
    """Stands for a module under its earlier name, and imports that module on first use."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        earlier = self.__name__.removeprefix(f"{__name__}.")
        if f"{earlier}.{name}" in _MOVED:
            return sys.modules[f"{self.__name__}.{name}"]
        return getattr(import_module(f".{_MOVED[earlier]}", __name__), name)


sys.modules.update({f"{__name__}.{name}": _MovedModule(f"{__name__}.{name}") for name in _MOVED})


def __getattr__(name: str) -> Any:
    if name in _MOVED:
        return sys.modules[f"{__name__}.{name}"]
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULE_OF[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
