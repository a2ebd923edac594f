"""The IHS family, Brovey and PCA against the papers' full transforms."""

import shutil
import subprocess

import numpy as np
import pytest
from literal import RGB, SOURCES, Pair, assert_same, inner, transform
from rasters import read

ROOT2 = np.sqrt(2)
SPACES = {  # Tu 2001, eq. 1, 26 and 31
    "ihs": np.array([[1 / 3, 1 / 3, 1 / 3], [-ROOT2 / 6, -ROOT2 / 6, ROOT2 / 3], [1 / ROOT2, -1 / ROOT2, 0]]),
    "yiq": np.array([[0.299, 0.587, 0.114], [0.596, -0.274, -0.322], [0.211, -0.523, 0.312]]),
    "pkl": np.array([[1 / 3, 1 / 3, 1 / 3], [1 / 2, 0, -1 / 2], [-1 / 4, 1 / 2, -1 / 4]]),
}


@pytest.fixture(params=SOURCES)
def pair(request):
    return Pair.crop(request.param, request)


def through(space, rgb, intensity, saturation=1):
    """Into the colour space, replace the first component, scale the other two, and back."""
    _, v1, v2 = transform(SPACES[space], rgb)
    return transform(np.linalg.inv(SPACES[space]), np.stack([intensity, saturation * v1, saturation * v2]))


def through_triangle(rgb, intensity):
    """The same in the triangular model, by the hue and saturation of Tu's eq. 7 to 9."""
    r, g, b = rgb
    angle = np.arccos(np.clip((2 * b - g - r) / 2 / np.sqrt((b - g) ** 2 + (b - r) * (g - r)), -1, 1))
    hue, saturation = np.where(g >= r, angle, 2 * np.pi - angle), 1 - 3 * rgb.min(0) / rgb.sum(0)
    direction = np.stack([np.cos(hue - 4 * np.pi / 3), np.cos(hue - 2 * np.pi / 3), np.cos(hue)])
    return intensity * (1 - saturation * direction / direction.min(0))


def where_safe(x, ratio, limit):
    """The pixels at which no guard applies, which must be nearly all."""
    safe = (x.min(0) > 0) & (ratio > 0) & (ratio < limit)
    assert safe.mean() > 0.85
    return safe


@pytest.mark.parametrize("match", ["none", "mean_std"])
@pytest.mark.parametrize("space", SPACES)
def test_ihs_is_the_transform_and_its_inverse(pair, space, match):
    rgb = pair.with_bands(RGB)
    pan = rgb.matched(transform(SPACES[space][0], rgb.ms), match)
    assert_same(rgb.fuse("ihs", color_space=space, match_pan=match), through(space, rgb.x, pan))


@pytest.mark.parametrize("space", SPACES)
def test_saturation_compensation_scales_the_colour_axes(pair, space):
    rgb = pair.with_bands(RGB)
    gain = transform(SPACES[space][0], rgb.x) / rgb.pan
    safe = where_safe(rgb.x, gain, 4)
    fused = rgb.fuse("ihs_sc", color_space=space, match_pan="none")
    assert_same(fused[:, safe], through(space, rgb.x, rgb.pan, gain)[:, safe])


def test_four_bands_follow_the_forms_of_arbitrary_order(pair):
    """Tu's eq. 34 to 38."""
    x, p, k = pair.x, pair.pan, pair.x.mean(0)
    safe = where_safe(x, k / p, 4) & where_safe(x, p / k, 16)
    for method, expected in {"ihs": x + p - k, "brovey": p / k * x, "ihs_sc": k / p * x + p - k / p * k}.items():
        assert_same(pair.fuse(method, match_pan="none")[:, safe], expected[:, safe])


@pytest.mark.parametrize("method", ["ihs", "ihs_sc"])
def test_pkl_equals_ihs_and_says_so(pair, method):
    np.testing.assert_array_equal(pair.fuse(method), pair.fuse(method, color_space="pkl"))
    assert any("equals that of 'ihs'" in line for line in pair.logged)


def test_yiq_finds_the_colours_in_any_order(pair):
    luminance = transform(SPACES["yiq"][0], pair.x[RGB])
    assert_same(pair.fuse("ihs", color_space="yiq", match_pan="none"), pair.x + pair.pan - luminance)


def test_spectral_adjustment(pair):
    b, g, r, nir = x = pair.x
    assert_same(pair.fuse("ihs_adjusted", match_pan="none"), x + pair.pan - (r + 0.75 * g + 0.25 * b + nir) / 3)


@pytest.mark.parametrize("t", [2, 3.5])
def test_tradeoff_is_ihs_with_chois_new_intensity(pair, t):
    rgb = pair.with_bands(RGB)
    expected = through("ihs", rgb.x, rgb.pan - (rgb.pan - rgb.x.mean(0)) / t)
    assert_same(rgb.fuse("tradeoff", t=t, match_pan="none"), expected)


def test_tradeoff_by_default_is_eq_12_with_t_4_and_matched_pan(pair):
    pan, intensity = pair.matched(pair.ms.mean(0)), pair.x.mean(0)
    assert_same(pair.fuse("tradeoff"), pan - (pan - intensity) / 4 + (pair.x - intensity))


def test_t_runs_from_the_resampled_input_to_ihs(pair):
    assert_same(pair.fuse("tradeoff", t=1), pair.x, 1e-6)
    for huge in (1e9, float("inf")):
        assert_same(pair.fuse("tradeoff", t=huge), pair.fuse("ihs"), 1e-6)


def test_bias_is_that_of_chois_table_1(pair, tmp_path):
    """PAN is offset so that IHS has the table's bias in red. The rest of that row must follow."""
    red = pair.x[2].mean()
    pan = pair.pan - pair.pan.mean() + pair.x.mean() - 0.01827 * red
    biased = Pair(tmp_path / "biased", pan, pair.ms, pair.ratio, pair.offset)
    fused = [biased.fuse("tradeoff", t=t, match_pan="none") for t in (2, 3, 4, 5)]
    fused.append(biased.fuse("ihs", match_pan="none"))
    biases = [100 * (red - bands[2].mean()) / red for bands in fused]
    assert biases == pytest.approx([0.913, 1.218, 1.370, 1.461, 1.827], abs=0.001)


@pytest.mark.parametrize("model", ["triangular", "linear"])
@pytest.mark.parametrize(("a", "b"), [(0.1, 0.4), (0.3, 0.2)])
def test_ndvi_boost_follows_the_papers_four_steps(pair, model, a, b):
    blue, green, red, nir = x = pair.x
    ndvi = (nir - red) / (nir + red)
    assert 0.02 < (ndvi > a).mean() < 0.99
    boost = np.where(ndvi > a, b * (nir - red), 0)
    rgb = np.stack([red, green + boost, blue])
    expected = through("ihs", rgb, pair.pan) if model == "linear" else through_triangle(rgb, pair.pan)
    expected[1] -= boost
    intensity = rgb.mean(0)
    sharp_nir = nir + pair.pan - intensity if model == "linear" else nir * pair.pan / intensity

    fused = pair.fuse("ndvi_boost", ndvi_threshold=a, boost=b, ihs_model=model, match_pan="none")
    safe = where_safe(x, pair.pan / intensity, 16) & (np.abs(ndvi - a) > 1e-5)
    assert_same(fused[RGB][:, safe], expected[:, safe])
    assert_same(fused[3, safe], sharp_nir[safe])


def test_ndvi_boost_matches_pan_to_the_boosted_intensity(pair):
    def intensity(bands):
        blue, green, red, nir = bands
        return (red + green + blue + 0.4 * (nir - red) * ((nir - red) / (nir + red) > 0.1)) / 3

    safe = (pair.x.min(0) > 0) & (np.abs(0.9 * pair.x[3] - 1.1 * pair.x[2]) > 0.05)
    expected = pair.x + pair.matched(intensity(pair.ms)) - intensity(pair.x)
    assert_same(pair.fuse("ndvi_boost", ihs_model="linear")[:, safe], expected[:, safe], 1e-4)


@pytest.mark.parametrize(("sensor", "b"), [("auto", 0.4), ("ikonos", 0.4), ("quickbird", 0.2)])
def test_ndvi_boost_defaults_are_the_papers(request, sensor, b):
    pair = Pair.crop("sample", request)
    stated = pair.fuse("ndvi_boost", sensor=sensor, ndvi_threshold=0.1, boost=b, ihs_model="triangular")
    np.testing.assert_array_equal(pair.fuse("ndvi_boost", sensor=sensor), stated)


@pytest.mark.parametrize("match", ["none", "mean_std"])
def test_pca_is_the_full_rotation_and_its_inverse(pair, match):
    pixels = pair.ms.reshape(4, -1)
    rotation = np.linalg.svd(pixels.T - pixels.mean(1), full_matrices=False)[2]
    rotation[0] *= np.sign(np.corrcoef(rotation[0] @ pixels, pair.low_pan().ravel())[0, 1])
    components = transform(rotation, pair.x)
    components[0] = pair.matched(rotation[0] @ pixels, match)
    assert_same(pair.fuse("pca", match_pan=match), transform(rotation.T, components))


def test_pca_is_the_same_for_a_negative_of_pan(pair, tmp_path):
    negative = Pair(tmp_path / "negative", 65535 - pair.pan, pair.ms, pair.ratio, pair.offset)
    assert_same(negative.fuse("pca"), pair.fuse("pca"), 1e-4)


@pytest.mark.skipif(not shutil.which("gdal_pansharpen.py"), reason="gdal_pansharpen.py is not installed")
@pytest.mark.parametrize("source", ["sample", "landsat8-polson"])
def test_brovey_agrees_with_gdal(request, tmp_path, source):
    crop = Pair.crop(source, request)
    side = len(crop.pan) // crop.ratio
    pan, ms = crop.pan[: side * crop.ratio, : side * crop.ratio], crop.ms[:, :side, :side]
    pair = Pair(tmp_path / "aligned", pan.astype("u2"), ms.astype("u2"), crop.ratio)
    subprocess.run(["gdal_pansharpen.py", "-q", *pair.files, tmp_path / "gdal.tif"], check=True)
    difference = pair.fuse("brovey", match_pan="none", weights="1,1,1,1", data_type="same") - read(
        tmp_path / "gdal.tif"
    )
    # GDAL rounds the resampled bands before it takes their ratio.
    assert np.abs(inner(difference, 12)).max() <= 2
    assert np.abs(inner(difference, 12)).mean() < 0.4


@pytest.mark.parametrize(("method", "limit"), [("ihs_sc", 4), ("brovey", 16)])
def test_ratios_are_bounded_and_continuous_through_zero(tmp_path, method, limit):
    """The divisor sweeps through 0, under a colour whose red is 10 above its intensity."""
    sweep = np.tile(np.linspace(-50, 200, 256), (256, 1))
    colour = np.array([-10, 0, 10])[:, None, None]
    pan, intensity = (sweep, 100 + 0 * sweep) if method == "ihs_sc" else (1000 + 0 * sweep, sweep)
    pair = Pair(tmp_path, pan, intensity + colour, ratio=1, names=())
    fused = pair.fuse(method, match_pan="none", nodata="none")
    gain = (fused[2, 0] - pan[0]) / 10
    assert_same(fused.mean(0), pan)
    assert gain.min() > 0.49
    assert gain.max() < limit + 0.01
    assert np.abs(np.diff(gain)).max() < limit / 10
