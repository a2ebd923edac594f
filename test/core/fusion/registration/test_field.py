"""The displacement that is found, compared with the one that was put into the pair."""

import numpy as np
import pytest
from displaced_pairs import NONE, displaced, errors, hill, pair_of, registration_of, relief, rms, rotation, shift
from known_pairs import pan_of, reduce, smooth_truth
from panfuse.core.fusion.steps.registration import field_fit
from rasters import read, scene_files
from scipy import ndimage

SHAPE = 384, 384
INSIDE = np.s_[24:-24, 24:-24]


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    return smooth_truth(tmp_path_factory.mktemp("truth"))


def far_and_uneven(row, column):
    down, across = relief(row, column)
    return down + 30, across - 22


@pytest.mark.parametrize("ratio", [2, 4])
def test_an_aligned_pair_is_not_moved(truth, ratio):
    found = registration_of(*pair_of(truth, ratio=ratio))
    assert found.located
    assert not found.moves


@pytest.mark.parametrize(("ratio", "true"), [(2, (-16, 12)), (4, (0.3, -0.4)), (4, (70.3, -75.6)), (2, (-101.4, 7))])
def test_one_shift_is_found_as_one_shift(truth, ratio, true):
    found = registration_of(*pair_of(truth, shift(*true), ratio))
    assert found.field.is_constant
    assert found.shift == pytest.approx(true, abs=0.05)
    assert not found.band_fields


@pytest.mark.parametrize("ratio", [2, 4])
@pytest.mark.parametrize("field", [rotation(2), rotation(8), relief, hill, far_and_uneven])
def test_a_field_is_found(truth, ratio, field):
    found = registration_of(*pair_of(truth, field, ratio))
    assert rms(errors(found.field, field, SHAPE)[40:-40, 40:-40]) < 0.25
    assert found.mtf_gain == pytest.approx(0.3, abs=0.05)
    assert not found.doubt
    assert not found.band_fields


def test_a_rotation_that_blurs_the_peak_of_a_small_chip(truth):
    found = registration_of(*pair_of(truth[:, :160, :160], rotation(7)))
    assert rms(errors(found.field, rotation(7), (160, 160))[INSIDE]) < 0.3


@pytest.mark.parametrize(("field", "is_constant"), [(shift(1.3, -0.6), True), (rotation(3), False)])
def test_a_large_scene_is_measured_whole_only_if_its_patches_differ(truth, monkeypatch, field, is_constant):
    measured, measure = [], field_fit.measure_area
    monkeypatch.setattr(field_fit, "_SMALL", 0)
    monkeypatch.setattr(field_fit, "measure_area", lambda on, by: measured.append(on.area.shape) or measure(on, by))
    found = registration_of(*pair_of(truth, field, 2))
    assert rms(errors(found.field, field, SHAPE)[INSIDE]) < 0.15
    assert measured.count((192, 192)) == (0 if is_constant else 1)


@pytest.mark.parametrize("change", ["inverted", "tiny values", "huge values", "negative", "one band", "forty bands"])
def test_the_values_and_the_bands_do_not_matter(truth, change):
    pan, ms = pair_of(truth, rotation(3))
    pan, ms = {
        "inverted": (4000 - pan, ms),
        "tiny values": (pan * 1e-12, ms * 1e-15),
        "huge values": (pan * 1e15, ms * 1e14),  # from 1e19 on, a value is fill
        "negative": (pan - 5000, ms - 5000),
        "one band": (pan, pan_of(ms)[None]),
        "forty bands": (pan, np.tensordot(np.random.default_rng(0).dirichlet(np.ones(4), 40), ms, 1)),
    }[change]
    assert rms(errors(registration_of(pan, ms).field, rotation(3), SHAPE)[INSIDE]) < 0.15


def test_a_pan_of_another_date_is_still_aligned(truth):
    pan, ms = pair_of(truth, shift(-9.5, 6.2))
    found = registration_of(pan + 1.3 * pan[::-1, ::-1], ms)
    assert found.doubt
    assert found.located
    assert rms(errors(found.field, shift(-9.5, 6.2), SHAPE)) < 0.4


@pytest.mark.parametrize("side", [4, 32, 160, 384])
def test_unrelated_images_are_not_moved(truth, side):
    pan, ms = pair_of(truth)
    found = registration_of(pan.T[::-1][:side, :side], ms[:, : side // 4, : side // 4])
    assert not found.located
    assert not found.moves


def test_things_that_moved_do_not_bias_the_shift(truth):
    """Bright cars that all drove one way. Least squares without robust weights follows them by 0.33 pixels."""
    in_pan, in_bands = pan_of(truth), truth.copy()
    for row, column in np.random.default_rng(0).integers(20, 360, (40, 2)):
        in_pan[row : row + 4, column + 2 : column + 8] += 700
        in_bands[:, row : row + 4, column : column + 6] += 700
    found = registration_of(in_pan, reduce(in_bands, 4, 0.3))
    assert found.field.farthest < 0.1


def test_single_cells_that_are_off_do_not_bend_the_field(truth):
    """Towers, which lean differently in the two images. Without robust weights the field would follow each."""
    pan, ms = pair_of(truth, rotation(3), 2)
    leaning = displaced(pan, shift(0, 1.2))
    for row, column in np.random.default_rng(0).integers(1, 23, (50, 2)) * 16:
        pan[row : row + 16, column : column + 16] = leaning[row : row + 16, column : column + 16]
    assert rms(errors(registration_of(pan, ms).field, rotation(3), SHAPE)[INSIDE]) < 0.05


DISC = np.hypot(*np.indices(SHAPE) - np.reshape([150, 230], (2, 1, 1))) < 100


def covered(truth, level, contrast, moved):
    """PAN and the bands with a textured disc, which is `moved` in PAN."""
    texture = sum(ndimage.gaussian_filter(np.random.default_rng(s).normal(0, s, SHAPE), s) for s in (1, 2, 4, 8))
    surface, alpha = level + contrast * texture / texture.std(), ndimage.gaussian_filter(DISC * 1.0, 2)
    pan_surface, pan_alpha = (np.roll(image, moved, 1) for image in (surface, alpha))
    return pan_of(truth) * (1 - pan_alpha) + pan_alpha * pan_surface, truth * (1 - alpha) + alpha * surface


@pytest.mark.parametrize("field", [NONE, shift(1.4, -0.8), rotation(3)])
@pytest.mark.parametrize(
    ("level", "contrast", "moved"),
    [(3000, 200, 6), (3000, 200, 24), (3000, 0, 0), (150, 1, 2), (150, 0, 0)],
    ids=["cloud", "high cloud", "saturated cloud", "waves", "calm water"],
)
def test_over_cloud_and_water_the_field_is_that_of_the_ground(truth, level, contrast, moved, field):
    pan, bands = covered(truth, level, contrast, moved if level > 1000 else 0)
    if level < 1000:  # waves move, and the coast does not
        open_water = ndimage.binary_erosion(DISC, iterations=10)
        pan = np.where(open_water, np.roll(pan, moved, 1), pan)
    found = registration_of(displaced(pan, field), reduce(bands, 4, 0.3))
    assert errors(found.field, field, SHAPE)[INSIDE].max() < 0.4
    assert not found.band_fields


def test_snow_is_not_taken_for_cloud(truth):
    found = registration_of(*pair_of(np.where(DISC, 5 * truth, truth), relief))
    assert rms(errors(found.field, relief, SHAPE)[DISC]) < 0.25


def test_nodata_does_not_disturb_the_field(truth):
    pan, ms = pair_of(truth, rotation(3))
    pan[DISC] = pan[np.add(*np.indices(SHAPE)) > 620] = ms[2, ::13] = np.nan
    assert rms(errors(registration_of(pan, ms).field, rotation(3), SHAPE)[INSIDE]) < 0.2


@pytest.mark.parametrize("name", ["rotterdam-park", "zhengzhou"])
def test_a_field_that_is_added_to_a_real_pair_is_found(scenes, name):
    pan, ms = map(read, scene_files(scenes / name))
    places, before = np.arange(len(pan[0])) + 0.5, registration_of(pan, ms).field
    after = registration_of(displaced(pan[0], relief), ms).field
    error = errors(after, lambda *place: relief(*place) + before.at(places, places), pan.shape[1:])
    assert rms(error[INSIDE]) < 0.3
