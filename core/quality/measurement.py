"""Every index that the given images allow, summed tile by tile."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ..fusion.pair import Pair
from ..fusion.upsampled import Upsampled
from ..imaging import engine
from ..imaging.arrays import Mask, both, trim
from ..imaging.derived import resample_window
from ..imaging.grid import Window
from ..imaging.image import Image
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from .indices import no_reference
from .indices.blocks import BLOCK, Blocks
from .indices.catalogue import INDICES, NO_REFERENCE, SPATIAL, SPECTRAL
from .indices.fidelity import Fidelity, ergas
from .indices.information import Information, Span
from .indices.score import Score
from .indices.sharpness import HALO, Sharpness
from .indices.sums import Mean, Sums, pixels
from .indices.universal import NO_BLOCK, Likeness, q_matrix
from .patches import block_tiles, patch_side

_MOST_IFPM_BANDS = 64  # each takes a histogram of half a megabyte a tile
_NEEDS = {
    SPECTRAL: "It needs a reference, or the original multispectral layers.",
    SPATIAL: "It needs the original PAN.",
    NO_REFERENCE: "It needs the original PAN and multispectral layers.",
}


@dataclass(frozen=True)
class Subject:
    """A fused image and what it is held against, all on its grid. Only pixels valid in all of them count."""

    fused: Image
    target: Image | None = None  # `T`
    pan: Image | None = None
    pair: Pair | None = None  # the inputs, with MS at its true resolution, for the indices without a reference
    gains: Sequence[float] = ()  # the blur of that pair's bands
    ratio: float | None = None
    unsharpened: Image | None = None  # to be held against `target` too
    pan_moved: bool = False  # whether `pan` has been moved onto the bands
    pan_scale: float = 1  # see `no_reference.pan_scale`

    def valid(self, window: Window) -> Mask:
        images = (self.fused, self.target, self.pan, self.pair and Upsampled(self.pair), self.unsharpened)
        valid = reduce(both, (image.valid(window) for image in images if image))
        return np.ones(window.shape, bool) if valid is None else valid


class Measurement(NamedTuple):
    scores: dict[str, Score]  # of every index, in the catalogue's order
    pixels: int
    correlation_bias: dict[tuple[int, int], float]
    unsharpened_ergas: float = math.nan
    pan_moved: bool = False

    def plain(self, band_names: Sequence[str]) -> dict[str, Any]:
        """The form in which the public functions return it."""
        bands: list[dict[str, Any]] = [
            {"name": name, **{key: score.bands[i] for key, score in self.scores.items() if score.bands}}
            for i, name in enumerate(band_names)
        ]
        if self.correlation_bias:
            for i, band in enumerate(bands):
                band["ibccb"] = [self.correlation_bias.get((min(i, j), max(i, j)), 0.0) for j in range(len(bands))]
        reasons = {key: score.reason for key, score in self.scores.items() if score.reason}
        values = {key: score.value for key, score in self.scores.items()}
        return {**values, "bands": bands, "reasons": reasons, "pan_moved": self.pan_moved}


@dataclass(frozen=True)
class _Spans(Sums):
    pixels: int
    fused: Span
    target: Span | None
    pan: Span | None


@dataclass(frozen=True)
class _Fine(Sums):
    fidelity: Fidelity | None = None
    likeness: Likeness | None = None
    ifpm_spectral: Information | None = None
    unsharpened_error: Mean | None = None
    sharpness: Sharpness | None = None
    ifpm_pan: Information | None = None
    relations: Mean | None = None


@dataclass(frozen=True)
class _Coarse(Sums):
    relations: Mean
    consistency: Mean


def add_up(work: Callable[[Window], Any], windows: Sequence[Window], threads: int, feedback: Feedback) -> Any:
    """The sum of `work` over the windows, in their order, leaving out None. None if nothing is left."""
    total = None

    def collect(part: Any) -> None:
        nonlocal total
        if part is not None:
            total = part if total is None else total + part

    engine.run(work, windows, collect, threads=threads, feedback=feedback)
    return total


def measure(subject: Subject, areas: Sequence[Window], threads: int, feedback: Feedback) -> Measurement:
    """Up to three passes over `areas`: for the ranges of values, on the fused grid, and on the MS grid."""
    side = patch_side(subject.fused.count)
    striped = any(image.striped for image in (subject.fused, subject.target, subject.pan) if image)
    tiles = [tile for area in areas for tile in block_tiles(area, side, striped=striped)]
    spans = add_up(lambda window: _spans(subject, window), tiles, threads, feedback.stage(0, 0.1))
    if spans is None:
        raise FusionError(
            "No pixel is valid in the fused raster and in all the other layers. Check each layer's nodata value, "
            "and NODATA."
        )
    fine = add_up(lambda window: _fine(subject, spans, window), tiles, threads, feedback.stage(0.1, 0.88))
    scores = {index.key: Score.missing(_NEEDS[index.group]) for index in INDICES} | _fine_scores(subject, fine)
    if subject.pair:
        scores |= _distortion(subject, subject.pair, fine.relations, areas, threads, feedback.stage(0.88, 1))

    unsharpened = math.nan
    if fine.unsharpened_error and subject.ratio:
        mean = fine.fidelity.moments.mean[: subject.fused.count]
        unsharpened = ergas(np.sqrt(fine.unsharpened_error.value), mean, ratio=subject.ratio)
    pairs = fine.fidelity.correlation_bias() if fine.fidelity else {}
    return Measurement(scores, spans.pixels, pairs, unsharpened, subject.pan_moved)


def _spans(subject: Subject, window: Window) -> _Spans | None:
    valid = subject.valid(window)
    if not valid.any():
        return None
    target, pan = (Span.of(image.values(window), valid) if image else None for image in (subject.target, subject.pan))
    return _Spans(np.count_nonzero(valid), Span.of(subject.fused.values(window), valid), target, pan)


def _fine(subject: Subject, spans: _Spans, window: Window) -> _Fine | None:
    rimmed = window.grow(HALO)
    rimmed_valid = subject.valid(rimmed)
    valid = trim(rimmed_valid, HALO).copy()
    if not valid.any():
        return None
    rimmed_fused = subject.fused.filled(rimmed, 0)
    fused = trim(rimmed_fused, HALO).copy()
    bins = spans.fused.bins(fused, valid) if len(fused) <= _MOST_IFPM_BANDS else None
    sums: dict[str, Any] = {}
    pan, targets = fused[:1], []  # that PAN is a stand-in, whose relations are not reported
    if subject.target and spans.target:
        targets.append(target := subject.target.values(window))
        sums["fidelity"] = Fidelity.of(fused, target, valid)
        if bins is not None:
            sums["ifpm_spectral"] = Information.of(bins, spans.target.bins(target, valid))
        if subject.unsharpened:
            error = pixels(target - subject.unsharpened.values(window), valid)
            sums["unsharpened_error"] = Mean(np.square(error).sum(axis=1, dtype=float), error.shape[1])
    if subject.pan and spans.pan:
        rimmed_pan = subject.pan.filled(rimmed, 0)
        pan = trim(rimmed_pan, HALO)
        sums["sharpness"] = Sharpness.of(rimmed_fused, rimmed_pan[0], rimmed_valid)
        if bins is not None:
            sums["ifpm_pan"] = Information.of(bins, spans.pan.bins(pan, valid))
    if targets or subject.pair:
        pans = [pan * subject.pan_scale] if subject.pair else []
        blocks, count = Blocks.of(*targets, fused, *pans, valid=valid), len(fused)
        if targets:
            sums["likeness"] = Likeness.of_blocks(blocks[: 2 * count])
        if subject.pair:
            sums["relations"] = blocks.average(q_matrix(blocks[-count - 1 :]))
    return _Fine(**sums)


def _fine_scores(subject: Subject, fine: _Fine) -> dict[str, Score]:
    scores: dict[str, Score] = {}
    too_many = Score.missing(f"It is measured for up to {_MOST_IFPM_BANDS} bands.")
    if fine.fidelity and fine.likeness:
        scores |= fine.fidelity.scores(ratio=subject.ratio) | fine.likeness.scores()
        scores["ifpm_spectral"] = fine.ifpm_spectral.score() if fine.ifpm_spectral else too_many
    if fine.sharpness:
        scores |= fine.sharpness.scores()
        scores["ifpm_pan"] = fine.ifpm_pan.score() if fine.ifpm_pan else too_many
    return scores


def _distortion(
    subject: Subject, pair: Pair, fine: Mean, areas: Sequence[Window], threads: int, feedback: Feedback
) -> dict[str, Score]:
    """The pass on the MS grid, and the indices without a reference."""
    ratio, block = pair.alignment.ratio, no_reference.coarse_block(pair.alignment.ratio)
    blurs, pan_blur = [pair.blur(gain) for gain in subject.gains], [pair.blur(float(np.mean(subject.gains)))]

    def work(window: Window) -> _Coarse:
        reduced = resample_window(subject.fused, pair.alignment, blurs, window)
        pan = resample_window(pair.pan, pair.alignment, pan_blur, window)
        ms, valid = pair.ms.values(window), both(pair.ms.mask(window), both(reduced.valid, pan.valid))
        valid = np.ones(window.shape, bool) if valid is None else valid
        return _Coarse(
            no_reference.relations(ms, pan.values[0] * subject.pan_scale, valid, size=block),
            no_reference.consistency(reduced.values, ms, valid),
        )

    unit = math.lcm(BLOCK, block)
    side = unit * max(round(1.5 * patch_side(pair.ms.count) / ratio / unit), 1)
    parts = [part for area in areas if (part := pair.alignment.centred_in(area) & pair.ms.bounds).size]
    tiles = [tile for part in parts for tile in block_tiles(part, side, striped=subject.fused.striped)]
    if not tiles:
        return {index.key: Score.missing(NO_BLOCK) for index in INDICES if index.group == NO_REFERENCE}
    coarse = add_up(work, tiles, threads, feedback)
    scores = no_reference.Distortion(fine, coarse.relations, coarse.consistency).scores()
    return scores if subject.pan else {"d_lambda": scores["d_lambda"]}
