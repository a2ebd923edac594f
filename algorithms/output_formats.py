"""The raster formats that the save dialog offers, and the one that the user picks there."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsRasterFileWriter

from ..core.runtime.destination import PathWithFormat
from ..core.runtime.paths import FilePath
from .tool import Output

# QGIS lists only the formats that GDAL can create empty. These it writes as a copy, or QGIS omits their extension.
_MORE_FORMATS = (
    ("COG", "tif"),
    ("JPEG", "jpg"),
    ("JPEG", "jpeg"),
    ("PNG", "png"),
    ("JP2OpenJPEG", "jp2"),
    ("ENVI", "dat"),
)
_NO_PIXELS = "vrt"


def offered_extensions(usual: Iterable[str]) -> list[str]:
    """For QGIS 3, from its own list."""
    return [
        extension for extension in dict.fromkeys([*usual, *(e for _, e in _MORE_FORMATS)]) if extension != _NO_PIXELS
    ]


def offered_formats(usual: Sequence[Any]) -> list[Any]:
    """For QGIS 4, from its own list of drivers and extensions: tuples at first, and objects in later versions."""
    kind = type(usual[0])
    pairs = [each if kind is tuple else (each.format, each.extension) for each in usual]
    offered = [pair for pair in dict.fromkeys([*pairs, *_MORE_FORMATS]) if pair[1] != _NO_PIXELS]
    return offered if kind is tuple else [kind(*pair) for pair in offered]


def formats_of(extensions: Iterable[str]) -> list[tuple[str, str]]:
    """QGIS 3's list of extensions in the form of QGIS 4's list."""
    return [(QgsRasterFileWriter.driverForExtension(extension), extension) for extension in extensions]


def with_chosen_format(
    path: str,
    output: Output,
    algorithm: QgsProcessingAlgorithm,
    parameters: Mapping[str, object],
    context: QgsProcessingContext,
) -> FilePath:
    """`path`, with the raster format that QGIS 4's save dialog passes for `output`.

    Where none was chosen QGIS gives its guess from the extension, which must not override a name like 'a.cog.tif'.
    """
    if not (output.is_raster and hasattr(algorithm, "parameterAsOutputRasterFormat")):
        return path
    driver = algorithm.parameterAsOutputRasterFormat(parameters, output.key, context)
    guess = QgsRasterFileWriter.driverForExtension(os.path.splitext(path)[1][1:])
    return PathWithFormat(path, driver) if driver and (driver != guess or driver == "COG") else path
