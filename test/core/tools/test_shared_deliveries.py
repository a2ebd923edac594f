"""Real deliveries, each as a folder, as archives, by its metadata file and by one of its images."""

import pytest
from deliveries import FORMS, SHARED, check_result, expected_of, in_form
from panfuse.core import FusionError
from panfuse.core.tools.sharpen_product import sharpen_product

REFUSALS = {"landsat-level2": "Level-2.*Download the Level-1", "spot6-pms": "already pansharpened.*order"}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", SHARED)
def test_a_real_delivery_gives_what_is_expected(scenes, tmp_path, name, form):
    folder, expected = expected_of(scenes, name)
    product = in_form(folder, expected, form, tmp_path)
    if name in REFUSALS:
        with pytest.raises(FusionError, match=REFUSALS[name]):
            sharpen_product(product, tmp_path / "out.tif")
    else:
        check_result(sharpen_product(product, tmp_path / "out.tif"), expected)
