import numpy as np
import pytest
from osgeo import gdal
from pairs import Desk
from panfuse.core import fuse_arrays, hypersharpen
from panfuse.core.fusion.methods import METHODS
from rasters import read

FAR = np.s_[:, 160:, 160:]  # from the strays, which lie in the upper left quarter


@pytest.fixture
def desk(sample, tmp_path):
    return Desk(sample, tmp_path)


def change(result, clean):
    return np.sqrt(np.nanmean((result - clean)[FAR] ** 2)) / np.nanstd(clean)


def with_strays(values, stray):
    values = values.astype("f4")
    values[..., 10, 12] = values[..., 20, 5] = stray
    return values


@pytest.mark.parametrize("method", METHODS)
def test_strays_in_either_layer_leave_the_rest_of_the_result_alone(desk, method):
    clean = desk.fused(method=method)
    pan = desk.pan_file(with_strays(desk.pan, -8888))
    assert change(desk.fused(pan, desk.ms_file(with_strays(desk.ms, 65535)), method), clean) < 0.02
    assert ["PAN" in text for text in desk.warned if "far from all others" in text] == [True, False]


@pytest.mark.parametrize("stray", [-9999, -32768, -7777.5, 32767, 65535, 1e6])
def test_any_fill_value_in_one_band(desk, stray):
    clean, bands = desk.fused(method="gsa"), desk.ms.astype("f4")
    bands[3] = with_strays(bands[3], stray)
    assert change(desk.fused(spectral=desk.ms_file(bands), method="gsa"), clean) < 0.01


def test_strays_that_a_warp_has_spread(desk):
    results = []
    for values in (desk.ms, with_strays(desk.ms, 65535)):
        moved = str(desk.folder / f"{values.dtype}.tif")
        gdal.Warp(moved, desk.ms_file(values), dstSRS="EPSG:32632", resampleAlg="cubic", dstNodata=0)
        results.append(desk.fused(spectral=moved, method="gsa"))
    assert change(*results) < 0.01


def test_strays_in_a_pan_that_is_moved(desk):
    shifted = np.roll(desk.pan, 3, 1)
    clean = desk.fused(desk.pan_file(shifted), method="adaptive")
    assert change(desk.fused(desk.pan_file(with_strays(shifted, 65535)), method="adaptive"), clean) < 0.01
    assert len(desk.warned) == 1


def test_strays_in_one_of_several_fine_bands(desk):
    fine, results = read(desk.sample.reference).astype("f4"), []
    for last in (fine[2], with_strays(fine[2], 65535)):
        bands = desk.pan_file(np.stack([fine[0], fine[1], last]))
        results.append(read(hypersharpen(bands, desk.ms_file(desk.ms[3:]), desk.output, warn=desk.warned.append)))
    assert change(*results) < 0.01


def test_a_saturated_pixel_stays_data(desk):
    result = fuse_arrays(desk.pan, with_strays(desk.ms, 65535), "gsa", warn=desk.warned.append)
    assert np.isfinite(result).all()
    assert np.abs(result[:, 40:44, 48:52]).max() > 10000


@pytest.mark.parametrize("bright", [np.s_[:, 10, 12], np.s_[:, :16, :16]], ids=["glint", "cloud"])
def test_bright_ground_is_no_stray(desk, bright):
    bands = read(desk.sample.spectral)
    bands[bright] = 65535 if bands[bright].size > 4 else 5 * bands.max()
    desk.run(spectral=desk.ms_file(bands.astype("u2"), nodata=0))
    assert not [text for text in desk.warned if "far from all others" in text]
