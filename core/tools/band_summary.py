"""The names and roles of the bands in some files, for a dialog."""

from __future__ import annotations

from typing import NamedTuple

from ..products.sensors import SENSORS, Sensor
from ..raster.reader import Reader
from ..raster.sensor_detection import sensor_of
from ..runtime.feedback import Feedback
from .input_bands import open_pan
from .inputs import band_names, open_spectral, spectrum_of


class BandSummary(NamedTuple):
    number: int  # as BANDS counts: from 1, with the bands that are left out
    name: str  # empty if it has none
    role: str | None
    assumed: bool  # whether nothing tells the role, so that it is the usual one


def describe_bands(
    spectral: object, pan: object = None, sensor: str = "auto", pan_band: int | None = None
) -> tuple[list[BandSummary], Sensor | None]:
    """The bands that a run would use, which WEIGHTS and BAND_ROLES list, and the sensor. It reads few pixels."""
    with Reader(None, 1, Feedback(log=lambda _: None, warn=lambda _: None)) as reader:
        fine = open_pan(reader, pan, pan_band) if pan else None
        layer = open_spectral(reader, spectral, fine, None)
        sources = [*layer.sources, *(fine.sources if fine else ())]
        found = SENSORS.get(sensor) or sensor_of([source.file for source in sources])
        spectrum = spectrum_of(layer, found, None, sensor_is_stated=sensor in SENSORS)
        bands = zip(layer.numbers, band_names(layer, spectrum), spectrum.roles, spectrum.known_roles)
        return [BandSummary(number, name, role, role != known) for number, name, role, known in bands], found
