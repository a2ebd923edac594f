"""Afary's methods against a loop over windows that solves his eq. 10."""

import numpy as np
import pytest
from literal import RGB, SOURCES, Pair, assert_same, transform

IHS = np.array([[1, 1, 1], [-1, -1, 2], [1, -1, 0]]) * np.array([[1 / 3], [6**-0.5], [6**-0.5]])  # eq. 1
PLACES = np.ix_(*[[0, 1, 7, 15, 16, 30, 41, 47, 52, 64, 79, 88, -2, -1]] * 2)  # with borders and corners


@pytest.fixture(params=SOURCES)
def pair(request):
    return Pair.crop(request.param, request)


def afary(band, pan, window, valid=None, least_b=-np.inf, most_b=np.inf):
    """The fused band at `PLACES`, from the valid pixels of each window."""
    valid, half = np.ones(pan.shape, bool) if valid is None else valid, window // 2
    fused = []
    for i, j in np.broadcast(*(place % len(pan) for place in PLACES)):
        if not valid[i, j]:
            fused.append(np.nan)
            continue
        around = np.s_[max(i - half, 0) : i + half + 1, max(j - half, 0) : j + half + 1]
        x, p = band[around][valid[around]], pan[around][valid[around]]
        m = x.mean() / p.mean()
        (var_p, cov), (_, var_x) = np.cov(p, x)
        roots = np.roots([m**2 * var_p + var_x - 2 * m * cov, 2 * m * cov - 2 * m**2 * var_p, (m**2 - 1) * var_p])
        b = np.clip(max(roots.real, key=lambda b: m * (1 - b)), least_b, most_b)
        fused.append(m * (1 - b) * pan[i, j] + b * band[i, j])  # eq. 3 and 9
    return np.reshape(fused, np.broadcast(*PLACES).shape)


def at_places(image):
    return image[(..., *PLACES)]


@pytest.mark.parametrize("window", [5, 31, 255])
def test_statistical_solves_eq_10(pair, window):
    expected = np.stack([afary(x, pair.pan, window) for x in pair.x])
    assert_same(at_places(pair.fuse("statistical", window=window, match_pan="none")), expected, 1e-4)


def test_with_matched_pan_k_stays_within_2(pair):
    expected = np.stack([afary(x, pair.matched(ms), 31, least_b=-1, most_b=3) for x, ms in zip(pair.x, pair.ms)])
    assert_same(at_places(pair.fuse("statistical")), expected, 1e-4)


def test_the_root_that_favours_pan_is_taken_where_its_mean_is_negative(pair, tmp_path):
    below = Pair(tmp_path / "below", pair.pan - pair.pan.max(), pair.ms, pair.ratio, pair.offset)
    expected = np.stack([afary(x, below.pan, 15) for x in below.x])
    assert_same(at_places(below.fuse("statistical", window=15, match_pan="none")), expected, 1e-4)


def test_windows_leave_out_nodata(pair, tmp_path):
    valid = np.ones(pair.pan.shape, bool)
    valid[17:41, 31:52] = valid[65:79] = False
    holed = Pair(tmp_path / "holed", np.where(valid, pair.pan, -9999), pair.ms, pair.ratio, pair.offset, nodata=-9999)
    expected = np.stack([afary(x, pair.pan, 31, valid) for x in pair.x])
    assert_same(at_places(holed.fuse("statistical", match_pan="none")), expected, 1e-4)


@pytest.mark.parametrize("window", [7, 31])
def test_ihs_st_fuses_the_intensity_and_transforms_back(pair, window):
    rgb = pair.with_bands(RGB)
    intensity, v1, v2 = transform(IHS, rgb.x)
    components = np.stack([afary(intensity, rgb.pan, window), at_places(v1), at_places(v2)])
    fused = rgb.fuse("ihs_statistical", window=window, match_pan="none")
    assert_same(at_places(fused), transform(np.linalg.inv(IHS), components), 1e-4)


def test_triangular_ihs_st_multiplies_the_bands(pair):
    intensity = pair.x.mean(0)
    ratio = afary(intensity, pair.matched(pair.ms.mean(0)), 31, least_b=-1, most_b=3) / at_places(intensity)
    safe = (ratio > 0) & (at_places(pair.x).min(0) > 0)
    assert safe.mean() > 0.9
    fused = at_places(pair.fuse("ihs_statistical", ihs_model="triangular"))
    assert_same(fused[:, safe], (at_places(pair.x) * ratio)[:, safe], 1e-4)


def test_faint_texture_on_a_high_level_does_not_cancel(tmp_path):
    random = np.random.default_rng(2)
    pair = Pair(
        tmp_path, random.integers(50000, 50040, (96, 96), "u2"), random.integers(40000, 40020, (4, 48, 48), "u2"), 2
    )
    expected = np.stack([afary(x, pair.pan, 31) for x in pair.x])
    np.testing.assert_allclose(at_places(pair.fuse("statistical", match_pan="none")), expected, rtol=0, atol=0.1)


@pytest.mark.parametrize("method", ["statistical", "ihs_statistical"])
def test_noise_is_not_amplified_around_a_cloud(tmp_path, method):
    """PAN has more contrast there than the band, and the same shape. Eq. 10 would make up the gap from noise."""
    rows, columns = np.mgrid[:128, :128]
    cloud = np.exp(-((rows - 32) ** 2 + (columns - 32) ** 2) / 200)
    band = 1000 + 2000 * cloud + 1500 * (columns > 96)
    pan = band * (1 + 0.2 * (columns < 64)) + np.random.default_rng(3).normal(0, 10, band.shape)
    pair = Pair(tmp_path, pan, band.reshape(1, 64, 2, 64, 2).mean((2, 4)), ratio=2, names=())

    def noise(image):
        return np.diff(image[0, 8:48, 8:48], 4).std() / np.sqrt(70)

    assert noise(pair.fuse(method, match_pan="none")) > 100
    assert noise(pair.fuse(method)) < 25
