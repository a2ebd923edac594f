"""Kernels are the keys of the resampler's cache, so two that differ must never be equal."""

from itertools import combinations

import numpy as np
import pytest
from panfuse.core.imaging.kernels import Box, Filtered, Gaussian, Separable
from panfuse.core.imaging.resampling import Samples, resample
from panfuse.core.quality.wald import WideCubic

KINDS = (Box, Gaussian, WideCubic)


@pytest.mark.parametrize(("first", "second"), list(combinations(KINDS, 2)))
def test_kernels_of_two_kinds_differ_also_inside_others(first, second):
    assert first(2) == first(2)
    assert first(2) != second(2)
    assert Filtered(first(2), (1, 2, 1)) != Filtered(second(2), (1, 2, 1))
    assert Separable(first(2), first(2)) != Separable(second(2), second(2))


def test_the_resampler_gives_each_kernel_its_own_weights():
    impulse, x = np.zeros((33, 33), np.float32), np.arange(-8, 9)
    impulse[16, 16] = 1
    for kernel, weights in ((Box(2), np.clip(1.5 - np.abs(x), 0, 1)), (Gaussian(2), np.exp(-(x**2) / 8))):
        samples = Samples(kernel, 8, 1, 17)
        expected = np.outer(weights, weights) / weights.sum() ** 2
        np.testing.assert_allclose(resample(impulse, samples, samples), expected, atol=1e-6)
