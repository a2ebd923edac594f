"""The stretch of a picture, on made-up pixels whose right look is known."""

import numpy as np
import pytest
from panfuse.core.imaging.stretch import Stretch, colour_bands

# Reflectance in red, green and blue.
FOREST, GRASS, SOIL, ROOF = (0.02, 0.04, 0.02), (0.05, 0.09, 0.04), (0.16, 0.12, 0.08), (0.3, 0.3, 0.3)
SEA, CLOUD, SNOW, SHADOW = (0.004, 0.012, 0.025), (0.7, 0.7, 0.7), (0.9, 0.9, 0.9), (0.003, 0.003, 0.003)
LAND = {FOREST: 3000, GRASS: 3500, SOIL: 3000, ROOF: 300, SHADOW: 200}
GAINS, HAZE = np.array([[9000], [13000], [7000]]), np.array([[5300], [5700], [6200]])


def measured(counts):
    """As a sensor with these gains stores the surfaces, seen through haze. Each has a texture."""
    random = np.random.default_rng(0)
    reflectance = np.repeat(np.array(list(counts)).T, list(counts.values()), axis=1)
    reflectance *= random.lognormal(0, 0.12, reflectance.shape[1]) * random.lognormal(0, 0.02, reflectance.shape)
    return reflectance * GAINS + HAZE


def look(stretch, surface):
    return stretch.apply((np.array(surface)[:, None] * GAINS + HAZE)[:, None]).ravel().astype(int)


@pytest.mark.parametrize(
    "more",
    [{}, {CLOUD: 500}, {CLOUD: 20000}, {SNOW: 40000}, {SEA: 90000}, {SEA: 40000, CLOUD: 20000}],
    ids=["land", "a little cloud", "mostly cloud", "mostly snow", "mostly sea", "sea and cloud"],
)
def test_land_keeps_its_colours_and_a_middle_brightness_whatever_else_is_in_the_scene(more):
    stretch = Stretch.fit(measured(LAND | more))
    forest, grass, soil, roof, sea = (look(stretch, surface) for surface in (FOREST, GRASS, SOIL, ROOF, SEA))
    assert (forest.argmax(), grass.argmax(), soil.argmax(), sea.argmax()) == (1, 1, 0, 2)
    assert sea.mean() < forest.mean() < grass.mean() < soil.mean() < roof.mean()
    assert 55 < grass.mean() < 150
    assert soil.mean() - forest.mean() > 50
    assert np.ptp(roof) < 12


def test_cloud_is_white_and_keeps_its_texture():
    stretch = Stretch.fit(measured(LAND | {CLOUD: 5000}))
    cloud = stretch.apply(measured({CLOUD: 1000})[:, None])
    assert cloud.mean() > 215
    assert (cloud == 255).mean() < 0.02


def test_bands_that_saturate_at_different_brightness_do_not_tint_grey():
    stretch = Stretch.fit(np.minimum(measured(LAND | {ROOF: 2000, (0.4, 0.4, 0.4): 2000, SNOW: 5000}), 10500))
    assert np.ptp(look(stretch, ROOF)) < 12


def test_sharpening_widens_the_range_but_does_not_change_the_colour_of_shadow():
    pixels = measured(LAND)
    detail = np.random.default_rng(1).normal(0, 0.04, pixels.shape[1]) * GAINS * [[1], [1.5], [1]]
    stretch = Stretch.fit(pixels, pixels + detail)
    assert (stretch.apply((pixels + detail)[:, None]) == 0).all(0).mean() < 0.025
    assert np.ptp(look(stretch, SHADOW)) < 5


def test_units_and_a_few_wild_values_do_not_matter():
    pixels = measured(LAND)
    expected = Stretch.fit(pixels).apply(pixels[:, None])
    other = pixels * 2.75e-5 - 0.2
    wild = np.hstack([other, [[-9999, 1e30, np.nan, np.inf]] * 3])
    np.testing.assert_allclose(Stretch.fit(wild).apply(other[:, None]), expected.astype(int), atol=8)


def test_the_noise_of_open_sea_is_not_stretched_to_full_contrast():
    sea = np.random.default_rng(0).normal(6000, 8, (3, 5000))
    assert Stretch.fit(sea).apply(sea[:, None]).std() < 6


@pytest.mark.parametrize("sample", [np.zeros((3, 9)), np.full((3, 9), -5.0), np.full((3, 9), np.nan), np.ones((3, 0))])
def test_a_sample_without_contrast_gives_finite_levels(sample):
    assert np.isfinite(Stretch.fit(sample).levels(np.ones((3, 2, 2)))).all()


@pytest.mark.parametrize(
    ("roles", "shown"),
    [
        (("coastal", "blue", "green", "red", "nir"), [3, 2, 1]),
        (("green", "red", "nir"), [2, 1, 0]),
        ((None,) * 4, [0, 1, 2]),
        (("red", "nir"), [0, 0, 0]),
    ],
)
def test_the_bands_to_show(roles, shown):
    assert colour_bands(roles) == shown
