"""The image fusion performance measure, IFPM: the fraction of a source's entropy in the result (Choi 2006, eq. 19).

Each band is cut into 256 equal bins between its least and greatest valid value. So it takes two passes: one for the
`Span`, and one for the joint histograms.
"""

from __future__ import annotations

import threading
from dataclasses import dataclass

import numpy as np

from ...imaging.arrays import clip
from .score import Score, divide
from .sums import pixels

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


class Information:
    """The joint histogram of each band with its source. Counts are integers, so the order of the tiles is free."""

    def __init__(self, bands: int) -> None:
        self.joint = np.zeros((bands, BINS, BINS), np.int64)  # by band, the source's bin and the fused bin
        self._lock = threading.Lock()

    def add(self, fused_bins: np.ndarray, source_bins: np.ndarray) -> None:
        """Count one tile, from any thread. The source has as many bands as the fused image, or one for all."""
        cells = source_bins.astype(np.uint16) * np.uint16(BINS) + fused_bins
        for total, band in zip(self.joint, cells):
            counts = np.bincount(band)
            with self._lock:
                total.reshape(-1)[: len(counts)] += counts

    def score(self) -> Score:
        source, fused = _entropy(self.joint.sum(axis=2)), _entropy(self.joint.sum(axis=1))
        common = source + fused - _entropy(self.joint)  # H(X) - H(X|Y)
        return Score.by_band(divide(common, source), undefined="A source band is constant: it holds no information.")


def _entropy(histograms: np.ndarray) -> np.ndarray:
    shares = (counts[counts > 0] / counts.sum() for counts in histograms)
    return np.array([-np.sum(share * np.log2(share)) for share in shares])
