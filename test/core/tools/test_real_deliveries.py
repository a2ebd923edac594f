"""Real deliveries, each as a folder, as archives, by its metadata file and by one of its images."""

import pytest
from deliveries import descriptions
from panfuse.core import FusionError, sharpen_product
from real_deliveries import FORMS, NAMES, REFUSALS, check_result, expected_of, in_form


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", NAMES)
def test_a_real_delivery_gives_what_is_expected(scenes, tmp_path, name, form):
    folder, expected = expected_of(scenes, name)
    product = in_form(folder, expected, form, tmp_path)
    if name in REFUSALS:
        with pytest.raises(FusionError, match=REFUSALS[name]):
            sharpen_product(product, tmp_path / "out.tif")
    else:
        check_result(sharpen_product(product, tmp_path / "out.tif"), expected)


@pytest.mark.parametrize(
    ("name", "bands"),
    [
        ("landsat7-flathead", ["Blue", "Green", "Red", "NIR", "SWIR 1", "SWIR 2"]),
        ("landsat7-gaps", ["Blue", "Green", "Red", "NIR"]),
        ("landsat8-flathead", ["Blue", "Green", "Red", "NIR", "SWIR 1"]),
        ("landsat8-marburg", ["Coastal", "Blue", "Green", "Red", "NIR", "SWIR 1", "SWIR 2"]),
    ],
)
def test_a_real_landsat_scene_gives_the_reflective_bands_that_it_has(scenes, tmp_path, name, bands):
    assert descriptions(sharpen_product(scenes / name, tmp_path / "out.tif", "brovey")) == bands
