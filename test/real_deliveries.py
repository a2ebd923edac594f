"""The deliveries with real layouts and metadata that lie beside the real scenes."""

import json

import numpy as np
import pytest
from deliveries import BANDS, descriptions, pack
from osgeo import gdal
from rasters import read, require_driver

NAMES = (
    "cbers4a", "gaofen2", "geosat2", "kompsat3", "landsat-level2", "landsat9-c2", "maxar-standard-tiled",
    "pleiades-neo-tiled", "pleiades-ortho", "pleiades-primary", "sentinel2-l1c", "sentinel2-l2a", "spot6-pms",
    "worldview3-basic",
)  # fmt: skip
FORMS = ("folder", "zip", "tar", "gztar", "metadata", "image")
REFUSALS = {"landsat-level2": "Level-2.*Download the Level-1", "spot6-pms": "already pansharpened.*order"}


def expected_of(scenes, name):
    """The folder of a real delivery, and what its result must be."""
    folder = scenes.parent / "deliveries"
    if not folder.is_dir():
        pytest.skip(f"no real deliveries at {folder}")
    require_driver(*(folder / name).rglob("*"))
    return folder / name, json.loads((folder / "expected.json").read_text())[name]


def in_form(folder, expected, form, scratch):
    if form == "metadata":
        return str(folder / (expected.get("metadata") or next(folder.rglob("[DL]*_*.[Xx][Mm][Ll]"))))
    if form == "image":
        return str(folder / (expected.get("spectral") or list(folder.rglob("*.[TJ][IP][F2]")))[-1])
    return str(folder) if form == "folder" else pack(folder, form, scratch)


def check_result(path, expected):
    means, values, dataset = expected["means"], read(path), gdal.Open(str(path))
    if "offset" in expected:  # Sentinel-2
        names = ["B02", "B03", "B04", "B05", "B06", "B07", "B08", "B8A", "B11", "B12"]
        assert [text.split()[0] for text in descriptions(path)] == names
        for band in map(dataset.GetRasterBand, range(1, 11)):
            assert (band.GetScale(), band.GetOffset()) == pytest.approx((1e-4, expected["offset"] / 1e4))
    else:
        names = list(means)
        assert descriptions(path) == [BANDS[role][0] for role in names]
    assert [dataset.RasterYSize, dataset.RasterXSize] == expected["size"]
    np.testing.assert_allclose(np.nanmean(values, (1, 2)), [means[name] for name in names], rtol=0.02)
