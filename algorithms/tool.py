"""What an algorithm is, as plain values. `Algorithm` makes the dialog, the help and the call from them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..core.runtime.options import Option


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
class Output:
    """A raster to write, or with `file_filter` another kind of file. Its key in lower case is its keyword."""

    key: str
    label: str
    help: str
    file_filter: str = ""
    optional: bool = False
    by_default: bool = True
    layer_suffix: str = ""  # follows the name of the loaded layer


@dataclass(frozen=True)
class Result:
    """A number or a text that a model can use. The core function gives it under its key in lower case."""

    key: str
    label: str
    kind: Callable[[Any], float | str] = float


@dataclass(frozen=True)
class Tool:
    """`run` takes the inputs, the options, the outputs and the hooks by keyword, and gives the `results`, if any."""

    id: str
    title: str
    group: str
    help: str
    run: Callable[..., Any]
    inputs: Sequence[Input] = ()
    options: Sequence[Option] = ()
    outputs: Sequence[Output] = ()
    results: Sequence[Result] = ()
    tags: Sequence[str] = ()
    icon: str = "panfuse"
    is_method: bool = False
    featured: bool = False  # listed above the groups of the toolbox

    @property
    def parameters(self) -> tuple[Input | Option | Output, ...]:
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
    "The coarser colour bands: one layer that holds them all, or one layer a band, stacked in the order listed. "
    "On Landsat 8 and 9, bands 2, 3 and 4 are blue, green and red.",
    many=True,
)
