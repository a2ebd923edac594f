"""The image fusion performance measure, IFPM: the share of a source's entropy found in the result (Choi 2006, eq. 19).

Each band is cut into 256 equal bins between its least and greatest valid value. So it takes two passes: one for the
`Span`, and one for the joint histograms.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...imaging.arrays import clip
from .score import Score, divide
from .sums import Sums, pixels

BINS = 256


@dataclass(frozen=True)
class Span:
    """The least and the greatest valid value of each band."""

    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of(cls, image: np.ndarray, valid: np.ndarray) -> Span:
        values = pixels(image, valid)
        if not values.size:
            return cls(np.full(len(values), np.inf), np.full(len(values), -np.inf))
        return cls(values.min(axis=1).astype(np.float64), values.max(axis=1).astype(np.float64))

    def __add__(self, other: Span) -> Span:
        return Span(np.minimum(self.low, other.low), np.maximum(self.high, other.high))

    def bins(self, image: np.ndarray, valid: np.ndarray) -> np.ndarray:
        """The bin of each valid pixel, as `(bands, pixels)`."""
        values = pixels(image, valid)
        dtype = np.result_type(values.dtype, np.float32)
        position = values - self.low.astype(dtype)[:, None]
        position *= divide(BINS, self.high - self.low, otherwise=0).astype(dtype)[:, None]
        return (clip(position, 0, BINS - 1) if position.size else position).astype(np.uint8)


@dataclass(frozen=True)
class Information(Sums):
    joint: np.ndarray  # pixel counts, as (bands, the source's bin, the fused bin)

    @classmethod
    def of(cls, fused_bins: np.ndarray, source_bins: np.ndarray) -> Information:
        """The source has as many bands as the fused image, or one for all of them."""
        cells = source_bins.astype(np.uint16) * np.uint16(BINS) + fused_bins
        return cls(np.stack([np.bincount(band, minlength=BINS**2).reshape(BINS, BINS) for band in cells]))

    def score(self) -> Score:
        source, fused = _entropy(self.joint.sum(axis=2)), _entropy(self.joint.sum(axis=1))
        common = source + fused - _entropy(self.joint)  # H(X) - H(X|Y)
        return Score.by_band(divide(common, source), undefined="A source band is constant: it holds no information.")


def _entropy(histograms: np.ndarray) -> np.ndarray:
    shares = (counts[counts > 0] / counts.sum() for counts in histograms)
    return np.array([-np.sum(share * np.log2(share)) for share in shares])
