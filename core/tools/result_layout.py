"""What a raster made from a layer inherits from it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..imaging.band_gaps import Completed
from ..products.roles import INFRARED, role_in
from ..raster.encoding import Encoding, nodata_for, storage_type
from ..raster.georeference import Georeference
from ..raster.layer import Layer
from ..raster.layout import Layout
from ..raster.sensor_detection import SENSOR_KEY
from .inputs import Inputs, band_clues
from .output_options import DATA_TYPES

_OTHER_INFRARED = ("MWIR", "OtherIR")  # colour tags of GDAL 3.10 that stand for no role


def spectral_layout(
    inputs: Inputs,
    grid: Georeference,
    positions: Sequence[int],
    data_type: str,
    metadata: Mapping[str, str],
    *,
    gaps: bool = False,
) -> Layout:
    """For these bands of the stack on `grid`. Its nodata value is final only once the inputs are prepared.

    `gaps` says that the result may have nodata even if no input has.
    """
    spectrum, names, clues = inputs.scene.pair.spectrum, inputs.band_names, band_clues(inputs.spectral)
    bands = [inputs.spectral.bands[i] for i in positions]
    return Layout(
        grid,
        encoding_like(inputs, inputs.spectral, positions, data_type, gaps=gaps),
        [names[i] for i in positions],
        [spectrum.known_roles[i] for i in positions],
        [band.unit for band in bands],
        {**metadata, **({SENSOR_KEY: spectrum.sensor.id} if spectrum.sensor else {})},
        [
            band.colour if _tag_holds(clues[i].colour, spectrum.known_roles[i]) else 0
            for band, i in zip(bands, positions)
        ],
        [band.metadata for band in bands],
    )


def _tag_holds(colour: str, role: str | None) -> bool:
    """Not if better evidence contradicts it. Several bands may be tagged as one kind of infrared."""
    tagged = role_in(colour)
    if tagged in INFRARED or colour in _OTHER_INFRARED:
        return role is None or (role in INFRARED and role.startswith(tagged.rstrip("1") if tagged else ""))
    return tagged is not None and tagged == role


def encoding_like(
    inputs: Inputs, layer: Layer, positions: Sequence[int], data_type: str, *, gaps: bool = False
) -> Encoding:
    bands = [layer.bands[i] for i in positions]
    dtype = np.dtype(DATA_TYPES[data_type]) if data_type in DATA_TYPES else storage_type([b.dtype for b in bands])
    nodata = None
    if gaps or _may_have_gaps(inputs):
        fills = [collar.value for source in inputs.spectral.sources for collar in source.collars]
        fills += [0.0 for source in inputs.pan.sources for collar in source.collars if collar.value == 0]
        usable = [fill for fill in fills if fill or dtype.kind != "i"]  # signed data passes through 0
        nodata = nodata_for(dtype, [*(band.nodata for band in bands), *usable])
    depths = [band.bits or 0 for band in bands]
    return Encoding(
        dtype,
        tuple(band.scale for band in bands),
        tuple(band.offset for band in bands),
        nodata,
        max(depths) if all(depths) and max(depths) < 8 * dtype.itemsize else None,
    )


def _may_have_gaps(inputs: Inputs) -> bool:
    spectral = inputs.spectral
    return (
        any(source.may_have_gaps for source in (*inputs.pan.sources, *spectral.sources))
        or inputs.scene.pair.ms is not spectral.image
        or (isinstance(spectral.image, Completed) and bool(spectral.image.empty))
        or any(not source.pixels.georeference.is_same_grid(spectral.georeference) for source in spectral.sources)
    )
