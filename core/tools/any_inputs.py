"""The inputs of any tool that sharpens, opened as that tool does: a product, a pair, or fine and coarse layers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from ..imaging.arrays import Floats
from ..runtime.feedback import Feedback
from ..runtime.options import resolve
from . import hypersharpen, input_options
from .hypersharpen_inputs import open_hypersharpen_inputs
from .inputs import Inputs, open_inputs
from .product_inputs import product_rasters

_PATHS = ("product", "pan", "fine", "spectral")


class AnyInputs(NamedTuple):
    groups: list[Inputs]  # the bands to sharpen: one group for each resolution, all on one fine grid
    fine: Inputs | None  # the fine bands, if several of them take the place of PAN
    bands: list[tuple[Inputs, int]]  # each band of `groups`, then of `fine`: its owner, and its position in that
    roles: list[str | None]
    sample: Callable[[], Floats]  # reads (bands, pixels) from the whole scene


def input_keywords(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Of a tool's keywords, those that say what to open and how to read it."""
    names = (*_PATHS, *(option.name for option in input_options.INPUT))
    return {name: keywords[name] for name in names if keywords.get(name) is not None}


@contextmanager
def open_any(keywords: Mapping[str, Any], feedback: Feedback) -> Iterator[AnyInputs]:
    """`keywords` has `product`; or `spectral`, with `pan` or `fine`. It may have options too. No pixel is read yet."""
    given = input_keywords(keywords)
    product, pan, fine, spectral = (given.pop(name, None) for name in _PATHS)
    options = resolve((*hypersharpen.OPTIONS, input_options.PAN_BAND), {**given, "include_fine": True}, "the inputs")
    with ExitStack() as stack:
        if product is not None:
            rasters = stack.enter_context(product_rasters(product, options, feedback))
            pan, fine = (rasters.fine[0], None) if rasters.product.has_pan else (None, rasters.fine)
            spectral = rasters.spectral
        if fine is None:
            one = stack.enter_context(open_inputs(pan, spectral, options, feedback))
            roles = list(one.scene.pair.spectrum.roles)
            yield AnyInputs([one], None, [(one, i) for i in range(len(roles))], roles, lambda: one.scene.sample.bands)
        else:
            many = stack.enter_context(open_hypersharpen_inputs(fine, spectral, options, feedback))
            yield AnyInputs(many.groups, many.copied, many.bands, many.roles, many.sample)
