"""One reader for each family of products. To add a family, add a module here that defines FAMILY."""

from __future__ import annotations

import pkgutil
from importlib import import_module

from ..family import Family

FAMILIES: tuple[Family, ...] = tuple(
    import_module(f".{module.name}", __name__).FAMILY for module in pkgutil.iter_modules(__path__)
)
