"""Copies of the checkout, and processes that see only those."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from conftest import ROOT

_SET_BY_CONDA = ("GDAL_DATA", "GDAL_DRIVER_PATH", "PROJ_DATA", "QGIS_PREFIX_PATH", "QT_PLUGIN_PATH")
_NOT_SOURCE = shutil.ignore_patterns(".git", ".venv", ".*_cache", ".hypothesis", "__pycache__", "dist", "build")


def call(*command, **options):
    """The standard output of a command that must succeed."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def repository(folder):
    """The URL of a new repository that holds the working tree, committed or not."""
    shutil.copytree(ROOT, folder, ignore=_NOT_SOURCE)
    env = {"PATH": os.environ["PATH"], "HOME": str(folder)}
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
        call("git", "-c", "user.name=test", "-c", "user.email=", *arguments, cwd=folder, env=env)
    return folder.as_uri()


def run_script(code, folder):
    """Run Python code in `folder`, in a process that can import the checkout as `panfuse`."""
    (folder / "site").mkdir()
    (folder / "site" / "panfuse").symlink_to(ROOT)
    (folder / "script.py").write_text(code, encoding="utf-8")
    return call(sys.executable, "script.py", cwd=folder, env=os.environ | {"PYTHONPATH": str(folder / "site")})


class Profile:
    """A clean QGIS profile, and `qgis_process` in it."""

    def __init__(self, folder):
        self.folder = folder
        self.plugins = folder / "profiles" / "default" / "python" / "plugins"
        self.plugins.mkdir(parents=True)
        # QGIS takes the first python3 on PATH for its own. Debian 12's qgis_process wrapper does not work.
        path = f"{Path(sys.executable).resolve().parent}{os.pathsep}{os.environ['PATH']}"
        program = shutil.which("qgis_process", path=path)
        self.program = shutil.which(f"{program}.bin") or program
        self.env = {"PATH": path, "LANG": "C.UTF-8", "QT_QPA_PLATFORM": "offscreen"}
        self.env |= {
            key: os.environ[key] for key in _SET_BY_CONDA if "CONDA_PREFIX" in os.environ and key in os.environ
        }
        self.env |= dict.fromkeys(("HOME", "QGIS_CUSTOM_CONFIG_PATH", "XDG_RUNTIME_DIR"), str(folder))

    def process(self, *arguments):
        return call(self.program, *arguments, cwd=self.folder, env=self.env)

    def run(self, algorithm, **parameters):
        pairs = [
            f"{key}={item}"
            for key, value in parameters.items()
            for item in (value if isinstance(value, list) else [value])
        ]
        return json.loads(self.process("run", algorithm, "--json", "--", *pairs))["results"]
