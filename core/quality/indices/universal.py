"""Wang and Bovik's universal image quality index Q, and its hypercomplex forms Q4 and Q2n.

Q4 is Choi 2006, eq. 17. Q2n is Garzelli and Nencini's form of it for any number of bands. A hypercomplex product is
bilinear, so the hypercomplex covariance of a block is a signed sum of its bands' ordinary covariances: no pixel is
ever multiplied as a quaternion.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from .blocks import Blocks
from .score import Score, divide
from .sums import FLAT, Mean, Sums

NO_BLOCK = "No block holds enough valid pixels."


@dataclass(frozen=True)
class Similarity(Sums):
    q: Mean
    q4: Mean | None
    q2n: Mean

    @classmethod
    def of(cls, fused: np.ndarray, target: np.ndarray, valid: np.ndarray) -> Similarity:
        return cls.of_blocks(Blocks.of(target, fused, valid=valid))

    @classmethod
    def of_blocks(cls, blocks: Blocks) -> Similarity:
        """From the blocks of a target stacked on a fused image."""
        n = blocks.mean.shape[1] // 2
        covariance, (mean, variance) = np.diagonal(blocks.covariance, n, 1, 2), (blocks.mean, blocks.variance)
        by_band = _q(covariance, variance[:, :n] + variance[:, n:], mean[:, :n], mean[:, n:])
        return cls(
            blocks.average(by_band),
            blocks.average(q4(blocks)) if n in (3, 4) else None,
            blocks.average(q2n(blocks)),
        )

    def scores(self) -> dict[str, Score]:
        return {
            "q": Score.by_band(self.q.value, undefined=NO_BLOCK),
            "q4": Score.of(self.q4.value, undefined=NO_BLOCK)
            if self.q4
            else Score.missing("It is defined for three or four bands; Q2n takes any number."),
            "q2n": Score.of(self.q2n.value, undefined=NO_BLOCK),
        }


def q_matrix(blocks: Blocks) -> np.ndarray:
    """Q of every band with every other, as `(blocks, bands, bands)`."""
    mean, variance = blocks.mean[:, :, None], blocks.variance[:, :, None]
    other_mean, other_variance = blocks.mean[:, None, :], blocks.variance[:, None, :]
    return _q(blocks.covariance, variance + other_variance, mean, other_mean)


def q4(blocks: Blocks) -> np.ndarray:
    """Q4 of each block of a target stacked on a fused image.

    The paper makes three bands the imaginary parts. Multiplying both images by a unit quaternion changes no term of
    eq. 17, so it is the same to leave the last part empty.
    """
    return _hypercomplex_q(blocks.mean, blocks.covariance, padding=0)


def q2n(blocks: Blocks) -> np.ndarray:
    """Q2n of each block of a target stacked on a fused image.

    Both images are first put on the scale at which each of the target's bands has mean 1 and variance 1 in the block.
    The bands that fill the count up to a power of two are thereby constant at 1.
    """
    mean, variance = (np.tile(np.split(moment, 2, axis=1)[0], 2) for moment in (blocks.mean, blocks.variance))
    spread = np.maximum(np.sqrt(variance), np.maximum(FLAT * abs(mean), np.finfo(float).eps))
    covariance = blocks.covariance / (spread[:, :, None] * spread[:, None, :])
    return _hypercomplex_q((blocks.mean - mean) / spread + 1, covariance, padding=1)


def _q(covariance: np.ndarray, variances: np.ndarray, mean: np.ndarray, other_mean: np.ndarray) -> np.ndarray:
    """Similarity of pattern and contrast, times that of brightness. Two flat, or two black, blocks are equal."""
    pattern = divide(2 * covariance, variances, otherwise=1)
    return pattern * divide(2 * mean * other_mean, mean**2 + other_mean**2, otherwise=1)


def _hypercomplex_q(mean: np.ndarray, covariance: np.ndarray, *, padding: float) -> np.ndarray:
    n = mean.shape[1] // 2
    parts = 1 << (n - 1).bit_length()
    # E[z1 conj(z2)]: the covariance of bands i and j goes, with a sign, to the part i xor j.
    signed = np.zeros((len(mean), n, parts))
    signed[:, :, :n] = covariance[:, :n, n:] * (_product_signs(parts) * _conjugate_signs(parts))[:n, :n]
    i, part = np.ogrid[:n, :parts]
    modulus = np.linalg.norm(signed[:, i, i ^ part].sum(axis=1), axis=1)
    first, second = (np.sqrt((half**2).sum(axis=1) + (parts - n) * padding**2) for half in np.split(mean, 2, axis=1))
    return _q(modulus, np.trace(covariance, axis1=1, axis2=2), first, second)


@cache
def _product_signs(parts: int) -> np.ndarray:
    """The signs `s` in `e_i e_j = s[i, j] e_(i xor j)`, by Cayley-Dickson: `(a, b)(c, d) = (ac - d*b, da + bc*)`."""
    signs = np.ones((1, 1))
    while len(signs) < parts:
        conjugate = _conjugate_signs(len(signs))
        signs = np.block([[signs, signs.T], [signs * conjugate, -signs.T * conjugate]])
    return signs


def _conjugate_signs(parts: int) -> np.ndarray:
    return np.where(np.arange(parts) == 0, 1, -1)
