"""BT-H compared with its formula."""

import numpy as np
import pytest
from literal import SOURCES, Pair, assert_same, transform


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize(
    ("roles", "shares"),
    [("blue,green,red,nir", [0.95, 0.45, 0.4, 0.05]), ("red,green,blue,nir", [0.4, 0.45, 0.95, 0.05]), (None, None)],
)
def test_it_is_brovey_on_the_bands_without_their_haze(request, source, roles, shares):
    pair = Pair.crop(source, request)
    ms, low = pair.ms.reshape(4, -1), pair.low_pan()
    haze = (np.percentile(ms, 1, axis=1) * shares if shares else ms.min(1))[:, None, None]
    weights = np.linalg.lstsq(ms.T, low.ravel(), rcond=None)[0]
    coarse, intensity = transform(weights, pair.ms - haze), transform(weights, pair.x - haze)
    pan = (pair.pan - low.mean()) * coarse.std() / low.std() + coarse.mean()
    safe = (pair.x >= haze).all(0) & (pan > 0) & (pan < 8 * intensity)
    fused = pair.fuse("brovey_haze", band_roles=roles or "blue,green,yellow,nir")
    assert safe.mean() > 0.8
    assert_same(fused[:, safe], ((pair.x - haze) * pan / intensity + haze)[:, safe], 1e-4)
    assert np.abs(fused).max() < 10 * pair.ms.max()
