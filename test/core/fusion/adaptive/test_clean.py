"""At full resolution, `adaptive` adds no colour noise and no black pixels, and keeps negative ground negative."""

import numpy as np
import pytest
from known_pairs import detail, enlarge, pan_of, reduce, smooth_truth
from panfuse.core import fuse_arrays

AREA, MIDDLE = np.s_[:, 96:288, 96:288], np.s_[:, 128:256, 128:256]


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    return smooth_truth(tmp_path_factory.mktemp("truth"))


@pytest.mark.parametrize("gain", [0.15, 0.3])
def test_colour_noise_on_flat_ground_is_not_amplified(truth, gain):
    flat, rng = truth.copy(), np.random.default_rng(0)
    flat[AREA] = 400
    ms = reduce(flat, 4, gain) + rng.normal(0, 3, (4, 96, 96))
    fused = fuse_arrays(pan_of(flat) + rng.normal(0, 3, flat.shape[1:]), ms)

    def colour_noise(image):
        return detail(image - image.mean(0), 8)[MIDDLE].std()

    assert colour_noise(fused) < 1.25 * colour_noise(enlarge(ms, 4))


def test_a_band_that_is_darker_than_pan_in_shadows_stays_positive_and_keeps_its_mean(truth):
    shaded = truth.copy()
    is_shadow = pan_of(truth) < np.quantile(pan_of(truth), 0.3)
    shaded[:, is_shadow] *= np.array([0.3, 0.2, 0.01, 0.2])[:, None]
    ms = reduce(shaded, 4, 0.3)
    fused = fuse_arrays(pan_of(shaded), ms)
    assert fused.min() > 0
    np.testing.assert_allclose(fused.mean((1, 2)), ms.mean((1, 2)), rtol=0.01)


@pytest.mark.parametrize("corner", [(300, 300), (700, 1250), (1500, 500)])
def test_a_small_lake_of_negative_reflectance_stays_negative_wherever_it_is(truth, corner):
    """The scene is so large that its sample cannot hold all three places."""
    large = np.pad(truth, ((0, 0), (0, 1664), (0, 1664)), "symmetric") / 10000
    top, left = corner
    large[:, top : top + 48, left : left + 48] = -0.01
    fused = fuse_arrays(pan_of(large), large.reshape(4, 512, 4, 512, 4).mean((2, 4)))
    np.testing.assert_allclose(fused[:, top + 16 : top + 32, left + 16 : left + 32], -0.01, atol=0.002)
