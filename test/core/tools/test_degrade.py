"""Wald's reduced pair: its blur, its georeferencing and its nodata."""

import os

import numpy as np
import pytest
from osgeo import gdal
from panfuse.core import Canceled, FusionError, assess, degrade, fuse
from pytest import approx
from rasters import BGRN, CORNER, ergas, read, scene_files, write


@pytest.fixture
def outputs(tmp_path):
    (tmp_path / "out").mkdir()
    return [str(tmp_path / "out" / name) for name in ("pan.tif", "ms.tif", "truth.tif")]


def centres(path):
    """East and south of CORNER."""
    dataset = gdal.Open(path)
    x, across, _, y, _, down = dataset.GetGeoTransform()
    rows, columns = np.mgrid[: dataset.RasterYSize, : dataset.RasterXSize] + 0.5
    return x + columns * across - CORNER[0], CORNER[1] - y - rows * down


def test_the_truth_is_the_input_and_all_three_share_its_footprint(sample, outputs):
    result = degrade(sample.pan, sample.spectral, *outputs)
    assert result == dict(zip(("output_pan", "output_spectral", "output_reference", "ratio"), [*outputs, 4]))
    assert np.array_equal(read(outputs[2]), read(sample.spectral))
    for path, pixel, size in zip(outputs, (2, 8, 2), (64, 16, 64)):
        dataset = gdal.Open(path)
        assert dataset.GetGeoTransform() == (CORNER[0], pixel, 0, CORNER[1], 0, -pixel)
        assert (dataset.RasterXSize, dataset.RasterYSize) == (size, size)
        assert dataset.GetSpatialRef().GetAuthorityCode(None) == "32631"
    dataset = gdal.Open(outputs[1])
    assert dataset.GetRasterBand(4).GetDescription() == "NIR"


@pytest.mark.parametrize(("ratio", "offset"), [(4, 0), (2, 0.5), (3, 7.3), (1.995, -2.2), (2.5, 1)])
def test_a_ramp_stays_where_its_georeferencing_says(tmp_path, outputs, ratio, offset):
    def ramp(name, pixel, start, shape):
        y, x = (np.mgrid[: shape[0], : shape[1]] + 0.5) * pixel + start
        return write(tmp_path / name, 100 + x + 2 * y, pixel, corner=(CORNER[0] + start, CORNER[1] - start))

    degrade(ramp("p.tif", 1, offset, (190, 630)), ramp("m.tif", ratio, 0, (75, 290)), *outputs)
    for path in outputs:
        x, y = centres(path)
        assert read(path)[0, 3:-3, 3:-3] == approx((100 + x + 2 * y)[3:-3, 3:-3], abs=0.06)


@pytest.mark.parametrize(
    ("options", "gains"),
    [({}, [0.3] * 4), ({"mtf_gain": 0.15}, [0.15] * 4), ({"sensor": "quickbird"}, [0.34, 0.32, 0.30, 0.22])],
)
def test_the_blur_has_the_sensors_gain_at_nyquist(tmp_path, outputs, options, gains):
    wave = 1000 + 100 * np.cos(np.pi * (np.arange(64) - 1.5) / 4)  # its crests lie on the reduced pixels' centres
    spectral = write(tmp_path / "m.tif", np.broadcast_to(wave, (4, 64, 64)).copy(), 4, names=BGRN)
    degrade(write(tmp_path / "p.tif", np.ones((256, 256)), 1), spectral, *outputs, **options)
    assert (read(outputs[1])[:, 8, 8] - 1000) / 100 == approx(gains, abs=1e-3)


def test_pan_is_reduced_as_gdals_cubic_does(sample, outputs):
    degrade(sample.pan, sample.spectral, *outputs)
    dataset = gdal.Translate("", sample.pan, format="MEM", outputType=gdal.GDT_Float32)
    expected = dataset.ReadAsArray(buf_xsize=64, buf_ysize=64, resample_alg=gdal.GRIORA_Cubic)
    assert read(outputs[0])[0, 2:-2, 2:-2] == approx(expected[2:-2, 2:-2], abs=0.01)


def test_a_collar_stays_nodata_and_leaves_no_halo(tmp_path, outputs):
    pan, spectral = np.full((256, 256), 900, "u2"), np.full((3, 64, 64), 500, "u2")
    pan[:, :64], spectral[:, :, :16] = 0, 0
    degrade(write(tmp_path / "p.tif", pan, 1), write(tmp_path / "m.tif", spectral, 4), *outputs, data_type="same")
    for path, value, collar in zip(outputs, (900, 500, 500), (16, 4, 16)):
        assert np.isnan(read(path)[..., :collar]).all()
        assert (read(path)[..., collar:] == value).all()


def test_the_truth_tells_assess_the_ratio(sample, outputs, tmp_path):
    degrade(sample.pan, sample.spectral, *outputs)
    fused = fuse(*outputs[:2], tmp_path / "fused.tif", "ihs")
    assert assess(fused, outputs[2])["ergas"] == approx(ergas(read(fused), read(outputs[2]), 4))


def test_rpcs_follow_the_reduction(scenes, outputs):
    pan, spectral = scene_files(scenes / "pleiades-ventoux-rpc")
    degrade(pan, spectral, *outputs)
    datasets = [gdal.Open(path) for path in (spectral, *outputs)]
    _, (left, top, _) = gdal.Transformer(datasets[3], datasets[0], ["RPC_PIXEL_ERROR_THRESHOLD=0.001"]).TransformPoint(
        0, 0, 0
    )
    truth = read(outputs[2])
    assert np.array_equal(truth, read(spectral)[:, round(top) :, round(left) :][:, : truth.shape[1], : truth.shape[2]])
    to_fine = gdal.Transformer(datasets[2], datasets[1], ["RPC_PIXEL_ERROR_THRESHOLD=0.001"])
    assert to_fine.TransformPoint(0, 10, 20)[1][:2] == approx((40, 80), abs=0.02)


def test_refusals_and_a_cancel_leave_nothing(sample, outputs, tmp_path):
    tiny = write(tmp_path / "tiny.tif", read(sample.spectral)[:, :10, :10], 2)
    fine = write(tmp_path / "fine.tif", read(sample.reference), 0.5)
    for message, spectral, paths in [
        ("too small", tiny, outputs),
        ("RATIO", fine, outputs),
        ("OUTPUT_REFERENCE would overwrite", sample.spectral, [*outputs[:2], sample.spectral]),
        ("OUTPUT_SPECTRAL would overwrite", sample.spectral, [outputs[0], outputs[0], outputs[2]]),
    ]:
        with pytest.raises(FusionError, match=message):
            degrade(sample.pan, spectral, *paths)
    seen = [0]
    with pytest.raises(Canceled):
        degrade(sample.pan, sample.spectral, *outputs, progress=seen.append, is_canceled=lambda: seen[-1] > 0.9)
    assert os.listdir(tmp_path / "out") == []


def test_extent_writes_whole_reduced_pixels_with_the_whole_scenes_values(sample, outputs, tmp_path):
    (x, y), parts = CORNER, [tmp_path / f"part{i}.tif" for i in range(3)]
    degrade(sample.pan, sample.spectral, *outputs)
    degrade(sample.pan, sample.spectral, *parts, extent=(x + 17, x + 79, y - 64, y - 24))
    for whole, part, pixel in zip(outputs, parts, (2, 8, 2)):
        assert gdal.Open(str(part)).GetGeoTransform() == (x + 16, pixel, 0, y - 24, 0, -pixel)
        assert read(part) == approx(read(whole)[:, 24 // pixel : 64 // pixel, 16 // pixel : 80 // pixel])


def test_resampled_bands_are_reduced_from_their_true_resolution(sample, outputs, tmp_path):
    doubled = write(tmp_path / "doubled.tif", read(sample.spectral).repeat(2, 1).repeat(2, 2), 1)
    assert degrade(sample.pan, doubled, *outputs)["ratio"] == approx(4)
    assert read(outputs[2]) == approx(read(sample.spectral), abs=0.01)
