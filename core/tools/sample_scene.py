"""A synthetic PAN and multispectral pair with a known truth, to try the methods on."""

from __future__ import annotations

from contextlib import ExitStack

import numpy as np

from ..imaging import engine
from ..imaging.arrays import mix, trim
from ..imaging.grid import Window
from ..imaging.kernels import Gaussian
from ..imaging.resampling import Samples, resample
from ..products.roles import role_in
from ..raster.encoding import Encoding
from ..raster.georeference import Georeference
from ..raster.layout import Layout
from ..raster.output import RasterOutput
from ..runtime.destination import commit_all
from ..runtime.docstrings import documented
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.options import Number, resolve
from ..runtime.paths import FilePath
from .input_options import THREADS
from .landscape import BAND_NAMES, Landscape

RATIO = 4
MTF_GAIN = 0.3
PAN_WEIGHTS = (0.14, 0.28, 0.30, 0.28)
SIZE = Number(
    "size", "Size", f"The width and height in PAN pixels, a multiple of {RATIO}.", 1024, False, 16, 65536, whole=True
)
SEED = Number("seed", "Seed", "Another number gives another landscape.", 0, True, 0, 2**31 - 1, whole=True)

_TILE = 256
_MARGIN = 8


@documented((SIZE, SEED, THREADS))
def sample_scene(
    output_pan: FilePath,
    output_spectral: FilePath,
    output_reference: FilePath | None = None,
    size: int = 1024,
    **options: object,
) -> None:
    """Write a synthetic scene whose true sharp bands are known.

    Parameters
    ----------
    output_pan : str or os.PathLike
        The panchromatic raster to write.
    output_spectral : str or os.PathLike
        The raster of blue, green, red and near infrared to write. Its pixels are 4 times as large as PAN's.
    output_reference : str or os.PathLike, optional
        The raster of the same bands on PAN's grid, which a perfect method would give.
    {size}

    Returns
    -------
    None
        The files appear together, when all are complete.

    Raises
    ------
    FusionError
        If an option is wrong or a file cannot be written.

    Examples
    --------
    >>> sample_scene("sample_pan.tif", "sample_ms.tif", "sample_truth.tif", size=128, seed=1)
    """
    feedback = Feedback.take(options)
    given = resolve((SIZE, SEED, THREADS), {**options, "size": size}, "sample_scene")
    size, landscape, blur = given["size"], Landscape(given["seed"]), Gaussian.mtf(RATIO, MTF_GAIN)
    if size % RATIO:
        raise FusionError(f"SIZE must be a multiple of {RATIO}, not {size}.")
    products = [(output_pan, "OUTPUT_PAN", 1, ("Pan",)), (output_spectral, "OUTPUT_SPECTRAL", RATIO, BAND_NAMES)]
    if output_reference:
        products.append((output_reference, "OUTPUT_REFERENCE", 1, BAND_NAMES))

    with ExitStack() as stack:
        rasters: list[RasterOutput] = []
        for path, what, ratio, names in products:
            rasters.append(stack.enter_context(RasterOutput(path, what, [raster.path for raster in rasters])))
            layout = _layout(size, ratio, names)
            rasters[-1].check(layout, feedback)
            rasters[-1].open(layout, _TILE // ratio)

        def draw(window: Window) -> None:
            top, left, bottom, right = window.grow(_MARGIN)
            padded = np.rint(landscape.render(range(top, bottom), range(left, right))).astype(np.float32)
            truth, coarse = trim(padded, _MARGIN), Window(*(edge // RATIO for edge in window))
            samples = (Samples(blur, _MARGIN + (RATIO - 1) / 2, RATIO, length) for length in coarse.shape)
            images = [(window, mix(np.array([PAN_WEIGHTS]), truth)), (coarse, resample(padded, *samples))]
            for raster, image in zip(rasters, [*images, (window, truth)]):
                raster.write(*image)

        windows = Window(0, 0, size, size).split(_TILE, _TILE)
        engine.run(draw, windows, threads=given["threads"] or engine.all_cores(), feedback=feedback)
        for raster in rasters:
            raster.finish(feedback.stage(1, 1))
        commit_all(rasters)


def _layout(size: int, ratio: int, names: tuple[str, ...]) -> Layout:
    return Layout(
        Georeference.north_up((size // ratio, size // ratio), (500000, 5300000), 0.5 * ratio, 32631),
        Encoding(np.dtype("u2"), (1.0,) * len(names), (0.0,) * len(names)),
        names,
        [role_in(name) for name in names],
    )
