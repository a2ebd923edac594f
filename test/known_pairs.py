"""Pairs that are made from a known truth, with a known blur and shift."""

import numpy as np
from panfuse.core import sample_scene
from rasters import read
from scipy import ndimage

PAN_MIX = (0.1, 0.3, 0.35, 0.25)
INNER = np.s_[:, 12:-12, 12:-12]


def smooth_truth(folder):
    """Blue, green, red and NIR of the sample scene, 384 pixels a side, and smooth enough to be shifted exactly."""
    sample_scene(folder / "pan.tif", folder / "ms.tif", folder / "truth.tif", size=384, seed=5)
    return ndimage.gaussian_filter(read(folder / "truth.tif"), (0, 0.6, 0.6))


def reduce(image, ratio, gain):
    """A Gaussian with this gain at Nyquist, or for None the mean of each block."""

    def matrix(size):
        distance = np.arange(size) + 0.5 - ratio * (np.arange(size // ratio)[:, None] + 0.5)
        if gain is None:
            weights = (np.abs(distance) < ratio / 2) * 1.0
        else:
            weights = np.exp((np.pi * distance / ratio) ** 2 / (4 * np.log(gain)))
        return weights / weights.sum(1, keepdims=True)

    return matrix(image.shape[-2]) @ image @ matrix(image.shape[-1]).T


def enlarge(image, ratio):
    """By cubic splines."""
    return ndimage.zoom(image, (1, ratio, ratio), order=3, mode="nearest", grid_mode=True)


def pan_of(truth, shift=(0, 0)):
    return ndimage.shift(np.tensordot(PAN_MIX, truth, 1), shift, order=5, mode="nearest")


def detail(image, sigma=2):
    """What a Gaussian takes from each band."""
    return image - ndimage.gaussian_filter(image, (*[0] * (image.ndim - 2), sigma, sigma))


def correlation(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]
