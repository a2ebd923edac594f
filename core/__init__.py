"""Pansharpening and its assessment, without QGIS."""

from __future__ import annotations

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from .runtime.errors import Canceled, FusionError

if TYPE_CHECKING:
    from .tools.assess import assess as assess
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
    if name not in _FUNCTIONS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".tools.{name}", __name__), name)


def __dir__() -> list[str]:
    return __all__
