"""`adaptive`, on pairs whose blur and shift are known because they are made here."""

import json

import numpy as np
import pytest
from known_pairs import INNER, pan_of, reduce, smooth_truth
from osgeo import gdal
from panfuse.core import fuse
from panfuse.core.fusion.methods import METHODS
from rasters import ergas, read, scene_files, write
from scipy import ndimage


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    return smooth_truth(tmp_path_factory.mktemp("truth"))


class Run:
    def __init__(self, folder, pan, ms, **options):
        ratio = pan.shape[-1] / ms.shape[-1]
        files = write(folder / "pan.tif", pan.astype("f4")), write(folder / "ms.tif", ms.astype("f4"), ratio)
        self.log, self.warnings = [], []
        path = fuse(*files, folder / "out.tif", log=self.log.append, warn=self.warnings.append, **options)
        self.fused, metadata = read(path), gdal.Open(path).GetMetadata()
        self.method, self.options = metadata["PANFUSE_METHOD"], json.loads(metadata["PANFUSE_OPTIONS"])


def error_over_cubic(folder, pan, ms, truth):
    fused, cubic = (Run(folder, pan, ms, **options).fused for options in ({}, {"method": "tradeoff", "t": 1}))
    return ergas(fused[INNER], truth[INNER], 1) / ergas(cubic[INNER], truth[INNER], 1)


@pytest.mark.parametrize("ratio", [2, 3, 4])
@pytest.mark.parametrize(
    ("shift", "gain"), [((0, 0), 0.3), ((0.4, -0.7), 0.15), ((-2.5, 1.3), 0.5), ((4, -4), 0.3), ((0, 3.6), 0.6)]
)
def test_it_recovers_a_known_shift_and_gain(tmp_path, truth, ratio, shift, gain):
    noise = np.random.default_rng(1).normal(0, 2, truth.shape)
    run = Run(tmp_path, pan_of(truth, shift) + noise[0], reduce(truth + noise[::-1], ratio, gain))
    assert run.method == "adaptive"
    assert run.options["shift"] == pytest.approx(shift, abs=0.1)
    assert run.options["mtf_gain"] == pytest.approx(gain, abs=0.05)
    assert f"shift: {np.hypot(*run.options['shift']):.1f}"[:9] in " ".join(run.log)
    assert not run.warnings


def test_it_recovers_the_gain_of_a_box(tmp_path, truth):
    gain = Run(tmp_path, pan_of(truth), reduce(truth, 4, None)).options["mtf_gain"]
    assert gain == pytest.approx(1 / (4 * np.sin(np.pi / 8)), abs=0.05)


def test_coregistration_puts_the_result_on_the_bands(tmp_path, truth):
    ms, shifted = reduce(truth, 4, 0.3), pan_of(truth, (2.3, -1.6))
    runs = Run(tmp_path, pan_of(truth), ms), Run(tmp_path, shifted, ms), Run(tmp_path, shifted, ms, coregister=False)
    aligned, corrected, left = (ergas(run.fused[INNER], truth[INNER], 4) for run in runs)
    assert corrected < 1.05 * aligned
    assert left > 1.5 * aligned
    assert runs[2].options["shift"] == [0, 0]


def test_a_given_gain_is_used(tmp_path, truth):
    pair = pan_of(truth), reduce(truth, 4, 0.5)
    right, wrong = (Run(tmp_path, *pair, mtf_gain=gain) for gain in (0.5, 0.15))
    assert wrong.options["mtf_gain"] == 0.15
    assert ergas(right.fused, truth, 4) < 0.8 * ergas(wrong.fused, truth, 4)


@pytest.mark.parametrize("gain", [0.3, None])
def test_the_result_reduces_to_the_input(tmp_path, truth, gain):
    ms = reduce(truth, 4, gain)
    assert (reduce(Run(tmp_path, pan_of(truth), ms).fused, 4, gain) - ms)[INNER].std() < 0.02 * ms.std((1, 2)).mean()


@pytest.mark.parametrize("factor", [1e-9, 0.37, 1e12])
def test_the_scale_of_pan_does_not_matter(tmp_path, truth, factor):
    pan, ms = pan_of(truth, (0.5, 1)), reduce(truth, 4, 0.3)
    np.testing.assert_allclose(Run(tmp_path, pan * factor, ms).fused, Run(tmp_path, pan, ms).fused, atol=0.1)


def weak_pair(kind, truth):
    rng = np.random.default_rng(2)
    grain = rng.normal(0, 4, (5, 256, 256))
    smooth = ndimage.gaussian_filter(rng.normal(0, 20000, (256, 256)), 24, truncate=6)
    stripes = np.tile(truth[:, 100:101, :256], (1, 256, 1))
    return {
        "cloud": (3000 + smooth + grain[0], reduce(3000 + smooth + 4 * grain[1:], 4, 0.3)),
        "saturated": (np.full((256, 256), 2047.0), np.full((4, 64, 64), 2047.0)),
        "water": (200 + grain[0], 150 + grain[1:, :64, :64]),
        "noise": (rng.uniform(1, 2000, (256, 256)), reduce(truth[:, :256, :256], 4, 0.3)),
        "tiny": (pan_of(truth, (1, 1))[:48, :48], reduce(truth[:, :48, :48], 4, 0.3)),
        "stripes": (pan_of(stripes) + grain[0] / 4, reduce(stripes + grain[1:], 4, 0.3)),
    }[kind]


@pytest.mark.parametrize("kind", ["cloud", "saturated", "water", "noise", "tiny", "stripes"])
def test_weak_evidence_moves_nothing_and_warns(tmp_path, truth, kind):
    run = Run(tmp_path, *weak_pair(kind, truth))
    assert run.options["shift"] == [0, 0]
    assert "Falling back" in " ".join(run.warnings)
    assert np.isfinite(run.fused).all()


@pytest.mark.parametrize("gain", [0.3, None])
@pytest.mark.parametrize("flaw", ["unrelated", "half unrelated", "noisy", "wobbly", "inverted"])
def test_a_poor_pan_does_no_harm(tmp_path, truth, flaw, gain):
    pan, rng = pan_of(truth), np.random.default_rng(3)
    wobble = ndimage.gaussian_filter(rng.normal(0, 50, (2, *pan.shape)), (0, 12, 12))
    pan = {
        "unrelated": pan[::-1, ::-1],
        "half unrelated": pan + pan[::-1, ::-1],
        "noisy": pan + rng.normal(0, pan.std() / 2, pan.shape),
        "wobbly": ndimage.map_coordinates(pan, np.indices(pan.shape) + wobble, mode="nearest"),
        "inverted": 4000 - pan,
    }[flaw]
    assert error_over_cubic(tmp_path, pan, reduce(truth, 4, gain), truth) < 1


def test_a_car_that_has_moved_shows_where_pan_saw_it(tmp_path, truth):
    road = truth.copy()
    road[:, 160:224, 128:256] = 300
    in_pan, in_bands = road.copy(), road.copy()
    in_pan[:, 190:194, 160:168] = in_bands[:, 190:194, 212:220] = 1300
    pair = pan_of(in_pan), reduce(in_bands, 4, 0.3)
    fused, cubic = Run(tmp_path, *pair).fused, Run(tmp_path, *pair, method="tradeoff", t=1).fused
    car, ghost = np.s_[:3, 190:194, 160:168], np.s_[:3, 190:194, 212:220]
    assert fused[car].mean() > 800
    assert fused[ghost].mean() - 300 < 0.75 * (cubic[ghost].mean() - 300)


def test_it_has_the_least_error_of_all_methods_on_real_scenes(tmp_path, scenes):
    """Wald's protocol, on a Landsat scene and a WorldView scene, with two blurs."""
    errors = dict.fromkeys(METHODS, 0.0)
    for name, ratio in (("landsat8-polson", 2), ("rotterdam-park", 4)):
        pan_file, ms_file = scene_files(scenes / name)
        truth = read(ms_file)[:, -136:-8, -136:-8]
        x, dx, _, y, _, dy = gdal.Open(ms_file).GetGeoTransform()
        right, bottom = (size - 8 for size in read(ms_file).shape[:0:-1])
        bounds = (x + (right - 128) * dx, y + bottom * dy, x + right * dx, y + (bottom - 128) * dy)
        pan = gdal.Warp("", pan_file, format="MEM", outputBounds=bounds, width=128, height=128, resampleAlg="cubic")
        for gain in (0.3, None):
            pair = pan.ReadAsArray(), reduce(truth, ratio, gain)
            assert error_over_cubic(tmp_path, *pair, truth) < 0.8
            for method in errors:
                errors[method] += np.log(ergas(Run(tmp_path, *pair, method=method).fused[INNER], truth[INNER], ratio))
    assert min(errors, key=errors.get) == "adaptive"
