"""What cannot work is refused with its cause, before any tile, and with nothing changed on disk."""

import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from pairs import Desk, X, Y, editing, gdal_exceptions
from panfuse.core import FusionError, fuse
from panfuse.core.raster.output import RasterOutput


@pytest.fixture(params=[False, True], ids=["return codes", "exceptions"])
def desk(sample, tmp_path, request, monkeypatch):
    monkeypatch.setattr(RasterOutput, "open", lambda *_: pytest.fail("the work began"))
    (tmp_path / "out.tif").write_text("an earlier result")
    with gdal_exceptions(request.param):
        yield Desk(sample, tmp_path)


def text_file(desk, name, text):
    (desk.folder / name).write_text(text)
    return desk.folder / name


def empty_vrt(desk, side, bands=1, pixel=0.5, name="declared.vrt"):
    body = f"<SRS>EPSG:32631</SRS><GeoTransform>{X},{pixel},0,{Y},0,{-pixel}</GeoTransform>"
    body += '<VRTRasterBand dataType="UInt16"/>' * bands
    return text_file(desk, name, f'<VRTDataset rasterXSize="{side}" rasterYSize="{side}">{body}</VRTDataset>')


def paletted(desk):
    path = desk.ms_file((desk.ms[0] // 9).astype("u1"))
    with editing(path) as dataset:
        table = gdal.ColorTable()
        table.CreateColorRamp(0, (0, 0, 0), 255, (255, 0, 0))
        dataset.GetRasterBand(1).SetColorTable(table)
    return path


def landsat(desk, prefix, pan_band):
    pan, *bands = desk.band_files(names=[f"{prefix}_B{number}" for number in (pan_band, 2, 3, 4)])
    return {"pan": pan, "spectral": bands}


def linked(desk, link):
    link(desk.pan_file(), desk.folder / "link.tif")
    return {"pan": desk.folder / "pan.tif", "output": desk.folder / "link.tif"}


LEVEL_2 = "LC08_L2SP_041027_20150604_20200909_02_T1_SR"
INPUTS = {
    "swapped": (lambda d: {"pan": d.sample.spectral, "spectral": d.sample.pan}, "swapped"),
    "swapped band files": (lambda d: {"pan": d.band_files(), "spectral": d.sample.pan}, "swapped"),
    "swapped, unplaced": (lambda d: {"pan": d.ms_file(pixel=None), "spectral": d.pan_file(pixel=None)}, "swapped"),
    "swapped on one grid": (lambda d: {"pan": d.sample.reference, "spectral": d.sample.pan}, "swapped"),
    "pan as the only band": (lambda d: {"spectral": d.sample.pan}, "only multispectral band"),
    "apart": (lambda d: {"spectral": d.ms_file(corner=(X + 5000, Y))}, "do not overlap"),
    "only touching": (lambda d: {"spectral": d.ms_file(corner=(X + 128, Y))}, "do not overlap"),
    "wrong zone": (lambda d: {"spectral": d.ms_file(epsg=32612)}, "do not overlap"),
    "metres as degrees": (lambda d: {"spectral": d.ms_file(epsg=4326)}, "CRS"),
    "one band apart": (lambda d: {"spectral": [*d.band_files(), d.ms_file(corner=(X, Y + 900))]}, "do not overlap"),
    "xyz": (lambda d: {"pan": "type=xyz&url=file:///tiles/%7Bz%7D/%7Bx%7D/%7By%7D.png"}, "web layer"),
    "wms": (lambda d: {"spectral": "crs=EPSG:4326&format=image/png&layers=a&url=file:///wms"}, "web layer"),
    "missing": (lambda d: {"pan": d.folder / "gone.tif"}, "gone.tif"),
    "not a raster": (lambda d: {"pan": text_file(d, "notes.tif", "hello")}, "notes.tif"),
    "empty file": (lambda d: {"spectral": text_file(d, "empty.tif", "")}, "empty.tif"),
    "a folder": (lambda d: {"pan": d.folder}, "Cannot open"),
    "not a path": (lambda d: {"spectral": [5]}, "SPECTRAL must be the path"),
    "palette": (lambda d: {"spectral": paletted(d)}, "palette"),
    "complex": (lambda d: {"pan": d.pan_file(d.pan.astype("c8"))}, "complex"),
    "all nodata": (lambda d: {"spectral": d.ms_file(d.ms * 0 + 7, nodata=7)}, "nodata"),
    "all nan": (lambda d: {"pan": d.pan_file(np.full((256, 256), np.nan, "f4"))}, "nodata"),
    "all zero": (lambda d: {"pan": d.pan_file(d.pan * 0)}, "nodata"),
    "level 2": (lambda d: landsat(d, LEVEL_2, 5), "Level-1 product of the same scene: it has band 8"),
    "level 2, clipped": (lambda d: landsat(d, f"clip_{LEVEL_2}", 5), "Level-2"),
    "level 2 in a vrt": (lambda d: {"pan": d.translated(landsat(d, LEVEL_2, 5)["pan"], "pan.vrt")}, "Level-2"),
    "landsat colour band": (lambda d: landsat(d, "LC08_L1TP_041027", 5), "is band 8"),
    "too many bands": (lambda d: {"spectral": empty_vrt(d, 64, 513, 2)}, "limit is 512"),
    "too many in all": (lambda d: {"spectral": [empty_vrt(d, 64, 300, 2)] * 2}, "limit is 512"),
    "ratio": (lambda d: {"spectral": d.ms_file(pixel=33)}, "limit of that ratio is 64"),
    "absurd size": (lambda d: {"pan": empty_vrt(d, 2_000_000_000)}, "too large"),
    "absurd area": (lambda d: {"spectral": empty_vrt(d, 900_000, 4, 2)}, "too large"),
}
OPTIONS = {
    "short weights": ({"weights": "1,2,3"}, "3 values for 4 bands"),
    "long t": ({"t_per_band": [2] * 5}, "5 values for 4 bands"),
    "short roles": ({"band_roles": "red green blue"}, "3 roles for 4 bands"),
    "unknown role": ({"band_roles": "blue,gren,red,nir"}, "Did you mean 'green'"),
    "even window": ({"method": "statistical", "window": 30}, "odd"),
    "wide window": ({"method": "statistical", "window": 257}, "255"),
    "unknown method": ({"method": "brovy"}, "Did you mean 'brovey'"),
    "unknown option": ({"resample": "cubic"}, "Did you mean 'resampling'"),
    "unknown choice": ({"resampling": "cubik"}, "Did you mean 'cubic'"),
    "no such band": ({"bands": "1,5"}, "band 5"),
    "band 0": ({"bands": [0]}, "counted from 1"),
    "no such pan band": ({"pan_band": 2}, "PAN_BAND is 2"),
    "large ratio": ({"ratio": 65}, "from 1 to 64"),
    "contrary ratio": ({"ratio": 2}, "differ by 4 already"),
    "nan": ({"t": "nan"}, "T must be"),
    "extent elsewhere": ({"extent": "0,10,0,10"}, "does not overlap"),
    "extent crs": ({"extent": "0,10,0,10 [nonsense]"}, "nonsense"),
    "not key=value": ({"creation_options": "deflate"}, "KEY=VALUE"),
    "unknown key": ({"creation_options": "COMPRES=LZW"}, "COMPRES"),
    "unknown value": ({"creation_options": "COMPRESS=SQUEEZE"}, "SQUEEZE"),
    "unknown format": ({"creation_options": "FORMAT=COGG"}, "Did you mean 'cog'"),
    "hook": ({"progress": 3}, "must be a function"),
}
OUTPUTS = {
    "pan": (lambda d: dict.fromkeys(("pan", "output"), d.pan_file()), "inputs"),
    "a band": (lambda d: {"spectral": d.band_files(), "output": f"{d.folder}/./red.tif"}, "inputs"),
    "a hard link": (lambda d: linked(d, os.link), "inputs"),
    "a link": (lambda d: linked(d, os.link if os.name == "nt" else os.symlink), "inputs"),
    "a vrt's source": (lambda d: {"spectral": d.stacked(d.band_files()), "output": d.folder / "nir.tif"}, "inputs"),
    "a nested vrt's source": (
        lambda d: {"pan": d.stacked([d.stacked([d.pan_file()], "inner.vrt")]), "output": d.folder / "pan.tif"},
        "inputs",
    ),
    "an input's archive": (lambda d: {"pan": d.zipped(d.pan_file())[0], "output": d.folder / "scene.zip"}, "inputs"),
    "an input's header": (
        lambda d: {"spectral": d.translated(d.ms_file(), "x.bsq", "-of ENVI"), "output": d.folder / "x.dat"},
        "x.hdr",
    ),
    "no folder": (lambda d: {"output": d.folder / "gone" / "out.tif"}, "does not exist"),
    "a folder": (lambda d: {"output": d.folder}, "is a folder"),
    "long name": (lambda d: {"output": d.folder / f"{'x' * 300}.tif"}, "Cannot write"),
    "null": (lambda d: {"output": "a\0.tif"}, "must be the path"),
    "vrt": (lambda d: {"output": d.folder / "out.vrt"}, "'.vrt'"),
    "jpeg of 16 bits": (lambda d: {"output": d.folder / "out.jpg"}, "JPEG"),
    "geopackage of 16 bits": (lambda d: {"output": d.folder / "out.gpkg"}, "GPKG"),
}


@pytest.mark.parametrize("case", INPUTS)
def test_inputs(desk, case):
    build, cause = INPUTS[case]
    assert cause in desk.refusal(**build(desk))


@pytest.mark.parametrize("case", OPTIONS)
def test_options(desk, case):
    options, cause = OPTIONS[case]
    assert cause in desk.refusal(**options)


@pytest.mark.parametrize("case", OUTPUTS)
def test_outputs(desk, case):
    build, cause = OUTPUTS[case]
    assert cause in desk.refusal(**build(desk))


def test_too_little_disk(desk, monkeypatch):
    usage = shutil.disk_usage(desk.folder)._replace(free=100_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert "needs about 0.5 MB, and 0.1 MB are free" in desk.refusal()


def test_a_tiny_vrt_within_the_limits_that_no_disk_holds(desk):
    pan, ms = empty_vrt(desk, 300_000), empty_vrt(desk, 75_000, 500, 2, "bands.vrt")
    assert "Too little disk" in desk.refusal(pan, ms)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX permissions")
def test_a_read_only_folder(desk):
    """Permissions do not bind root, so root runs this as another user, in a folder that this user can reach."""
    with tempfile.TemporaryDirectory() as name:
        pan, ms = (shutil.copy(path, name) for path in desk.sample[:2])
        Path(name).chmod(0o555)
        user = os.geteuid()
        os.seteuid(user or 65534)
        try:
            with pytest.raises(FusionError, match=r"Permission denied.*read-only"):
                fuse(pan, ms, Path(name) / "out.tif", "ihs")
        finally:
            os.seteuid(user)
            Path(name).chmod(0o755)
