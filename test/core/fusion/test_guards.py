"""Pixels at which a paper's formula has no meaning."""

import numpy as np
from panfuse.core import fuse_arrays


def test_a_pixel_whose_nir_and_red_add_up_to_less_than_0_is_not_vegetation():
    """Water in surface reflectance. Without the guard, NIR - R > a (NIR + R) would hold and green would be boosted."""
    bands = np.array([0.04, 0.03, -0.03, -0.01])[:, None, None] * np.ones((8, 8))
    pan = np.full((32, 32), 0.02)
    options = {"band_roles": "blue,green,red,nir", "ihs_model": "linear", "match_pan": "none"}
    fused = fuse_arrays(pan, bands, "ndvi_boost", **options)
    np.testing.assert_allclose(fused[:, 16, 16], bands[:, 0, 0] + 0.02 - bands[:3, 0, 0].mean(), atol=1e-7)
