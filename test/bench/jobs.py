"""The benchmark's jobs: their targets, and the commands of GDAL and of PanFuse that do each."""

import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

SMALL_CACHE = ["--config", "GDAL_CACHEMAX", "64"]
TILED = ["-co", "TILED=YES", "-co", "INTERLEAVE=BAND"]
ALL_THREADS = ["--config", "GDAL_NUM_THREADS", "ALL_CPUS"]
COG = ["-of", "COG", "-co", "COMPRESS=DEFLATE", "-co", "NUM_THREADS=ALL_CPUS"]
OUR_COG = "creation_options='FORMAT=COG COMPRESS=DEFLATE'"

# The most time that each may take, as a ratio to GDAL's.
TARGETS = {
    **dict.fromkeys(("ihs", "ihs_adjusted", "tradeoff", "brovey", "pca", "gsa"), 0.8),
    "ndvi_boost": 0.9,
    **dict.fromkeys(("ihs_sc", "brovey_haze"), 1.0),
    **dict.fromkeys(("wavelet_additive", "wavelet_substitute", "wavelet_intensity", "mtf_glp", "bdsd"), 1.5),
    "adaptive": 1.8,
    "ihs_statistical": 3,
    "arsis_rwm": 4,
    "statistical": 4.5,
}
LOOSER = {method: 1.5 * target for method, target in TARGETS.items()}

# As in the desktop: QGIS is up, with its large block cache, before the clock starts.
IN_QGIS = """
import os, sys, time
os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH={folder!r}, GDAL_CACHEMAX="4096")
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback
application = QgsApplication([], False)
application.initQgis()
import panfuse
plugin = panfuse.classFactory(None)
plugin.initProcessing()
algorithm = application.processingRegistry().createAlgorithmById("panfuse:{method}")
start = time.perf_counter()
parameters = dict(PANCHROMATIC={pan!r}, SPECTRAL={spectral!r}, OUTPUT={output!r})
done = algorithm.run(parameters, QgsProcessingContext(), QgsProcessingFeedback())[1]
print("seconds", time.perf_counter() - start, flush=True)
os._exit(not done)
"""


class Files(NamedTuple):
    pan: str
    spectral: list
    output: str

    @property
    def pair(self):
        return f"{self.pan!r}, {self.spectral!r}"

    @property
    def archive(self):
        return next(Path(self.pan).parent.glob("*.tar"))

    def beside_output(self, name):
        return str(Path(self.output).with_name(name))


def python(call):
    return [sys.executable, "-c", f"from panfuse import core; core.{call}"]


def gdal_at_defaults(files):
    return [sys.executable, shutil.which("gdal_pansharpen.py"), "-q", files.pan, *files.spectral, files.output]


def gdal_tuned(*options):
    return lambda files: [*gdal_at_defaults(files), "-threads", "ALL_CPUS", *options]


def gdal_picture(files):
    """Red, green and blue from the archive, and then a stretch to 8 bits."""
    pan, *bands = (f"/vsitar/{files.archive}/{Path(path).name}" for path in (files.pan, *files.spectral[2::-1]))
    between = files.beside_output("between.tif")
    first = gdal_tuned("-nodata", "0", *TILED, *SMALL_CACHE, *ALL_THREADS)(Files(pan, bands, between))
    second = ["gdal_translate", "-q", "-ot", "Byte", "-scale", "5000", "7000", *COG, between, files.output]
    return ["sh", "-c", " && ".join(map(shlex.join, (first, second, ["rm", between])))]


def gdal_cubic(files):
    size = ["-outsize", "200%", "200%"]
    return ["gdal_translate", "-q", "-r", "cubic", *size, *TILED, *SMALL_CACHE, *files.spectral, files.output]


def orfeo_toolbox(files):
    program = shutil.which("otbcli_BundleToPerfectSensor")
    return program and [program, "-inp", files.pan, "-inxs", *files.spectral, "-out", files.output, "uint16"]


def fuse(options=""):
    return lambda files, method: python(f"fuse({files.pair}, {files.output!r}, {method!r}, {options})")


def fuse_in_qgis(files, method):
    folder = str(Path(files.output).parent)
    return [sys.executable, "-c", IN_QGIS.format(folder=folder, method=method, **files._asdict())]


def picture(files, _):
    return python(f"sharpen_product({str(files.archive)!r}, {files.output!r}, data_type='rgb8', {OUR_COG})")


def hypersharpen(files, _):
    return python(f"hypersharpen({files.pair}, {files.output!r})")


def quality_tool(files, tool):
    fused, reference, report = map(files.beside_output, ("fused.tif", "reference.tif", "report.html"))
    if tool == "compare":
        return python(f"compare({files.pair}, report={report!r})")
    subprocess.run(python(f"fuse({files.pair}, {fused!r}, 'ihs'); core.fuse({files.pair}, {reference!r})"), check=True)
    return python(f"assess({fused!r}, {reference!r}, {files.pair}, report={report!r})")


class Job(NamedTuple):
    title: str
    scene: str
    targets: dict
    ours: Callable = fuse()
    gdal: Callable = gdal_tuned(*TILED, *SMALL_CACHE)
    real: bool = False  # whether it mirrors a real scene, if there is one


JOBS = {
    "standard": Job("8192 x 8192, 4 bands, ratio 4, synthetic", "standard", TARGETS),
    "real": Job("The same from real pixels", "standard", TARGETS, real=True),
    "field": Job("PAN displaced by a field of up to 3 pixels", "field", {"adaptive": 3}),
    "landsat": Job("Landsat layout: 15801 x 15901, striped band files, offset grids, zero collar", "landsat", LOOSER),
    "eight": Job("8 bands", "eight", LOOSER),
    "odd": Job("Ratio 4.015", "odd", LOOSER),
    "deflate": Job(
        "DEFLATE output",
        "standard",
        LOOSER,
        fuse("creation_options='COMPRESS=DEFLATE'"),
        gdal_tuned(*TILED, *SMALL_CACHE, "-co", "COMPRESS=DEFLATE"),
    ),
    "jp2": Job(
        "Lossless JPEG 2000 input, 2048-pixel blocks",
        "jp2",
        {"adaptive": 1.2},
        gdal=gdal_tuned(*TILED, *ALL_THREADS),
        real=True,
    ),
    "cog": Job("DEFLATE COG output", "standard", {"adaptive": 0.9}, fuse(OUR_COG), gdal_tuned(*COG), real=True),
    "tar": Job("A Landsat .tar of compressed bands to an rgb8 COG", "tar", {"adaptive": 1}, picture, gdal_picture),
    "sentinel2": Job("A Sentinel-2 tile: six 20 m bands", "sentinel2", {"hypersharpen": 4}, hypersharpen, gdal_cubic),
    "qgis": Job("Inside a running QGIS (its memory included)", "standard", TARGETS, fuse_in_qgis),
    "tenfold": Job("Ten times the pixels: 25904 x 25904, a 5.4 GB result", "tenfold", TARGETS),
    "quality": Job("The quality tools on the standard scene", "standard", {"assess": 15, "compare": 20}, quality_tool),
}
OTHER_TOOLS = {"gdal_pansharpen.py, defaults": gdal_at_defaults, "Orfeo Toolbox, RCS": orfeo_toolbox}
