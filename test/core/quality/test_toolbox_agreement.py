"""The benchmark toolbox's convention and methods, compared with what that toolbox itself gives."""

import json

import numpy as np
import pytest
from panfuse.core import assess, assess_arrays, compare, fuse
from panfuse.core.quality.distortion import _lagrange
from pytest import approx
from rasters import CORNER, read, write

WITHOUT_REFERENCE = ("d_lambda", "d_s", "qnr", "d_lambda_k", "hqnr")


@pytest.fixture(scope="module")
def toolbox(scenes):
    """The folder of the toolbox's images, and its indices for each result."""
    folder = scenes.parent / "reference"
    if not folder.is_dir():
        pytest.skip(f"no results of the toolbox at {folder}")
    return folder, json.loads((folder / "indices.json").read_text())


def picked(values, keys):
    return {key: values[key] for key in keys}


@pytest.mark.parametrize("name", ["exp.tif", "gsa.tif", "mtf_glp_fs.tif", "bt_h.tif"])
def test_the_indices_are_the_toolboxs(toolbox, name):
    folder, expected = toolbox[0], toolbox[1][name]
    paths = [folder / each for each in (name, "truth.tif", "pan.tif", "ms.tif")]
    options = {"convention": "toolbox", "sensor": "quickbird"}
    fused, truth, pan, ms = map(read, paths)
    for found in (assess(*paths, **options), assess_arrays(fused, truth, pan[0], ms, **options)):
        assert found["convention"] == "toolbox"
        assert picked(found, WITHOUT_REFERENCE) == approx(picked(expected, WITHOUT_REFERENCE), abs=0.004)
        assert picked(found, ("ergas", "sam", "q2n")) == approx(picked(expected, ("ergas", "sam", "q2n")), abs=2e-4)


def test_compare_uses_the_convention_and_the_default_is_another(toolbox):
    folder, expected = toolbox
    inputs = folder / "pan.tif", folder / "ms.tif", "upsample"
    rows = [
        compare(*inputs, other_results=folder / "gsa.tif", **given)[-1] for given in ({"convention": "toolbox"}, {})
    ]
    assert picked(rows[0], WITHOUT_REFERENCE) == approx(picked(expected["gsa.tif"], WITHOUT_REFERENCE), abs=0.004)
    assert rows[1]["convention"] == "panfuse"
    assert abs(rows[1]["hqnr"] - expected["gsa.tif"]["hqnr"]) > 0.02


@pytest.mark.parametrize(("method", "name"), [("brovey_haze", "bt_h"), ("gsa", "gsa"), ("mtf_glp", "mtf_glp_fs")])
def test_the_methods_are_as_good_as_the_toolboxs(toolbox, tmp_path, method, name):
    folder, expected = toolbox[0], toolbox[1][f"{name}.tif"]
    fused = fuse(folder / "pan.tif", folder / "ms.tif", tmp_path / "fused.tif", method, sensor="quickbird")
    found = assess(fused, folder / "truth.tif", ratio=4)
    assert picked(found, ("ergas", "sam", "q2n")) == approx(picked(expected, ("ergas", "sam", "q2n")), rel=0.01)


def test_the_interpolator_is_the_polynomial_through_twelve_pixels():
    nodes = np.arange(-5, 7)
    values = np.random.default_rng(0).normal(size=12)
    polynomial = np.polynomial.Polynomial.fit(nodes, values, 11)
    for position in (0, 0.25, 0.5, 0.9):
        assert _lagrange(nodes - position) @ values == approx(polynomial(position))


def test_like_the_toolbox_it_ignores_half_a_pixel_of_georeferencing(sample, tmp_path):
    moved = write(tmp_path / "ms.tif", read(sample.spectral), 2, corner=(CORNER[0] + 0.25, CORNER[1] - 0.25))
    first, second = (assess(sample.reference, None, sample.pan, ms, convention="toolbox") for ms in (sample[1], moved))
    assert picked(first, WITHOUT_REFERENCE) == approx(picked(second, WITHOUT_REFERENCE), abs=1e-6)


def test_pan_on_another_scale_gets_a_warning(sample, tmp_path):
    pan, warnings = write(tmp_path / "pan.tif", read(sample.pan) * 1000, 0.5), []
    assess(sample.reference, None, pan, sample.spectral, convention="toolbox", warn=warnings.append)
    assert "different scales" in warnings[0]
