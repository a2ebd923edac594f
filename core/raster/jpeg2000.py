"""Some builds of QGIS come without JPEG 2000. A file in that format must not then be called damaged."""

from __future__ import annotations

import re

from osgeo import gdal

from ..runtime.errors import FusionError

DRIVERS = r"JP2\w+|JPEG2000"  # a pattern for the names of all that read it
ENDINGS = (".jp2", ".j2k")
SIGNATURES = (b"\0\0\0\x0cjP", b"\xff\x4f")  # the first bytes of a JP2 file, and of a bare code stream


def require_driver(shown: str) -> None:
    """Refuse the JPEG 2000 file that the user knows as `shown`, if this GDAL has no driver for it."""
    drivers = (gdal.GetDriver(i).ShortName for i in range(gdal.GetDriverCount()))
    if not any(re.fullmatch(DRIVERS, name) for name in drivers):
        raise FusionError(
            f"Cannot open '{shown}': this GDAL lacks the JPEG 2000 driver (JP2OpenJPEG). Install it (on conda-forge, "
            "the package libgdal-jp2openjpeg), or use a QGIS that has it."
        ) from None
