"""Installed as users install it, the plugin does the main job through `qgis_process`, away from the checkout."""

import configparser
import shlex
import shutil
import sys
import zipfile
from pathlib import PurePosixPath

import numpy as np
import pytest
from conftest import ROOT
from installs import Profile, call, repository
from manual import SCRIPTING, blocks
from osgeo import gdal
from rasters import ergas, read, write


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    path = tmp_path_factory.mktemp("dist") / "panfuse.zip"
    call(sys.executable, ROOT / ".ci" / "package.py", path)
    with zipfile.ZipFile(path) as archive:
        yield archive


def test_the_zip_keeps_the_rules_of_the_plugin_site(package):
    paths = [PurePosixPath(name) for name in package.namelist()]
    assert {path.parts[0] for path in paths} == {"panfuse"}
    assert {"LICENSE", "README.md", "__init__.py", "score-gdal.model3"} <= {path.name for path in paths}
    assert {path.suffix for path in paths} <= {
        "",
        ".py",
        ".txt",
        ".md",
        ".html",
        ".svg",
        ".jpg",
        ".png",
        ".model3",
        ".ts",
        ".qm",
    }
    assert [path for path in paths if any(part.startswith((".", "test")) for part in path.parts)] == []

    metadata = configparser.ConfigParser()
    metadata.read_string(package.read("panfuse/metadata.txt").decode())
    general = metadata["general"]
    assert all(general[key] for key in ("name", "description", "about", "version", "author"))
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert f"panfuse/{general['icon']}" in package.namelist()


def test_from_the_zip_the_manuals_commands_work(package, sample, tmp_path):
    profile = Profile(tmp_path)
    package.extractall(profile.plugins)
    shutil.copy(sample.pan, tmp_path)
    shutil.copy(sample.spectral, tmp_path)

    (commands,) = blocks(SCRIPTING, "sh")
    said = [profile.process(*shlex.split(command)[1:]) for command in commands.splitlines()]

    truth = read(sample.reference)
    plain = gdal.Translate("", sample.spectral, format="MEM", width=256, height=256, resampleAlg="cubic").ReadAsArray()
    assert ergas(read(tmp_path / "sharpened.tif"), truth, 4) < 0.7 * ergas(plain, truth, 4)
    assert '"HQNR": 0.' in said[-1]


def test_from_a_git_clone_under_another_name_and_without_scipy(flat_inputs, tmp_path):
    profile = Profile(tmp_path / "profile")
    call("git", "clone", repository(tmp_path / "source"), profile.plugins / "sharpener")
    (tmp_path / "scipy.py").write_text("raise ImportError('hidden by the test')")
    profile.env["PYTHONPATH"] = str(tmp_path)
    profile.process("plugins", "enable", "sharpener")

    files = [write(tmp_path / f"é {value}.tif", np.full((8, 8), value, "u2"), 4) for value in (300, 100, 200)]
    inputs = {**flat_inputs, "SPECTRAL": files, "OUTPUT": tmp_path / "out.tif"}
    output = profile.run("panfuse:tradeoff", **inputs, T=3, MATCH_PAN="none")["OUTPUT"]
    assert read(output)[:, 9, 9].tolist() == [500, 300, 400]  # X + (1 - 1/3)(500 - 200)

    with pytest.raises(AssertionError, match=r"needs scipy.* Install it") as failure:
        profile.run("panfuse:tradeoff", **inputs, WEIGHTS="fit")
    assert "Traceback" not in str(failure.value)


def test_the_demo_says_where_its_result_and_its_report_are(tmp_path):
    said = call(ROOT / ".ci" / "demo", tmp_path / "my demo", 128, cwd=tmp_path)
    result, report = tmp_path / "my demo" / "sharpened.tif", tmp_path / "my demo" / "comparison.html"
    assert str(result) in said
    assert str(report) in said
    assert gdal.Open(str(result)).GetMetadataItem("PANFUSE_METHOD") == "adaptive"
    assert "ERGAS" in report.read_text(encoding="utf-8")
