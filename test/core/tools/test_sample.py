"""The sample scene is what it says: its grids, its blur, its PAN and its spectra."""

import numpy as np
import pytest
from osgeo import gdal
from panfuse.core import Canceled, FusionError, sample_scene
from panfuse.core.tools.landscape import Landscape

SIZE = 320  # more than one tile


def write(folder, **options):
    paths = [folder / name for name in ("pan.tif", "ms.tif", "truth.tif")]
    sample_scene(*paths, **options)
    return [gdal.Open(str(path)) for path in paths]


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    return write(tmp_path_factory.mktemp("sample"), size=SIZE)


def test_the_grids_share_a_corner_at_ratio_four(scene):
    pan, spectral, truth = scene
    assert [(each.RasterCount, each.RasterYSize, each.RasterXSize) for each in scene] == [
        (1, SIZE, SIZE),
        (4, SIZE // 4, SIZE // 4),
        (4, SIZE, SIZE),
    ]
    west, width, _, north, _, height = pan.GetGeoTransform()
    assert spectral.GetGeoTransform() == (west, 4 * width, 0, north, 0, 4 * height)
    assert truth.GetGeoTransform() == pan.GetGeoTransform()
    assert pan.GetSpatialRef().IsProjected()
    assert spectral.GetSpatialRef().IsSame(pan.GetSpatialRef())


def test_values_have_eleven_bits_and_bands_have_names(scene):
    for dataset in scene:
        values = dataset.ReadAsArray()
        assert values.dtype == np.uint16
        assert values.min() > 0
        assert 1024 <= values.max() <= 2047
    for dataset in scene[1:]:
        assert [dataset.GetRasterBand(n).GetDescription() for n in (1, 2, 3, 4)] == ["Blue", "Green", "Red", "NIR"]


def test_the_bands_are_the_truth_under_a_gaussian_of_three_tenths_at_nyquist(scene):
    _, spectral, truth = (dataset.ReadAsArray() for dataset in scene)
    frequency = np.fft.fftfreq(SIZE)
    blur_and_centre = 0.3 ** ((8 * frequency) ** 2) * np.exp(2j * np.pi * frequency * 1.5)
    expected = np.fft.ifft2(np.fft.fft2(truth) * np.outer(blur_and_centre, blur_and_centre)).real[:, ::4, ::4]
    assert np.abs(spectral - expected)[:, 3:-3, 3:-3].max() < 2


def test_pan_sees_every_band_including_nir(scene):
    pan, _, truth = (dataset.ReadAsArray().astype(float) for dataset in scene)
    weights = np.linalg.lstsq(truth.reshape(4, -1).T, pan.ravel(), rcond=None)[0]
    assert weights.min() > 0.1
    assert weights.sum() == pytest.approx(1, abs=0.01)


def test_there_are_plants_bare_ground_and_water(scene):
    _, _, red, nir = scene[2].ReadAsArray().astype(float)
    ndvi = (nir - red) / (nir + red)
    assert (ndvi > 0.5).mean() > 0.15
    assert (np.abs(ndvi - 0.1) < 0.15).mean() > 0.1
    assert ((ndvi < -0.2) & (nir < 150)).mean() > 0.02


def test_the_seed_decides_the_scene(tmp_path_factory):
    first, again, other = (write(tmp_path_factory.mktemp("seed"), size=64, seed=n)[0].ReadAsArray() for n in (1, 1, 2))
    assert np.array_equal(first, again)
    assert (first != other).mean() > 0.5


def test_a_window_holds_the_same_pixels_however_it_is_cut():
    landscape = Landscape(3)
    whole = landscape.render(range(200), range(240))
    np.testing.assert_allclose(landscape.render(range(37, 150), range(101, 203)), whole[:, 37:150, 101:203], atol=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"size": 130}, "multiple of 4"), ({"size": 0}, "(?i)size"), ({"size": 10**7}, "(?i)size"), ({"sed": 1}, "seed")],
)
def test_bad_options_are_refused_and_nothing_is_written(tmp_path, options, message):
    with pytest.raises(FusionError, match=message):
        write(tmp_path, **options)
    assert list(tmp_path.iterdir()) == []


def test_two_outputs_cannot_share_a_path(tmp_path):
    with pytest.raises(FusionError, match=r"same\.tif"):
        sample_scene(tmp_path / "same.tif", tmp_path / "same.tif", size=64)
    assert list(tmp_path.iterdir()) == []


def test_a_cancel_leaves_an_earlier_file_as_it_was(tmp_path):
    (tmp_path / "pan.tif").write_text("earlier")
    steps = []
    with pytest.raises(Canceled):
        write(tmp_path, size=1024, progress=steps.append, is_canceled=lambda: any(steps))
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("pan.tif", "earlier")]
