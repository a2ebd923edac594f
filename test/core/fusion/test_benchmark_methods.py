"""GSA, MTF-GLP and BDSD against their descriptions, step by step."""

import numpy as np
import pytest
from literal import SOURCES, Pair, assert_same, gaussian, sampled, transform
from rasters import ergas, read

BLURS = [  # the options, and the gain at Nyquist that they mean for each band
    ({}, [0.3] * 4),
    ({"mtf_gain": 0.15}, [0.15] * 4),
    ({"sensor": "quickbird"}, [0.34, 0.32, 0.30, 0.22]),
]


@pytest.fixture(params=SOURCES)
def pair(request):
    return Pair.crop(request.param, request)


def columns(images):
    return np.stack([image.ravel() for image in images], axis=1)


def slope(y, x):
    return np.polyfit(x.ravel() - x.mean(), y.ravel(), 1)[0]


@pytest.mark.parametrize(("options", "gains"), BLURS)
def test_gsa_is_the_gram_schmidt_transform_and_its_inverse(pair, options, gains):
    low = pair.low_pan(np.mean(gains))
    *weights, offset = np.linalg.lstsq(columns([*pair.ms, np.ones_like(low)]), low.ravel(), rcond=None)[0]
    coarse, fine = (np.stack([transform(weights, bands) + offset, *bands]) for bands in (pair.ms, pair.x))
    means = coarse.mean((1, 2), keepdims=True)

    # The intensity comes first. Each band then loses its projections on the components before it.
    components, loadings = [], np.eye(5)
    for i, image in enumerate(coarse - means):
        for j, component in enumerate(components):
            loadings[i, j] = slope(image, component)
        components.append(image - sum(loadings[i, j] * component for j, component in enumerate(components)))
    sharp = transform(np.linalg.inv(loadings), fine - means)
    sharp[0] = pair.pan - low.mean()
    assert_same(pair.fuse("gsa", **options), (transform(loadings, sharp) + means)[1:])


@pytest.mark.parametrize(("options", "gains"), BLURS)
def test_mtf_glp_adds_the_pyramids_detail_by_regression(pair, options, gains):
    expected = [
        x + slope(ms, pair.low_pan(gain)) * (pair.pan - pair.up(pair.low_pan(gain, margin=3)))
        for x, ms, gain in zip(pair.x, pair.ms, gains)
    ]
    assert_same(pair.fuse("mtf_glp", **options), np.stack(expected))


@pytest.mark.parametrize("gain", [0.3, 0.15])
def test_mtf_glp_modulates_by_pan_over_its_low_pass(pair, gain):
    fused = pair.fuse("mtf_glp", injection="modulation", mtf_gain=gain)
    for band, x, ms in zip(fused, pair.x, pair.ms):
        pan, low = pair.matched(ms), pair.matched(ms, pan=pair.up(pair.low_pan(gain, margin=3)))
        safe = (x > 0) & (x < 2 * low)
        assert safe.mean() > 0.75
        assert_same(band[safe], (x * pan / low)[safe])
        assert (np.abs(band - x) <= 2 * np.abs(pan - low) + 0.1).all()


@pytest.mark.parametrize(("options", "gains"), BLURS)
def test_bdsd_applies_the_mix_that_is_best_one_scale_coarser(pair, options, gains):
    pixels = np.arange(pair.ms.shape[-1])
    blurred = np.stack([sampled(ms, pixels, gaussian(pair.ratio, gain)) for ms, gain in zip(pair.ms, gains)])
    terms = columns([*blurred, pair.low_pan(np.mean(gains))])
    gamma = np.linalg.lstsq(terms, columns(pair.ms - blurred), rcond=None)[0]
    assert_same(pair.fuse("bdsd", **options), pair.x + transform(gamma.T, np.stack([*pair.x, pair.pan])), 1e-4)


@pytest.mark.parametrize("method", ["gsa", "mtf_glp"])
def test_bands_that_are_linear_in_pan_are_restored_exactly(pair, tmp_path, method):
    gains, offsets = np.array([[0.5, 1, 2, -1], [100, 0, -30, 70000]])[..., None, None]
    linear = Pair(tmp_path / "linear", pair.pan, gains * pair.low_pan() + offsets, pair.ratio, pair.offset)
    np.testing.assert_allclose(
        linear.fuse(method)[:, 12:-12, 12:-12], (gains * pair.pan + offsets)[:, 12:-12, 12:-12], atol=0.1
    )


@pytest.mark.parametrize("method", ["gsa", "mtf_glp", "bdsd"])
def test_the_sample_scene_comes_closer_to_its_truth(sample, tmp_path, method):
    pair, truth = Pair(tmp_path, read(sample.pan)[0], read(sample.spectral)), read(sample.reference)
    assert ergas(pair.fuse(method), truth, 4) < 0.8 * ergas(pair.x, truth, 4)


def test_gsa_fades_out_a_pan_that_the_bands_do_not_explain(tmp_path):
    """Unguarded, its gains would be about 1 over a correlation that is near 0."""
    random = np.random.default_rng(4)
    pan = np.kron(random.normal(1000, 100, (64, 64)), np.ones((4, 4)))
    pair = Pair(tmp_path, pan, random.normal(1000, 100, (4, 64, 64)))
    assert (pair.fuse("gsa") - pair.x).std() < 20
    assert "No mix of the bands resembles PAN" in pair.warned[0]
