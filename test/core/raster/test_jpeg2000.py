"""On a GDAL without JPEG 2000, the error names the driver, however the file is reached."""

import deliveries as made
import pytest
from osgeo import gdal
from panfuse.core import FusionError, fuse, sharpen_product

NAMES_THE_DRIVER = r"(?i)\.jp2': this GDAL lacks the JPEG 2000 driver"


@pytest.fixture
def remove_drivers():
    """Gives the function that removes them, for a test to call once it has written its files."""
    drivers = map(gdal.GetDriver, range(gdal.GetDriverCount()))
    drivers = [driver for driver in drivers if driver.ShortName.startswith(("JP2", "JPEG2000"))]
    yield lambda: [driver.Deregister() for driver in drivers]
    for driver in drivers:
        driver.Register()


@pytest.mark.parametrize("form", ["folder", "image", "zip", "tar"])
@pytest.mark.parametrize("make", [made.airbus, lambda folder: made.unknown(folder, "x17.tif", "y20.jp2")])
def test_a_product(tmp_path, remove_drivers, make, form):
    delivery = make(tmp_path / "order")
    product = getattr(delivery, form, None) or made.pack(delivery.folder, form)
    remove_drivers()
    with pytest.raises(FusionError, match=NAMES_THE_DRIVER):
        sharpen_product(product, tmp_path / "out.tif")


def test_a_layer(tmp_path, remove_drivers):
    made.unknown(tmp_path, "pan.tif", "ms.jp2")
    remove_drivers()
    with pytest.raises(FusionError, match=NAMES_THE_DRIVER):
        fuse(tmp_path / "pan.tif", tmp_path / "ms.jp2", tmp_path / "out.tif")
    with pytest.raises(FusionError, match="No such file"):
        fuse(tmp_path / "pan.tif", tmp_path / "absent.jp2", tmp_path / "out.tif")
