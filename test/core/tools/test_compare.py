"""`compare` compared with the same steps taken one by one."""

import math
import os
import pickle

import numpy as np
import pytest
from panfuse.core import Canceled, FusionError, assess, compare, degrade, fuse
from panfuse.core.fusion.methods import METHODS
from panfuse.core.quality import patches
from panfuse.core.quality.indices.catalogue import INDICES, SPECTRAL
from panfuse.core.tools import compare as comparison
from pytest import approx
from rasters import ergas, read, scene_files, write


@pytest.fixture(scope="module")
def rows(sample):
    return compare(sample.pan, sample.spectral)


def row_of(rows, method):
    return next(row for row in rows if row["method"] == method)


def test_every_method_and_the_baseline_are_ranked(rows):
    assert sorted(row["method"] for row in rows) == sorted([*METHODS, "upsample"])
    assert [row["ergas"] for row in rows] == sorted(row["ergas"] for row in rows)
    assert all(row["reason"] == "" and row["reasons"] == {} and row["shift"] < 0.1 for row in rows)
    assert pickle.loads(pickle.dumps(rows)) == rows


@pytest.mark.parametrize("method", ["brovey", "wavelet_additive", "mtf_glp"])
def test_a_row_is_degrade_fuse_and_assess(sample, rows, tmp_path, method):
    pan, spectral, truth = (tmp_path / name for name in ("pan.tif", "ms.tif", "truth.tif"))
    degrade(sample.pan, sample.spectral, pan, spectral, truth)
    reduced = fuse(pan, spectral, tmp_path / "reduced.tif", method)
    full = fuse(sample.pan, sample.spectral, tmp_path / "full.tif", method, data_type="float32")
    wald, native = assess(reduced, truth), assess(full, pan=sample.pan, spectral=sample.spectral)
    expected = {index.key: (wald if index.group == SPECTRAL else native)[index.key] for index in INDICES}
    row = row_of(rows, method)
    assert {key: row[key] for key in expected} == approx(expected, rel=1e-4, abs=1e-5)
    assert row["ergas"] == approx(ergas(read(reduced), read(truth), 4), rel=1e-5)


def test_a_method_that_cannot_run_gets_its_reason_and_comes_last(sample, tmp_path):
    visible = write(tmp_path / "rgb.tif", read(sample.spectral)[:3], 2, names=("blue", "green", "red"))
    found = compare(sample.pan, visible, "NDVI_boost; brovey, brovey")
    assert len(found) == 3
    assert found[-1]["method"] == "ndvi_boost"
    assert "nir" in found[-1]["reason"]
    assert all(math.isnan(found[-1][index.key]) for index in INDICES)


def test_it_warns_of_a_method_worse_than_not_sharpening(sample, tmp_path):
    inverted, warnings = write(tmp_path / "pan.tif", 4000 - read(sample.pan), 0.5), []
    found = compare(inverted, sample.spectral, ["ihs", "mtf_glp"], warn=warnings.append)
    assert [row["method"] for row in found] == ["mtf_glp", "upsample", "ihs"]
    assert warnings == ["On this scene, these do worse than not sharpening, by ERGAS: ihs."]


def test_it_warns_of_a_shift(sample, tmp_path):
    pan, warnings = write(tmp_path / "pan.tif", np.roll(read(sample.pan), 1, axis=1), 0.5), []
    found = compare(pan, sample.spectral, "gsa, adaptive", warn=warnings.append)
    assert found[0]["shift"] == approx(1, abs=0.1)
    assert "shifted" in warnings[0]
    assert [row["method"] for row in found if row["pan_moved"]] == ["adaptive"]


def test_a_large_scene_is_measured_on_patches_that_avoid_nodata(sample, tmp_path, monkeypatch):
    pan, spectral = (np.tile(read(path), (1, 4, 4)).astype("u2") for path in sample[:2])
    pan[:, :, :768] = 0
    inputs = write(tmp_path / "pan.tif", pan, 0.5), write(tmp_path / "ms.tif", spectral, 2), "brovey"
    log = []
    whole = compare(*inputs, log=log.append)
    assert not any("patches" in line for line in log)
    monkeypatch.setattr(comparison, "_PATCHES", (4, 4))
    monkeypatch.setattr(patches, "patch_side", lambda bands: 64)
    monkeypatch.setattr(patches, "_FULL_BANDS", 4)
    sampled = compare(*inputs, log=log.append)
    assert any("evenly spread patches" in line for line in log)
    assert sampled == compare(*inputs, threads=1)
    # The scene repeats every 64 reduced pixels, so any patch is like the whole.
    assert [row["ergas"] for row in sampled] == approx([row["ergas"] for row in whole], rel=0.02)


def test_refusals_and_a_cancel_leave_nothing(sample, tmp_path):
    with pytest.raises(FusionError, match="Did you mean 'brovey'"):
        compare(sample.pan, sample.spectral, "brovy")
    with pytest.raises(FusionError, match="TABLE would overwrite"):
        compare(sample.pan, sample.spectral, table=sample.pan)
    with pytest.raises(FusionError, match="swapped"):
        compare(sample.spectral, sample.pan)
    log = []
    with pytest.raises(Canceled):  # in the fit of the second method, which must not pass for a reason
        hooks = {"log": log.append, "is_canceled": lambda: any("upsample:" in line for line in log)}
        compare(sample.pan, sample.spectral, "adaptive", tmp_path / "report.html", **hooks)
    assert not any("cannot run" in line for line in log)
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("name", ["landsat8-marburg", "worldview3-uzbekistan"])
def test_real_scenes(scenes, name):
    found = compare(*scene_files(scenes / name), "mtf_glp")
    assert [row["method"] for row in found] == ["mtf_glp", "upsample"]
    assert set(found[0]["reasons"]) <= {"q4"}
