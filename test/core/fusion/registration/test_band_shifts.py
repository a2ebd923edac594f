"""Bands that are displaced against the others."""

import numpy as np
import pytest
from displaced_pairs import NONE, displaced, errors, pair_of, registration_of, relief, rms, rotation, shift
from known_pairs import INNER, reduce, smooth_truth
from panfuse.core import fuse_arrays
from rasters import ergas

SHAPE = 384, 384


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    return smooth_truth(tmp_path_factory.mktemp("truth"))


def bands_of(truth, fields):
    return reduce(np.stack([displaced(band, fields.get(i, NONE)) for i, band in enumerate(truth)]), 4, 0.3)


@pytest.mark.parametrize(
    ("pan_field", "fields"),
    [
        (NONE, {3: shift(0, 4)}),
        (NONE, {0: shift(1.3, 1.3)}),
        (NONE, {2: shift(-45, 22)}),
        (NONE, {3: lambda row, column: (3 + 4 * column, -4 * row)}),
        (NONE, {0: shift(4, 0), 3: shift(-6, 8)}),
        (NONE, {0: shift(4, 0), 1: shift(-10, -12), 2: shift(0, -9), 3: shift(-6, 8)}),
        (shift(-16, 12), {3: shift(0, 4)}),
        (relief, {1: shift(5, 5)}),
    ],
    ids=["NIR", "slightly", "far", "rotated", "two", "all", "and PAN", "and relief"],
)
def test_each_displaced_band_is_found_and_does_not_move_pan(truth, pan_field, fields):
    found = registration_of(pair_of(truth, pan_field)[0], bands_of(truth, fields))
    assert found.band_fields.keys() == fields.keys()
    for band, field in fields.items():
        assert rms(errors(found.band_fields[band], field, SHAPE)[INNER[1:]]) < 0.4
    assert rms(errors(found.field, pan_field, SHAPE)[INNER[1:]]) < 0.3


def test_a_band_that_shows_something_else_is_not_moved(truth):
    pan, ms = pair_of(truth, rotation(2))
    ms[3] = ms[3, ::-1].T.copy()
    assert not registration_of(pan, ms).band_fields


@pytest.mark.parametrize("method", ["adaptive", "gsa"])
def test_the_result_is_that_of_aligned_bands(truth, method):
    pan = pair_of(truth)[0]
    clean, moved = (
        fuse_arrays(pan, bands_of(truth, fields), method, coregister=True)[INNER] for fields in ({}, {3: shift(-4, 4)})
    )
    for bands in (np.s_[:3], np.s_[3:]):
        assert ergas(moved[bands], truth[INNER][bands], 4) < 1.1 * ergas(clean[bands], truth[INNER][bands], 4)


def test_a_band_that_is_half_a_pixel_off_is_nearly_restored(truth):
    """Not fully: a band is aliased, so no interpolation gives the values between its pixels."""
    pan, ms = pair_of(truth)[0], bands_of(truth, {3: shift(-2, 4)})
    results = fuse_arrays(pan, bands_of(truth, {})), fuse_arrays(pan, ms), fuse_arrays(pan, ms, coregister=False)
    clean, on, off = (ergas(fused[INNER][3:], truth[INNER][3:], 4) for fused in results)
    assert on - clean < 0.15 * (off - clean)


def test_ground_that_a_band_never_saw_is_nodata(truth):
    missing = np.isnan(fuse_arrays(pair_of(truth)[0], bands_of(truth, {3: shift(0, 24)})))
    assert missing[:, :, -24:].all()
    assert not missing[:, :, :-24].any()
