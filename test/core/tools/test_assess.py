"""`assess` on files: compared with plain numpy, and with fused rasters as other tools write them."""

import json
import math
import os
import pickle

import numpy as np
import pytest
from osgeo import gdal
from panfuse.core import Canceled, FusionError, assess, compare, fuse
from panfuse.core.quality import measurement
from panfuse.core.quality.indices.catalogue import BY_KEY
from pytest import approx
from rasters import BGRN, CORNER, ergas, read, scene_files, write

PIXEL = 0.5  # of the sample's PAN
PIXELWISE = ("ergas", "sam", "rase", "rmse", "bias", "sd", "cc", "snr", "nmae", "ibccb", "ifpm_spectral")


@pytest.fixture(scope="module")
def fused(sample, tmp_path_factory):
    return fuse(sample.pan, sample.spectral, tmp_path_factory.mktemp("fused") / "fused.tif", "brovey")


@pytest.fixture(scope="module")
def clean(sample, fused):
    return assess(fused, sample.reference, sample.pan, sample.spectral)


def indices(result, keys=BY_KEY):
    return {key: result[key] for key in keys}


def corner(top, left):
    return CORNER[0] + left * PIXEL, CORNER[1] - top * PIXEL


def test_the_indices_are_those_of_the_arrays(sample, fused, clean):
    signal, sewar = pytest.importorskip("scipy.signal"), pytest.importorskip("sewar")
    f, t, pan = read(fused), read(sample.reference), read(sample.pan)[0]
    cosines = (f * t).sum(0) / np.sqrt((f * f).sum(0) * (t * t).sum(0))
    *details, pan_detail = (
        signal.convolve2d(band, [[-1, -1, -1], [-1, 8, -1], [-1, -1, -1]], "valid").ravel() for band in (*f, pan)
    )
    assert clean["ergas"] == approx(ergas(f, t, 4))
    assert clean["sam"] == approx(np.degrees(np.arccos(cosines.clip(max=1))).mean(), rel=1e-5)
    assert clean["nmae"] == approx(np.abs((t - f) / t).mean())
    assert clean["q2n"] == approx(sewar.q2n(t.transpose(1, 2, 0), f.transpose(1, 2, 0)))
    assert [band["scc"] for band in clean["bands"]] == approx([np.corrcoef(d, pan_detail)[0, 1] for d in details])
    assert [band["rmse"] for band in clean["bands"]] == approx(np.sqrt(((f - t) ** 2).mean((1, 2))))
    bias = np.corrcoef(t.reshape(4, -1)) - np.corrcoef(f.reshape(4, -1))
    assert np.array([band["ibccb"] for band in clean["bands"]]) == approx(bias, abs=1e-9)


def test_the_result_is_plain_and_whole(clean):
    assert set(clean) == {*BY_KEY, "bands", "reasons", "shift", "pan_moved", "convention"}
    assert {type(clean[key]) for key in (*BY_KEY, "shift")} == {float}
    assert [band["name"] for band in clean["bands"]] == ["Blue", "Green", "Red", "NIR"]
    assert clean["reasons"] == {}
    assert pickle.loads(pickle.dumps(clean)) == json.loads(json.dumps(clean)) == clean


def test_identical_images_score_the_ideal(sample):
    keys = (*PIXELWISE, "q", "q4", "q2n")
    result = assess(sample.reference, sample.reference, ratio=4)
    assert indices(result, keys) == approx({key: BY_KEY[key].ideal for key in keys}, abs=1e-9)


def test_the_truth_reduces_to_the_input_again(sample, clean):
    """The sample's bands are its truth under the default blur, so Khan's part of HQNR is 1."""
    truth = assess(sample.reference, pan=sample.pan, spectral=sample.spectral)
    assert truth["hqnr"] == approx(1 - truth["d_s"], abs=2e-4)
    assert clean["hqnr"] < 1 - clean["d_s"] - 2e-3


@pytest.mark.parametrize(
    ("given", "missing"),
    [
        (["reference"], "ergas scc intensity_cc ifpm_pan hqnr qnr d_lambda d_lambda_k d_s"),
        (["spectral"], "scc intensity_cc ifpm_pan hqnr qnr d_s"),
        (["pan"], " ".join(PIXELWISE) + " q q4 q2n hqnr qnr d_lambda d_lambda_k d_s"),
        (["pan", "spectral"], ""),
    ],
)
def test_it_gives_what_the_inputs_allow_and_says_why_not_the_rest(sample, fused, clean, given, missing):
    result = assess(fused, **{name: getattr(sample, name) for name in given})
    assert {key for key in BY_KEY if math.isnan(result[key])} == set(result["reasons"]) == set(missing.split())
    assert all("needs" in reason for reason in result["reasons"].values())
    assert math.isnan(result["shift"]) == (len(given) == 1)
    shared = {"scc", "d_lambda", "hqnr"} - set(result["reasons"])
    assert indices(result, shared) == approx(indices(clean, shared))


def test_without_a_reference_the_target_is_the_resampled_input(sample, fused):
    resampled = gdal.Warp("", sample.spectral, format="MEM", width=256, height=256, resampleAlg="near").ReadAsArray()
    result = assess(fused, spectral=sample.spectral, resampling="nearest")
    assert result["ergas"] == approx(ergas(read(fused), resampled.astype(float), 4))


def test_tiles_and_threads_change_nothing(sample, fused, tmp_path, monkeypatch):
    values = read(fused)[:, 3:210, 6:243].astype("f4")
    values[:, 50:90, 60:140] = np.nan
    inputs = write(tmp_path / "odd.tif", values, PIXEL, corner=corner(3, 6)), sample.reference, *sample[:2]
    whole = assess(*inputs, threads=1)
    monkeypatch.setattr(measurement, "tile_side", lambda bands: 64)
    assert indices(assess(*inputs, threads=3)) == approx(indices(whole), rel=1e-6)


@pytest.mark.parametrize(("fill", "nodata", "dtype"), [(0, None, "u2"), (-9999, -9999, "i2"), (np.nan, None, "f4")])
def test_a_collar_changes_no_pixelwise_index(sample, fused, tmp_path, fill, nodata, dtype):
    inner = read(fused)[:, 21:230, 37:250]
    collared = np.pad(inner, ((0, 0), (40, 50), (45, 30)), constant_values=fill).astype(dtype)
    paths = (
        write(tmp_path / "inner.tif", inner.astype(dtype), PIXEL, corner=corner(21, 37)),
        write(tmp_path / "collared.tif", collared, PIXEL, corner=corner(-19, -8), nodata=nodata),
    )
    bare, with_collar = (assess(path, sample.reference, sample.pan, sample.spectral) for path in paths)
    keys = (*PIXELWISE, "scc", "intensity_cc", "ifpm_pan")
    assert bare["ergas"] == approx(ergas(inner, read(sample.reference)[:, 21:230, 37:250], 4))
    assert indices(with_collar, keys) == approx(indices(bare, keys))


def test_an_alpha_band_is_a_mask(sample, fused, tmp_path):
    values, alpha = read(fused), np.full((1, 256, 256), 255)
    values[:, :100], alpha[:, :100] = 7, 0
    path = write(tmp_path / "alpha.tif", np.concatenate([values, alpha]).astype("u2"), PIXEL)
    dataset = gdal.Open(path, gdal.GA_Update)
    dataset.GetRasterBand(5).SetColorInterpretation(gdal.GCI_AlphaBand)
    del dataset
    expected = ergas(values[:, 100:], read(sample.reference)[:, 100:], 4)
    assert assess(path, sample.reference, ratio=4)["ergas"] == approx(expected)


@pytest.mark.parametrize("order", [[2, 1, 0, 3], [2, 1, 0], [3]])
@pytest.mark.parametrize("told_by", ["descriptions", "option", "metadata"])
def test_bands_are_paired_whatever_their_order(sample, fused, clean, tmp_path, order, told_by):
    numbers, path, reference, options = [i + 1 for i in order], tmp_path / "bands.tif", sample.reference, {}
    spectral = sample.spectral
    if told_by == "metadata":
        spectral = write(tmp_path / "ms.tif", read(spectral).astype("u2"), 4 * PIXEL)
        reference = write(tmp_path / "truth.tif", read(reference).astype("u2"), PIXEL)
        fuse(sample.pan, spectral, path, "brovey", bands=numbers)
    else:
        names = [f"{BGRN[i]} band" for i in order] if told_by == "descriptions" else ()
        write(path, read(fused)[order].astype("u2"), PIXEL, names=names)
        options = {"bands": numbers} if told_by == "option" else {}
    result = assess(path, reference, sample.pan, spectral, **options)
    for key in ("rmse", "d_s"):
        assert [band[key] for band in result["bands"]] == approx([clean["bands"][i][key] for i in order])


def test_a_south_up_reference_and_an_unplaced_result(sample, fused, clean, tmp_path):
    transform = (CORNER[0], PIXEL, 0, CORNER[1] - 256 * PIXEL, 0, PIXEL)
    flipped = write(tmp_path / "flipped.tif", read(sample.reference)[:, ::-1].astype("u2"), transform=transform)
    assert assess(fused, flipped, ratio=4)["ergas"] == approx(clean["ergas"])
    warnings = []
    plain = write(tmp_path / "plain.tif", read(fused).astype("u2"), None)
    assert indices(assess(plain, sample.reference, *sample[:2], warn=warnings.append)) == approx(indices(clean))
    assert "not georeferenced" in warnings[0]


@pytest.mark.parametrize(("pixel", "offset"), [(1, 0.4), (0.5, 0)])
def test_a_reference_on_another_grid_is_resampled(tmp_path, pixel, offset):
    def waves(name, pixel, start, size):
        y, x = (np.mgrid[:size, :size] + 0.5) * pixel + start
        values = 500 + 100 * np.sin(x / 9) * np.cos(y / 7)
        return write(tmp_path / name, values, pixel, corner=(CORNER[0] + start, CORNER[1] - start))

    warnings = []
    result = assess(waves("f.tif", 1, 10, 50), waves("t.tif", pixel, offset, 160), warn=warnings.append)
    assert result["rmse"] < 0.05  # a tenth of a pixel off gives 0.9
    assert "resampled" in warnings[0]


@pytest.mark.parametrize(("side", "kernel"), [(256, "cubic"), (128, "near")])
def test_the_true_ratio_of_resampled_bands_is_found(sample, fused, clean, tmp_path, side, kernel):
    spectral, keys = str(tmp_path / "fine.tif"), ("ergas", "hqnr", "qnr", "d_lambda", "d_s")
    gdal.Warp(spectral, sample.spectral, width=side, height=side, resampleAlg=kernel)
    found = assess(fused, sample.reference, sample.pan, spectral)
    assert indices(found, keys) == approx(indices(clean, keys), abs=0.003)
    rows = [compare(sample.pan, bands, "gsa")[0] for bands in (spectral, sample.spectral)]
    assert rows[0]["ergas"] == approx(rows[1]["ergas"], rel=0.03)


def test_bands_whose_resolution_nothing_tells_need_the_ratio(sample, fused, tmp_path):
    spectral = write(tmp_path / "sharp.tif", read(sample.reference), PIXEL)
    without = assess(fused, pan=sample.pan, spectral=spectral)
    assert set(without["reasons"]) == {"ergas", "hqnr", "qnr", "d_lambda", "d_lambda_k", "d_s"}
    assert all("RATIO" in reason for reason in without["reasons"].values())
    stated = assess(fused, pan=sample.pan, spectral=spectral, ratio=4)
    assert stated["ergas"] == approx(ergas(read(fused), read(spectral), 4))
    assert stated["reasons"] == {}


def test_a_shift_is_reported_and_a_result_that_corrects_it_is_not_called_soft(sample, tmp_path):
    pan = write(tmp_path / "pan.tif", np.roll(read(sample.pan), 2, axis=2).astype("u2"), PIXEL)
    warnings = []
    corrected = assess(sample.reference, pan=pan, spectral=sample.spectral, warn=warnings.append)
    assert corrected["shift"] == approx(2, abs=0.1)
    assert "shifted" in warnings[0]
    registered = assess(sample.reference, pan=sample.pan, spectral=sample.spectral, warn=warnings.append)
    assert len(warnings) == 1
    assert (corrected["pan_moved"], registered["pan_moved"]) == (True, False)
    assert corrected["scc"] == approx(registered["scc"], abs=0.03)
    kept = assess(fuse(pan, sample.spectral, tmp_path / "ihs.tif", "ihs"), pan=pan, spectral=sample.spectral)
    assert not kept["pan_moved"]


def test_refusals(sample, fused, tmp_path):
    values = read(fused).astype("u2")
    cases = [
        ("nothing to compare", fused, {}),
        ("BANDS, as in", write(tmp_path / "three.tif", values[:3], PIXEL), {"reference": sample.reference}),
        ("no yellow band", write(tmp_path / "y.tif", values[0], PIXEL, names=["yellow"]), {"spectral": sample[1]}),
        ("2 numbers", fused, {"reference": sample.reference, "bands": "1,2"}),
        ("do not overlap", write(tmp_path / "far.tif", values, PIXEL, corner=(0, 0)), {"pan": sample.pan}),
        ("No pixel is valid", write(tmp_path / "void.tif", values * 0, PIXEL, nodata=0), {"pan": sample.pan}),
        ("as SPECTRAL", fused, {"reference": sample.spectral}),
        ("made from", sample.spectral, {"pan": sample.pan}),
        ("swapped", sample.spectral, {"spectral": fused}),
        ("RATIO must be", fused, {"reference": sample.reference, "ratio": 0.25}),
        ("Did you mean 'nodata'", fused, {"pan": sample.pan, "no_data": 0}),
        ("would overwrite", fused, {"pan": sample.pan, "report": fused}),
        ("would overwrite", fused, {"pan": sample.pan, "report": tmp_path / "a", "table": tmp_path / "a"}),
        ("does not exist", fused, {"pan": sample.pan, "table": tmp_path / "absent" / "a.csv"}),
    ]
    for message, path, options in cases:
        with pytest.raises(FusionError, match=message):
            assess(path, **options)


@pytest.mark.parametrize("at", [0.02, 0.5, 1])
def test_a_cancel_keeps_the_earlier_report(sample, fused, tmp_path, at):
    report, seen = tmp_path / "report.html", [0]
    report.write_text("earlier")
    hooks = {"progress": seen.append, "is_canceled": lambda: seen[-1] >= at}
    with pytest.raises(Canceled):
        assess(fused, sample.reference, *sample[:2], report=report, table=tmp_path / "table.csv", **hooks)
    assert seen == approx(sorted(seen))
    assert os.listdir(tmp_path) == ["report.html"]
    assert report.read_text() == "earlier"


@pytest.mark.parametrize("name", ["landsat8-elkton", "rotterdam-harbour", "pleiades-ventoux-rpc", "zhengzhou"])
def test_real_scenes_get_every_index(scenes, name, tmp_path):
    pan, spectral = scene_files(scenes / name)
    result = assess(fuse(pan, spectral, tmp_path / "f.tif", "ihs", data_type="float32"), pan=pan, spectral=spectral)
    assert result["reasons"] == {}
    if name != "landsat8-elkton":  # IHS makes the mean of the bands that PAN covers equal to PAN
        assert result["intensity_cc"] == approx(1, abs=1e-3)


@pytest.mark.parametrize("factor", [1e4, 0.02])
def test_pan_in_other_units_hides_no_distortion(sample, fused, clean, tmp_path, factor):
    pan = write(tmp_path / "pan.tif", (read(sample.pan) * factor).astype("f4"), PIXEL)
    assert clean["d_s"] > 0.02
    assert assess(fused, pan=pan, spectral=sample.spectral)["d_s"] == approx(clean["d_s"], rel=0.15)
    rows = [compare(path, sample.spectral, "brovey") for path in (pan, sample.pan)]
    assert [row["hqnr"] for row in rows[0]] == approx([row["hqnr"] for row in rows[1]], abs=0.015)
