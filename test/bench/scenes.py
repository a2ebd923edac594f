"""Large scenes for the benchmark, mirrored from a small one. Run as: scenes.py FOLDER NAME [REAL_SCENE [reversing]].

The small one is the synthetic sample scene, or the pan.tif and ms.tif in the folder REAL_SCENE. A mirror reverses the
shift between those two. So it is removed first and added to the large scene, unless `reversing` is given.
"""

import json
import sys
import tarfile
from pathlib import Path

import numpy as np
from osgeo import gdal, gdal_array, osr
from panfuse.core import fuse, sample_scene
from scipy import ndimage

SEED_SIZE = 2048
TILED = ["TILED=YES"]
COMPRESSED = [*TILED, "COMPRESS=DEFLATE", "PREDICTOR=2"]
LOSSLESS_JP2 = ["REVERSIBLE=YES", "QUALITY=100", "BLOCKXSIZE=2048", "BLOCKYSIZE=2048", "YCBCR420=NO"]
LANDSAT = "LC08_L1TP_000000_20200101_20200101_02_T1_B{}.TIF"


def write(path, seed, shape, pixel, *, corner=0.0, options=TILED, offset=0, collar=False, step=1.0):
    """`seed` mirrored out to `shape`, taking every `step`th of its pixels."""
    height, width = shape
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(path), width, height, len(seed), gdal.GDT_UInt16, ["PHOTOMETRIC=MINISBLACK", *options]
    )
    dataset.SetGeoTransform((500000 + corner, pixel, 0, 5300000 - corner, 0, -pixel))
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(32631)
    dataset.SetSpatialRef(crs)

    def source(size):
        index = ((np.arange(size) + 0.5) * step - 1e-6).astype(int) % (2 * seed.shape[1])
        return np.minimum(index, 2 * seed.shape[1] - 1 - index)

    rows, columns = source(height), source(width)
    for top in range(0, height, 512):
        strip = seed[:, rows[top : top + 512]][:, :, columns] + offset
        if collar:  # a square turned by 12 degrees, as a Landsat path lies on its grid
            y, x = (np.arange(top, top + strip.shape[1])[:, None] + 0.5) / height - 0.5, np.arange(width) / width - 0.5
            strip *= (np.abs(0.978 * x + 0.208 * y) < 0.42) & (np.abs(0.978 * y - 0.208 * x) < 0.42)
        dataset.WriteRaster(0, top, width, strip.shape[1], strip.tobytes())
        dataset.FlushCache()


def synthetic(folder):
    """PAN, the bands and their truth."""
    files = [folder / f"seed-{part}.tif" for part in ("pan", "ms", "truth")]
    sample_scene(*files, size=SEED_SIZE)
    pan, ms, truth = (gdal.Open(str(file)).ReadAsArray() for file in files)
    for file in files:
        file.unlink()
    return pan[None], ms, truth


def real(scene):
    """The largest square of a pair of ratio 4 whose grids start at one corner."""
    pan, ms = (gdal.Open(str(scene / name)).ReadAsArray().astype("u2") for name in ("pan.tif", "ms.tif"))
    side = min(*ms.shape[1:], min(pan.shape) // 4)
    return pan[None, : 4 * side, : 4 * side], ms[:, :side, :side]


def measured_shift(scene, folder):
    result = folder / "seed.tif"
    fuse(scene / "pan.tif", scene / "ms.tif", result)
    shift = json.loads(gdal.Open(str(result)).GetMetadataItem("PANFUSE_OPTIONS"))["shift"]
    result.unlink()
    return np.array(shift)


def shifted(pan, shift):
    return np.rint(ndimage.shift(pan.astype("f4"), shift, mode="nearest").clip(0)).astype("u2")


def blurred(bands):
    return np.rint(ndimage.gaussian_filter(bands.astype("f4"), (0, 0.8, 0.8))).astype("u2")


def landsat(folder, pan, truth, *, packed):
    """PAN has 2n - 1 pixels a side, and the grids share pixel centres."""
    layout = {"options": COMPRESSED if packed else [], "offset": 5000, "collar": True}
    write(folder / LANDSAT.format(8), pan, (15901, 15801), 15, corner=7.5, **layout)
    for number, band in zip((2, 3, 4, 5), blurred(truth)):
        write(folder / LANDSAT.format(number), band[None], (7951, 7901), 30, step=2, **layout)
    if packed:
        with tarfile.open(folder / LANDSAT.replace("_B{}.TIF", ".tar"), "w") as archive:
            for path in sorted(folder.glob("*.TIF")):
                archive.add(path, path.name)


def sentinel2(folder, truth):
    """Four bands of 10 m in pan.tif, and in ms.tif six mixes of them at 20 m."""
    write(folder / "pan.tif", truth, (10980, 10980), 10)
    mixes = np.einsum("ij,jkl", np.random.default_rng(0).dirichlet(np.ones(4), 6), truth)
    write(folder / "ms.tif", blurred(mixes), (5490, 5490), 20, step=2)


def displace(path):
    """Move PAN by a smooth field of up to 3 pixels, as relief does."""
    dataset = gdal.Open(str(path), gdal.GA_Update)
    pan = dataset.ReadAsArray()
    for top in range(0, len(pan), 512):
        rows, columns = np.mgrid[top : top + 512, : pan.shape[1]].astype("f4")
        places = [rows + 3 * np.sin(columns / 1300) * np.cos(rows / 1700), columns + 2 * np.cos(rows / 1100)]
        dataset.GetRasterBand(1).WriteArray(ndimage.map_coordinates(pan, places, order=1, mode="nearest"), 0, top)


def make(folder, name, scene=None, reversing=False):
    shift = None
    if scene:
        pan, ms = real(Path(scene))
        if not reversing:
            shift = measured_shift(Path(scene), folder)
            pan = shifted(pan[0], -shift)[None]
    else:
        pan, ms, truth = synthetic(folder)
    if name in ("landsat", "tar"):
        return landsat(folder, pan, truth, packed=name == "tar")
    if name == "sentinel2":
        return sentinel2(folder, truth)
    size = 25904 if name == "tenfold" else 8192
    write(folder / "pan.tif", pan, (size, size), 0.5, options=[*TILED, "BIGTIFF=IF_SAFER"])
    if name == "odd":
        finer = gdal.Translate(
            "", gdal_array.OpenArray(ms), format="MEM", widthPct=400, heightPct=400, resampleAlg="cubic"
        )
        write(folder / "ms.tif", finer.ReadAsArray(), (2040, 2040), 0.5 * size / 2040, step=size / 2040)
    else:
        bands = np.concatenate([ms, ms // 2 + np.roll(ms, 1, 0) // 2]) if name == "eight" else ms
        write(folder / "ms.tif", bands, (size // 4, size // 4), 2)
    if shift is not None:
        dataset = gdal.Open(str(folder / "pan.tif"), gdal.GA_Update)
        dataset.GetRasterBand(1).WriteArray(shifted(dataset.ReadAsArray(), shift))
        del dataset
    if name == "field":
        displace(folder / "pan.tif")
    if name == "jp2":
        for path in (folder / "pan.tif", folder / "ms.tif"):
            gdal.Translate(str(path.with_suffix(".jp2")), str(path), format="JP2OpenJPEG", creationOptions=LOSSLESS_JP2)
            path.unlink()


if __name__ == "__main__":
    gdal.UseExceptions()
    make(Path(sys.argv[1]), *sys.argv[2:])
