"""The original inputs of a quality tool: PAN and the bands, or the product that holds them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from ..products.scene_names import scene_name
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.paths import FilePath, FilePaths
from .product_inputs import product_rasters


class Originals(NamedTuple):
    pan: FilePaths | None  # one raster, or several fine bands
    spectral: FilePaths | None
    scene: str  # its name; empty if nothing was given
    given: dict[str, object]  # the user's paths, by the parameter's key
    files: list[str]  # of the product, which no output may overwrite

    def both(self) -> tuple[FilePaths, FilePaths]:
        if self.pan is None or self.spectral is None:
            raise FusionError("Give PANCHROMATIC and SPECTRAL, or else a PRODUCT that holds both.")
        return self.pan, self.spectral


@contextmanager
def open_originals(
    pan: FilePaths | None,
    spectral: FilePaths | None,
    product: FilePath | None,
    options: Mapping[str, Any],
    feedback: Feedback,
) -> Iterator[Originals]:
    """A product's rasters exist only inside the `with` block."""
    given = present({"PANCHROMATIC": pan, "SPECTRAL": spectral, "PRODUCT": product})
    if product is None or "PRODUCT" not in given:
        yield Originals(given.get("PANCHROMATIC"), given.get("SPECTRAL"), _name_of(given.values()), dict(given), [])
        return
    if len(given) > 1:
        raise FusionError("Give either a PRODUCT, or PANCHROMATIC and SPECTRAL, but not both.")
    with product_rasters(product, options, feedback) as rasters:
        fine = rasters.fine[0] if rasters.product.has_pan else rasters.fine
        yield Originals(fine, rasters.spectral, rasters.product.name, dict(given), rasters.taken)


def present(paths: Mapping[str, FilePaths | None]) -> dict[str, FilePaths]:
    """Those that are not left empty."""
    return {key: path for key, path in paths.items() if path is not None and path not in ("", [], ())}


def _name_of(inputs: Iterable[FilePaths]) -> str:
    """The scene's name, from the paths of some inputs."""
    paths = [path for each in inputs for path in (each if isinstance(each, (list, tuple)) else [each])]
    texts = [os.fsdecode(path) for path in paths if isinstance(path, (str, os.PathLike))]
    return scene_name([os.path.abspath(text) if os.path.exists(text) else text for text in texts]) if texts else ""
