"""Quality at full resolution, where there is no reference.

QNR (Alparone and others) asks that Q between any two bands, and between each band and PAN, be the same after fusion
as it was at the MS resolution. HQNR (Aiazzi and others) takes Khan's spectral distortion instead: 1 minus Q2n of the
MS input and the result reduced to it. All exponents are 1.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .blocks import BLOCK, Blocks
from .score import Score
from .sums import Mean, Sums, with_own_pan
from .universal import NO_BLOCK, q2n, q_matrix

SMALLEST_BLOCK = 4
_SAME_SCALE = 3  # the most by which PAN's level differs from the bands' in one product


def pan_scale(bands: np.ndarray, pan: np.ndarray) -> float:
    """The factor that brings PAN to the bands' level if its units differ from theirs; otherwise 1.

    Q of two images on different scales is near 0 at any resolution, which would look like no distortion.
    """
    ours, theirs = float(np.abs(pan).mean()), float(np.abs(bands).mean())
    return theirs / ours if 0 < min(ours, theirs) * _SAME_SCALE < max(ours, theirs) else 1.0


def coarse_block(ratio: float) -> int:
    """The side of the MS block that covers about the same ground as a block of the fused image."""
    return max(round(BLOCK / ratio), SMALLEST_BLOCK)


def relations(bands: np.ndarray, pan: np.ndarray, valid: np.ndarray, *, size: int = BLOCK) -> Mean:
    """Q between every two of the bands and PAN, which comes last. `pan` is one band, or one for each band."""
    blocks = Blocks.of(bands, pan.reshape(-1, *valid.shape), valid=valid, size=size)
    return blocks.average(q_matrix(blocks))


def consistency(reduced: np.ndarray, spectral: np.ndarray, valid: np.ndarray) -> Mean:
    """Q2n of the MS input and the fused image reduced to its grid."""
    blocks = Blocks.of(spectral, reduced, valid=valid)
    return blocks.average(q2n(blocks))


@dataclass(frozen=True)
class Distortion(Sums):
    fine: Mean  # the relations of the fused bands and PAN
    coarse: Mean  # the relations of the MS input and reduced PAN
    consistency: Mean

    def scores(self, pan_bands: int = 1) -> dict[str, Score]:
        change = np.abs(self.fine.value - self.coarse.value)
        n = len(change) - pan_bands
        d_s = Score.by_band(with_own_pan(change, pan_bands), undefined=NO_BLOCK)
        scores = {
            "d_s": d_s,
            "d_lambda_k": Score.of(1 - self.consistency.value, undefined=NO_BLOCK),
            "hqnr": Score.of(self.consistency.value * (1 - d_s.value), undefined=NO_BLOCK),
        }
        if n == 1:
            return scores | dict.fromkeys(("d_lambda", "qnr"), Score.missing("It needs at least two bands."))
        d_lambda = change[np.triu_indices(n, 1)].mean()
        scores["d_lambda"] = Score.of(d_lambda, undefined=NO_BLOCK)
        scores["qnr"] = Score.of((1 - d_lambda) * (1 - d_s.value), undefined=NO_BLOCK)
        return scores
