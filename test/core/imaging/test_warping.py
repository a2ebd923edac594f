import numpy as np
import pytest
from osgeo import gdal
from panfuse.core.imaging.array_image import ArrayImage
from panfuse.core.imaging.grid import Window
from panfuse.core.imaging.kernels import INTERPOLATORS, Separable
from panfuse.core.imaging.points import Points
from panfuse.core.imaging.warping import Warped, mapped_centres
from rasters import write

VALUES = np.random.default_rng(0).uniform(0, 1000, (2, 300, 280)).astype("f4")
COS, SIN = np.cos(0.3), np.sin(0.3)


def rotation(rows, columns):
    return COS * rows + SIN * columns - 40, COS * columns - SIN * rows + 45


def warped_by_gdal(folder, kernel):
    source = write(folder / "source.tif", VALUES, transform=(-45, 1, 0, -40, 0, -1))
    target = gdal.Open(write(folder / "target.tif", 0 * VALUES, transform=(0, COS, -SIN, 0, -SIN, -COS)), 1)
    gdal.Warp(target, source, resampleAlg=kernel, errorThreshold=0, warpOptions=["XSCALE=1", "YSCALE=1"])
    return target.ReadAsArray()


def within(margin):
    rows, columns = rotation(*np.indices(VALUES.shape[1:]) + 0.5)
    return (rows >= margin) & (rows <= 300 - margin) & (columns >= margin) & (columns <= 280 - margin)


def test_a_rotation_gives_gdals_cubic_values(tmp_path):
    warped = Warped(ArrayImage(VALUES), rotation, VALUES.shape[1:])
    assert np.array_equal(warped.mask(warped.bounds), within(0))
    difference = warped.values(warped.bounds) - warped_by_gdal(tmp_path, "cubic")
    assert np.abs(difference[:, within(3)]).max() < 0.01


@pytest.mark.parametrize("name", INTERPOLATORS)
def test_points_take_any_kernel(tmp_path, name):
    centres = np.stack(rotation(*np.indices(VALUES.shape[1:]) + 0.5))[:, within(4)]
    points = Points(centres, Separable(INTERPOLATORS[name], INTERPOLATORS[name]))
    values = points.interpolate(VALUES[points.held.within(Window.of(VALUES.shape))])
    np.testing.assert_allclose(values, warped_by_gdal(tmp_path, name.removesuffix("est"))[:, within(4)], atol=0.01)


def test_a_quarter_turn_keeps_values_and_nodata():
    holed = VALUES.copy()
    holed[:, 100:120, 30:270] = np.nan
    warped = Warped(ArrayImage(holed), lambda rows, columns: (columns, 280 - rows), (280, 300))
    result = np.where(warped.mask(warped.bounds), warped.values(warped.bounds), np.nan)
    np.testing.assert_array_equal(result, np.rot90(holed, axes=(1, 2)))


def test_places_where_the_mapping_fails_are_nodata():
    warped = Warped(ArrayImage(VALUES), lambda rows, columns: (np.where(rows < 100, rows, np.nan), columns), (300, 280))
    valid, values = warped.mask(warped.bounds), warped.values(warped.bounds)
    assert valid[:96].all()
    assert not valid[100:].any()
    np.testing.assert_array_equal(values, np.where(valid, VALUES, 0))


def test_a_centre_does_not_depend_on_the_window():
    def bend(rows, columns):
        return rows + columns**2 / 500, columns

    whole, part = Window(-32, -32, 90, 90), Window(-5, 21, 40, 77)
    np.testing.assert_array_equal(mapped_centres(bend, part), mapped_centres(bend, whole)[part.within(whole)])
