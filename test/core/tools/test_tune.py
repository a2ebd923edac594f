"""`tune_tradeoff` compared with running `tradeoff` itself."""

import numpy as np
import pytest
from panfuse.core import FusionError, assess, degrade, fuse, tune_tradeoff
from pytest import approx
from rasters import ergas, read, scene_files, write


@pytest.mark.parametrize("options", [{}, {"weights": "0,1,1,0", "match_pan": "histogram"}])
def test_the_tuned_t_is_no_worse_than_any_on_a_fine_grid(sample, tmp_path, options):
    pan, spectral, reference = (tmp_path / name for name in ("pan.tif", "ms.tif", "truth.tif"))
    degrade(sample.pan, sample.spectral, pan, spectral, reference)
    truth = read(reference)

    def fused(**t):
        return read(fuse(pan, spectral, tmp_path / "fused.tif", "tradeoff", **t, **options))

    tuned = tune_tradeoff(sample.pan, sample.spectral, **options)
    grid = np.stack([fused(t=1 / (1 - share)) for share in np.linspace(0, 0.999, 41)])
    assert tuned["ergas"] == approx(ergas(fused(t=tuned["t"]), truth, 4), rel=1e-5)
    assert tuned["ergas"] <= min(ergas(result, truth, 4) for result in grid) + 1e-5
    errors = ((fused(t_per_band=tuned["t_per_band"]) - truth) ** 2).mean((1, 2))
    assert (errors <= ((grid - truth) ** 2).mean((2, 3)).min(0) * (1 + 1e-5)).all()
    assert {type(t) for t in (tuned["t"], *tuned["t_per_band"])} == {float}


def test_min_scc_gives_the_smallest_t_that_is_that_sharp(sample, tmp_path):
    def sharpness(**t):
        path = fuse(sample.pan, sample.spectral, tmp_path / "fused.tif", "tradeoff", data_type="float32", **t)
        return assess(path, pan=sample.pan)

    tuned = tune_tradeoff(sample.pan, sample.spectral, 0.9)
    assert sharpness(t=tuned["t"])["scc"] == approx(0.9, abs=1e-5) == tuned["scc"]
    assert sharpness(t=tuned["t"] - 0.01)["scc"] < 0.9
    assert [band["scc"] for band in sharpness(t_per_band=tuned["t_per_band"])["bands"]] == approx([0.9] * 4, abs=1e-5)
    assert tune_tradeoff(sample.pan, sample.spectral, 0)["t"] == 1
    with pytest.raises(FusionError, match=r"Ask for at most 0\.9"):
        tune_tradeoff(sample.pan, sample.spectral, 1)


def test_t_stays_usable_at_both_ends(sample, tmp_path):
    inverted = write(tmp_path / "inverted.tif", 4000 - read(sample.pan), 0.5)
    assert tune_tradeoff(inverted, sample.spectral)["t"] == approx(1, abs=0.02)
    band = read(sample.pan).reshape(64, 4, 64, 4).mean((1, 3))
    spectral = write(tmp_path / "ms.tif", np.stack([band, 3 * band]), 2)  # the second wants 3/2 of I's detail
    t = tune_tradeoff(sample.pan, spectral)["t_per_band"]
    assert t == [approx(2, abs=0.1), 1e6]


def test_refusals(sample, tmp_path):
    bands = read(sample.spectral)
    bands[1] = np.resize([5, -5], 64)
    with pytest.raises(FusionError, match="mean of zero"):
        tune_tradeoff(sample.pan, write(tmp_path / "ms.tif", bands, 2))
    with pytest.raises(FusionError, match="WEIGHTS has 2 values"):
        tune_tradeoff(sample.pan, sample.spectral, weights="1,1")


def test_as_t_grows_sharpness_rises_and_similarity_to_the_input_falls(scenes, tmp_path):
    pan, spectral = scene_files(scenes / "rotterdam-park")
    results = [
        assess(fuse(pan, spectral, tmp_path / "f.tif", "tradeoff", t=t, data_type="float32"), None, pan, spectral)
        for t in (1, 1.5, 2, 4, 10)
    ]
    assert (np.diff([result["scc"] for result in results]) > 0).all()
    assert (np.diff([result["cc"] for result in results]) < 0).all()
    assert results[0]["cc"] == approx(1)
