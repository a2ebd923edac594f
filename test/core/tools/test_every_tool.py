"""The quality tools take the same files as `fuse`, and refuse and fail in the same way."""

import os

import numpy as np
import pytest
from pairs import Desk, X, Y, contents, gdal_exceptions, with_gcps, with_rpcs
from panfuse.core import Canceled, FusionError, assess, compare, degrade, tune_tradeoff
from rasters import read


def assessed(desk, pan, spectral, output, **options):
    found = assess(desk.sample.reference, pan=pan, spectral=spectral, table=output, **options)
    return [found[key] for key in ("ergas", "sam", "scc", "qnr")]


def compared(desk, pan, spectral, output, **options):
    return [row["ergas"] for row in compare(pan, spectral, "ihs", table=output, **options)]


def tuned(desk, pan, spectral, output, **options):
    return [tune_tradeoff(pan, spectral, report=output, **options)["ergas"]]


def degraded(desk, pan, spectral, output, **options):
    paths = [desk.folder / "reduced pan.tif", output, desk.folder / "truth.tif"]
    degrade(pan, spectral, *paths, **options)
    return [statistic(read(path)) for path in paths for statistic in (np.nanmean, np.nanstd)]


@pytest.fixture(params=[assessed, compared, tuned, degraded], ids=["assess", "compare", "tune_tradeoff", "degrade"])
def tool(request, desk):
    def run(pan=desk.sample.pan, spectral=desk.sample.spectral, output=desk.output, **options):
        return request.param(desk, pan, spectral, output, **options)

    return run


@pytest.fixture
def desk(sample, tmp_path):
    return Desk(sample, tmp_path)


def test_other_forms_of_the_pair_give_its_result(desk, tool):
    clean = tool()
    forms = {
        "band files in a zip": {"spectral": desk.zipped(*desk.band_files())},
        "south-up": {"spectral": desk.ms_file(desk.ms[:, ::-1], transform=(X, 2, 0, Y - 128, 0, 2))},
        "gcps": {"spectral": with_gcps(desk.ms_file(name="gcps.tif", pixel=None), 2)},
        "rpcs": {"spectral": with_rpcs(desk.ms_file(name="rpcs.tif", pixel=None))},
    }
    for name, given in forms.items():
        assert tool(**given) == pytest.approx(clean, rel=1e-3), name


def test_fill_stays_out_of_the_result(desk, tool):
    results = []
    for dtype, fill, nodata in (("u2", 65535, 65535), ("u2", 0, None), ("f4", np.nan, None)):
        pan, ms = desk.pan.astype(dtype), desk.ms.astype(dtype)
        pan[:, :40], ms[:, :12] = fill, fill
        results.append(tool(desk.pan_file(pan, nodata=nodata), desk.ms_file(ms, nodata=nodata)))
    assert np.isfinite(results).all()
    assert results[1:] == [pytest.approx(results[0], rel=1e-3)] * 2


def truncated(desk):
    path = desk.translated(desk.sample.pan, "cut.tif")
    os.truncate(path, 100_000)
    return path


FAILURES = {
    "swapped": lambda d: {"pan": d.sample.spectral, "spectral": d.sample.pan},
    "do not overlap": lambda d: {"spectral": d.ms_file(corner=(X + 5000, Y))},
    "web layer": lambda d: {"pan": "type=xyz&url=file:///tiles"},
    "complex": lambda d: {"pan": d.pan_file(d.pan.astype("c8"))},
    "nodata": lambda d: {"spectral": d.ms_file(d.ms * 0 + 7, nodata=7)},
    "band 8": lambda d: {"pan": d.pan_file(d.ms[2], pixel=2, name="LC08_L2SP_041027_SR_B4.TIF")},
    "3 roles for 4 bands": lambda d: {"band_roles": "red green blue"},
    "Did you mean 'threads'": lambda d: {"thread": 1},
    "inputs": lambda d: dict.fromkeys(("pan", "output"), d.pan_file()),
    "does not exist": lambda d: {"output": d.folder / "gone" / "out.tif"},
    "truncated": lambda d: {"pan": truncated(d)},
}


@pytest.mark.parametrize("cause", FAILURES)
def test_refusals_and_faults(desk, tool, cause):
    desk.output.write_text("an earlier result")
    given = FAILURES[cause](desk)
    before = contents(desk.folder)
    for on in (False, True):
        with gdal_exceptions(on), pytest.raises(FusionError, match=cause):
            tool(**given)
    assert contents(desk.folder) == before


def test_a_cancel(desk, tool):
    desk.output.write_text("an earlier result")
    before, seen = contents(desk.folder), [0]
    with pytest.raises(Canceled):
        tool(progress=seen.append, is_canceled=lambda: seen[-1] > 0.3)
    assert contents(desk.folder) == before
