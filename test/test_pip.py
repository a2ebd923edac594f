"""Installed by pip, `panfuse.core` does the main job in a Python that has GDAL's bindings and no QGIS."""

import importlib
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT
from installs import call, repository
from panfuse.core import fuse
from rasters import read

pytest.importorskip("pip")
pytest.importorskip("hatchling")

PIP = (sys.executable, "-m", "pip", "--disable-pip-version-check")
OFFLINE = ("--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir")
JOB = """
import importlib.util, sys
import panfuse.core

panfuse.core.fuse(sys.argv[1], sys.argv[2], "out.tif")
print(panfuse.__file__, importlib.util.find_spec("qgis"))
"""


def wheel(folder):
    call(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT)
    (built,) = folder.glob("panfuse-*-py3-none-any.whl")
    return built


def git_url(folder):
    return f"git+{repository(folder)}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_pip_install(source, sample, tmp_path):
    site = tmp_path / "site"
    call(*PIP, "install", *OFFLINE, "--no-compile", "--target", site, source(tmp_path / "source"))
    assert sorted(path.name.split("-")[0] for path in site.iterdir()) == ["panfuse", "panfuse"]
    assert not (site / "panfuse" / "test").exists()
    for name in ("numpy", "scipy", "osgeo"):
        (site / name).symlink_to(Path(importlib.import_module(name).__file__).parent)

    environment = {**os.environ, "PYTHONPATH": str(site)}  # conda tells PROJ where its data is in a variable
    said = call(sys.executable, "-S", "-c", JOB, *sample[:2], cwd=tmp_path, env=environment)

    assert said == f"{site / 'panfuse' / '__init__.py'} None\n"
    np.testing.assert_array_equal(read(tmp_path / "out.tif"), read(fuse(*sample[:2], tmp_path / "here.tif")))
