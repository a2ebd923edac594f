"""How much of PAN's detail `adaptive` gives to each band, where the scene's formula gives the right amount."""

import numpy as np
import pytest
from known_pairs import INNER, detail, reduce
from panfuse.core import fuse_arrays
from scipy import ndimage

SIDE = 384


def texture(seed, sigma):
    """Of mean 0 and variance 1."""
    values = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(SIDE, SIDE)), sigma)
    return (values - values.mean()) / values.std()


def slope(band, pan):
    return (band * pan).sum() / (pan * pan).sum()


@pytest.mark.parametrize(("is_shading", "expected"), [(True, (1.5, 1, 0.5)), (False, (1, 1, 1))])
def test_detail_that_only_pan_resolves_gets_the_gains_of_its_colour(is_shading, expected):
    """Shading multiplies a colour, and white marks add to it. The MS grid shows which of these a scene has."""
    tint = np.tanh(np.linspace(12, -12, SIDE)) * np.ones((SIDE, 1)) / 2
    colours, pattern = np.stack([1 + tint, np.ones_like(tint), 1 - tint]), 0.1 * texture(1, 1.5)
    pattern[128:256, 16:112] = 0.05 * (-1) ** (np.arange(96) // 2)  # stripes that are constant on the MS grid
    truth = 1000 * (colours * (1 + pattern) if is_shading else colours + pattern)
    fused = fuse_arrays(truth.mean(0), reduce(truth, 4, 0.3))
    added = detail(fused)[:, 160:224, 48:80]
    assert [slope(band, added.mean(0)) for band in added] == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize("own", [70, 100])
def test_texture_that_only_pan_has_is_not_amplified(own):
    """The shared texture has a gain of 1. PAN's own grows toward fine scales, so there the best gain is below 1."""
    shared = 1000 + 100 * texture(1, 4) + 50 * texture(2, 1)
    pan = shared + own * detail(texture(3, 1.5), 3)
    fused = fuse_arrays(pan, reduce(np.stack([shared] * 3), 4, 0.3))
    assert 0.4 < slope(detail(fused, 1)[INNER][0], detail(pan[None], 1)[INNER][0]) < 1
