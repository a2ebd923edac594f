"""How closely a fused image follows PAN: sCC (Choi 2006, eq. 20) and the intensity correlation (Tu 2001, table 2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .score import Score
from .sums import Moments, Sums, pixels, with_own_pan

HALO = 1


@dataclass(frozen=True)
class Sharpness(Sums):
    detail: Moments  # of the Laplacians of the fused bands, then of PAN
    intensity: Moments  # of the mean of the fused bands, and PAN

    @classmethod
    def of(cls, fused: np.ndarray, pan: np.ndarray, valid: np.ndarray) -> Sharpness:
        """All three have a halo of `HALO` pixels. `pan` is one band, or one for each fused band."""
        inner = valid[1:-1, 1:-1]
        means = (pixels(image[..., 1:-1, 1:-1], inner).mean(axis=0, keepdims=True) for image in (fused, pan))
        return cls(detail_moments(fused, pan, valid=valid), Moments.of(*means))

    def scores(self, pan_bands: int = 1) -> dict[str, Score]:
        no_detail = "A band or PAN has no fine detail, or no valid pixel has eight valid neighbours."
        return {
            "scc": Score.by_band(with_own_pan(self.detail.correlation, pan_bands), undefined=no_detail),
            "intensity_cc": Score.of(self.intensity.correlation[0, 1], undefined="The image or PAN is constant."),
        }


def detail_moments(*images: np.ndarray, valid: np.ndarray) -> Moments:
    """The moments of the images' Laplacians, over the pixels whose eight neighbours are all valid."""
    whole = all_neighbours_valid(valid)
    with np.errstate(invalid="ignore", over="ignore"):  # from fill values, which are then dropped
        return Moments.of(*(pixels(laplacian(image), whole) for image in images))


def all_neighbours_valid(valid: np.ndarray) -> np.ndarray:
    """Where the Laplacian is valid, without the halo."""
    return _box_sum(valid.astype(np.uint8)) == 9


def laplacian(image: np.ndarray) -> np.ndarray:
    """Eight times a pixel minus its eight neighbours, without the halo."""
    image = image.astype(np.result_type(image.dtype, np.float32), copy=False)
    return 9 * image[..., 1:-1, 1:-1] - _box_sum(image)


def _box_sum(image: np.ndarray) -> np.ndarray:
    rows = image[..., :-2, :] + image[..., 1:-1, :]
    rows += image[..., 2:, :]
    total = rows[..., :-2] + rows[..., 1:-1]
    total += rows[..., 2:]
    return total
