"""What models and scripts for version 1.0 rely on in QGIS. `released/record.py` made the fixtures from that release."""

import json
import shlex
import shutil

import pytest
from conftest import ROOT
from installs import Profile
from qgis.core import QgsProcessingModelAlgorithm
from rasters import read
from released.record import HERE, describe_algorithms

pytestmark = pytest.mark.usefixtures("qgis_app")

ALGORITHMS = json.loads((HERE / "interface.json").read_text())["algorithms"]
SCRIPTS = json.loads((HERE / "scripts.json").read_text())


@pytest.fixture(scope="module")
def today(qgis_app):
    return describe_algorithms()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name in ("pan.tif", "ms.tif"):
        shutil.copy(HERE / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", ALGORITHMS)
def test_every_parameter_default_and_output_still_exists(name, today):
    then, now = ALGORITHMS[name], today[name]
    assert then["outputs"].items() <= now["outputs"].items()
    for key, (kind, default, was_optional, choices) in then["parameters"].items():
        new_kind, new_default, is_optional, new_choices = now["parameters"][key]
        assert (new_kind, new_default) == (kind, default), key
        assert is_optional or not was_optional, key
        assert set(choices) <= set(new_choices), key
    added = {key: stated for key, stated in now["parameters"].items() if key not in then["parameters"]}
    assert [key for key, (_, _, is_optional, _) in added.items() if not is_optional] == []


@pytest.mark.parametrize("name", ["score-gdal", "tune-sharpen-assess"])
def test_a_saved_model_runs(name, folder):
    import processing

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(HERE / f"{name}.model3"))
    assert model.validate() == (True, [])
    pan, spectral, sharpened, report = (str(folder / each) for each in ("pan.tif", "ms.tif", "out.tif", "out.html"))
    parameters = {"PANCHROMATIC": pan, "SPECTRAL": [spectral], "sharpen:Sharpened": sharpened, "assess:Report": report}
    scores = processing.run(model, parameters)["CHILD_RESULTS"]["assess"]
    assert len(read(sharpened)) == 4
    assert 0 < scores["ERGAS"] < 20


def test_the_pyqgis_script_of_the_manual_runs(folder, project):
    exec("\n".join(SCRIPTS["qgis"]), {})
    assert (project.count(), read(folder / "sharpened.tif").shape) == (1, (4, 128, 128))
    project.clear()  # while still here: QGIS writes statistics beside a layer's relative path as it closes it


def test_the_commands_of_the_manual_run(folder):
    profile = Profile(folder)
    (profile.plugins / "panfuse").symlink_to(ROOT)
    said = [profile.process(*shlex.split(command)[1:]) for command in SCRIPTS["sh"][0].splitlines()]
    assert '"HQNR": 0.' in said[-1]
