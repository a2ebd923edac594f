"""The algorithm in which the method is a parameter."""

import json

import numpy as np
import pytest
from pairs import info
from qgis.core import QgsProcessingException
from qgis_session import Log, run
from rasters import read

pytestmark = pytest.mark.usefixtures("qgis_app")


def recorded(path):
    metadata = info(path)["metadata"][""]
    return metadata["PANFUSE_METHOD"], json.loads(metadata["PANFUSE_OPTIONS"])


def test_the_method_and_its_options_are_used(flat_inputs, tmp_path):
    """F = X + (1 - 1/t)(P - I), with P = 500 and I = 200."""
    options = {"METHOD": "tradeoff", "T": 3, "MATCH_PAN": "none"}
    output = run("pansharpen", **flat_inputs, **options, OUTPUT=str(tmp_path / "out.tif"))["OUTPUT"]
    assert read(output)[:, 16, 16].tolist() == [300, 400, 500]


@pytest.mark.parametrize("method", ["adaptive", "ndvi_boost", "ihs_statistical", "gsa"])
def test_each_method_keeps_its_own_defaults(sample_inputs, tmp_path, method):
    chosen = run("pansharpen", **sample_inputs, METHOD=method, OUTPUT=str(tmp_path / "chosen.tif"))["OUTPUT"]
    own = run(method, **sample_inputs, OUTPUT=str(tmp_path / "own.tif"))["OUTPUT"]
    assert recorded(chosen) == recorded(own)
    np.testing.assert_array_equal(read(chosen), read(own))


@pytest.mark.parametrize(("given", "used"), [(True, True), ("yes", True), (False, False), (None, False)])
def test_coregister_takes_a_boolean_or_a_word(sample_inputs, tmp_path, given, used):
    output = run("pansharpen", **sample_inputs, METHOD="ihs", COREGISTER=given, OUTPUT=str(tmp_path / "out.tif"))
    assert recorded(output["OUTPUT"])[1]["coregister"] is used


def test_an_option_of_another_method_is_noted_and_not_used(sample_inputs, tmp_path):
    log = Log()
    output = run("pansharpen", log, **sample_inputs, METHOD="brovey", T=2, OUTPUT=str(tmp_path / "out.tif"))["OUTPUT"]
    assert "t" not in recorded(output)[1]
    assert any(line.startswith("T is not used") for line in log.infos)


def test_an_unknown_method_is_refused_with_the_nearest(sample_inputs, tmp_path):
    with pytest.raises(QgsProcessingException, match="brovey"):
        run("pansharpen", **sample_inputs, METHOD="brovy", OUTPUT=str(tmp_path / "out.tif"))
