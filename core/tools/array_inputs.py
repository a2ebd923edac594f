"""PAN and its bands from arrays that cover one footprint. Nothing here imports GDAL."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

from ..fusion.pair import SAME_GRID, Pair
from ..fusion.scene import Scene
from ..imaging.array_image import ArrayImage, as_bands
from ..imaging.arrays import Array
from ..imaging.engine import all_cores
from ..imaging.grid import Alignment, Axis
from ..imaging.kernels import INTERPOLATORS, Separable
from ..imaging.stored_image import FillSearch, log_collars
from ..products.role_evidence import BandClues
from ..products.sensors import SENSORS, zero_traits
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from .input_options import BAND_ROLES, MOST_RATIO, NODATA, RATIO, RESAMPLING, SENSOR, THREADS
from .stack_bands import completed, detect_spectrum, empty_bands_of, report_empty_bands

OPTIONS = (SENSOR, BAND_ROLES, RESAMPLING, RATIO, NODATA, THREADS)

_MOST_UNEQUAL = 1.1  # the ratio on one axis over that on the other; beyond it the shapes cannot be of one footprint


def scene_of_arrays(pan: object, spectral: object, options: Mapping[str, Any], feedback: Feedback) -> Scene:
    """`options` holds the resolved `OPTIONS`. As with files, the search for fill waits until pixels are needed."""
    fine, coarse = as_bands(pan, "pan", single=True), as_bands(spectral, "spectral")
    alignment = alignment_of(fine, coarse, "pan", "spectral")
    sharp, bands = (ArrayImage(array, options.get("nodata")) for array in (fine, coarse))
    sensor, clues = SENSORS.get(options["sensor"]), [BandClues("", "", i, len(coarse)) for i in range(len(coarse))]
    spectrum = detect_spectrum([bands], clues, sensor, options["band_roles"], stated=True)
    spectrum.report(feedback)
    kernel, ms = INTERPOLATORS[options["resampling"]], completed(bands, sensor)

    @cache
    def prepare() -> None:
        find_fill({"pan": sharp, "spectral": bands}, options, feedback)
        report_empty_bands(ms, [bands], [f"band {i + 1}" for i in range(bands.count)], "'spectral'", feedback)

    pair = Pair(sharp, ms, alignment, spectrum, options["ratio"], Separable(kernel, kernel))
    return Scene(pair, options["threads"] or all_cores(), feedback, prepare, empty_bands=empty_bands_of(ms))


def find_fill(images: Mapping[str, ArrayImage], options: Mapping[str, Any], feedback: Feedback) -> None:
    """Look for undeclared fill in each of these images, as in a file. Their keys name them in the log."""
    traits = zero_traits(SENSORS.get(options["sensor"]))
    search = FillSearch(options.get("nodata") is None, options["threads"] or all_cores(), feedback, *traits)
    for image in images.values():
        search.run([[image]])
    where = " and ".join(f"'{name}'" for name, image in images.items() if image.collars)
    log_collars(list(images.values()), where, feedback)


def alignment_of(fine: Array, coarse: Array, fine_name: str, coarse_name: str) -> Alignment:
    """How the grid of `coarse` lies on that of `fine`. Both are (bands, rows, columns), over one footprint."""
    rows, columns = fine.shape[1:]
    bands_last = _ratios(fine.shape[1:], coarse.shape[:2]) and coarse.shape[2] < coarse.shape[0]
    ratios = _ratios(fine.shape[1:], coarse.shape[1:])
    if ratios and not (bands_last and math.prod(ratios) > MOST_RATIO):
        return Alignment(*(Axis(0, ratio) for ratio in ratios))
    cure = "Cut both to the same ground."
    if bands_last:
        cure = f"Its bands seem to be on the last axis: pass np.moveaxis({coarse_name}, -1, 0)."
    elif _ratios(fine.shape[1:], coarse.shape[:0:-1]):
        cure = "Its rows and columns seem to be exchanged."
    elif _ratios(coarse.shape[1:], fine.shape[1:]):
        cure = f"It has more pixels than '{fine_name}'. Are they swapped?"
    raise FusionError(
        f"'{coarse_name}' has the shape {coarse.shape}. To cover the {rows} rows and {columns} columns of "
        f"'{fine_name}' it must be (bands, rows, columns) = (bands, {rows} / r, {columns} / r), for one ratio r from 1 "
        f"to {MOST_RATIO}. {cure}"
    )


def _ratios(fine: tuple[int, ...], coarse: tuple[int, ...]) -> list[float]:
    """The ratio of pixel sizes on each axis; empty if two images of these sizes cannot have one footprint."""
    ratios = [many / few for many, few in zip(fine, coarse)]
    possible = min(ratios) >= 1 / SAME_GRID and max(ratios) <= min(MOST_RATIO, _MOST_UNEQUAL * min(ratios))
    return ratios if possible else []
