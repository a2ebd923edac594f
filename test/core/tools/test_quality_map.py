"""QUALITY_MAP of `assess`, on a perfect result with damage in known places."""

import os

import numpy as np
import pytest
from pairs import info
from panfuse.core import Canceled, FusionError, assess, fuse
from pytest import approx
from rasters import CORNER, read, scene_files, write

X, Y = CORNER
TINTED, BLURRED, CLEAN = (
    np.s_[2:5, 2:5],
    np.s_[10:13, 9:12],
    np.s_[1:-1, 14:15],
)  # cells of 16 pixels, inside the damage


@pytest.fixture
def damaged(sample, tmp_path):
    values = read(sample.reference)
    values[2, 16:96, 16:96] += 0.3 * values[2].mean()
    values[:, 144:224, 128:208] = np.kron(read(sample.spectral), np.ones((4, 4)))[:, 144:224, 128:208]
    values[:, 240:, :32] = np.nan
    return write(tmp_path / "damaged.tif", values, 0.5)


@pytest.mark.parametrize("given", ["reference", "pan spectral"])
def test_it_shows_where_colours_moved_and_where_detail_is_missing(sample, damaged, tmp_path, given):
    path = tmp_path / "map.tif"
    assess(damaged, **{name: getattr(sample, name) for name in given.split()}, quality_map=path)
    colour, detail, problem = read(path)
    assert info(path)["geoTransform"] == [X, 8, 0, Y, 0, -8]
    assert "32631" in info(path)["coordinateSystem"]["wkt"]
    red = read(sample.reference)[2]
    levels = np.maximum(red.reshape(16, 16, 16, 16).mean((1, 3)), red.mean())
    added = 100 * 0.3 * red.mean() / levels[TINTED]
    assert colour[TINTED] == approx(added / np.sqrt(4), rel=0.05)  # the RMS of a change in one band of four
    assert colour[CLEAN].max() < 0.2
    assert np.median(detail[BLURRED]) > 50 > detail[CLEAN].max()
    assert (problem[TINTED] == 1).all()
    assert np.median(problem[BLURRED]) >= 2
    assert (problem[CLEAN] == 0).all()
    assert np.argwhere(np.isnan(problem)).tolist() == [[15, 0], [15, 1]]


def test_a_result_that_is_not_sharpened_lacks_detail_but_keeps_its_colours(scenes, tmp_path):
    pan, spectral = scene_files(scenes / "rotterdam-park")
    assess(
        fuse(pan, spectral, tmp_path / "soft.tif", "tradeoff", t=1),
        None,
        pan,
        spectral,
        quality_map=tmp_path / "map.tif",
    )
    assert (read(tmp_path / "map.tif")[2] == 2).mean() > 0.85


@pytest.mark.parametrize(("given", "empty"), [("pan", 0), ("spectral", 1)])
def test_a_band_is_empty_if_its_input_is_lacking(sample, damaged, tmp_path, given, empty):
    assess(damaged, **{given: getattr(sample, given)}, quality_map=tmp_path / "map.tif")
    assert [np.isnan(band).all() for band in read(tmp_path / "map.tif")] == [i == empty for i in range(3)]


def test_extent_and_threads_change_no_value(sample, damaged, tmp_path):
    whole, part = tmp_path / "whole.tif", tmp_path / "part.tif"
    assess(damaged, None, *sample[:2], quality_map=whole, threads=1)
    assess(damaged, None, *sample[:2], quality_map=part, threads=3, extent=(X + 19, X + 96, Y - 101, Y - 10))
    assert info(part)["geoTransform"] == [X + 16, 8, 0, Y - 8, 0, -8]
    assert read(part) == approx(read(whole)[:, 1:13, 2:12], abs=1e-3)


def test_a_refusal_or_a_cancel_leaves_nothing(sample, damaged, tmp_path):
    with pytest.raises(FusionError, match="QUALITY_MAP would overwrite"):
        assess(damaged, sample.reference, quality_map=damaged)
    seen = [0]
    outputs = {"quality_map": tmp_path / "map.tif", "figures": tmp_path / "figures"}
    with pytest.raises(Canceled):
        assess(damaged, sample.reference, **outputs, progress=seen.append, is_canceled=lambda: seen[-1] > 0.9)
    assert os.listdir(tmp_path) == ["damaged.tif"]
