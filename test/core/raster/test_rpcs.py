"""RPCs with a height term, and world files beside them."""

import numpy as np
import pytest
from osgeo import gdal
from pairs import Desk, assert_same, editing, info
from panfuse.core import degrade
from rasters import read

HEIGHT = 1500  # of the ground, in metres


@pytest.fixture
def desk(sample, tmp_path):
    return Desk(sample, tmp_path)


def with_rpcs(path, parallax=0.0, stated_height=HEIGHT):
    """At `HEIGHT` the image covers one fixed square. Each 100 m above that moves it by `parallax` of its half width."""
    with editing(path) as dataset:
        half, shift = dataset.RasterXSize / 2, parallax * (stated_height - HEIGHT) / 100
        rpc = {"LONG_OFF": 5, "LAT_OFF": 44, "LONG_SCALE": 1e-3, "LAT_SCALE": 1e-3}
        rpc |= {"HEIGHT_OFF": stated_height, "HEIGHT_SCALE": 100}
        for name, terms in (("SAMP", f"{shift} 1 0 {parallax}"), ("LINE", "0 0 -1 0")):
            rpc |= {f"{name}_OFF": half - 0.5, f"{name}_SCALE": half, f"{name}_DEN_COEFF": "1" + " 0" * 19}
            rpc[f"{name}_NUM_COEFF"] = terms + " 0" * 16
        dataset.SetMetadata({key: str(value) for key, value in rpc.items()}, "RPC")
    return path


@pytest.mark.parametrize("stated_height", [HEIGHT, 900])
@pytest.mark.parametrize("as_files", [False, True])
def test_all_rpcs_are_evaluated_at_the_height_that_pan_states(desk, stated_height, as_files):
    pan = with_rpcs(desk.pan_file(pixel=None), 0.01)
    files = desk.band_files(pixel=None) if as_files else [desk.ms_file(pixel=None)]
    spectral = [with_rpcs(path, -0.01 * i, stated_height) for i, path in enumerate(files, 1)]
    assert_same(desk.fused(pan, spectral), desk.fused())


def test_rescaled_rpcs_keep_each_pixel_corner_on_its_ground(desk):
    pan, ms = with_rpcs(desk.pan_file(pixel=None)), with_rpcs(desk.ms_file(pixel=None))
    made = degrade(pan, ms, *(desk.folder / f"{name}.tif" for name in ("p", "m", "truth")))
    for key, side in (("output_pan", 64), ("output_spectral", 16), ("output_reference", 64)):
        to_ground = gdal.Transformer(gdal.Open(made[key]), None, ["RPC_PIXEL_ERROR_THRESHOLD=0.0001"])
        corners = [to_ground.TransformPoint(0, edge, edge)[1][:2] for edge in (0, side)]
        np.testing.assert_allclose(corners, [(4.999, 44.001), (5.001, 43.999)], rtol=0, atol=1e-7)


WORLD_FILES = {
    "airbus": lambda step: (step, 0, 0, -step, 1, -1),
    "pixel centres": lambda step: (step, 0, 0, -step, step / 2, -step / 2),
    "rows going up": lambda step: (step, 0, 0, step, 0.5, 0.5),
    "each its own pixels": lambda step: (1, 0, 0, -1, 0.5, -0.5),
    "pixels of the bands": lambda step: (step / 4, 0, 0, -step / 4, 0, 0),
    "cut from a larger scene": lambda step: (step, 0, 0, -step, 20001, -8001),
}


@pytest.mark.parametrize("kind", WORLD_FILES)
def test_a_world_file_that_counts_pixels_does_not_outrank_rpcs(desk, kind):
    pan, ms = with_rpcs(desk.pan_file(pixel=None)), with_rpcs(desk.ms_file(pixel=None))
    for name, step in (("pan", 1), ("ms", 4)):
        (desk.folder / f"{name}.tfw").write_text("\n".join(map(str, WORLD_FILES[kind](step))) + "\n")
    expected = desk.fused()
    assert_same(desk.fused(pan, ms), expected)
    assert "geoTransform" not in info(desk.output)
    assert info(desk.output)["metadata"]["RPC"] == info(pan)["metadata"]["RPC"]


def test_a_map_grid_outranks_the_rpcs_beside_it(desk):
    output = desk.run(with_rpcs(desk.pan_file(), 0.01), with_rpcs(desk.ms_file(), 0.3, 0))
    assert info(output)["geoTransform"] == info(desk.sample.pan)["geoTransform"]
    assert_same(read(output), desk.fused())
