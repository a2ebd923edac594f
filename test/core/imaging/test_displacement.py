"""Fields, and images that are moved by them, compared with a wave whose value is known everywhere."""

import numpy as np
import pytest
from panfuse.core.imaging.array_image import ArrayImage
from panfuse.core.imaging.displacement import Displaced, Field
from panfuse.core.imaging.grid import Alignment, Axis, Window

PLACES = np.indices((150, 170)) + 0.5
NODES = Alignment(Axis(-50, 100), Axis(-50, 100))  # nodes at 0, 100 and 200


def wave(rows, columns):
    return np.sin(rows / 2.5) * np.cos(columns / 3 + 1)


def turned(rows, columns, angle):
    return np.stack([3.3 + angle * columns, -7.6 - angle * rows])


def field_of(angle):
    return Field(turned(*np.indices((3, 3)) * 100, angle), NODES) if angle else Field.constant((3.3, -7.6))


@pytest.mark.parametrize("angle", [0, 0.002, 0.03])
def test_each_pixel_is_taken_from_its_displaced_place(angle):
    moved = Displaced(ArrayImage(wave(*PLACES)[None]), field_of(angle))
    error = moved.values(moved.bounds)[0] - wave(*PLACES + turned(*PLACES, angle))
    assert np.abs(error[16:-16, 16:-16]).max() < 0.04  # a tenth of a pixel


@pytest.mark.parametrize("angle", [0, 0.03])
def test_neither_a_value_nor_the_mask_depends_on_the_window(angle):
    image = wave(*PLACES)[None]
    image[:, 60:80, 50:90] = np.nan
    moved, window = Displaced(ArrayImage(image), field_of(angle)), Window(53, 3, 101, 77)
    valid = moved.mask(window)
    np.testing.assert_array_equal(valid, moved.mask(moved.bounds)[window.within(moved.bounds)])
    whole = moved.values(moved.bounds)[window.within(moved.bounds)]
    np.testing.assert_allclose(moved.values(window)[:, valid], whole[:, valid], atol=1e-6)


def test_a_pixel_is_valid_if_the_nearest_source_pixel_is():
    image = np.ones((1, 150, 170))
    image[:, 60:80, 50:90] = np.nan
    expected = np.ones((150, 170), bool)
    expected[57:77, 58:98] = expected[-3:] = expected[:, :8] = False
    np.testing.assert_array_equal(Displaced(ArrayImage(image), field_of(0)).mask(Window(0, 0, 150, 170)), expected)


def test_a_field_is_linear_between_its_nodes_and_constant_beyond():
    np.testing.assert_allclose(
        field_of(0.03).at([30, 260], [-40, 150]), turned(*np.meshgrid([30, 200], [0, 150], indexing="ij"), 0.03)
    )


def test_a_field_keeps_its_meaning_on_a_coarser_grid():
    grid, field = Alignment(Axis(3, 4), Axis(-1, 2)), field_of(0.03)
    coarse = field.coarsened(grid)
    np.testing.assert_allclose(coarse.at([10], [25]).ravel() * (4, 2), turned(43, 49, 0.03))
    np.testing.assert_allclose(coarse.refined(grid).at([43], [49]).ravel(), turned(43, 49, 0.03))
