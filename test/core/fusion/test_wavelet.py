"""The fast wavelet forms against a full a trous decomposition of every image."""

import numpy as np
import pytest
from literal import RGB, SOURCES, Pair, assert_same, inner, padded, transform
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import convolve

MARGIN = 40
B3 = np.outer([1, 4, 6, 4, 1], [1, 4, 6, 4, 1]) / 256
IHS = np.array([[1, 1, 1], [-1, -1, 2], [1, -1, 0]]) * np.array([[1 / 3], [2**0.5 / 6], [2**-0.5]])


@pytest.fixture(params=SOURCES)
def pair(request):
    return Pair.crop(request.param, request)


def decompose(image, levels):
    """The planes, finest first, and the residual (Choi 2007, appendix, with the holes)."""
    planes = []
    for level in range(levels):
        mask = np.zeros((4 * 2**level + 1,) * 2)
        mask[:: 2**level, :: 2**level] = B3
        smoother = convolve(image, mask)
        planes.append(image - smoother)
        image = smoother
    return planes, image


def detail(pan, levels):
    return sum(decompose(padded(pan, MARGIN), levels)[0])


@pytest.mark.parametrize(("levels", "match"), [(1, "none"), (2, "mean_std"), (3, "none")])
class TestFastForms:
    def test_additive(self, pair, levels, match):
        expected = [x + inner(detail(pair.matched(ms, match), levels), MARGIN) for x, ms in zip(pair.x, pair.ms)]
        assert_same(pair.fuse("wavelet_additive", levels=levels, match_pan=match), np.stack(expected))

    def test_substitute(self, pair, levels, match):
        expected = [
            decompose(x, levels)[1] + detail(pair.matched(ms, match), levels)
            for x, ms in zip(pair.up(pair.ms, MARGIN), pair.ms)
        ]
        assert_same(pair.fuse("wavelet_substitute", levels=levels, match_pan=match), inner(np.stack(expected), MARGIN))

    def test_intensity_is_the_five_steps_of_swi(self, pair, levels, match):
        rgb = pair.with_bands(RGB)
        components = transform(IHS, rgb.up(rgb.ms, MARGIN))
        components[0] = decompose(components[0], levels)[1] + detail(rgb.matched(rgb.ms.mean(0), match), levels)
        expected = inner(transform(np.linalg.inv(IHS), components), MARGIN)
        assert_same(rgb.fuse("wavelet_intensity", levels=levels, match_pan=match), expected)


def test_four_bands_give_efswi(pair):
    """Choi 2007, eq. 7."""
    planes, _ = decompose(padded(pair.pan, MARGIN) - pair.up(pair.ms.mean(0), MARGIN), 2)
    assert_same(pair.fuse("wavelet_intensity", levels=2, match_pan="none"), pair.x + inner(sum(planes), MARGIN))


@pytest.mark.parametrize(("ratio", "levels"), [(1.25, 1), (2, 1), (3, 2), (4, 2), (5, 2), (8, 3)])
def test_levels_follow_the_ratio(tmp_path, ratio, levels):
    random, side = np.random.default_rng(0), round(16 * ratio)
    pair = Pair(tmp_path, random.uniform(1, 9, (side, side)), random.uniform(1, 9, (4, 16, 16)), ratio)
    residuals = np.stack([decompose(x, levels)[1] for x in pair.up(pair.ms, MARGIN)])
    assert_same(pair.fuse("wavelet_substitute", match_pan="none"), inner(residuals + detail(pair.pan, levels), MARGIN))


@pytest.mark.parametrize(("levels", "window"), [(1, 9), (2, 31)])
def test_rwm_takes_the_first_principal_axis_of_each_window(pair, levels, window):
    def window_means(values):
        def sums(image):
            return sliding_window_view(np.pad(image, window // 2), (window, window)).sum((2, 3))

        return sums(values) / sums(np.ones_like(values))

    fused = pair.fuse("arsis_rwm", levels=levels, window=window)
    for band, x, ms in zip(fused, pair.up(pair.ms, MARGIN), pair.ms):
        *fine, p = inner(np.stack(decompose(padded(pair.matched(ms), MARGIN), levels + 1)[0]), MARGIN)
        q = inner(decompose(x, levels + 1)[0][-1], MARGIN)
        pp, pq, qq = window_means(p * p), window_means(p * q), window_means(q * q)
        axis = np.linalg.eigh(np.moveaxis([[pp, pq], [pq, qq]], (0, 1), (2, 3)))[1][..., -1]
        trust = np.interp(np.abs(pq) / np.sqrt(pp * qq), [0.2, 0.4], [0, 1])
        assert_same(band, inner(x, MARGIN) + trust * np.clip(axis[..., 1] / axis[..., 0], -3, 3) * sum(fine), 1e-4)


def test_rwm_learns_a_gain_of_either_sign_and_none_from_noise(tmp_path):
    random = np.random.default_rng(1)
    pan, other = (1000 + convolve(random.normal(0, 200, (192, 192)), B3) for _ in range(2))
    truth = np.stack([2 * pan, 3000 - pan, other])
    pair = Pair(tmp_path, pan, truth.reshape(3, 96, 2, 96, 2).mean((2, 4)), ratio=2, names=())
    added, planes = pair.fuse("arsis_rwm", window=63) - pair.x, inner(detail(pan, 1), MARGIN)
    # The band's own blur weakens the plane that the gain is learnt from, so the gain comes out somewhat low.
    assert (added * planes).sum((1, 2)) / (planes**2).sum() == pytest.approx([2, -1, 0], rel=0.25, abs=0.02)
