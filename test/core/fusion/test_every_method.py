"""What must hold for any method, present or future."""

import numpy as np
import pytest
from literal import Pair, assert_same, inner
from osgeo import gdal
from panfuse.core import fuse
from panfuse.core.fusion.methods import METHODS
from panfuse.core.imaging import engine
from rasters import CORNER, SCENES, read, scene_files
from scipy.ndimage import gaussian_filter

COLOUR = np.array([0.6, 0.8, 0.7, 1.5])[:, None, None]
NEED_FOUR_BANDS = ("ihs_adjusted", "ndvi_boost")
DEFAULTS = [(method, {}) for method in METHODS]
NONLINEAR_PATHS = [
    ("ihs", {"match_pan": "histogram", "weights": "fit"}),
    ("ihs_statistical", {"ihs_model": "triangular", "window": 5}),
    ("mtf_glp", {"injection": "modulation", "sensor": "quickbird"}),
]
OTHER_PATHS = [
    ("ndvi_boost", {"ihs_model": "linear"}),
    ("statistical", {"match_pan": "none", "window": 7}),
    ("ihs_statistical", {"window": 101}),
    ("wavelet_substitute", {"match_pan": "histogram", "levels": 4, "resampling": "lanczos"}),
    ("wavelet_intensity", {"resampling": "nearest"}),
    ("arsis_rwm", {"match_pan": "none", "window": 5, "resampling": "bilinear"}),
]
every_method = pytest.mark.parametrize("method", METHODS)
every_path = pytest.mark.parametrize(("method", "options"), DEFAULTS + NONLINEAR_PATHS + OTHER_PATHS)


@pytest.fixture(scope="module")
def land(sample):
    """PAN and the bands of the sample scene, 128 and 32 pixels a side. Tests must not change them."""
    return read(sample.pan)[0, :128, :128], read(sample.spectral)[:, :32, :32]


@pytest.fixture(scope="module", params=["odd grid with nodata", "same grid"])
def awkward(request, sample, tmp_path_factory):
    """A pair, and the options that it needs."""
    folder, pan = tmp_path_factory.mktemp("awkward"), read(sample.pan)[0, :130, :130]
    if request.param == "same grid":
        return Pair(folder, pan, gaussian_filter(read(sample.reference), (0, 2, 2))[:, :130, :130], 1), {"ratio": 4}
    centres = (2.7 * (np.arange(49) + 0.5)).astype(int)
    ms = gaussian_filter(read(sample.reference), (0, 1.3, 1.3))[:, centres][:, :, centres]
    pan[40:50, 60:70] = pan[np.add(*np.mgrid[:130, :130]) < 70] = ms[1, 35:37] = ms[:, 10:22, 30:40] = 0
    return Pair(folder, pan, ms, 2.7, offset=0.4, nodata=0), {}


def assert_tame(fused, x, pan):
    """Finite, and no farther outside the input's range than twice PAN's range, at the bands' contrast."""
    valid = ~np.isnan(x)
    assert valid.any()
    np.testing.assert_array_equal(np.isfinite(fused), valid)
    contrast = np.nanstd(x, axis=(1, 2)).max()
    reach = 2 * max(np.ptp(x[valid]), contrast * np.ptp(pan) / (pan.std() or 1)) + 1e-4 * np.abs(x[valid]).max()
    assert x[valid].min() - reach <= fused[valid].min()
    assert fused[valid].max() <= x[valid].max() + reach


@every_path
def test_tiles_threads_and_extent_change_nothing(awkward, monkeypatch, method, options):
    pair, needed = awkward
    options = {**options, **needed}
    whole = pair.fuse(method, threads=1, **options)
    for side, threads in ((48, 1), (64, 3)):
        monkeypatch.setattr(engine, "TILE", side)
        assert_same(pair.fuse(method, threads=threads, **options), whole, 1e-4)
    west, north = CORNER[0] + pair.offset, CORNER[1] - pair.offset
    part = pair.fuse(method, extent=[west + 53, west + 110, north - 101, north - 37], **options)
    assert_same(part, whole[:, 37:101, 53:110], 1e-4)


@every_method
@pytest.mark.parametrize(("ratio", "offset"), [(2, 0.5), (3, 1.3), (2.7, 0.25), (4, 0)])
def test_a_point_target_stays_in_place(tmp_path, method, ratio, offset):
    place = np.array([45.3, 50.8])  # down and across, from the corner of MS

    def spot(centres, sigma):
        return np.outer(*np.exp(-0.5 * ((centres - place[:, None]) / sigma) ** 2)) / sigma**2

    fine, coarse = np.arange(96) + 0.5 + offset, (np.arange(int(98 / ratio) + 1) + 0.5) * ratio
    pair = Pair(
        tmp_path,
        1000 + 3000 * spot(fine, 3),
        COLOUR * (1000 + 3000 * spot(coarse, np.hypot(3, ratio / 2))),
        ratio,
        offset,
    )
    for band in pair.fuse(method):
        target = (band - band[0, 0]) ** 2
        assert np.array([target.sum(1) @ fine, target.sum(0) @ fine]) / target.sum() == pytest.approx(place, abs=0.05)


@every_path
def test_no_rim_at_borders_or_beside_nodata(land, tmp_path, method, options):
    """Level ground stays level up to every edge. The texture that the fit needs lies far away."""
    pan, ms = np.full((256, 256), land[0].mean()), np.ones((4, 64, 64)) * land[1].mean((1, 2), keepdims=True)
    pan[:64, :64], ms[:, :16, :16] = land[0][:64, :64], land[1][:, :16, :16]
    pan[np.add(*np.mgrid[:256, :256]) > 440] = pan[170:175, 20:90] = ms[2, 50:53, 10:30] = ms[:, 5:20, 45:50] = -9999
    fused = Pair(tmp_path, pan, ms, nodata=-9999).fuse(method, **options)
    np.testing.assert_array_equal(np.isnan(fused).any(0), (pan < 0) | np.kron(ms.min(0) < 0, np.ones((4, 4), bool)))
    fused[:, :144, :144] = np.nan
    assert np.nanmax(np.abs(fused / fused[:, 150:151, 150:151] - 1)) < 1e-4


@every_path
def test_the_fill_value_leaves_no_trace(land, tmp_path, method, options):
    results = []
    for fill in (0, np.nan, float(np.finfo("f4").min)):
        pan, ms = (image.astype("f4") for image in land)
        pan[:, :70] = pan[100:103] = ms[:, :12] = fill
        results.append(Pair(tmp_path / str(fill), pan, ms, nodata=fill).fuse(method, **options))
    assert np.isfinite(results[0][:, 48:100, 70:]).all()
    assert_same(results[1], results[0])
    assert_same(results[2], results[0])


def patched(pan, ms, level):
    pan, ms = np.minimum(pan, level or np.inf), np.minimum(ms, level or np.inf)
    pan[32:112, 32:112] = ms[:, 8:28, 8:28] = level
    return pan, ms


HARD = {
    "flat": lambda pan, ms: (0 * pan + 9000, 0 * ms + 9000 * COLOUR),
    "flat PAN": lambda pan, ms: (0 * pan + 500, ms),
    "flat bands": lambda pan, ms: (pan, 0 * ms + 777.7),
    "all zeros": lambda pan, ms: (0 * pan, 0 * ms),
    "black patch": lambda pan, ms: patched(pan, ms, 0),
    "black in PAN only": lambda pan, ms: (patched(pan, ms, 0)[0], ms),
    "black in the bands only": lambda pan, ms: (pan, patched(pan, ms, 0)[1]),
    "unrelated PAN": lambda pan, ms: (np.rot90(pan), ms),
    "saturated cloud": lambda pan, ms: patched(pan, ms, 65535),
    "around zero": lambda pan, ms: (pan - pan.mean(), ms - ms.mean((1, 2), keepdims=True)),
    "all negative": lambda pan, ms: (pan - 20000, ms - 20000),
    "constant band": lambda pan, ms: (pan, np.stack([ms[0], 0 * ms[1] + 300, ms[2], ms[3]])),
    "zero band": lambda pan, ms: (pan, np.stack([ms[0], ms[1], 0 * ms[2], ms[3]])),
    "equal bands": lambda pan, ms: (pan, ms[[1, 1, 1, 1]]),
    "one MS pixel": lambda pan, ms: (pan[:4, :4], ms[:, :1, :1]),
    "tiny": lambda pan, ms: (pan[:12, :12], ms[:, :3, :3]),
}


@pytest.fixture(scope="module", params=HARD)
def hard(request, land, tmp_path_factory):
    return Pair(tmp_path_factory.mktemp("hard"), *HARD[request.param](*land))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("method", "options"), DEFAULTS + NONLINEAR_PATHS)
def test_nothing_blows_up(hard, method, options):
    assert_tame(hard.fuse(method, nodata="none", **options), hard.x, hard.pan)


@pytest.mark.parametrize("method", [method for method in METHODS if method not in NEED_FOUR_BANDS])
def test_one_band_takes_pans_detail(land, tmp_path, method):
    pair = Pair(tmp_path, land[0], land[1].mean(0, keepdims=True), names=())
    fused = pair.fuse(method)
    assert_tame(fused, pair.x, pair.pan)
    assert np.corrcoef(np.diff(fused[0], 2).ravel(), np.diff(pair.pan, 2).ravel())[0, 1] > 0.8


@every_method
def test_reflectances_with_integer_pan_give_the_same_picture(land, tmp_path, method):
    pan, ms = (image.astype("u2") for image in land)
    counts, reflectances = Pair(tmp_path / "counts", pan, ms), Pair(tmp_path / "floats", pan, ms / np.float32(2**16))
    assert_same(reflectances.fuse(method, data_type="same") * 2**16, counts.fuse(method), 1e-4)


@every_method
def test_bands_on_the_pan_grid_with_ratio_give_nearly_the_same(land, tmp_path, method):
    native = Pair(tmp_path / "native", *land)
    expected, fused = native.fuse(method), Pair(tmp_path / "resampled", native.pan, native.x, 1).fuse(method, ratio=4)
    assert inner(fused - expected, 8).std() < 0.05 * inner(native.x - expected, 8).std()


@pytest.fixture(scope="module", params=SCENES)
def real(request, scenes, tmp_path_factory):
    """How to fuse a real scene, its resampled bands and its PAN. Of a large scene, a strip from side to side."""
    folder, source = tmp_path_factory.mktemp("real"), scenes / request.param
    dataset = gdal.Open(scene_files(source)[0])
    if dataset.RasterYSize > 512:
        west, width, _, north, _, height = dataset.GetGeoTransform()
        top = north + dataset.RasterYSize // 2 * height
        strip = [west, top, west + dataset.RasterXSize * width, top + 96 * height]
        (folder / source.name).mkdir()
        for file in source.iterdir():
            if file.suffix.lower() == ".tif":
                gdal.Translate(str(folder / source.name / file.name), str(file), projWin=strip)
        source = folder / source.name
    files = scene_files(source)

    def run(method, **options):
        return read(fuse(*files, folder / "fused.tif", method, data_type="float32", warn=lambda _: None, **options))

    pan = read(files[0])
    return run, run("tradeoff", t=1), pan[pan > 0]


@every_method
def test_every_real_scene(real, method):
    run, x, pan = real
    assert_tame(run(method), x, pan)
