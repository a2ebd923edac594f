"""Every index that the given images allow, summed tile by tile."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..imaging.arrays import Floats, Mask, trim
from ..imaging.grid import Window
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from . import distortion
from .indices.blocks import Blocks
from .indices.catalogue import INDICES, NO_REFERENCE, SPATIAL, SPECTRAL, keys_of
from .indices.fidelity import Fidelity, ergas
from .indices.information import Information, Span
from .indices.score import Score
from .indices.sharpness import HALO, Sharpness
from .indices.sums import Mean, Sums, pixels
from .indices.universal import NO_BLOCK, Similarity, q_matrix
from .subject import OWN, Subject
from .tiling import add_up, block_tiles, tile_side, tile_threads

_MOST_IFPM_BANDS = 64  # each takes two histograms of half a megabyte
_NEEDS = {
    SPECTRAL: "It needs a reference, or the original multispectral layers.",
    SPATIAL: "It needs the original PAN.",
    NO_REFERENCE: "It needs the original PAN and multispectral layers.",
}


class NothingValid(FusionError):
    """No pixel is valid in all the images."""


class Measurement(NamedTuple):
    scores: dict[str, Score]  # of every index, in the catalogue's order
    pixels: int
    correlation_bias: dict[tuple[int, int], float]
    unsharpened_ergas: float = math.nan
    pan_moved: bool = False

    @classmethod
    def missing(cls, reason: str) -> Measurement:
        return cls({index.key: Score.missing(reason) for index in INDICES}, 0, {})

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
    similarity: Similarity | None = None
    unsharpened_error: Mean | None = None
    sharpness: Sharpness | None = None
    relations: Mean | None = None


def measure(subject: Subject, areas: Sequence[Window], threads: int, feedback: Feedback) -> Measurement:
    """Up to three passes over `areas`: for the ranges of values, for most indices, and for those without reference."""
    striped = any(image.striped for image in (subject.fused, subject.target, subject.pan) if image)
    tiles = block_tiles(areas, tile_side(subject.fused.count), striped=striped)
    threads = tile_threads(threads, subject.fused.count)
    spans = add_up(lambda window: _spans(subject, window), tiles, threads, feedback.stage(0, 0.1))
    if spans is None:
        raise NothingValid(
            "No pixel is valid in the fused raster and in all the other layers. Check each layer's nodata value, "
            "and NODATA."
        )
    last = 0.88 if subject.convention == OWN else 0.5  # where the last pass starts on the progress bar
    main = _MainPass(subject, spans)
    fine = add_up(main.tile, tiles, threads, feedback.stage(0.1, last)) or _Fine()
    scores = {index.key: Score.missing(_NEEDS[index.group]) for index in INDICES} | main.scores(fine)
    scores |= _distortion(subject, fine.relations, areas, threads, feedback.stage(last, 1))

    unsharpened = math.nan
    if fine.fidelity and fine.unsharpened_error and subject.ratio:
        mean = fine.fidelity.moments.mean[: subject.fused.count]
        unsharpened = ergas(np.sqrt(fine.unsharpened_error.value), mean, ratio=subject.ratio)
    pairs = fine.fidelity.correlation_bias() if fine.fidelity else {}
    return Measurement(scores, spans.pixels, pairs, unsharpened, subject.pan_moved)


def _spans(subject: Subject, window: Window) -> _Spans | None:
    valid = subject.valid(window)
    if not valid.any():
        return None
    target, pan = (Span.of(image.values(window), valid) if image else None for image in (subject.target, subject.pan))
    return _Spans(int(np.count_nonzero(valid)), Span.of(subject.fused.values(window), valid), target, pan)


class _MainPass:
    """A tile returns small sums. IFPM's histograms are large, so all tiles count into the same ones."""

    def __init__(self, subject: Subject, spans: _Spans) -> None:
        self._subject, self._fused_span = subject, spans.fused
        sources = {"ifpm_spectral": spans.target, "ifpm_pan": spans.pan}
        self._spans = {key: span for key, span in sources.items() if span}
        count = subject.fused.count
        self._histograms = {key: Information(count) for key in self._spans if count <= _MOST_IFPM_BANDS}

    def tile(self, window: Window) -> _Fine | None:
        subject, with_halo = self._subject, window.grow(HALO)
        halo_valid = subject.valid(with_halo)
        valid = trim(halo_valid, HALO).copy()
        if not valid.any():
            return None
        halo_fused = subject.fused.filled(with_halo, 0)
        fused = trim(halo_fused, HALO).copy()
        sums, sources = _Fine(), {}
        if subject.target:
            sources["ifpm_spectral"] = target = subject.target.values(window)
            sums = replace(sums, fidelity=Fidelity.of(fused, target, valid))
            if subject.unsharpened:
                error = pixels(target - subject.unsharpened.values(window), valid)
                sums = replace(sums, unsharpened_error=Mean(np.square(error).sum(axis=1, dtype=float), error.shape[1]))
        if subject.pan:
            halo_pan = subject.pan.filled(with_halo, 0)
            sources["ifpm_pan"] = trim(halo_pan, HALO)
            sums = replace(sums, sharpness=Sharpness.of(halo_fused, halo_pan, halo_valid))
        if self._histograms:
            bins = self._fused_span.bins(fused, valid)
            for key, histograms in self._histograms.items():
                histograms.add(bins, self._spans[key].bins(sources[key], valid))
        return self._with_blocks(sums, sources.get("ifpm_spectral"), fused, sources.get("ifpm_pan"), valid)

    def _with_blocks(self, sums: _Fine, target: Floats | None, fused: Floats, pan: Floats | None, valid: Mask) -> _Fine:
        """The indices of the Q family, from one set of blocks."""
        subject, count = self._subject, len(fused)
        targets, pans = [] if target is None else [target], []
        if subject.pair and subject.convention == OWN:
            pans = [fused[:1] if pan is None else pan * subject.pan_scale]  # without PAN, only D lambda is reported
        if not (targets or pans):
            return sums
        blocks = Blocks.of(*targets, fused, *pans, valid=valid)
        return replace(
            sums,
            similarity=Similarity.of_blocks(blocks[: 2 * count]) if targets else None,
            relations=blocks.average(q_matrix(blocks[len(targets) * count :])) if pans else None,
        )

    def scores(self, fine: _Fine) -> dict[str, Score]:
        too_many = Score.missing(f"It is measured for up to {_MOST_IFPM_BANDS} bands.")
        scores = dict.fromkeys(self._spans, too_many) | {key: each.score() for key, each in self._histograms.items()}
        if fine.fidelity and fine.similarity:
            scores |= fine.fidelity.scores(ratio=self._subject.ratio) | fine.similarity.scores()
        if fine.sharpness and self._subject.pan:
            scores |= fine.sharpness.scores(self._subject.pan.count)
        return scores


def _distortion(
    subject: Subject, relations: Mean | None, areas: Sequence[Window], threads: int, feedback: Feedback
) -> dict[str, Score]:
    """The indices without a reference. The main pass gives `relations` under PanFuse's convention only."""
    if subject.pair is None:
        return {}
    if relations:
        found = distortion.on_ms_grid(subject, subject.pair, relations, areas, threads, feedback)
    else:
        found = distortion.on_pan_grid(subject, subject.pair, areas, threads, feedback)
    if found is None:
        return dict.fromkeys(keys_of(NO_REFERENCE), Score.missing(NO_BLOCK))
    scores = found.scores(subject.pair.pan.count)
    return scores if subject.pan else {key: scores[key] for key in ("d_lambda", "d_lambda_k")}
