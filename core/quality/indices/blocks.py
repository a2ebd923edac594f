"""The means and covariances of an image's square blocks, from which every index of the Q family follows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .sums import FLAT, Mean

BLOCK = 32


@dataclass(frozen=True)
class Blocks:
    """The blocks that hold at least two valid pixels."""

    count: np.ndarray  # (blocks,)
    mean: np.ndarray  # (blocks, bands)
    covariance: np.ndarray  # (blocks, bands, bands), unbiased

    @classmethod
    def of(cls, *images: np.ndarray, valid: np.ndarray, size: int = BLOCK) -> Blocks:
        """Measure the bands of `images`, stacked in the order given.

        Blocks that overhang the right or bottom edge are completed by mirroring, as the field does. So tiles add up
        to the whole if they start on a block's corner and are at least one block wide and high.
        """
        cuts = [_cut(image, size) for image in images]
        stacked = np.empty((*cuts[0].shape[:2], sum(map(len, images)), size, size))
        values = np.concatenate(cuts, axis=2, out=stacked).reshape(-1, stacked.shape[2], size * size)
        count, holes = np.full(len(values), size * size), not valid.all()
        if holes:
            inside = _cut(valid[None], size).reshape(-1, 1, size * size)
            count = inside.sum(axis=(1, 2))
            kept = count > 1
            count, inside = count[kept], inside[kept]
            values = np.where(inside, values[kept], 0)
        mean = values.sum(axis=2) / count[:, None]
        values -= mean[:, :, None]
        if holes:
            values *= inside
        covariance = values @ values.transpose(0, 2, 1) / (count - 1)[:, None, None]
        varies = np.diagonal(covariance, axis1=1, axis2=2) > (FLAT * mean) ** 2
        return cls(count, mean, covariance * (varies[:, :, None] & varies[:, None, :]))

    def __getitem__(self, bands: slice) -> Blocks:
        return Blocks(self.count, self.mean[:, bands], self.covariance[:, bands, bands])

    @property
    def variance(self) -> np.ndarray:
        return np.diagonal(self.covariance, axis1=1, axis2=2)

    def average(self, values: np.ndarray) -> Mean:
        """The mean of a figure over the blocks, each weighted by its number of valid pixels."""
        return Mean(np.tensordot(self.count, values, axes=1), self.count.sum())


def _cut(image: np.ndarray, size: int) -> np.ndarray:
    """An image as `(blocks down, blocks across, bands, rows, columns)`."""
    bands, rows, columns = image.shape
    if rows % size or columns % size:
        image = np.pad(image, ((0, 0), (0, -rows % size), (0, -columns % size)), mode="symmetric")
    grid = image.reshape(bands, image.shape[1] // size, size, image.shape[2] // size, size)
    return grid.transpose(1, 3, 0, 2, 4)
