"""`assess_arrays` compared with `assess` on the same pixels."""

import subprocess
import sys

import numpy as np
import pytest
from conftest import ROOT
from panfuse.core import FusionError, assess, assess_arrays, fuse
from panfuse.core.quality.indices.catalogue import BY_KEY
from pytest import approx
from rasters import read, write

PIXELS = {"fused": 0.5, "reference": 0.5, "pan": 0.5, "spectral": 2}


@pytest.fixture(scope="module")
def arrays(sample, tmp_path_factory):
    fused = fuse(sample.pan, sample.spectral, tmp_path_factory.mktemp("fused") / "fused.tif", "brovey")
    found = {name: read(path) for name, path in zip(PIXELS, (fused, sample.reference, sample.pan, sample.spectral))}
    return {**found, "pan": found["pan"][0]}


@pytest.mark.parametrize("given", ["reference", "pan", "spectral", "pan spectral", "reference pan spectral"])
@pytest.mark.parametrize("options", [{}, {"convention": "toolbox", "sensor": "ikonos", "ratio": 4}])
def test_it_gives_what_assess_gives(arrays, tmp_path, given, options):
    chosen = {name: arrays[name].copy() for name in ("fused", *given.split())}
    chosen["fused"][:, 40:90, 100:] = np.nan
    paths = {name: write(tmp_path / f"{i}.tif", chosen[name], PIXELS[name]) for i, name in enumerate(chosen)}
    found, expected = assess_arrays(**chosen, **options), assess(**paths, **options)
    assert set(found) == set(expected)
    assert [found[key] for key in (*BY_KEY, "shift")] == approx(
        [expected[key] for key in (*BY_KEY, "shift")], nan_ok=True
    )
    assert found["reasons"] == expected["reasons"]
    assert [band.get("rmse") for band in found["bands"]] == approx([band.get("rmse") for band in expected["bands"]])


@pytest.mark.parametrize(("fill", "options"), [(0, {}), (7, {"nodata": 7})])
def test_a_collar_is_left_out_as_in_a_file(arrays, fill, options):
    fused, pan = arrays["fused"].astype("u2"), arrays["pan"].astype("u2")
    fused[:, :40], pan[-40:] = fill, fill
    expected = np.sqrt(((arrays["fused"] - arrays["reference"])[:, 40:-40] ** 2).mean((1, 2))).mean()
    for spectral in (None, arrays["spectral"]):
        assert assess_arrays(fused, arrays["reference"], pan, spectral, **options)["rmse"] == approx(expected)


def test_masked_values_are_nodata_and_nothing_is_changed(arrays):
    damaged = arrays["fused"].astype("u2")
    damaged[1, :100] = 60000
    masked = np.ma.masked_equal(damaged, 60000)
    expected = np.sqrt(((arrays["fused"] - arrays["reference"])[:, 100:] ** 2).mean((1, 2))).mean()
    assert assess_arrays(masked, arrays["reference"])["rmse"] == approx(expected)
    assert (masked.data[1, :100] == 60000).all()


def test_the_bias_of_a_band_with_a_negative_mean_is_positive_if_it_got_darker():
    truth = np.full((1, 8, 8), -200.0)
    result = assess_arrays(truth - 10 + np.resize([4, -4], 8), truth)
    assert (result["bands"][0]["bias"], result["sd"]) == approx((100 * 10 / 200, 100 * 4 / 200))
    assert result["rase"] == approx(100 * np.hypot(10, 4) / 200)


def last(array):
    return np.moveaxis(array, 0, -1)


@pytest.mark.parametrize(
    ("message", "change"),
    [
        (r"'fused' must have the shape \(bands, rows, columns\).*moveaxis", lambda a: {"fused": last(a["fused"])}),
        ("moveaxis.fused", lambda a: {"fused": last(a["fused"]), "reference": last(a["reference"]), "pan": None}),
        (r"\(4, 256, 256\).*moveaxis.reference", lambda a: {"reference": last(a["reference"])}),
        ("moveaxis.spectral", lambda a: {"spectral": last(a["spectral"])}),
        (r"\(rows, columns\) = \(256, 256\).*\(256, 200\)", lambda a: {"pan": a["pan"][:, :200]}),
        (r"4 bands of 'fused', not \(3, 64, 64\)", lambda a: {"spectral": a["spectral"][:3]}),
        ("nothing to compare", lambda a: dict.fromkeys(("reference", "pan", "spectral"))),
        ("No pixel is valid", lambda a: {"fused": a["fused"] * np.nan}),
    ],
)
def test_refusals_give_the_shapes_expected(arrays, message, change):
    with pytest.raises(FusionError, match=message):
        assess_arrays(**{**arrays, **change(arrays)})


def test_it_imports_no_gdal():
    script = (
        "import sys; sys.modules['osgeo'] = None\n"
        "import conftest, numpy as np\n"
        "from panfuse.core import assess_arrays\n"
        "x = np.random.default_rng(0).uniform(1, 2, (3, 64, 64))\n"
        "print(assess_arrays(x, x, x[0], x[:, ::4, ::4])['ergas'])"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT / "test", capture_output=True, text=True)
    assert done.stdout.strip() == "0.0", done.stderr
