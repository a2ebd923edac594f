"""Fine layers, and coarse layers of one or more resolutions: opened, and paired resolution by resolution."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import reduce
from operator import and_
from typing import Any, NamedTuple

import numpy as np

from ..fusion.hypersharpening import Hypersharpen
from ..fusion.method import Method
from ..fusion.pair import Pair
from ..fusion.scene import Scene
from ..fusion.tile import Tile
from ..imaging.arrays import Floats, Mask
from ..imaging.engine import all_cores
from ..imaging.grid import Window
from ..products.spectrum import Spectrum
from ..raster.alignment import align
from ..raster.layer import Layer
from ..raster.reader import Reader
from ..runtime.feedback import Feedback
from ..runtime.paths import FilePaths
from .inputs import Inputs, band_clues


class HypersharpenInputs(NamedTuple):
    """The bands of the result are those of `parts`, one part after another, taken in `order`."""

    groups: list[Inputs]  # one for each resolution of the coarse layers; `pan` holds all the fine bands
    copied: Inputs | None  # the fine bands paired with themselves, if they are part of the result
    order: list[int]

    @property
    def parts(self) -> list[Inputs]:
        return [*self.groups, self.copied] if self.copied else self.groups

    @property
    def fine(self) -> Layer:
        return self.groups[0].pan

    @property
    def overlap(self) -> Window:
        """The fine pixels that lie on every coarse layer."""
        return reduce(and_, (group.scene.pair.overlap for group in self.groups))

    @property
    def roles(self) -> list[str | None]:
        roles = [role for part in self.parts for role in part.scene.pair.spectrum.roles]
        return [roles[i] for i in self.order]

    @property
    def band_names(self) -> list[str]:
        names = [name for part in self.parts for name in part.band_names]
        return [names[i] for i in self.order]

    def fit(self, options: Mapping[str, Any]) -> list[Method]:
        """The method, fitted to each group."""
        return [Hypersharpen.fit(group.scene, options) for group in self.groups]

    def sharpen(self, fitted: Sequence[Method], window: Window) -> tuple[Floats, Mask | None]:
        """Every band of the result in a window of `overlap`, and where each band is valid."""
        parts = [method.sharpen(Tile(group.scene.pair, window)) for method, group in zip(fitted, self.groups)]
        if self.copied:
            parts.append((self.fine.image.values(window), self.fine.image.mask(window)))
        if len(parts) == 1:
            return parts[0]
        values = np.concatenate([bands for bands, _ in parts])[self.order]
        if all(valid is None for _, valid in parts):
            return values, None
        masks = [np.broadcast_to(True if valid is None else valid, bands.shape) for bands, valid in parts]
        return values, np.concatenate(masks)[self.order]


@contextmanager
def open_hypersharpen_inputs(
    fine: FilePaths, spectral: FilePaths, options: Mapping[str, Any], feedback: Feedback
) -> Iterator[HypersharpenInputs]:
    """`options` holds the resolved `hypersharpen.OPTIONS`. No pixel is read yet."""
    with Reader(options["nodata"], options["threads"] or all_cores(), feedback) as reader:
        sharp = reader.layer(fine, "FINE")

        def pair(layer: Layer) -> Inputs:
            spectrum = Spectrum.detect(band_clues(layer), None, None)
            both = Pair(sharp.image, *align(sharp, layer), spectrum, options["ratio"])
            return Inputs(Scene(both, reader.threads, feedback, reader.prepare), sharp, layer, reader)

        groups, copied = [pair(reader.layer(spectral, "SPECTRAL"))], pair(sharp) if options["include_fine"] else None
        count = groups[0].spectral.image.count + (sharp.image.count if copied else 0)
        yield HypersharpenInputs(groups, copied, list(range(count)))
