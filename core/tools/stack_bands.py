"""What files and arrays share once their bands are stacked: the roles, and the empty bands. No GDAL is imported."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from ..imaging.band_gaps import Completed
from ..imaging.image import Image
from ..imaging.stored_image import StoredImage
from ..products.role_evidence import BandClues
from ..products.roles import INFRARED, Roles
from ..products.sensors import Sensor
from ..products.spectrum import Spectrum
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback


def detect_spectrum(
    sources: Sequence[StoredImage], clues: Sequence[BandClues], sensor: Sensor | None, given: Roles | None, stated: bool
) -> Spectrum:
    """As `Spectrum.detect`. The sources note their infrared bands, for the collar search."""
    bands = [(source, position) for source in sources for position in range(source.count)]
    sample = cache(lambda source: source.sample())
    spectrum = Spectrum.detect(
        clues, sensor, given, lambda i: sample(bands[i][0])[bands[i][1]], sensor_is_stated=stated
    )
    for (source, position), role in zip(bands, spectrum.roles):
        source.infrared[position] = role in INFRARED
    return spectrum


def completed(image: Image, sensor: Sensor | None) -> Image:
    """`image`, ready for a `GapMarker`."""
    return Completed(image, shares_gaps=bool(sensor and sensor.is_landsat)) if image.count > 1 else image


def report_empty_bands(
    image: Image, sources: Sequence[StoredImage], titles: Sequence[str], name: str, feedback: Feedback
) -> None:
    """After the search for fill. `image` is from `completed`; `titles` name its bands, and `name` the input."""
    bands = [(source, position) for source in sources for position in range(source.count)]
    empty = [i for i, (source, position) in enumerate(bands) if position in source.empty]
    if not (empty and isinstance(image, Completed)):
        return
    listed = ", ".join(titles[i] for i in empty)
    if not image.keeps_pixels:
        raise FusionError(f"There is only nodata in {listed} of {name}: it is empty. Give the bands without it.")
    image.empty.extend(empty)
    feedback.warn(f"There is no data in {listed} of {name}: it is empty, and is written as nodata.")


def empty_bands_of(image: Image) -> list[int]:
    """The list that `report_empty_bands` fills, for the scene."""
    return image.empty if isinstance(image, Completed) else []


def band_title(number: int, name: str) -> str:
    return f"band {number} ({name})" if name else f"band {number}"
