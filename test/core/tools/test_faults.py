"""Whatever goes wrong during a run, an earlier file is intact, nothing passes for a result and no file stays open."""

import gc
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT
from osgeo import gdal
from pairs import Desk, X, Y, assert_same, contents, gdal_exceptions, open_files
from panfuse.core import Canceled, FusionError
from panfuse.core.imaging import engine
from rasters import read

posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and limits")

WRITERS = {
    "plain": ("out.tif", {}),
    "compressed": ("out.tif", {"creation_options": "COMPRESS=DEFLATE"}),
    "overviews": ("out.tif", {"overviews": True}),
    "compressed overviews": ("out.tif", {"overviews": True, "creation_options": "COMPRESS=LZW"}),
    "cog": ("out.tif", {"creation_options": "FORMAT=COG"}),
    "envi": ("out.dat", {}),
    "imagine": ("out.img", {}),
    "jpeg 2000": ("out.jp2", {}),
}


@pytest.fixture(params=[False, True], ids=["return codes", "exceptions"])
def desk(sample, tmp_path, request, monkeypatch):
    monkeypatch.setattr(engine, "TILE", 128)
    for name in {name for name, _ in WRITERS.values()}:
        (tmp_path / name).write_text("an earlier result")
    with gdal_exceptions(request.param):
        yield Desk(sample, tmp_path)


@contextmanager
def fails_cleanly(desk, kind=FusionError, match=None):
    """The checks are made while the error is still held, and without the garbage collector's help."""
    before, threads = contents(desk.folder), threading.active_count()
    gc.disable()
    try:
        with pytest.raises(kind, match=match) as held:
            yield
        assert held.value.__traceback__
        assert open_files(desk.folder) == []
    finally:
        gc.enable()
    assert contents(desk.folder) == before
    assert threading.active_count() == threads


FORMS = {
    "striped": ("tif", ""),
    "tiled": ("tif", "-co TILED=YES -co BLOCKXSIZE=32 -co BLOCKYSIZE=32"),
    "deflate": ("tif", "-co COMPRESS=DEFLATE"),
    "jpeg 2000": ("jp2", "-of JP2OpenJPEG"),
    "tiled jpeg 2000": ("jp2", "-of JP2OpenJPEG -co BLOCKXSIZE=32 -co BLOCKYSIZE=32 -co QUALITY=100"),
    "envi": ("dat", "-of ENVI"),
    "jpeg": ("jpg", "-ot Byte -scale -b 1"),
}


@pytest.mark.parametrize("wrapping", ["file", "vrt", "nested vrt", "zip"])
@pytest.mark.parametrize("form", FORMS)
def test_a_truncated_input(desk, form, wrapping):
    """The files' directories come first, so they open and only their last pixels are missing."""
    extension, options = FORMS[form]
    role, source = ("spectral", desk.ms_file()) if wrapping == "vrt" else ("pan", desk.pan_file())
    given = cut = desk.translated(source, f"cut.{extension}", options)
    if "vrt" in wrapping:
        given = desk.translated(cut, "view.vrt")
    if wrapping == "nested vrt":
        given = desk.stacked([given])
    os.truncate(cut, os.path.getsize(cut) * 9 // 10)
    if wrapping == "zip":
        given = desk.zipped(cut, *(path for path in desk.folder.glob("cut.*") if str(path) != cut))[0]
    with fails_cleanly(desk, match=r"Cannot (read|open) .*(cut\.|\.vrt).*damaged"):
        desk.run(**{role: given}, nodata="none")


def test_gdal_settings_cannot_turn_a_read_error_into_zeros(desk, monkeypatch):
    monkeypatch.setenv("GTIFF_IGNORE_READ_ERRORS", "YES")
    monkeypatch.setenv("GDAL_NUM_THREADS", "4")
    pan = desk.translated(desk.pan_file(), "cut.tif", "-co COMPRESS=DEFLATE")
    os.truncate(pan, os.path.getsize(pan) // 2)
    with fails_cleanly(desk, match="cut.tif"):
        desk.run(pan)


@pytest.mark.parametrize("kind", ["stack", "mosaic", "warped"])
def test_a_vrt_whose_source_is_gone(desk, kind):
    view = str(desk.folder / "view.vrt")
    if kind == "stack":
        gdal.BuildVRT(view, desk.band_files(), separate=True)
    elif kind == "mosaic":
        gdal.BuildVRT(
            view, [desk.ms_file(desk.ms[:, :32]), desk.ms_file(desk.ms[:, 32:], "red.tif", corner=(X, Y - 64))]
        )
    else:
        gdal.Warp(view, desk.ms_file(name="red.tif"), format="VRT")
    (desk.folder / "red.tif").unlink()
    with fails_cleanly(desk, match=r"red\.tif"):
        desk.run(spectral=view)


def test_a_mask_file_that_is_cut_short(desk):
    pan = desk.pan_file()
    Path(f"{pan}.msk").write_bytes(b"II*\0")
    with fails_cleanly(desk, match=r"pan\.tif\.msk"):
        desk.run(pan)


@pytest.mark.parametrize("writer", WRITERS)
def test_a_cancel_or_a_failing_hook_at_any_stage(desk, writer):
    name, options = WRITERS[writer]
    desk.pan[:9] = 0  # so that the search for a collar is among the stages
    inputs, fractions = (desk.pan_file(), desk.ms_file()), []
    desk.run(*inputs, output=desk.folder / f"whole{name}", progress=fractions.append, **options)
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert np.diff(fractions).min() > -1e-9

    def broken():
        raise RuntimeError("the caller's own")

    for stage in (0, 0.05, 0.3, 0.8, 1):
        seen = [0]
        hooks = {"progress": seen.append, "is_canceled": lambda seen=seen, stage=stage: seen[-1] >= min(stage, 0.99)}
        if stage == 1 and writer in ("plain", "compressed"):
            continue
        with fails_cleanly(desk, Canceled):
            desk.run(*inputs, output=desk.folder / name, **hooks, **options)
        assert len([fraction for fraction in seen[1:] if fraction >= min(stage, 0.99)]) <= 1
    for stage in (0.05, 0.8):
        with fails_cleanly(desk, RuntimeError, "the caller's own"):
            desk.run(*inputs, output=desk.folder / name, progress=lambda f, s=stage: f >= s and broken(), **options)


def test_hooks_are_called_on_the_callers_thread(desk):
    threads = set()
    hooks = dict.fromkeys(("progress", "is_canceled", "log"), lambda *_: threads.add(threading.get_ident()))
    desk.run(creation_options="FORMAT=COG NUM_THREADS=2", threads=4, **hooks)
    assert threads == {threading.get_ident()}


@posix
@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("share", [0.1, 0.99])
@pytest.mark.parametrize("late", [False, True], ids=["from the start", "during the work"])
def test_a_full_disk(desk, writer, share, late):
    """Python ignores SIGXFSZ, so a limit on the size of files makes writes fail as a full disk does."""
    import resource

    name, options = WRITERS[writer]
    size = os.path.getsize(desk.run(output=desk.folder / f"whole{name}", **options))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)

    def fill(fraction):
        if not late or fraction >= (0.1 if name == "out.tif" and writer != "cog" else 0.399):
            resource.setrlimit(resource.RLIMIT_FSIZE, (int(size * share), limits[1]))

    if writer == "plain" and late and share > 0.9:
        share = 0.5  # its space is claimed before the work, and the last tiles may be written already
    with fails_cleanly(desk, match="Cannot .* space"):
        try:
            desk.run(output=desk.folder / name, progress=fill, **options)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)


KILLED = """
import os, sys
import conftest
from panfuse.core import fuse
fuse(*sys.argv[1:4], "ihs", creation_options=sys.argv[4], progress=lambda f: f > 0.5 and os.kill(os.getpid(), 9))
"""


@posix
@pytest.mark.parametrize("options", ["", "FORMAT=COG"])
def test_a_killed_process_leaves_only_hidden_files_which_the_next_run_removes(sample, tmp_path, options):
    desk = Desk(sample, tmp_path)
    desk.output.write_text("an earlier result")
    command = [sys.executable, "-c", KILLED, *sample[:2], desk.output, options]
    assert subprocess.run(command, cwd=ROOT / "test", check=False).returncode == -signal.SIGKILL
    assert desk.output.read_text() == "an earlier result"
    left = set(os.listdir(tmp_path)) - {"out.tif"}
    assert left
    assert all(name.startswith(".") and ".partial" in name for name in left)
    desk.run()
    assert os.listdir(tmp_path) == ["out.tif"]


@pytest.mark.parametrize("same_path", [False, True])
def test_two_runs_at_once(desk, same_path):
    alone = [desk.fused(t=t) for t in (2, 9)]
    outputs = [desk.output, desk.output if same_path else desk.folder / "other.tif"]
    first_is_writing, second_is_done = threading.Event(), threading.Event()

    def pause(fraction):
        if fraction > 0.5:
            first_is_writing.set()
            second_is_done.wait(30)

    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(desk.run, output=outputs[0], t=2, progress=pause)
        assert first_is_writing.wait(30)
        try:
            with pytest.raises(Canceled, match="Canceled"):
                desk.run(is_canceled=lambda: True)
            assert_same(desk.fused(output=outputs[1], t=9), alone[1], within=0)
        finally:
            second_is_done.set()
        assert_same(read(first.result()), alone[0], within=0)
    assert not list(desk.folder.glob(".*"))


def test_a_failing_run_does_not_disturb_others(desk):
    clean, cut = desk.fused(), desk.translated(desk.sample.pan, "cut.tif")
    os.truncate(cut, 60000)
    with ThreadPoolExecutor(6) as pool:
        runs = [pool.submit(desk.fused, cut if i % 2 else None, output=desk.folder / f"{i}.tif") for i in range(6)]
    for good, bad in zip(runs[::2], runs[1::2]):
        assert_same(good.result(), clean, within=0)
        assert "cut.tif" in str(bad.exception())


@pytest.mark.parametrize("writer", WRITERS)
def test_a_finished_run_leaves_gdal_as_it_was_and_no_file_open(desk, writer):
    def settings():
        names = ("GDAL_NUM_THREADS", "GDAL_DISABLE_READDIR_ON_OPEN", "GTIFF_IGNORE_READ_ERRORS")
        return gdal.GetUseExceptions(), gdal.GetCacheMax(), [gdal.GetConfigOption(name) for name in names]

    name, options = WRITERS[writer]
    before, inputs = settings(), (desk.zipped(desk.pan_file())[0], desk.stacked(desk.band_files()))
    gc.disable()
    try:
        desk.run(*inputs, output=desk.folder / name, **options)
        assert open_files(desk.folder) == []
    finally:
        gc.enable()
    assert settings() == before


@contextmanager
def frames_held():
    """As a sampling profiler (Dask has one) or a debugger does by chance, but for every call on every thread."""
    frames = []

    def hold(frame, event, _):
        if event == "call":
            frames.append(frame)

    threading.setprofile(hold)
    sys.setprofile(hold)
    try:
        yield
    finally:
        sys.setprofile(None)
        threading.setprofile(None)


@pytest.mark.parametrize("writer", WRITERS)
def test_a_profiler_that_holds_frames_changes_nothing(desk, writer):
    name, options = WRITERS[writer]
    inputs = desk.pan_file(), desk.stacked(desk.band_files())
    alone = Path(desk.run(*inputs, output=desk.folder / f"alone{name}", threads=1, **options))
    with frames_held():
        watched = Path(desk.run(*inputs, output=desk.folder / name, threads=2, **options))
        assert open_files(desk.folder) == []
        assert_same(read(watched), read(alone), within=0)
        about, expected = (gdal.Info(str(path)).replace(path.stem + ".", "") for path in (watched, alone))
    assert about == expected
    assert not list(desk.folder.glob(".*"))


@pytest.mark.parametrize("writer", WRITERS)
def test_a_profiler_that_holds_frames_keeps_no_file_of_a_failed_run_open(desk, writer):
    name, options = WRITERS[writer]
    cut, seen = desk.translated(desk.sample.pan, "cut.tif"), [0]
    os.truncate(cut, 60000)
    with frames_held():
        with fails_cleanly(desk, match="cut.tif"):
            desk.run(cut, output=desk.folder / name, **options)
        with fails_cleanly(desk, Canceled):
            desk.run(output=desk.folder / name, progress=seen.append, is_canceled=lambda: seen[-1] > 0.7, **options)
