"""Types, scales and every way of marking nodata."""

import numpy as np
import pytest
from osgeo import gdal
from pairs import Desk, assert_same, editing, info, of_bands
from panfuse.core import fuse
from panfuse.core.fusion.methods import METHODS
from rasters import BGRN, read, scene_files, write

ROWS, COLUMNS = np.indices((64, 64))
WEDGE = (ROWS + 2 * COLUMNS < 50) | (ROWS > 57)  # the fill, on the MS grid
PLAIN = {"match_pan": "none"}


@pytest.fixture
def desk(sample, tmp_path):
    return Desk(sample, tmp_path)


def fine(mask):
    return mask.repeat(4, 0).repeat(4, 1)


def filled(values, fill, dtype="u2", where=WEDGE):
    return np.where(where if values.shape[-1] == 64 else fine(where), fill, values.astype(float)).astype(dtype)


def tagged_alpha(path):
    with editing(path) as dataset:
        dataset.GetRasterBand(dataset.RasterCount).SetColorInterpretation(gdal.GCI_AlphaBand)
    return path


def with_mask(path, internal=False, flags=gdal.GMF_PER_DATASET):
    gdal.SetThreadLocalConfigOption("GDAL_TIFF_INTERNAL_MASK", "YES" if internal else "NO")
    with editing(path) as dataset:
        for number in range(1, 2 if flags else dataset.RasterCount + 1):
            band = dataset.GetRasterBand(number)
            band.CreateMaskBand(flags)
        for number in range(1, 2 if flags else dataset.RasterCount + 1):
            dataset.GetRasterBand(number).GetMaskBand().WriteArray(255 * ~(WEDGE & bool(flags or number == 3)))
    gdal.SetThreadLocalConfigOption("GDAL_TIFF_INTERNAL_MASK", None)
    return path


def with_alpha(desk, opacity):
    return tagged_alpha(desk.ms_file(np.concatenate([filled(desk.ms, 1234), filled(opacity, 0)[None]])))


def files_with_own_nodata(desk):
    values = zip(desk.ms, BGRN, (65535, 0, 9999, 60000))
    return [desk.ms_file(filled(band, fill), f"{name}.tif", nodata=fill) for band, name, fill in values]


MARKINGS = {
    "int16 -9999": lambda d: d.ms_file(filled(d.ms, -9999, "i2"), nodata=-9999),
    "nan declared": lambda d: d.ms_file(filled(d.ms, np.nan, "f4"), nodata=np.nan),
    "nan undeclared": lambda d: d.ms_file(filled(d.ms, np.nan, "f4")),
    "nan beside another nodata": lambda d: d.ms_file(filled(d.ms, np.nan, "f4"), nodata=-9999),
    "infinity": lambda d: d.ms_file(filled(d.ms, np.inf, "f8")),
    "-3.4e38": lambda d: d.ms_file(filled(d.ms, -3.4e38, "f4"), nodata=-3.4e38),
    "-3.4e38 declared to few digits": lambda d: d.ms_file(filled(d.ms, np.finfo("f4").min, "f4"), nodata=-3.40282e38),
    "lowest float64": lambda d: d.ms_file(filled(d.ms, np.finfo("f8").min, "f8"), nodata=np.finfo("f8").min),
    "uint32": lambda d: d.ms_file(filled(d.ms, 2**32 - 1, "u4"), nodata=2**32 - 1),
    "by file": files_with_own_nodata,
    "by band of a vrt": lambda d: d.stacked(files_with_own_nodata(d)),
    "alpha": lambda d: with_alpha(d, np.full((64, 64), 65535)),
    "alpha 255": lambda d: with_alpha(d, np.full((64, 64), 255)),
    "feathered alpha": lambda d: with_alpha(d, np.minimum(1 + 8 * np.minimum(COLUMNS, 63 - COLUMNS) + ROWS, 255)),
    "msk file": lambda d: with_mask(d.ms_file(filled(d.ms, 1234))),
    "internal mask": lambda d: with_mask(d.ms_file(filled(d.ms, 1234)), internal=True),
    "mask through a vrt": lambda d: d.translated(with_mask(d.ms_file(filled(d.ms, 1234))), "masked.vrt"),
    "zero collar": lambda d: d.ms_file(filled(d.ms, 0)),
    "zero collar of floats": lambda d: d.ms_file(filled(d.ms, 0, "f4")),
    "zero collar in band files": lambda d: d.band_files(filled(d.ms, 0)),
    "zero collar in a zip": lambda d: d.zipped(d.ms_file(filled(d.ms, 0))),
}


@pytest.mark.parametrize("marking", MARKINGS)
def test_every_marking_of_fill_gives_one_result(desk, marking):
    expected = desk.fused(spectral=desk.ms_file(filled(desk.ms, 65535), "declared.tif", nodata=65535))
    result = desk.fused(spectral=MARKINGS[marking](desk))
    assert (np.isnan(result) == fine(WEDGE)).all()
    assert_same(result.clip(0), expected)
    assert any("collar" in text for text in desk.logged) == marking.startswith("zero collar")


@pytest.mark.parametrize("method", METHODS)
def test_fill_reaches_no_statistic_and_no_neighbour(desk, method):
    """Then its value cannot matter."""
    results = []
    for fill, nodata in ((65535, 65535), (0, None)):
        pan = desk.pan_file(filled(desk.pan, fill, where=WEDGE.T), nodata=nodata)
        results.append(desk.fused(pan, desk.ms_file(filled(desk.ms, fill), nodata=nodata), method))
    assert (np.isnan(results[1]) == fine(WEDGE | WEDGE.T)).all()
    assert_same(*results)


@pytest.mark.parametrize("layer", ["pan", "ms"])
def test_a_collar_in_one_layer_leaves_no_halo_on_flat_ground(desk, layer):
    pan, ms = np.full((256, 256), 700, "u2"), np.full((4, 64, 64), 500, "u2")
    pan, ms = (filled(pan, 0), ms) if layer == "pan" else (pan, filled(ms, 0))
    result = desk.fused(desk.pan_file(pan), desk.ms_file(ms), "ihs", **PLAIN)
    assert_same(result, np.broadcast_to(np.where(fine(WEDGE), np.nan, 700), result.shape), within=0)


def test_the_nodata_option_names_a_fill_or_turns_detection_off(desk):
    named = desk.fused(spectral=desk.ms_file(filled(desk.ms, -9999, "i2")), nodata="-9999")
    assert (np.isnan(named) == fine(WEDGE)).all()
    assert np.isfinite(desk.fused(spectral=desk.ms_file(filled(desk.ms, 0)), nodata="None")).all()


@pytest.mark.parametrize("name", ["pan.tif", "LC08_L1TP_041027_20150604_20170226_01_T1_B8.TIF"])
@pytest.mark.parametrize("collar", [WEDGE, np.zeros_like(WEDGE)], ids=["collar", "no collar"])
def test_true_black_stays_data(desk, collar, name):
    zeros = collar | ((abs(ROWS - 35) < 6) & (abs(COLUMNS - 40) < 6))
    pan = desk.pan_file(filled(desk.pan, 0, where=zeros), name)
    result = desk.fused(pan, desk.ms_file(filled(desk.ms, 0, where=zeros)), **PLAIN)
    assert (np.isnan(result) == fine(collar)).all()
    assert (result[:, 140, 160] == collar.any()).all()  # 1 where 0 means nodata


def test_a_band_that_is_zero_on_water_is_data(desk):
    desk.ms[3, :, :20] = 0
    assert np.isfinite(desk.fused(spectral=desk.ms_file())).all()


@pytest.mark.parametrize("options", [[], ["TILED=YES"], ["COMPRESS=DEFLATE"]], ids=str)
def test_a_small_notch_in_the_side_of_a_tall_image_is_found(desk, options):
    pan = np.tile(desk.pan, (5, 3))
    pan[700:712, -30:] = 0
    result = desk.fused(desk.pan_file(pan, options=options), desk.ms_file(np.tile(desk.ms[:1], (1, 5, 3))))
    assert (np.isnan(result) == (pan == 0)).all()


def test_blocks_that_a_sparse_file_leaves_out_are_fill(desk):
    desk.pan[:64, :128] = 0
    pan = desk.pan_file(options=["SPARSE_OK=YES", "TILED=YES", "BLOCKXSIZE=64", "BLOCKYSIZE=64"])
    assert (np.isnan(desk.fused(pan)) == (desk.pan == 0)).all()


@pytest.mark.parametrize("stacked", [False, True])
def test_landsat_7_gaps_that_differ_by_band(desk, stacked):
    gaps = [((ROWS + band) % 16 == 0) & ((COLUMNS < 20) | (abs(COLUMNS - 40) < 9)) for band in range(4)]
    bands = np.where(gaps, 0, desk.ms).astype("u2")
    names = [f"LE07_B{number}" for number in "1234"]
    result = desk.fused(spectral=desk.ms_file(bands, "LE07_stack.tif") if stacked else desk.band_files(bands, names))
    assert (np.isnan(result) == fine(np.any(gaps, 0))).all()
    assert any("gaps" in text for text in desk.logged)


@pytest.mark.parametrize("name", ["landsat7-gaps", "landsat8-flathead", "rotterdam-harbour"])
def test_real_collars_equal_declared_ones(desk, scenes, name):
    pan, spectral = scene_files(scenes / name)
    detected = desk.fused(pan, spectral)
    assert any("collar" in text for text in desk.logged)
    assert np.isnan(detected).mean() > 0.05
    assert_same(detected, desk.fused(pan, spectral, nodata=0))


@pytest.mark.parametrize("method", METHODS)
def test_integer_pan_with_reflectance(desk, method):
    clean = desk.fused(method=method, data_type="float32")
    result = desk.fused(spectral=desk.ms_file((desk.ms / 2048).astype("f4")), method=method)
    assert np.abs(result * 2048 - clean).mean() < 0.1


def test_negative_integers(desk):
    clean = desk.fused(data_type="float32")
    result = desk.fused(spectral=desk.ms_file(desk.ms.astype("i2") - 600, nodata=-9999))
    assert result.min() < -100
    assert_same(result, clean - 600)
    assert of_bands(desk.output, "type") + of_bands(desk.output, "noDataValue") == ["Int16"] * 4 + [-9999] * 4


def test_files_of_mixed_types(desk):
    clean = desk.fused(data_type="float32")
    files = [desk.ms_file(band.astype(t), f"{t}.tif") for band, t in zip(desk.ms, ("u2", "i2", "f4", "i4"))]
    assert_same(desk.fused(spectral=files), clean, within=0.01)


@pytest.mark.parametrize("case", ["uint16", "byte", "mostly saturated", "flat"])
def test_nir_tagged_as_alpha_is_still_nir(desk, case):
    bands = desk.ms if case == "uint16" else np.minimum(desk.ms // 8 + 1, 255).astype("u1")
    if case == "mostly saturated":
        bands[:, :45] = 255
    elif case == "flat":
        bands[3] = 120
    bands[3, 50:54, 50:54] = 0
    clean = desk.fused(spectral=desk.ms_file(bands))
    assert_same(desk.fused(spectral=tagged_alpha(desk.ms_file(bands))), clean, within=0)


def test_alpha_of_pan_is_a_mask(desk):
    pan = tagged_alpha(desk.pan_file(np.stack([desk.pan, 255 * ~fine(WEDGE)]).astype("u2")))
    assert (np.isnan(desk.fused(pan)) == fine(WEDGE)).all()


def test_an_alpha_band_in_its_own_file_is_no_colour(desk):
    alpha = desk.translated(with_alpha(desk, np.full((64, 64), 255)), "alpha.tif", "-b 5")
    assert "alpha.tif' is an alpha band" in desk.refusal(spectral=[*desk.band_files(), alpha])


@pytest.mark.parametrize("name", ["deep.tif", "deep.jp2", "deep.vrt"])
def test_a_declared_bit_depth_is_not_exceeded(desk, name):
    bands = np.minimum(desk.ms * 3, 2047)
    free = desk.fused(spectral=desk.ms_file(bands), method="ihs")
    deep = desk.ms_file(bands, "source.tif", options=["NBITS=11"])
    deep = desk.translated(deep, name, "-co QUALITY=100 -co REVERSIBLE=YES" if name.endswith("jp2") else "")
    assert free.max() > 2047
    assert_same(desk.fused(spectral=deep, method="ihs"), np.minimum(free, 2047), within=0)


def test_scale_and_offset_are_honoured_and_carried_over(desk):
    clean = desk.fused(data_type="float32", **PLAIN)
    scales, offsets = np.array([0.5, 0.25, 0.125, 1]), np.array([-100, 0, -7, -300])
    pan = desk.pan_file(desk.pan * 2 + 20)
    ms = desk.ms_file(((desk.ms - offsets[:, None, None]) / scales[:, None, None]).astype("u2"))
    for path, pairs in ((pan, [(0.5, -10)]), (ms, zip(scales, offsets))):
        with editing(path) as dataset:
            for number, (scale, offset) in enumerate(pairs, 1):
                dataset.GetRasterBand(number).SetScale(float(scale))
                dataset.GetRasterBand(number).SetOffset(float(offset))
    stored = desk.fused(pan, ms, **PLAIN)
    assert (of_bands(desk.output, "scale"), of_bands(desk.output, "offset")) == (list(scales), list(offsets))
    assert_same(
        stored * scales[:, None, None] + offsets[:, None, None], clean.clip(offsets[:, None, None]), within=0.51
    )


@pytest.mark.parametrize(("dtype", "nodata"), [("u1", 0), ("u1", 255), ("u1", 100), ("i2", 0), ("f4", 0), ("f4", 100)])
def test_a_valid_pixel_is_never_nodata(desk, dtype, nodata):
    """With flat bands, `ihs` returns PAN, which here takes every value from -50 to 461."""
    pan = (np.arange(256 * 256).reshape(256, 256) % 512 - 50).astype("i2")
    ms = desk.ms_file(np.full((2, 64, 64), 64, dtype), nodata=nodata)
    output = desk.run(desk.pan_file(pan), ms, "ihs", resampling="nearest", **PLAIN)
    dataset = gdal.Open(output)
    assert dataset.GetRasterBand(1).GetNoDataValue() == nodata
    assert dataset.GetRasterBand(1).GetMaskBand().ReadAsArray().all()
    assert_same(read(output)[0], pan.clip(0, 255) if dtype == "u1" else pan)


def test_a_nodata_value_that_the_type_cannot_hold_is_replaced(desk):
    result = desk.fused(spectral=MARKINGS["int16 -9999"](desk), data_type="uint16")
    assert (np.isnan(result) == fine(WEDGE)).all()
    assert info(desk.output)["bands"][0]["noDataValue"] == 0


def test_a_narrower_type_is_not_silent(desk):
    assert "would clip" in desk.refusal(data_type="byte")
    assert "would clip" in desk.refusal(spectral=desk.ms_file(desk.ms.astype("i2") - 1500), data_type="uint16")
    assert "0 or 1" in desk.refusal(spectral=desk.ms_file((desk.ms / 2048).astype("f4")), data_type="uint16")
    bands = desk.ms // 10 + 1
    desk.run(spectral=desk.ms_file(bands), data_type="byte")
    assert not desk.warned
    bands[:, :5] = 400
    assert desk.fused(spectral=desk.ms_file(bands), data_type="byte").max() == 255
    assert "clips about 7.8%" in desk.warned[0]


@pytest.mark.parametrize("layout", [["TILED=YES"], []], ids=["tiled", "striped"])
@pytest.mark.parametrize("far_side", [False, True])
@pytest.mark.parametrize("upright", [False, True])
def test_a_small_collar_is_found_far_along_any_edge(tmp_path, layout, far_side, upright):
    zeros = np.zeros((32, 4800), bool)
    zeros[-4:, 4700:4712] = True
    zeros = zeros if far_side else zeros[::-1]
    zeros = zeros.T if upright else zeros
    pan = write(tmp_path / "pan.tif", np.where(zeros, 0, 500).astype("u2"), options=layout)
    ms = write(tmp_path / "ms.tif", np.full((3, *(side // 4 for side in zeros.shape)), 300, "u2"), 4)
    assert (np.isnan(read(fuse(pan, ms, tmp_path / "out.tif", "ihs"))) == zeros).all()
