"""GDAL's open options in the source of a QGIS layer, as in 'ms.tif|option:NUM_THREADS=2'."""

from __future__ import annotations

import re

# QGIS gives credentials to GDAL itself when it opens the layer, so they are only removed here.
_SUFFIX = re.compile(r"\|(option|credential):([^|]*)")


def split_open_options(source: str) -> tuple[str, list[str]]:
    """The name that GDAL opens, and its open options as KEY=VALUE."""
    return _SUFFIX.sub("", source), [setting for kind, setting in _SUFFIX.findall(source) if kind == "option"]
