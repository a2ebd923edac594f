"""From the statement of an input, an option, an output or a result to its Processing definition."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Union

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputDefinition,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ..core.runtime.options import Area, Choice, Flag, Number, Option, Point
from ..core.tools.input_options import PAN_BAND
from .tool import PAN, Input, Location, Output, Result
from .translation import tr

Statement = Union[Input, Location, Option, Output]

# Each gives a parameter its own widget. Only the desktop adds one, so that nothing else loads GUI code.
CUSTOMISERS: list[Callable[[Statement, QgsProcessingParameterDefinition], None]] = []


def parameter(stated: Statement) -> QgsProcessingParameterDefinition:
    key, label = stated.key, tr(stated.label)
    if isinstance(stated, Input):
        definition = _input(stated, key, label)
    elif isinstance(stated, Location):
        kinds = QgsProcessingParameterFile.Behavior
        behavior = kinds.Folder if stated.folder else kinds.File
        any_name = "" if stated.folder else f"{tr('All files')} (*)"  # QGIS's own '*.*' refuses a name without a dot
        definition = QgsProcessingParameterFile(key, label, behavior, optional=stated.optional, fileFilter=any_name)
    elif isinstance(stated, Output):
        definition = _output(stated, key, label)
    else:
        definition = _option(stated, key, label)
        if stated.advanced:
            definition.setFlags(definition.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    definition.setHelp(tr(stated.help))
    for customise in CUSTOMISERS:
        customise(stated, definition)
    return definition


def output(result: Result) -> QgsProcessingOutputDefinition:
    kind = QgsProcessingOutputNumber if result.kind is float else QgsProcessingOutputString
    return kind(result.key, tr(result.label))


def _input(stated: Input, key: str, label: str) -> QgsProcessingParameterDefinition:
    if stated.many:
        rasters = QgsProcessing.SourceType.TypeRaster
        return QgsProcessingParameterMultipleLayers(key, label, rasters, optional=stated.optional)
    return QgsProcessingParameterRasterLayer(key, label, optional=stated.optional)


def _output(stated: Output, key: str, label: str) -> QgsProcessingParameterDefinition:
    wanted = {"optional": stated.optional, "createByDefault": stated.by_default}
    if stated.folder:
        return QgsProcessingParameterFolderDestination(key, label, **wanted)
    if stated.file_filter:
        return QgsProcessingParameterFileDestination(key, label, tr(stated.file_filter), **wanted)
    return QgsProcessingParameterRasterDestination(key, label, **wanted)


def _option(option: Option, key: str, label: str) -> QgsProcessingParameterDefinition:
    # In spite of a default, QGIS calls a model invalid if it lacks a parameter that is not optional, as a model saved
    # before that parameter existed does.
    default = {"defaultValue": option.default, "optional": True}
    if option.name == PAN_BAND.name:
        return QgsProcessingParameterBand(key, label, option.default, PAN.key, optional=True)
    if isinstance(option, Number):
        kinds = QgsProcessingParameterNumber.Type
        limits = {"minValue": option.minimum, "maxValue": option.maximum}
        limits = {name: limit for name, limit in limits.items() if math.isfinite(limit)}
        kind = kinds.Integer if option.whole else kinds.Double
        return QgsProcessingParameterNumber(key, label, kind, **default, **limits)
    if isinstance(option, Choice):
        return QgsProcessingParameterEnum(key, label, list(option.choices), usesStaticStrings=True, **default)
    if isinstance(option, Flag):
        return QgsProcessingParameterBoolean(key, label, **default)
    if isinstance(option, Area):
        return QgsProcessingParameterExtent(key, label, **default)
    if isinstance(option, Point):
        return QgsProcessingParameterPoint(key, label, **default)
    return QgsProcessingParameterString(key, label, **default)
