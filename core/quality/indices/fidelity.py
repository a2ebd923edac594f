"""Pixel-wise indices of a fused image `F` against a target `T`: the reference, or else the resampled MS input.

M. Choi (2006), "A new intensity-hue-saturation fusion approach to image fusion with a tradeoff parameter", eq. 13-16;
Afary et al., on the statistical IHS method, eq. 11-16.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .score import Score, divide
from .sums import Mean, Moments, Sums, pixels

ZERO_MEAN = "A band to compare with has a mean of zero."
CONSTANT = "A band is constant, so it has no correlation."


def ergas(rmse: np.ndarray, mean: np.ndarray, *, ratio: float) -> float:
    """Choi 2006, eq. 16, from each band's RMSE and mean. `ratio` is `l / h`: 4 for IKONOS."""
    return float(100 / ratio * np.sqrt(np.mean(divide(rmse, mean) ** 2)))


def rase(rmse: np.ndarray, mean: np.ndarray) -> float:
    """Choi 2006, eq. 14."""
    return float(100 * divide(np.sqrt(np.mean(rmse**2)), abs(np.mean(mean))))


@dataclass(frozen=True)
class Fidelity(Sums):
    moments: Moments  # of T's bands, then of the errors T - F: a small error keeps its precision that way
    relative_error: Mean
    angle: Mean

    @classmethod
    def of(cls, fused: np.ndarray, target: np.ndarray, valid: np.ndarray) -> Fidelity:
        f, t = (pixels(image, valid).astype(np.result_type(image.dtype, "f4"), copy=False) for image in (fused, target))
        error = t - f
        return cls(Moments.of(t, error), _relative_error(error, t), _spectral_angle(f, t))

    @property
    def band_count(self) -> int:
        return len(self.moments.mean) // 2

    def scores(self, *, ratio: float | None) -> dict[str, Score]:
        n = self.band_count
        mean, bias = np.split(self.moments.mean, 2)
        sd = np.sqrt(self.moments.variance[n:])
        rmse = np.hypot(bias, sd)  # Choi 2006, eq. 15
        images = self._images()
        signal = np.sqrt(images.mean_square[n:])
        snr = np.where((rmse == 0) & (signal > 0), np.inf, divide(signal, rmse))  # Afary, eq. 14
        scores = {
            "bias": Score.by_band(100 * divide(bias, abs(mean)), undefined=ZERO_MEAN, signed=True),
            "sd": Score.by_band(100 * divide(sd, abs(mean)), undefined=ZERO_MEAN),
            "cc": Score.by_band(np.diagonal(images.correlation, n), undefined=CONSTANT),
            "rmse": Score.by_band(rmse),
            "snr": Score.by_band(snr, undefined="A band is zero throughout."),
            "nmae": Score.by_band(self.relative_error.value, undefined="A band to compare with is zero throughout."),
            "rase": Score.of(rase(rmse, mean), undefined="The bands to compare with have a mean of zero."),
            "ergas": Score.missing("It needs the ratio of resolutions: give RATIO, or the original PAN and MS."),
            **dict.fromkeys(("sam", "ibccb"), Score.missing("It needs at least two bands.")),
        }
        if ratio is not None:
            scores["ergas"] = Score.of(ergas(rmse, mean, ratio=ratio), undefined=ZERO_MEAN)
        if n > 1:
            scores["sam"] = Score.of(np.degrees(self.angle.value), undefined="Every pixel is black in one image.")
            scores["ibccb"] = Score.of(np.abs(list(self.correlation_bias().values())).mean(), undefined=CONSTANT)
        return scores

    def correlation_bias(self) -> dict[tuple[int, int], float]:
        """IBCCB for each pair of bands, counted from 0 (Afary, eq. 12)."""
        n, correlation = self.band_count, self._images().correlation
        bias = correlation[:n, :n] - correlation[n:, n:]
        return {(i, j): float(bias[i, j]) for i in range(n) for j in range(i + 1, n)}

    def _images(self) -> Moments:
        """The moments of T's bands, then of F's."""
        return self.moments.mixed(np.kron([[1, 0], [1, -1]], np.eye(self.band_count)))


def _relative_error(error: np.ndarray, t: np.ndarray) -> Mean:
    """Afary, eq. 15, leaving out the pixels at which it would divide by zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        relative = error / t
    counts = np.full(len(t), t.shape[1])
    if not t.min(initial=1) > 0:
        relative[t == 0] = 0
        counts = np.count_nonzero(t, axis=1)
    return Mean(np.abs(relative, out=relative).sum(axis=1, dtype=np.float64), counts)


def _spectral_angle(f: np.ndarray, t: np.ndarray) -> Mean:
    """Afary, eq. 16, in radians, leaving out black pixels: they have no direction.

    The angle comes from the chord between the two directions: a cosine would round small angles away.
    """
    lengths = [np.sqrt(np.einsum("bp,bp->p", image, image)) for image in (f, t)]
    lit = (lengths[0] > 0) & (lengths[1] > 0)
    if not lit.all():
        return _spectral_angle(f[:, lit], t[:, lit])
    chord = f / lengths[0]
    chord -= t / lengths[1]
    sine = np.minimum(np.sqrt(np.einsum("bp,bp->p", chord, chord)) / 2, 1)
    return Mean(2 * np.arcsin(sine).sum(dtype=np.float64), lit.size)
