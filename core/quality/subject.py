"""A fused image, and the images that it is compared with."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..fusion.pair import Pair
from ..fusion.upsampled import Upsampled
from ..imaging.arrays import Mask, both
from ..imaging.grid import Window
from ..imaging.image import Image
from ..runtime.options import Choice

OWN, TOOLBOX = "panfuse", "toolbox"
CONVENTION = Choice(
    "convention",
    "Convention for QNR and HQNR",
    "How the indices without a reference are computed. 'panfuse' compares on the bands' own grid. 'toolbox' works on "
    "PAN's grid, as Vivone's benchmark toolbox does: choose it to compare with a published table.",
    OWN,
    choices=(OWN, TOOLBOX),
    labels=("PanFuse (on the bands' grid)", "Benchmark toolbox (on PAN's grid)"),
)


@dataclass(frozen=True)
class Subject:
    """All images are on the fused image's grid. Only pixels that are valid in all of them count."""

    fused: Image
    target: Image | None = None  # `T`
    pan: Image | None = None  # one band, or one for each fused band
    pair: Pair | None = None  # the inputs, with MS at its true resolution, for the indices without a reference
    gains: Sequence[float] = ()  # the blur of that pair's bands
    ratio: float | None = None
    unsharpened: Image | None = None  # it is also compared with `target`
    pan_moved: bool = False  # whether `pan` has been moved onto the bands
    pan_scale: float = 1  # see `no_reference.pan_scale`
    convention: str = OWN

    def valid(self, window: Window) -> Mask:
        images = (self.fused, self.target, self.pan, self.pair and Upsampled(self.pair), self.unsharpened)
        return everywhere(reduce(both, (image.valid(window) for image in images if image)), window)


def everywhere(valid: Mask | None, window: Window) -> Mask:
    """A mask as an array, also where None stands for "all valid"."""
    return np.ones(window.shape, bool) if valid is None else valid
