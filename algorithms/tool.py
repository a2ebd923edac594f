"""What an algorithm is, as plain values. `Algorithm` makes the dialog, the help and the call from them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..core.runtime.options import Option

if TYPE_CHECKING:
    from qgis.core import QgsRasterLayer


@dataclass(frozen=True)
class Input:
    """A raster layer, or with `many` a stack of them. `keyword` is the core function's."""

    key: str
    keyword: str
    label: str
    help: str
    many: bool = False
    optional: bool = False


@dataclass(frozen=True)
class Location:
    """A path that `core` opens itself: a file or a folder, or with `folder` only a folder."""

    key: str
    keyword: str
    label: str
    help: str
    folder: bool = False
    optional: bool = False


@dataclass(frozen=True)
class Output:
    """A raster to write; or with `file_filter` another kind of file, or a `folder`. `key.lower()` is its keyword."""

    key: str
    label: str
    help: str
    file_filter: str = ""
    optional: bool = False
    by_default: bool = True
    always_written: bool = False  # also if it is skipped; `run` then gives its path under its key in lower case
    layer_suffix: str = ""  # follows the name of the loaded layer; METHOD does, if the tool has that option
    folder: bool = False
    style: Callable[[QgsRasterLayer], None] | None = None  # of the loaded layer; by default natural colour

    @property
    def is_raster(self) -> bool:
        return not (self.file_filter or self.folder)


@dataclass(frozen=True)
class Result:
    """A number or a text that a model can use. The core function gives it under its key in lower case."""

    key: str
    label: str
    kind: Callable[[Any], float | str] = float


@dataclass(frozen=True)
class Tool:
    """`run` takes the inputs, the options, the outputs and the hooks by keyword, and gives the `results`, if any.

    If it gives a path, that is where the first output was written, which may differ from the path that it was given.
    """

    id: str
    title: str
    group: str
    help: str
    run: Callable[..., Any]
    inputs: Sequence[Input | Location] = ()
    options: Sequence[Option] = ()
    outputs: Sequence[Output] = ()
    results: Sequence[Result] = ()
    tags: Sequence[str] = ()
    sources: Sequence[str] = ()  # publications, which the help cites
    icon: str = "panfuse"
    is_method: bool = False
    featured: bool = False  # listed above the groups of the toolbox
    page: str = "methods"  # of the manual, which the Help button opens

    @property
    def parameters(self) -> tuple[Input | Location | Option | Output, ...]:
        return (*self.inputs, *self.options, *self.outputs)


PAN = Input(
    "PANCHROMATIC",
    "pan",
    "Panchromatic layer (PAN)",
    "The sharp, single-band image: band 8 of Landsat 7, 8 and 9.",
)
SPECTRAL = Input(
    "SPECTRAL",
    "spectral",
    "Multispectral layers",
    "The coarser colour bands: one layer that holds them all, or one layer for each band, stacked in the order listed. "
    "On Landsat 8 and 9, bands 2, 3 and 4 are blue, green and red.",
    many=True,
)
PRODUCT = Location(
    "PRODUCT",
    "product",
    "Product (archive, folder, metadata file or any one image)",
    "What you downloaded: the zip or tar file, its unpacked folder, its metadata file, or one of its images.",
)
