"""The sample pair in the forms that users have it, and what a run on one gives."""

import os
import zipfile
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, osr
from panfuse.core import FusionError, fuse
from rasters import BGRN, CORNER, read, require_driver, write

X, Y = CORNER
PAN_PIXEL, MS_PIXEL = 0.5, 2


class Desk:
    """A folder to build inputs in, with the sample's arrays at hand: PAN of 256 pixels a side, and MS of 64."""

    def __init__(self, sample, folder):
        self.sample, self.folder, self.output = sample, folder, folder / "out.tif"
        self.pan, self.ms = read(sample.pan)[0].astype("u2"), read(sample.spectral).astype("u2")
        self.logged, self.warned = [], []

    def pan_file(self, values=None, name="pan.tif", pixel=PAN_PIXEL, **options):
        return write(self.folder / name, self.pan if values is None else values, pixel, **options)

    def ms_file(self, values=None, name="ms.tif", pixel=MS_PIXEL, **options):
        return write(self.folder / name, self.ms if values is None else values, pixel, **options)

    def band_files(self, values=None, names=BGRN, **options):
        bands = self.ms if values is None else values
        return [self.ms_file(band, f"{name}.tif", **options) for band, name in zip(bands, names)]

    def translated(self, source, name, options=""):
        require_driver(name)
        gdal.Translate(str(self.folder / name), str(source), options=options)
        return str(self.folder / name)

    def stacked(self, paths, name="stack.vrt"):
        gdal.BuildVRT(str(self.folder / name), paths, separate=True)
        return str(self.folder / name)

    def zipped(self, *paths, name="scene.zip"):
        with zipfile.ZipFile(self.folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in paths:
                archive.write(path, os.path.basename(path))
        return [f"/vsizip/{self.folder / name}/{os.path.basename(path)}" for path in paths]

    def run(self, pan=None, spectral=None, method="tradeoff", output=None, **options):
        """The output's path. An input that is not given is the sample's."""
        require_driver(output)
        hooks = {"log": self.logged.append, "warn": self.warned.append}
        pan, spectral = pan or self.sample.pan, spectral or self.sample.spectral
        return fuse(pan, spectral, output or self.output, method, **{**hooks, **options})

    def fused(self, *arguments, **options):
        return read(self.run(*arguments, **options))

    def refusal(self, *arguments, **options):
        """The message of a run that must fail, and leave the folder as it was."""
        before = contents(self.folder)
        with pytest.raises(FusionError) as caught:
            self.run(*arguments, **options)
        assert contents(self.folder) == before
        return str(caught.value)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def open_files(folder):
    """Empty on a system that does not list them."""
    names = []
    for link in Path("/proc/self/fd").glob("*"):
        with suppress(OSError):
            names.append(os.readlink(link))
    return [name for name in names if name.startswith(str(folder))]


def info(path):
    """What `gdalinfo -json` says."""
    return gdal.Info(str(path), format="json")


def of_bands(path, key):
    return [band.get(key) for band in info(path)["bands"]]


def assert_same(result, expected, within=1):
    """The same nodata, and the same values but for rounding."""
    assert np.isfinite(expected).any()
    np.testing.assert_allclose(result, expected, atol=within, rtol=0)


@contextmanager
def editing(path):
    dataset = gdal.Open(str(path), gdal.GA_Update)
    yield dataset
    dataset.FlushCache()


@contextmanager
def gdal_exceptions(on):
    before = gdal.GetUseExceptions()
    (gdal.UseExceptions if on else gdal.DontUseExceptions)()
    try:
        yield
    finally:
        (gdal.UseExceptions if before else gdal.DontUseExceptions)()


def with_gcps(path, pixel):
    """Places an unplaced file where the sample lies."""
    with editing(path) as dataset:
        places = [(column, row) for column in (0, dataset.RasterXSize) for row in (0, dataset.RasterYSize)]
        dataset.SetGCPs([gdal.GCP(X + c * pixel, Y - r * pixel, 0, c, r) for c, r in places], _crs(32631).ExportToWkt())
    return path


def with_rpcs(path):
    """Places an unplaced file on the sample's 128 m square, which is too small to bend in degrees."""
    to_degrees = osr.CoordinateTransformation(_crs(32631), _crs(4326))
    centre, east, south = (
        np.array(to_degrees.TransformPoint(X + 64 + dx, Y - 64 - dy)[:2]) for dx, dy in ((0, 0), (64, 0), (0, 64))
    )
    sample, line = np.linalg.inv(np.column_stack([east - centre, south - centre]) / 1e-3)
    with editing(path) as dataset:
        half = dataset.RasterXSize / 2
        rpc = {"LONG_OFF": centre[0], "LAT_OFF": centre[1], "HEIGHT_OFF": 0, "HEIGHT_SCALE": 100}
        rpc |= {"LONG_SCALE": 1e-3, "LAT_SCALE": 1e-3}
        for name, terms in (("SAMP", sample), ("LINE", line)):
            rpc |= {f"{name}_OFF": half - 0.5, f"{name}_SCALE": half, f"{name}_DEN_COEFF": "1" + " 0" * 19}
            rpc[f"{name}_NUM_COEFF"] = f"0 {terms[0]} {terms[1]}" + " 0" * 17
        dataset.SetMetadata({key: str(value) for key, value in rpc.items()}, "RPC")
    return path


def _crs(epsg):
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(epsg)
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return crs
