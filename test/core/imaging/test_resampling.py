"""Seeded properties of resampling, filling and the search for a collar, against scipy and GDAL."""

import numpy as np
import pytest
from osgeo import gdal, gdal_array
from panfuse.core.imaging import blas
from panfuse.core.imaging.arrays import mix
from panfuse.core.imaging.fill import extend_valid
from panfuse.core.imaging.grid import Window
from panfuse.core.imaging.kernels import INTERPOLATORS, Gaussian
from panfuse.core.imaging.resampling import Samples, convolve, resample
from panfuse.core.imaging.runs import Runs
from scipy import ndimage

seeds = pytest.mark.parametrize("seed", range(12))


@pytest.fixture(params=[False, True], ids=["by blocks", "by rows"])
def either_product(request, monkeypatch):
    """Both forms of product, whichever this processor would take."""
    monkeypatch.setattr(blas, "FAVOURS_ROWS", request.param)


def blobs(draw, shape):
    return ndimage.uniform_filter(draw.random(shape), draw.integers(1, 6)) < draw.uniform(0.4, 0.55)


@seeds
@pytest.mark.parametrize(("name", "order"), [("nearest", 0), ("bilinear", 1)])
def test_any_start_step_and_length(seed, name, order):
    draw = np.random.default_rng(seed)
    axes = [
        Samples(INTERPOLATORS[name], draw.uniform(1, 4), 2 ** draw.uniform(-4, 2), draw.integers(1, 70)) for _ in "yx"
    ]
    places = [axis.start + axis.step * np.arange(axis.length) for axis in axes]
    image = draw.random((2, *(int(line[-1]) + 4 for line in places)))
    expected = [ndimage.map_coordinates(band, np.meshgrid(*places, indexing="ij"), order=order) for band in image]
    np.testing.assert_allclose(resample(image, *axes), expected, atol=1e-5)


@pytest.mark.usefixtures("either_product")
@pytest.mark.parametrize("step", [1 / 4, 1 / 4.015, 1 / 2, 1 / 2.5, 1, 4])
@pytest.mark.parametrize("width", [128, 448, 449, 512, 1031])
def test_rows_as_wide_as_a_tile(step, width):
    draw = np.random.default_rng(width)
    axes = [Samples(INTERPOLATORS["bilinear"], draw.uniform(0, 1), step, length) for length in (150, width)]
    places = [axis.start + axis.step * np.arange(axis.length) for axis in axes]
    image = draw.random((2, *(int(line[-1]) + 2 for line in places)))
    expected = [ndimage.map_coordinates(band, np.meshgrid(*places, indexing="ij"), order=1) for band in image]
    np.testing.assert_allclose(resample(image, *axes), expected, atol=1e-5)


@pytest.mark.usefixtures("either_product")
@pytest.mark.parametrize("shape", [(1, 16, 32), (4, 48, 80), (4, 7, 9), (30, 16, 32)])
def test_mixing_is_the_weighted_sum(shape):
    draw = np.random.default_rng(0)
    weights, bands = draw.normal(size=shape[0]), draw.random(shape, "f4")
    for view in (bands, bands[:, ::-1, ::2]):
        np.testing.assert_allclose(mix(weights, view), (weights[:, None, None] * view).sum(0), atol=1e-5)


@pytest.mark.parametrize("size", [60, 77, 120])
@pytest.mark.parametrize(("name", "code"), [("cubic", gdal.GRIORA_Cubic), ("lanczos", gdal.GRIORA_Lanczos)])
def test_enlarging_agrees_with_gdal(size, name, code):
    image, step = np.random.default_rng(size).random((30, 30), "f4"), 30 / size
    expected = gdal_array.OpenArray(image).ReadAsArray(buf_xsize=size, buf_ysize=size, resample_alg=code)
    samples = Samples(INTERPOLATORS[name], 16.5 * step - 0.5, step, size - 32)
    np.testing.assert_allclose(resample(image, samples, samples), expected[16:-16, 16:-16], atol=1e-4)


@pytest.mark.usefixtures("either_product")
@pytest.mark.parametrize("width", [45, 551])
@pytest.mark.parametrize("sigma", [0.5, 1.25, 3])
def test_blurring_agrees_with_scipy(sigma, width):
    image, reach = np.random.default_rng(0).random((70, width)), int(4 * sigma)
    expected = ndimage.gaussian_filter(image, sigma)[reach:-reach, reach:-reach]
    np.testing.assert_allclose(convolve(image, Gaussian(sigma)), expected, atol=1e-5)


@seeds
def test_fill_takes_a_nearest_valid_pixel(seed):
    draw = np.random.default_rng(seed)
    shape, reach = tuple(draw.integers(8, 50, 2)), int(draw.integers(1, 6))
    valid = ndimage.binary_erosion(blobs(draw, shape))
    valid[3, 4] = True
    places = np.indices(shape)
    taken = np.where(valid, places, -1).astype("f4")
    extend_valid(taken, valid, reach)
    distance = ndimage.distance_transform_cdt(~valid, "chessboard")
    near = distance <= reach
    assert valid[tuple(taken[:, near].astype(int))].all()
    assert np.array_equal(np.abs(taken - places).max(0)[near], distance[near])
    assert (taken[:, ~near] == -1).all()


@seeds
def test_runs_connect_to_the_edge_as_labelled_regions_do(seed):
    draw = np.random.default_rng(seed)
    shape = tuple(int(side) for side in draw.integers(1, 80, 2))
    zeros, whole = blobs(draw, shape), Window.of(shape)
    groups = ndimage.label(np.pad(zeros, 1, constant_values=True), np.ones((3, 3)))[0]
    runs = Runs.union([Runs.of(zeros[piece.within(whole)], piece, shape) for piece in whole.split(7, 11)])
    collar = runs.connected_to_edge()
    for window in whole.split(17, 23):
        mask = collar.mask(window)
        assert ((groups[1:-1, 1:-1] == groups[0, 0])[window.within(whole)] == (False if mask is None else mask)).all()
