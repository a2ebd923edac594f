"""`compare` as a fair contest: options for a method, COREGISTER, other tools' results, and EXTENT."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from panfuse.core import FusionError, assess, compare, degrade, fuse, tune_tradeoff
from panfuse.core.fusion.methods import METHODS
from panfuse.core.quality.contestants import read_contestants
from panfuse.core.quality.indices.catalogue import BY_KEY, SPECTRAL, keys_of
from pytest import approx
from rasters import BGRN, CORNER, ergas, read, write

X, Y = CORNER
EXTENT = (X + 32, X + 96, Y - 128, Y - 48)  # PAN's rows from 96 and its columns from 64 to 192


@pytest.fixture(scope="module")
def reduced(sample, tmp_path_factory):
    paths = [tmp_path_factory.mktemp("reduced") / name for name in ("pan.tif", "ms.tif", "truth.tif")]
    degrade(sample.pan, sample.spectral, *paths)
    return paths


def by_name(rows):
    return {row["method"]: row for row in rows}


@pytest.mark.parametrize(
    ("typed", "names"),
    [
        ("tradeoff(t=2), tradeoff(t=5)", ["tradeoff(t=2)", "tradeoff(t=5)"]),
        ("GSA;Tradeoff ( T = 2,5 ) tradeoff(t=2.50) ihs()", ["gsa", "tradeoff(t=2.5)", "ihs"]),
        ("ihs(weights=1,1,2,0, coregister=yes)", ["ihs(weights=1,1,2,0, coregister=true)"]),
        ("tradeoff(t_per_band=red=2, blue=3; t=5)", ["tradeoff(t_per_band=red=2, blue=3, t=5)"]),
        ("['gsa', 'mtf_glp(injection=modulation)']", ["gsa", "mtf_glp(injection=modulation)"]),
        (["gsa", "tradeoff(t=2)", ("tradeoff", {"t": 3})], ["gsa", "tradeoff(t=2)", "tradeoff(t=3)"]),
        (f"{METHODS['gsa'].title}, upsample", ["gsa"]),
        (", ".join(method.title for method in METHODS.values()), list(METHODS)),
        ("BT-H, MTF-GLP, Not sharpened", ["brovey_haze", "mtf_glp"]),
        ("all, tradeoff(t=2)", [*METHODS, "tradeoff(t=2)"]),
    ],
)
def test_methods_as_people_type_them(typed, names):
    assert list(map(str, read_contestants("METHODS", typed))) == names


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("tradeoff(t=2", "cannot read"),
        ("tradeoff t=2", "cannot read"),
        ("tradeoff(2)", "needs a name"),
        ("tradeoff(t=2, t=3)", "twice"),
        ("tradeoff(t=0.5)", "in tradeoff: T must be"),
        ("tradeoff(t=2, weigths=fit)", "Did you mean 'weights'"),
        ("brovey(t=2)", "Unknown option of brovey"),
    ],
)
def test_methods_that_cannot_be_read(typed, message):
    with pytest.raises(FusionError, match=message):
        read_contestants("METHODS", typed)


def test_one_run_gives_the_columns_of_chois_table(sample, reduced, tmp_path):
    """Without matching, a band's bias is `1 - 1/t` times that of IHS (Choi 2006, Table I)."""
    listed = "ihs(match_pan=none), tradeoff(t=2, match_pan=none), tradeoff(t=5, match_pan=none)"
    rows = {row["options"].get("t", row["id"]): row for row in compare(sample.pan, sample.spectral, listed)}
    none, whole = (np.array([band["bias"] for band in rows[key]["bands"]]) for key in ("upsample", "ihs"))
    for t in (2, 5):
        assert [band["bias"] for band in rows[t]["bands"]] == approx(none + (1 - 1 / t) * (whole - none), abs=1e-3)
        fused = fuse(*reduced[:2], tmp_path / "f.tif", rows[t]["id"], **rows[t]["options"])
        assert rows[t]["ergas"] == approx(ergas(read(fused), read(reduced[2]), 4), rel=1e-5)


def test_other_functions_read_the_names_that_compare_prints(sample, tmp_path):
    names = {row["method"] for row in compare(*sample[:2], "tradeoff(t=\N{INFINITY}), tradeoff(t=2, weights=0,1,1,0)")}
    for name, options in zip(
        sorted(names - {"upsample"}, key=len, reverse=True), ({"t": 2, "weights": [0, 1, 1, 0]}, {"t": 1e6})
    ):
        expected = read(fuse(*sample[:2], tmp_path / "expected.tif", "tradeoff", **options))
        assert read(fuse(*sample[:2], tmp_path / "named.tif", name)) == approx(expected, abs=1)
    with pytest.raises(FusionError, match="T is given twice"):
        fuse(*sample[:2], tmp_path / "named.tif", "tradeoff(t=2)", t=3)
    with pytest.raises(FusionError, match="one method"):
        fuse(*sample[:2], tmp_path / "named.tif", "tradeoff(t=2), ihs")


def test_coregister_holds_for_every_method(sample, tmp_path):
    pan = write(tmp_path / "pan.tif", np.roll(read(sample.pan), 2, axis=2), 0.5)
    auto, on, off = (
        by_name(compare(pan, sample.spectral, "gsa, adaptive, ihs(coregister=no)", coregister=value))
        for value in (None, True, False)
    )
    assert [{name for name, row in rows.items() if row["pan_moved"]} for rows in (auto, on, off)] == [
        {"adaptive"},
        {"adaptive", "gsa"},
        set(),
    ]
    assert on["gsa"]["ergas"] < 0.9 * auto["gsa"]["ergas"]
    assert off["adaptive"]["ergas"] > auto["adaptive"]["ergas"]


def test_tune_tradeoff_aligns_as_compare_does(sample, tmp_path):
    pan = write(tmp_path / "pan.tif", np.roll(read(sample.pan), 2, axis=2), 0.5)
    plain, tuned = (tune_tradeoff(pan, sample.spectral, coregister=on) for on in (False, True))
    row = compare(pan, sample.spectral, [("tradeoff", {"t": tuned["t"]})], coregister=True)[0]
    assert row["ergas"] == approx(tuned["ergas"], rel=1e-4)
    assert tuned["ergas"] < 0.95 * plain["ergas"]


def test_another_tools_results_get_the_indices_of_their_scale(sample, reduced, tmp_path):
    (tmp_path / "small").mkdir()
    small = fuse(*reduced[:2], tmp_path / "small" / "theirs.tif", "brovey")
    large = fuse(sample.pan, sample.spectral, tmp_path / "theirs.tif", "brovey", data_type="float32")
    shuffled = write(tmp_path / "plain.tif", read(small)[[2, 0, 1, 3]], None, names=[BGRN[i] for i in (2, 0, 1, 3)])
    others = {"both": [small, large], "full": large, "brovey": shuffled}
    rows = by_name(compare(sample.pan, sample.spectral, "brovey", other_results=others))
    ours = {key: rows["brovey"][key] for key in BY_KEY}
    for name, missing in (
        ("both", []),
        ("full", keys_of(SPECTRAL)),
        ("brovey (2)", set(BY_KEY) - {*keys_of(SPECTRAL)}),
    ):
        expected = {**ours, **dict.fromkeys(missing, math.nan)}
        assert {key: rows[name][key] for key in BY_KEY} == approx(expected, rel=1e-4, abs=1e-5, nan_ok=True)
        assert (set(rows[name]["reasons"]), rows[name]["id"]) == (set(missing), "")
    assert list(rows)[-1] == "full"
    assert set(by_name(compare(*sample[:2], "upsample", other_results=[small, large]))) == {"upsample", "theirs"}
    unnamed = [shutil.copy(path, Path(path).with_name("OUTPUT.tif")) for path in (small, large)]
    assert set(by_name(compare(*sample[:2], "upsample", other_results=unnamed))) == {"upsample", "OUTPUT", "OUTPUT (2)"}


def test_results_that_would_make_it_unfair(sample, tmp_path):
    truth, warnings = read(sample.reference), []
    half = write(tmp_path / "half.tif", truth[:, :128], 0.5)
    compare(*sample[:2], "upsample", other_results=half, warn=warnings.append)
    assert "covers only 50%" in warnings[0]
    for message, path, options in (
        ("2 times the size", write(tmp_path / "coarse.tif", truth[:, ::2, ::2], 1), {}),
        ("must have the same 4", write(tmp_path / "rgb.tif", truth[:3], 0.5, names=BGRN[:3]), {}),
        ("no valid pixel", half, {"extent": (X, X + 64, Y - 128, Y - 80)}),
        ("would overwrite", half, {"table": half}),
    ):
        with pytest.raises(FusionError, match=message):
            compare(*sample[:2], "upsample", other_results=path, **options)


def test_extent_measures_a_part_of_the_whole_scenes_result(sample, reduced, tmp_path):
    full = fuse(sample.pan, sample.spectral, tmp_path / "full.tif", "tradeoff", data_type="float32")
    found = assess(full, sample.reference, *sample[:2], extent=EXTENT)
    assert found["ergas"] == approx(ergas(*(read(path)[:, 96:, 64:192] for path in (full, sample.reference)), 4))

    def wald(t):
        fused = fuse(*reduced[:2], tmp_path / "small.tif", "tradeoff", t=t)
        return ergas(*(read(path)[:, 24:, 16:48] for path in (fused, reduced[2])), 4)

    row = by_name(compare(*sample[:2], "tradeoff", extent=EXTENT))["tradeoff"]
    assert row["ergas"] == approx(wald(4), rel=1e-5)
    assert (row["scc"], row["hqnr"]) == approx((found["scc"], found["hqnr"]), rel=1e-4)
    tuned = tune_tradeoff(*sample[:2], extent=EXTENT)
    assert tuned["ergas"] == approx(wald(tuned["t"]), rel=1e-4)
    with pytest.raises(FusionError, match="does not overlap"):
        compare(*sample[:2], extent=(0, 10, 0, 10))
