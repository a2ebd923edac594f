"""`adaptive` stays sharp where PAN and the bands agree only in part, and its warning says what it found."""

import numpy as np
import pytest
from known_pairs import INNER, correlation, detail, enlarge, pan_of, reduce, smooth_truth
from panfuse.core import fuse_arrays
from rasters import ergas
from scipy import ndimage


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    return smooth_truth(tmp_path_factory.mktemp("truth"))


def sharpen(pan, ms):
    warnings = []
    return fuse_arrays(pan, ms, warn=warnings.append), " ".join(warnings)


def test_bands_whose_pixels_are_misplaced_take_their_gains_from_a_coarser_scale(truth):
    """Nearest neighbour does this: each pixel shows ground that is up to a pixel away."""
    jitter = np.random.default_rng(0).integers(-4, 5, (2, 96, 96))
    rows, columns = (4 * np.indices((96, 96)) + 2 + jitter).clip(0, 383)
    ms = ndimage.gaussian_filter(truth, (0, 1.5, 1.5))[:, rows, columns]
    fused, warning = sharpen(pan_of(truth), ms)
    assert "agree at a coarser scale" in warning
    assert "cloud" not in warning
    assert detail(fused)[INNER].std() == pytest.approx(detail(truth)[INNER].std(), rel=0.25)
    assert ergas(fused[INNER], truth[INNER], 4) < 0.8 * ergas(enlarge(ms, 4)[INNER], truth[INNER], 4)


def test_a_pan_of_another_date_sharpens_the_ground_that_has_not_changed(truth):
    later = truth.copy()
    later[:, :, 192:] = truth[:, ::-1, :192]
    ms, same = reduce(truth, 4, 0.3), np.s_[:3, 12:-12, 12:160]
    fused, warning = sharpen(pan_of(later), ms)
    assert "agree only in part" in warning
    assert correlation(detail(fused)[same], detail(truth)[same]) > 0.85
    assert detail(fused)[same].std() > 0.7 * detail(truth)[same].std()


def test_a_pan_of_another_place_adds_nothing(truth):
    ms = reduce(truth, 4, 0.3)
    fused, warning = sharpen(pan_of(truth)[::-1, ::-1], ms)
    assert "no detail in common at any scale" in warning
    assert (fused - enlarge(ms, 4))[INNER].std() < 0.2 * detail(truth)[INNER].std()
