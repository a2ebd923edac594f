"""From Processing's parameter values to the keywords of a function of `core`."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QVariant

from ..core import FusionError
from ..core.runtime.options import Area, Point
from ..core.tools.input_options import NODATA, PAN_BAND
from ..core.tools.method_options import METHOD, for_chosen_method
from .coordinates import coordinates
from .layers import find_layers, shared_fill, unused_settings
from .tool import Location, Tool
from .translation import tr


class Arguments(NamedTuple):
    """Plain values, which a worker thread may use, and what to tell the user about them."""

    keywords: dict[str, Any]
    notes: list[str]
    warnings: list[str]


def read_arguments(tool: Tool, parameters: Mapping[str, Any], context: QgsProcessingContext) -> Arguments:
    """The inputs and the options, checked.

    Values go to `core` as they were given. Processing's own readers would replace a bad one with the default.
    """
    keywords: dict[str, Any] = {}
    layers: list[QgsRasterLayer] = []
    for stated in tool.inputs:
        if isinstance(stated, Location):
            keywords |= _location(stated, _plain(parameters.get(stated.key), context), context)
            continue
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
        if isinstance(option, (Area, Point)) and value not in (None, ""):
            crs = layers[0].crs() if layers and "product" not in keywords else None
            value = coordinates(option, value, crs, context)
        parsed = option.parse(value)
        # A dialog always sends PAN_BAND, and `core` must know whether the user chose it.
        keywords[option.name] = None if option is PAN_BAND and parsed == 1 else value

    notes = []
    if METHOD in tool.options:
        keywords, ignored = for_chosen_method(keywords)
        message = tr("{key} is not used, because the method '{method}' has no such option.")
        notes += [message.format(key=option.key, method=keywords[METHOD.name]) for option in ignored]
    fill = NODATA.parse(keywords.get(NODATA.name))
    if fill is None and NODATA in tool.options and (fill := shared_fill(layers)) is not None:
        keywords[NODATA.name] = fill
        notes.append(tr("Taking {value:g} as nodata, as set on the layers.").format(value=fill))
    warnings = [warning for layer in layers for warning in unused_settings(layer, fill)]
    return Arguments(keywords, notes, [*warnings, *_stray_parameters(tool, parameters)])


def _location(stated: Location, value: Any, context: QgsProcessingContext) -> dict[str, str]:
    """A path, or the file of a layer. Empty if an optional one is not given."""
    if isinstance(value, str) and value and not os.path.exists(value):
        value = QgsProcessingUtils.mapLayerFromString(value, context, allowLoadingNewLayers=False) or value
    if isinstance(value, QgsRasterLayer):
        value = value.source().split("|")[0]
    if not value and not stated.optional:
        raise FusionError(tr("Give a path for '{label}' ({key}).").format(label=tr(stated.label), key=stated.key))
    return {stated.keyword: value} if value else {}


def _stray_parameters(tool: Tool, parameters: Mapping[str, Any]) -> Iterator[str]:
    """Processing lets a script pass any name, so a misspelt one would not be noticed."""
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
