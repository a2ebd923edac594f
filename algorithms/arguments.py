"""From Processing's parameter values to the keywords of a function of `core`."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingParameterExtent,
    QgsProcessingParameters,
    QgsProperty,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QVariant

from ..core import FusionError
from ..core.runtime.options import Area
from ..core.tools.input_options import NODATA
from .layers import find_layers, shared_fill, unused_settings
from .tool import Tool
from .translation import tr


class Arguments(NamedTuple):
    """Plain values, which a worker thread may use, and what to tell the user about them."""

    keywords: dict[str, Any]
    notes: list[str]
    warnings: list[str]


def read_arguments(tool: Tool, parameters: Mapping[str, Any], context: QgsProcessingContext) -> Arguments:
    """The inputs and the options, checked.

    Values go to `core` as they were given. Processing's own readers would put the default in place of a bad one.
    """
    keywords: dict[str, Any] = {}
    layers: list[QgsRasterLayer] = []
    for stated in tool.inputs:
        found = find_layers(stated.key, _plain(parameters.get(stated.key), context), context)
        if found:
            keywords[stated.keyword] = [layer.source() for layer in found] if len(found) > 1 else found[0].source()
        elif not stated.optional:
            raise FusionError(
                tr("Choose a layer for '{label}' ({key}).").format(label=tr(stated.label), key=stated.key)
            )
        layers += found

    for option in tool.options:
        value = _plain(parameters.get(option.key), context)
        if isinstance(option, Area) and value not in (None, ""):
            value = _extent(value, layers[0].crs(), context)
        option.parse(value)
        keywords[option.name] = value

    notes = []
    fill = NODATA.parse(keywords.get(NODATA.name))
    if fill is None and NODATA in tool.options and (fill := shared_fill(layers)) is not None:
        keywords[NODATA.name] = fill
        notes.append(tr("Taking {value:g} as nodata, as set on the layers.").format(value=fill))
    warnings = [warning for layer in layers for warning in unused_settings(layer, fill)]
    return Arguments(keywords, notes, [*warnings, *_stray_parameters(tool, parameters)])


def _stray_parameters(tool: Tool, parameters: Mapping[str, Any]) -> Iterator[str]:
    """Processing lets a script pass any name, so a misspelt one would go unnoticed."""
    keys = [stated.key for stated in tool.parameters]
    for key in parameters:
        if key not in keys:
            near = difflib.get_close_matches(key.upper(), keys, n=1)
            hint = tr(" Did you mean {key}?").format(key=near[0]) if near else ""
            yield tr("{key} is ignored: {tool} has no such parameter.").format(key=key, tool=tool.id) + hint


def _plain(value: Any, context: QgsProcessingContext) -> Any:
    """An expression evaluated, a path as text, and Qt's null as None."""
    if isinstance(value, QgsProperty):
        value, _ = value.value(context.expressionContext())
    if isinstance(value, (list, tuple)):
        return [_plain(item, context) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return None if isinstance(value, QVariant) and value.isNull() else value


def _extent(value: Any, crs: QgsCoordinateReferenceSystem, context: QgsProcessingContext) -> Any:
    """A rectangle, a layer or text with a CRS, as coordinates in `crs`. Bare numbers are for `core` to read."""
    if isinstance(value, list) or (isinstance(value, str) and not value.strip("0123456789eE+-.,; ")):
        return value
    box = QgsProcessingParameters.parameterAsExtent(QgsProcessingParameterExtent("AREA"), {"AREA": value}, context, crs)
    return value if box.isNull() else [box.xMinimum(), box.xMaximum(), box.yMinimum(), box.yMaximum()]
