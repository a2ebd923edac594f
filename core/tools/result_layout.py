"""What a raster made from a layer inherits from it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..raster.encoding import Encoding, nodata_for, storage_type
from ..raster.georeference import Georeference
from ..raster.layer import Layer
from ..raster.layout import Layout
from ..raster.sensor_detection import SENSOR_KEY
from .inputs import Inputs
from .output_options import DATA_TYPES


def spectral_layout(
    inputs: Inputs, grid: Georeference, positions: Sequence[int], data_type: str, metadata: Mapping[str, str]
) -> Layout:
    """For these bands of the stack on `grid`. Its nodata value is final only once the inputs are prepared."""
    spectrum, names = inputs.scene.pair.spectrum, inputs.band_names
    return Layout(
        grid,
        encoding_like(inputs, inputs.spectral, positions, data_type),
        [names[i] for i in positions],
        [spectrum.roles[i] for i in positions] if spectrum.source else (),
        [inputs.spectral.bands[i].unit for i in positions],
        {**metadata, **({SENSOR_KEY: spectrum.sensor.id} if spectrum.sensor else {})},
    )


def encoding_like(inputs: Inputs, layer: Layer, positions: Sequence[int], data_type: str) -> Encoding:
    bands = [layer.bands[i] for i in positions]
    dtype = np.dtype(DATA_TYPES[data_type]) if data_type in DATA_TYPES else storage_type([b.dtype for b in bands])
    nodata = None
    if _may_have_gaps(inputs):
        collared = any(source.collar for source in (*inputs.pan.sources, *inputs.spectral.sources))
        nodata = nodata_for(dtype, [*(band.nodata for band in bands), 0.0 if collared and dtype.kind != "i" else None])
    depths = [band.bits or 0 for band in bands]
    return Encoding(
        dtype,
        tuple(band.scale for band in bands),
        tuple(band.offset for band in bands),
        nodata,
        max(depths) if all(depths) and max(depths) < 8 * dtype.itemsize else None,
    )


def _may_have_gaps(inputs: Inputs) -> bool:
    sources = (*inputs.pan.sources, *inputs.spectral.sources)
    return (
        any(source.may_have_gaps for source in sources)
        or inputs.scene.pair.ms is not inputs.spectral.image
        or any(source.file.georeference != inputs.spectral.georeference for source in inputs.spectral.sources)
    )
