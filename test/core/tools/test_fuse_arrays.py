"""`fuse_arrays` is `fuse` without files."""

import numpy as np
import pytest
from installs import run_script
from panfuse.core import METHODS, Canceled, FusionError, fuse, fuse_arrays
from rasters import BGRN, read, write

ROLES = {"band_roles": "blue,green,red,nir"}


@pytest.fixture
def arrays(sample):
    return read(sample.pan)[0].astype("u2"), read(sample.spectral).astype("u2")


def from_files(folder, pan, spectral, method, ratio=4):
    files = write(folder / "pan.tif", pan), write(folder / "ms.tif", spectral, ratio, names=BGRN)
    return read(fuse(*files, folder / "out.tif", method, data_type="float32"))


@pytest.mark.parametrize("method", METHODS)
def test_the_result_is_that_of_fuse(arrays, tmp_path, method):
    fused = fuse_arrays(*arrays, method, **ROLES)
    assert fused.dtype == np.float32
    np.testing.assert_allclose(fused, from_files(tmp_path, *arrays, method), rtol=1e-6)


def test_ihs_by_its_formula(arrays):
    pan, spectral = arrays
    bands = spectral.repeat(4, 1).repeat(4, 2).astype(float)
    fused = fuse_arrays(pan, spectral, "ihs", resampling="nearest", match_pan="none")
    np.testing.assert_allclose(fused, bands + pan - bands.mean(0), atol=0.01)


@pytest.mark.parametrize("method", ["adaptive", "gsa"])
def test_nan_and_masks_are_nodata_and_the_inputs_stay_as_they_were(arrays, tmp_path, method):
    pan, spectral = (array.astype("f4") for array in arrays)
    pan[10:30, 200:] = spectral[:, 40:50, :9] = np.nan
    masked = [
        np.ma.array(np.nan_to_num(array, nan=60000).astype("u2"), mask=np.isnan(array)) for array in (pan, spectral)
    ]
    before = [pan.copy(), spectral.copy()]

    fused = fuse_arrays(pan, spectral, method, **ROLES)

    holes = np.isnan(pan) | np.isnan(spectral).repeat(4, 1).repeat(4, 2)
    np.testing.assert_array_equal(np.isnan(fused), holes)
    np.testing.assert_array_equal(fuse_arrays(*masked, method, **ROLES), fused)
    np.testing.assert_allclose(fused, from_files(tmp_path, pan, spectral, method), rtol=1e-6)
    for array, copy in zip((pan, spectral), before):
        np.testing.assert_array_equal(array, copy)


def test_any_memory_layout_a_list_of_bands_and_one_band_of_pan_are_taken(arrays):
    pan, spectral = arrays
    expected = fuse_arrays(pan, spectral, "gsa")
    bands_last = np.ascontiguousarray(np.moveaxis(spectral, 0, -1)).astype(">f8")
    bands_last.flags.writeable = False
    np.testing.assert_array_equal(fuse_arrays(np.asfortranarray(pan), np.moveaxis(bands_last, -1, 0), "gsa"), expected)
    np.testing.assert_array_equal(fuse_arrays(pan[None], list(spectral), "gsa"), expected)


def test_the_ratio_need_not_be_whole(arrays, tmp_path):
    pan, spectral = arrays[0][:160, :160], arrays[1]
    expected = from_files(tmp_path, pan, spectral, "brovey", ratio=2.5)
    np.testing.assert_allclose(fuse_arrays(pan, spectral, "brovey", **ROLES), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("pan", "spectral", "words"),
    [
        ((64, 64), (16, 16, 4), r"\(16, 16, 4\).*\(bands, rows, columns\).*np.moveaxis"),
        ((64, 64), (16, 16, 3), r"\(bands, rows, columns\).*last axis"),
        ((64, 128), (4, 32, 16), r"\(bands, 64 / r, 128 / r\).*exchanged"),
        ((64, 64), (4, 16, 24), r"\(4, 16, 24\).*same ground"),
        ((16, 16), (4, 64, 64), "swapped"),
        ((64, 64), (16, 16), r"\(bands, rows, columns\), not \(16, 16\)"),
        ((4, 16, 16), (64, 64), r"\(rows, columns\), not \(4, 16, 16\)"),
        ((64, 64, 1), (4, 16, 16), r"\(rows, columns\), not \(64, 64, 1\)"),
        ((64, 64), (0, 16, 16), "empty"),
    ],
)
def test_a_wrong_shape_is_refused_with_the_shape_expected(pan, spectral, words):
    with pytest.raises(FusionError, match=words):
        fuse_arrays(np.ones(pan), np.ones(spectral))


def test_a_path_complex_values_and_an_option_of_files_are_refused(arrays):
    pan, spectral = arrays
    with pytest.raises(FusionError, match="not a path"):
        fuse_arrays("pan.tif", spectral)
    with pytest.raises(FusionError, match="complex"):
        fuse_arrays(pan, spectral.astype(complex))
    with pytest.raises(FusionError, match=r"(?i)creation_options"):
        fuse_arrays(pan, spectral, creation_options="COMPRESS=LZW")


def test_the_hooks_are_called(arrays):
    done = []
    fuse_arrays(*arrays, "ihs", progress=done.append)
    assert done == sorted(done)
    assert done[-1] == 1
    with pytest.raises(Canceled):
        fuse_arrays(*arrays, is_canceled=lambda: True)


def test_arrays_need_neither_gdal_nor_qgis(arrays, tmp_path):
    np.savez(tmp_path / "pair.npz", *arrays)
    code = """
import sys
sys.modules.update(osgeo=None, qgis=None)
import numpy as np
from panfuse.core import METHODS, fuse_arrays

pan, spectral = np.load("pair.npz").values()
print({fuse_arrays(pan[:128, :128], spectral[:, :32, :32], method).shape for method in METHODS})
"""
    assert run_script(code, tmp_path) == "{(4, 128, 128)}\n"
