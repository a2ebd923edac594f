"""What scripts and files from version 1.0 rely on. `released/record.py` made the fixtures from that release."""

import json
import shutil

import pytest
from installs import run_script
from osgeo import gdal
from pairs import editing
from panfuse import core
from rasters import ergas, read
from released.record import HERE, describe_functions

INTERFACE = json.loads((HERE / "interface.json").read_text())
SCRIPTS = json.loads((HERE / "scripts.json").read_text())


@pytest.fixture
def folder(tmp_path):
    for path in HERE.glob("*.tif"):
        shutil.copy(path, tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", INTERFACE["functions"])
def test_each_function_takes_the_same_arguments_by_position(name):
    then = INTERFACE["functions"][name]
    assert describe_functions()[name][: len(then)] == then


def test_the_scripts_of_the_manual_run(folder):
    assert run_script("\n".join([*SCRIPTS["python"], "print('The end')"]), folder).endswith("The end\n")
    assert read(folder / "rgb.tif").shape == (3, 256, 256)
    assert gdal.Open(str(folder / "high_pass.tif")).GetMetadataItem("PANFUSE_METHOD") == "high_pass"


def test_the_dask_script_of_the_manual_runs(tmp_path):
    pytest.importorskip("distributed")
    scene = tmp_path / "scenes" / "first"
    shutil.copytree(HERE, scene)
    assert run_script(*SCRIPTS["dask"], tmp_path) == f"Wrote {scene / 'sharpened.tif'}\n"


def test_assess_gives_every_key_that_it_gave(folder):
    scores = core.assess(folder / "fused.tif", pan=folder / "pan.tif", spectral=folder / "ms.tif")
    assert set(INTERFACE["assess"]) <= set(scores)


def test_assess_reads_which_bands_a_result_holds(folder):
    """The result holds bands 4 and 1. With the bands' names removed, only its metadata says so."""
    fused, pan, ms, chosen = (str(folder / f"{name}.tif") for name in ("fused", "pan", "ms", "chosen"))
    for path in (fused, ms):
        with editing(path) as dataset:
            for number in range(dataset.RasterCount):
                dataset.GetRasterBand(number + 1).SetDescription("")
                dataset.GetRasterBand(number + 1).SetColorInterpretation(gdal.GCI_Undefined)
    by_metadata = core.assess(fused, pan=pan, spectral=ms)
    gdal.Translate(chosen, ms, bandList=[4, 1])
    with editing(fused) as dataset:
        dataset.SetMetadata({})
    assert by_metadata["ergas"] == pytest.approx(core.assess(fused, pan=pan, spectral=chosen)["ergas"], rel=1e-3)


def test_assess_reads_the_ratio_from_a_reference(folder):
    fused, truth = folder / "fused_reduced.tif", folder / "truth.tif"
    assert core.assess(fused, truth)["ergas"] == pytest.approx(ergas(read(fused), read(truth), 4), rel=1e-4)


def test_the_sensor_of_a_result_is_known(folder):
    output = core.fuse(folder / "pan.tif", folder / "fused_reduced.tif", folder / "out.tif", "ihs")
    assert gdal.Open(output).GetMetadataItem("PANFUSE_SENSOR") == "quickbird"
