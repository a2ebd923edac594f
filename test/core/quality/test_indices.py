"""Every index against a value worked out another way: by hand, by a plain loop, by scipy or by sewar."""

import math
from functools import reduce
from operator import add

import numpy as np
import pytest
from panfuse.core.quality.indices import no_reference
from panfuse.core.quality.indices.catalogue import BY_KEY
from panfuse.core.quality.indices.fidelity import Fidelity
from panfuse.core.quality.indices.information import Information, Span
from panfuse.core.quality.indices.sharpness import Sharpness
from panfuse.core.quality.indices.universal import Similarity
from pytest import approx


def pair(bands=4, shape=(64, 96), seed=0):
    """A fused image and its target, whose bands are related to each other and mixed up by the fusion."""
    rng = np.random.default_rng(seed)
    target = 500 + 60 * rng.normal(size=shape) + rng.normal(size=(bands, *shape)) * rng.uniform(20, 90, (bands, 1, 1))
    mixing = np.eye(bands) + rng.normal(0, 0.15, (bands, bands))
    return np.tensordot(mixing, target - 500, 1) + 490 + rng.normal(0, 25, target.shape), target


def everywhere(image):
    return np.ones(image.shape[-2:], bool)


def rimmed(array):
    return np.pad(array, [(0, 0)] * (array.ndim - 2) + [(1, 1), (1, 1)])


def fidelity(fused, target, ratio=4):
    return Fidelity.of(fused, target, everywhere(fused)).scores(ratio=ratio)


def similarity(fused, target):
    return Similarity.of(fused, target, everywhere(fused)).scores()


def sharpness(fused, pan):
    return Sharpness.of(rimmed(fused), rimmed(pan), rimmed(everywhere(pan))).scores()


def ifpm(fused, source):
    valid = everywhere(fused)
    return counted(len(fused), [[Span.of(image, valid).bins(image, valid) for image in (fused, source)]])


def counted(bands, tiles):
    histograms = Information(bands)
    for bins in tiles:
        histograms.add(*bins)
    return histograms.score()


def blocks_of(image, size=32):
    rows, columns = image.shape[-2:]
    return [image[..., r : r + size, c : c + size] for r in range(0, rows, size) for c in range(0, columns, size)]


def plain_q(first, second, size=32):
    def one(x, y):
        (vx, cov), (_, vy) = np.cov(x.ravel(), y.ravel())
        return 4 * cov * x.mean() * y.mean() / ((vx + vy) * (x.mean() ** 2 + y.mean() ** 2))

    return np.mean([one(x, y) for x, y in zip(blocks_of(first, size), blocks_of(second, size))])


def test_two_pixels_by_hand():
    target = np.array([[[3.0, 5.0]], [[4.0, 12.0]]])
    fused = np.array([[[4.0, 5.0]], [[3.0, 12.0]]])
    scores = fidelity(fused, target, ratio=2)
    assert scores["bias"].bands == approx((-12.5, 6.25))
    assert scores["bias"].value == approx(9.375)
    assert scores["sd"].bands == approx((12.5, 6.25))
    assert scores["rmse"].value == approx(math.sqrt(0.5))
    assert scores["snr"].bands == approx((math.sqrt(41), math.sqrt(153)))
    assert scores["nmae"].bands == approx((1 / 6, 1 / 8))
    assert scores["rase"].value == approx(100 / 6 * math.sqrt(0.5))
    assert scores["ergas"].value == approx(50 * math.sqrt((0.5 / 16 + 0.5 / 64) / 2))
    assert scores["sam"].value == approx(math.degrees(math.acos(24 / 25)) / 2)


def test_correlations_agree_with_numpy():
    fused, target = pair()
    f, t = fused.reshape(4, -1), target.reshape(4, -1)
    scores = fidelity(fused, target)
    assert scores["cc"].bands == approx([np.corrcoef(a, b)[0, 1] for a, b in zip(f, t)])
    bias = np.corrcoef(t) - np.corrcoef(f)
    assert scores["ibccb"].value == approx(np.abs(bias).sum() / 12)
    assert Fidelity.of(fused, target, everywhere(fused)).correlation_bias()[1, 3] == approx(bias[1, 3])


@pytest.mark.parametrize(
    ("bias", "sd", "printed"),
    [((0, 0, 0), (25.71, 26.51, 24.95), 6.43), ((1.827, 2.052, 2.154), (22.34, 25.28, 28.21), 6.36)],
    ids=["Initial", "IHS"],
)
def test_ergas_of_chois_table_1(bias, sd, printed):
    target = np.array([300.0, 420.0, 380.0])[:, None, None] * np.ones((3, 2, 2))
    percent = np.reshape(bias, (3, 1, 1)) + np.reshape(sd, (3, 1, 1)) * np.array([[1, -1], [-1, 1]])
    scores = fidelity(target * (1 - percent / 100), target)
    assert scores["bias"].bands == approx(bias, abs=1e-9)
    assert scores["sd"].bands == approx(sd)
    assert scores["ergas"].value == approx(printed, abs=0.02)


def test_q_is_wang_and_boviks_formula_block_by_block():
    fused, target = pair()
    assert similarity(fused, target)["q"].bands == approx([plain_q(f, t) for f, t in zip(fused, target)])


@pytest.mark.parametrize("bands", [3, 4])
def test_q4_agrees_with_hamiltons_product(bands):
    def one(first, second):
        z1, z2 = (np.pad(z.reshape(bands, -1), ((4 - bands, 0), (0, 0))) for z in (first, second))
        m1, m2 = z1.mean(axis=1), z2.mean(axis=1)
        u, v = z1 - m1[:, None], z2 - m2[:, None]
        real = (u * v).sum(axis=0)
        imaginary = v[0] * u[1:] - u[0] * v[1:] - np.cross(u[1:], v[1:], axis=0)
        covariance = np.linalg.norm([real.mean(), *imaginary.mean(axis=1)])
        variances = (u**2 + v**2).sum(axis=0).mean()
        return 4 * covariance * np.linalg.norm(m1) * np.linalg.norm(m2) / (variances * (m1 @ m1 + m2 @ m2))

    fused, target = pair(bands)
    expected = np.mean([one(t, f) for t, f in zip(blocks_of(target), blocks_of(fused))])
    assert similarity(fused, target)["q4"].value == approx(expected)


@pytest.mark.parametrize("shape", [(64, 96), (70, 45)])
@pytest.mark.parametrize("bands", [2, 3, 4, 6, 8, 13])
def test_q2n_agrees_with_sewar(bands, shape):
    sewar = pytest.importorskip("sewar")
    fused, target = pair(bands, shape)
    expected = sewar.q2n(target.transpose(1, 2, 0), fused.transpose(1, 2, 0))
    assert similarity(fused, target)["q2n"].value == approx(expected, abs=1e-9)


def test_sharpness_agrees_with_scipy():
    signal = pytest.importorskip("scipy.signal")
    fused, target = pair()
    pan, kernel = target.mean(axis=0), [[-1, -1, -1], [-1, 8, -1], [-1, -1, -1]]
    *details, pan_detail = (signal.convolve2d(band, kernel, "valid").ravel() for band in (*fused, pan))
    scores = sharpness(fused, pan)
    assert scores["scc"].bands == approx([np.corrcoef(detail, pan_detail)[0, 1] for detail in details])
    assert scores["intensity_cc"].value == approx(np.corrcoef(fused.mean(axis=0).ravel(), pan.ravel())[0, 1])


def test_ifpm_counts_the_bits_that_survive():
    source = np.arange(256.0).reshape(1, 16, 16)
    assert ifpm(source // 32, source).value == approx(3 / 8)
    assert ifpm(source, source // 32).value == approx(1)
    assert ifpm(source % 16, source // 16).value == approx(0, abs=1e-12)


def test_ifpm_agrees_with_numpys_histogram():
    fused, target = pair(1)
    joint = np.histogram2d(target.ravel(), fused.ravel(), 256)[0] / target.size
    source, seen = joint.sum(axis=1), joint > 0
    mutual = np.sum(joint[seen] * np.log(joint[seen] / np.outer(source, joint.sum(axis=0))[seen]))
    assert ifpm(fused, target).value == approx(mutual / -np.sum(source[source > 0] * np.log(source[source > 0])))


def distortion(fused, pan, spectral, low_pan, reduced):
    fine = no_reference.relations(fused, pan, everywhere(pan))
    coarse = no_reference.relations(spectral, low_pan, everywhere(low_pan), size=no_reference.coarse_block(4))
    return no_reference.Distortion(
        fine, coarse, no_reference.consistency(reduced, spectral, everywhere(low_pan))
    ).scores()


def test_no_reference_indices_follow_their_definitions():
    (fused, truth), (reduced, spectral) = pair(3, (128, 128)), pair(3, (32, 32), seed=1)
    pan, low_pan = truth.mean(axis=0), spectral.mean(axis=0)
    pairs = [(0, 1), (0, 2), (1, 2)]
    d_lambda = np.mean([abs(plain_q(fused[i], fused[j]) - plain_q(spectral[i], spectral[j], 8)) for i, j in pairs])
    d_s = np.mean([abs(plain_q(f, pan) - plain_q(x, low_pan, 8)) for f, x in zip(fused, spectral)])
    scores = distortion(fused, pan, spectral, low_pan, reduced)
    assert scores["d_lambda"].value == approx(d_lambda)
    assert scores["d_s"].value == approx(d_s)
    assert scores["qnr"].value == approx((1 - d_lambda) * (1 - d_s))
    assert scores["hqnr"].value == approx(similarity(reduced, spectral)["q2n"].value * (1 - d_s))


def test_every_index_reaches_its_ideal():
    _, image = pair(shape=(32, 32))
    image[:, :8, :8] = 0  # a black block, and a flat one
    image[:, 8:16, :8] = 700
    pan = image.mean(axis=0)
    large, large_pan, like_pan = np.kron(image, np.ones((4, 4))), np.kron(pan, np.ones((4, 4))), np.stack([pan] * 4)
    scores = {
        **fidelity(large, large),
        **similarity(large, large),
        **sharpness(like_pan, pan),
        **distortion(large, large_pan, image, pan, image),
        "ifpm_spectral": ifpm(image, image),
        "ifpm_pan": ifpm(like_pan, pan[None]),
    }
    ideals = {key: index.ideal for key, index in BY_KEY.items()}
    assert {key: score.value for key, score in scores.items()} == approx(ideals, abs=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_tiles_add_up_to_the_whole(seed):
    rng = np.random.default_rng(seed)
    fused, target = pair(rng.integers(3, 5), rng.integers(100, 140, 2), seed)
    valid = rng.random(fused.shape[1:]) > 0.1
    valid[:32, :64] = False  # a tile with nothing in it
    fused[:, ~valid] = np.nan
    pan = target.mean(axis=0)

    def measure(rows, columns):
        tiles = [np.s_[..., a:b, c:d] for a, b in zip(rows, rows[1:]) for c, d in zip(columns, columns[1:])]
        wide = [np.s_[..., r.start : r.stop + 2, c.start : c.stop + 2] for _, r, c in tiles]
        spans = [reduce(add, (Span.of(image[t], valid[t]) for t in tiles)) for image in (fused, target)]
        bins = ((spans[0].bins(fused[t], valid[t]), spans[1].bins(target[t], valid[t])) for t in tiles)
        scores = {
            **reduce(add, (Fidelity.of(fused[t], target[t], valid[t]) for t in tiles)).scores(ratio=4),
            **reduce(add, (Similarity.of(fused[t], target[t], valid[t]) for t in tiles)).scores(),
            **reduce(add, (Sharpness.of(*(rimmed(a)[t] for a in (fused, pan, valid))) for t in wide)).scores(),
            "ifpm": counted(len(fused), bins),
        }
        return {key: score.value for key, score in scores.items()}

    height, width = valid.shape
    assert measure([0, 32, 64, height], [0, 64, width]) == approx(measure([0, height], [0, width]), rel=1e-10)


def test_a_small_error_on_large_values_keeps_its_precision():
    _, target = pair()
    assert fidelity(target + 1e9 + 0.001, target + 1e9)["rmse"].value == approx(0.001, rel=1e-3)


def test_what_is_undefined_is_nan_with_a_reason():
    fused, target = pair(5)
    target[0] = 0
    scores = {**fidelity(fused, target), **similarity(fused, target), "ifpm": ifpm(fused, target)}
    undefined = {key for key, score in scores.items() if math.isnan(score.value)}
    assert undefined == {"bias", "sd", "cc", "nmae", "ergas", "ibccb", "q4", "ifpm"}
    assert {key for key, score in scores.items() if score.reason} == undefined
    assert "RATIO" in fidelity(fused, fused, ratio=None)["ergas"].reason
    assert "two bands" in fidelity(fused[:1], fused[:1])["sam"].reason


def test_black_pixels_stay_out_of_angles_and_relative_errors():
    target = np.array([[[1.0, 0.0]], [[1.0, 0.0]]])
    fused = np.array([[[2.0, 5.0]], [[0.0, 5.0]]])
    scores = fidelity(fused, target)
    assert scores["sam"].value == approx(45)
    assert scores["nmae"].bands == approx((1, 1))
