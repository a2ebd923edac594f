"""Small deliveries in the vendors' layouts, and the real ones that lie beside the real scenes."""

import json
import shutil

import numpy as np
import pytest
from osgeo import gdal
from rasters import read

SHARED = (
    "cbers4a", "gaofen2", "geosat2", "kompsat3", "landsat-level2", "landsat9-c2", "maxar-standard-tiled",
    "pleiades-neo-tiled", "pleiades-ortho", "pleiades-primary", "sentinel2-l1c", "sentinel2-l2a", "spot6-pms",
    "worldview3-basic",
)  # fmt: skip
FORMS = ("folder", "zip", "tar", "gztar", "metadata", "image")
LABELS = {
    "coastal": "Coastal", "blue": "Blue", "green": "Green", "yellow": "Yellow", "red": "Red", "red_edge": "Red edge",
    "nir": "NIR", "nir2": "NIR 2", "swir1": "SWIR 1", "swir2": "SWIR 2",
}  # fmt: skip


def expected_of(scenes, name):
    """The folder of a real delivery, and what its result must be."""
    folder = scenes.parent / "deliveries"
    if not folder.is_dir():
        pytest.skip(f"no real deliveries at {folder}")
    return folder / name, json.loads((folder / "expected.json").read_text())[name]


def pack(folder, kind, into):
    """`folder`'s contents as a 'zip', 'tar' or 'gztar' archive in the folder `into`."""
    return shutil.make_archive(str(into / folder.name), kind, folder)


def in_form(folder, expected, form, scratch):
    if form == "metadata":
        return str(folder / expected.get("metadata", next(folder.rglob("[DL]*_*.[Xx][Mm][Ll]"), "")))
    if form == "image":
        return str(
            folder / expected["spectral"][-1] if "spectral" in expected else next(folder.rglob("*.[TJ][IP][F2]"))
        )
    return str(folder) if form == "folder" else pack(folder, form, scratch)


def descriptions(path):
    dataset = gdal.Open(str(path))
    return [dataset.GetRasterBand(number + 1).GetDescription() for number in range(dataset.RasterCount)]


def check_result(path, expected):
    means, values, dataset = expected["means"], read(path), gdal.Open(str(path))
    if "offset" in expected:  # Sentinel-2
        names = ["B02", "B03", "B04", "B05", "B06", "B07", "B08", "B8A", "B11", "B12"]
        assert [text.split()[0] for text in descriptions(path)] == names
        for band in map(dataset.GetRasterBand, range(1, 11)):
            assert (band.GetScale(), band.GetOffset()) == pytest.approx((1e-4, expected["offset"] / 1e4))
    else:
        names = list(means)
        assert descriptions(path) == [LABELS[role] for role in names]
    assert [dataset.RasterYSize, dataset.RasterXSize] == expected["size"]
    np.testing.assert_allclose(np.nanmean(values, (1, 2)), [means[name] for name in names], rtol=0.02)
