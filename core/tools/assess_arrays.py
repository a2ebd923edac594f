"""`assess_arrays`: the indices of `assess` for numpy arrays, without GDAL."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..imaging.array_image import ArrayImage, as_bands
from ..imaging.arrays import Array
from ..imaging.engine import all_cores
from ..products.band_selection import MOST_BANDS
from ..products.role_evidence import BandClues
from ..products.sensors import SENSORS
from ..quality.assessment import Assessment, Compared, band_titles
from ..quality.subject import CONVENTION
from ..quality.wald import MTF_GAIN
from ..runtime.docstrings import documented
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.options import resolve
from . import array_inputs, input_options
from .stack_bands import detect_spectrum

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

RATIO = replace(
    input_options.RATIO,
    help="The multispectral pixel size divided by PAN's, which ERGAS needs. If empty, it comes from `spectral`.",
)
OPTIONS = (RATIO, CONVENTION, MTF_GAIN, *(option for option in array_inputs.OPTIONS if option.name != RATIO.name))

_FEW_BANDS = 32  # an image with no more columns than this, but more bands, has its bands on the last axis


@documented(OPTIONS)
def assess_arrays(
    fused: ArrayLike,
    reference: ArrayLike | None = None,
    pan: ArrayLike | None = None,
    spectral: ArrayLike | None = None,
    ratio: float | None = None,
    **options: object,
) -> dict[str, Any]:
    """Score a sharpened image with all the indices that the other arrays allow, as `assess` does with files.

    All arrays must cover the same ground, corner to corner, and have their bands in one order. NaN and masked values
    are nodata. No array is changed.

    Parameters
    ----------
    fused : array_like, shape (bands, rows, columns)
        The sharpened image.
    reference : array_like, shape (bands, rows, columns), optional
        The true bands at the sharpened resolution.
    pan : array_like, shape (rows, columns), optional
        The original panchromatic band.
    spectral : array_like, shape (bands, rows / r, columns / r), optional
        The original bands, with pixels r times as large.
    {ratio}

    Returns
    -------
    dict
        What `assess` returns: each index by its key, NaN if it is not available, and "reasons", "bands", "shift",
        "pan_moved" and "convention".

    Raises
    ------
    FusionError
        If there is nothing to compare with, a shape or an option is wrong, or no pixel is valid.

    Examples
    --------
    >>> import numpy as np
    >>> truth = np.full((3, 64, 64), 100.0)
    >>> round(assess_arrays(truth + 4, truth, ratio=4)["ergas"], 6)
    1.0
    """
    feedback = Feedback.take(options)
    given = resolve(OPTIONS, {"ratio": ratio, **options}, "assess_arrays")
    if reference is None and pan is None and spectral is None:
        raise FusionError("There is nothing to compare with. Give 'reference', or the original 'pan' and 'spectral'.")
    compared = _compared(as_bands(fused, "fused"), reference, pan, spectral, given, feedback.stage(0, 0))
    threads = given["threads"] or all_cores()
    return Assessment.of(compared, compared.area, given["mtf_gain"], given["convention"], threads, feedback).plain()


def _compared(
    fused: Array, reference: object, pan: object, spectral: object, options: Mapping[str, Any], feedback: Feedback
) -> Compared:
    others = {"reference": reference, "pan": pan, "spectral": spectral}
    arrays = {name: as_bands(array, name, single=name == "pan") for name, array in others.items() if array is not None}
    _check_shapes(fused, arrays)
    arrays["fused"], bands = fused, None
    if "spectral" in arrays:
        bands = array_inputs.scene_of_arrays(arrays.get("pan", fused[:1]), arrays.pop("spectral"), options, feedback)
    images = {name: ArrayImage(array, options["nodata"]) for name, array in arrays.items()}
    image, sensor = images["fused"], SENSORS.get(options["sensor"])
    clues = [BandClues("", "", position, len(fused)) for position in range(len(fused))]
    spectra = {
        name: detect_spectrum([images[name]], clues, sensor, options["band_roles"], stated=True)
        for name in images.keys() - {"pan"}
    }
    sharp = bands.pair.pan if bands and images.pop("pan", None) else images.get("pan")
    array_inputs.find_fill(images, options, feedback)
    spectrum = bands.pair.spectrum if bands else spectra["fused"]
    names = band_titles([""] * len(fused), spectrum.known_roles)
    return Compared(image, images.get("reference"), sharp, bands, options["ratio"], image.bounds, names, spectrum.roles)


def _check_shapes(fused: Array, arrays: Mapping[str, Array]) -> None:
    count, rows, columns = fused.shape
    last_axis = "The bands of '{0}' seem to be on the last axis: pass np.moveaxis({0}, -1, 0)."
    if count > MOST_BANDS or (columns < min(count, rows) and (columns <= _FEW_BANDS or count == rows)):
        raise FusionError(
            f"'fused' must have the shape (bands, rows, columns), not {fused.shape}. {last_axis.format('fused')}"
        )
    for name, expected in (("reference", fused.shape), ("pan", (rows, columns))):
        if name in arrays and (shape := arrays[name].shape[-len(expected) :]) != expected:
            moved = name == "reference" and np.moveaxis(arrays[name], -1, 0).shape == expected
            cure = last_axis.format(name) if moved else "Cut both to the same ground and bands."
            axes = "(rows, columns)" if name == "pan" else "(bands, rows, columns)"
            raise FusionError(f"'{name}' must have the shape {axes} = {expected}, like 'fused', not {shape}. {cure}")
    if "spectral" in arrays:
        array_inputs.alignment_of(fused, arrays["spectral"], "fused", "spectral")
        if len(arrays["spectral"]) != count:
            raise FusionError(
                f"'spectral' must have the shape (bands, rows, columns) with the {count} bands of 'fused', not "
                f"{arrays['spectral'].shape}. Give the bands that it was made from."
            )
