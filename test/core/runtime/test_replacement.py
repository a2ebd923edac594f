"""Replacing a file that a program has open. This needs only pytest, so it also runs in a bare Windows Python."""

import os
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from panfuse.core import FusionError
from panfuse.core.raster.side_files import stale_side_files
from panfuse.core.runtime import replacement
from panfuse.core.runtime.destination import Destination, commit_all
from panfuse.core.runtime.replacement import Host, hosted_by


@pytest.fixture
def held(monkeypatch):
    """Gives a `with` block during which a file is open. On other systems, what Windows does then is imitated."""
    paths, replace = set(), os.replace

    def refusing(source, target):
        if paths & {str(source), str(target)}:
            raise PermissionError(13, "The file is being used by another process")
        replace(source, target)

    @contextmanager
    def hold(path):
        with open(path, "rb"):
            paths.add(str(path))
            try:
                yield
            finally:
                paths.remove(str(path))

    monkeypatch.setattr(replacement, "_PAUSES", (0,))
    if os.name != "nt":
        monkeypatch.setattr(os, "replace", refusing)
    return hold


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path.resolve() / "out.dat"
    path.write_text("old")
    path.with_suffix(".hdr").write_text("old header")
    Path(f"{path}.ovr").write_text("old overviews")
    return path


OLD = {"out.dat": "old", "out.hdr": "old header", "out.dat.ovr": "old overviews"}


def texts(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def write_and_commit(destination):
    files = {"out.dat": destination.temporary, "out.hdr": f"{destination.temporary}.hdr"}
    for path, text in zip(files.values(), ("new", "new header")):
        Path(path).write_text(text)
    folder = destination.folder
    destination.commit(files, lambda: [os.path.join(folder, name) for name in stale_side_files(folder, "out.dat")])


def test_a_file_that_is_open_is_refused_before_the_work(earlier, held):
    with held(earlier), pytest.raises(FusionError, match="another program has it open"):
        Destination(earlier, "OUTPUT")
    assert texts(earlier.parent) == OLD


@pytest.mark.parametrize("name", OLD)
def test_a_file_opened_during_the_work_stays_whole_and_the_result_is_kept_beside_it(earlier, held, name):
    with Destination(earlier, "OUTPUT") as destination, held(earlier.with_name(name)):  # noqa: SIM117
        with pytest.raises(FusionError, match=r"is complete, and was saved as '.*out_new\.dat'"):
            write_and_commit(destination)
    assert texts(earlier.parent) == OLD | {"out_new.dat": "new", "out_new.hdr": "new header"}


def test_a_near_name_replaces_nothing_and_the_host_may_accept_it(earlier, held):
    earlier.with_name("OUT_NEW.hdr").write_text("another header")
    told = []
    host = Host(accepts=lambda path, kept, _: told.append((path, kept)) or True)
    with hosted_by(host), Destination(earlier, "OUTPUT") as destination, held(earlier):
        write_and_commit(destination)
    assert told == [(str(earlier), str(earlier.with_name("out_new2.dat")))]
    assert texts(earlier.parent) == OLD | {
        "OUT_NEW.hdr": "another header",
        "out_new2.dat": "new",
        "out_new2.hdr": "new header",
    }


def test_a_file_that_only_the_host_has_open_is_replaced(earlier, held):
    @contextmanager
    def released(path):
        layer.close()
        yield
        layer.enter_context(held(path))

    with ExitStack() as layer, hosted_by(Host(released)):
        layer.enter_context(held(earlier))
        with Destination(earlier, "OUTPUT") as destination:
            write_and_commit(destination)
    assert texts(earlier.parent) == {"out.dat": "new", "out.hdr": "new header"}


def test_one_output_that_cannot_take_its_name_does_not_lose_the_others(earlier, held):
    with Destination(earlier, "A") as first, Destination(earlier.with_name("table.csv"), "B") as second:
        first.write_text("new")
        second.write_text("table")
        with held(earlier), pytest.raises(FusionError, match="out_new"):
            commit_all([first, second])
    assert texts(earlier.parent) == OLD | {"out_new.dat": "new", "table.csv": "table"}


def test_a_result_that_cannot_be_renamed_at_all_outlasts_the_next_run(earlier, held):
    with Destination(earlier, "OUTPUT") as destination:
        destination.write_text("new")
        with held(destination.temporary), pytest.raises(FusionError, match="is complete") as caught:
            destination.commit()
    with Destination(earlier, "OUTPUT"):
        pass
    assert destination.temporary in str(caught.value)
    assert Path(destination.temporary).read_text() == "new"


@pytest.mark.parametrize("imitated", [False, True])
def test_side_files_match_in_any_case_only_where_the_file_system_ignores_case(tmp_path, imitated, monkeypatch):
    sides = ["SCENE.TIF.aux.xml", "Scene.tif.OVR", "SCENE.TFW"]
    for name in ("scene.tif", *sides):
        (tmp_path / name).touch()
    if imitated:
        present = {name.lower() for name in os.listdir(tmp_path)}
        monkeypatch.setattr(os.path, "lexists", lambda path: os.path.basename(path).lower() in present)
    expected = sides if os.path.lexists(tmp_path / "SCENE.TIF") else []
    assert sorted(map(str.lower, stale_side_files(str(tmp_path), "scene.tif"))) == sorted(map(str.lower, expected))
