"""`panfuse:hypersharpen` in Processing."""

import numpy as np
import pytest
from known_pairs import reduce
from panfuse.core import hypersharpen
from qgis.core import QgsProcessingException, QgsRasterLayer
from qgis_session import Log, run
from rasters import read, write

pytestmark = pytest.mark.usefixtures("qgis_app")


@pytest.fixture
def layers(sample, tmp_path):
    """A fine file for each visible band, and NIR at two resolutions."""
    truth = read(sample.reference)[:, :240, :240].astype("f4")
    fine = [write(tmp_path / f"fine{i}.tif", band, 10) for i, band in enumerate(truth[:3])]
    return fine, [write(tmp_path / f"coarse{r}.tif", reduce(truth[3], r, 0.3).astype("f4"), 10 * r) for r in (6, 2)]


def test_it_gives_what_the_function_gives(layers, tmp_path):
    (fine, coarse), log = layers, Log()
    given = {"FINE": [QgsRasterLayer(path) for path in fine], "SPECTRAL": coarse, "INCLUDE_FINE": True}
    result = read(run("hypersharpen", log, **given, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"])
    assert result.shape == (5, 240, 240)
    np.testing.assert_array_equal(result, read(hypersharpen(fine, coarse, tmp_path / "out.tif", include_fine=True)))
    assert "'coarse6.tif': Ratio of resolutions: 6." in log.infos
    assert log.steps[-1] == 100


def test_swapped_layers_are_named_by_their_labels(layers):
    with pytest.raises(QgsProcessingException, match=r"swapped.*Fine layers.*Coarse layers"):
        run("hypersharpen", FINE=layers[1][1:], SPECTRAL=layers[0], OUTPUT="TEMPORARY_OUTPUT")
