"""What `core` reads as typed text also passes Processing's checks."""

import pytest
from pairs import info, of_bands
from qgis_session import run

pytestmark = pytest.mark.usefixtures("qgis_app")


@pytest.mark.parametrize(("typed", "sensor"), [("WV03", "worldview3"), ("GF-2", "gaofen2"), ("Pléiades", "pleiades")])
def test_short_names_roles_and_ranges(sample_inputs, tmp_path, typed, sensor):
    typed = {"SENSOR": typed, "BAND_ROLES": "BGRN", "BANDS": "nir,3-2", "WEIGHTS": "red=2, nir=1", "NODATA": "65,535"}
    output = run("tradeoff", **sample_inputs, **typed, T="\N{INFINITY}", OUTPUT=str(tmp_path / "out.tif"))["OUTPUT"]
    assert info(output)["metadata"][""]["PANFUSE_SENSOR"] == sensor
    assert (of_bands(output, "description"), of_bands(output, "noDataValue")) == (["NIR", "Red", "Green"], [65535] * 3)
