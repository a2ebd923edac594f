"""The forms of a layer's source, and the formats of the save dialog."""

import os
import shutil
import tarfile
import zipfile
from dataclasses import dataclass

import numpy as np
import pytest
from osgeo import gdal
from panfuse.algorithms.algorithm import Algorithm
from panfuse.algorithms.output_formats import offered_formats
from qgis.core import QgsRasterLayer
from qgis_session import algorithm, run
from rasters import is_cog, read

pytestmark = pytest.mark.usefixtures("qgis_app")


def sharpened(inputs, **changes):
    return read(run("ihs", **inputs | changes, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"])


@pytest.mark.parametrize("form", ["{}/a.zip/{}", "/vsizip/{}/a.zip/{}", "{}/a.tar/{}", "/vsitar/{}/a.tar/{}"])
def test_paths_into_archives(form, sample_inputs, tmp_path):
    paths = [sample_inputs["PANCHROMATIC"], *sample_inputs["SPECTRAL"]]
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as zipped, tarfile.open(tmp_path / "a.tar", "w") as tarred:
        for path in paths:
            zipped.write(path, os.path.basename(path))
            tarred.add(path, os.path.basename(path))
    pan, spectral = (form.format(tmp_path, os.path.basename(path)) for path in paths)
    assert np.array_equal(sharpened({"PANCHROMATIC": pan, "SPECTRAL": [spectral]}), sharpened(sample_inputs))


@pytest.mark.parametrize("as_layer", [True, False])
def test_a_layers_open_options_reach_gdal(as_layer, sample_inputs):
    pan = sample_inputs["PANCHROMATIC"]
    gdal.Open(pan).BuildOverviews("AVERAGE", [2])
    source = f"{pan}|option:NUM_THREADS=2|option:OVERVIEW_LEVEL=0"
    assert sharpened(sample_inputs, PANCHROMATIC=QgsRasterLayer(source) if as_layer else source).shape == (4, 128, 128)


def test_a_vrt_connection_string(sample_inputs):
    chosen = sharpened(sample_inputs, SPECTRAL=[f"vrt://{sample_inputs['SPECTRAL'][0]}?bands=4,3,2,1"])
    np.testing.assert_allclose(chosen, sharpened(sample_inputs)[::-1], atol=1)


@pytest.mark.parametrize("extension", ["jpg", "jpeg", "png"])
def test_processing_accepts_the_formats_of_pictures(extension, sample_inputs, tmp_path):
    output = run("ihs", **sample_inputs, DATA_TYPE="rgb8", OUTPUT=str(tmp_path / f"out.{extension}"))["OUTPUT"]
    assert read(output).shape == (3, 256, 256)


def test_qgis_4_is_offered_its_own_formats_first_without_vrt_and_with_ours():
    offered = offered_formats([("GTiff", "tif"), ("COG", "tif"), ("VRT", "vrt"), ("HFA", "img")])
    assert offered[:3] == [("GTiff", "tif"), ("COG", "tif"), ("HFA", "img")]
    assert {("JPEG", "jpg"), ("PNG", "png"), ("JP2OpenJPEG", "jp2")} < set(offered)
    assert len(set(offered)) == len(offered)


def test_the_formats_keep_the_type_in_which_qgis_gives_them():
    @dataclass
    class Pair:
        format: str
        extension: str

    assert offered_formats([Pair("GTiff", "tif"), Pair("VRT", "vrt")])[:2] == [Pair("GTiff", "tif"), Pair("COG", "tif")]


def test_the_provider_answers_qgis_3_and_qgis_4_alike():
    provider = algorithm("ihs").provider()
    formats = provider.supportedOutputRasterLayerFormatAndExtensions()
    assert (formats[0], ("COG", "tif") in formats) == (("GTiff", "tif"), True)
    assert {extension for _, extension in formats} == set(provider.supportedOutputRasterLayerExtensions())


@pytest.mark.parametrize(
    ("name", "chosen", "options", "layout"),
    [
        ("a.tif", "COG", "", "COG"),
        ("a.tif", "COG", "COMPRESS=DEFLATE", "COG"),
        ("a.tif", "GTiff", "", None),
        ("a.cog.tif", "GTiff", "", "COG"),
        ("a.tif", "GTiff", "FORMAT=COG", "COG"),
    ],
)
def test_the_format_picked_in_qgis_4_is_written(name, chosen, options, layout, sample_inputs, tmp_path, monkeypatch):
    """QGIS 3 lacks the method, so it is added here."""
    monkeypatch.setattr(Algorithm, "parameterAsOutputRasterFormat", lambda *_: chosen, raising=False)
    output = run("ihs", **sample_inputs, CREATION_OPTIONS=options, OUTPUT=str(tmp_path / name))["OUTPUT"]
    assert output == str(tmp_path / name)
    assert is_cog(output) == (layout == "COG")


def test_the_picked_format_reaches_the_other_tools_too(sample_inputs, sample, tmp_path, monkeypatch):
    monkeypatch.setattr(Algorithm, "parameterAsOutputRasterFormat", lambda *_: "COG", raising=False)
    product = os.path.dirname(sample_inputs["PANCHROMATIC"])
    inputs = {
        "sharpen_product": {"PRODUCT": product, "METHOD": "ihs"},
        "hypersharpen": {"FINE": [sample_inputs["PANCHROMATIC"]], "SPECTRAL": sample_inputs["SPECTRAL"]},
        "degrade": sample_inputs,
        "sample_scene": {"SIZE": 64},
        "assess": sample_inputs | {"FUSED": shutil.copy(sample.reference, tmp_path)},
    }
    for name, given in inputs.items():
        tool = algorithm(name)
        keys = [each.name() for each in tool.parameterDefinitions() if each.type() == "rasterDestination"]
        results = run(name, **given, **{key: str(tmp_path / f"{name}{key}.tif") for key in keys})
        assert [key for key in keys if not is_cog(results[key])] == [], name
