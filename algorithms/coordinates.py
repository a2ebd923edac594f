"""From an extent or a point in any of Processing's forms to the numbers that `core` reads."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingParameterExtent,
    QgsProcessingParameterPoint,
    QgsProcessingParameters,
    QgsRectangle,
)

from ..core.runtime.options import Area, Point


def coordinates(
    option: Area | Point, value: object, crs: QgsCoordinateReferenceSystem | None, context: QgsProcessingContext
) -> object:
    """The coordinates in `crs`. Without `crs`, which a product has only once it is open, text with their own CRS.

    Bare numbers, and a value that QGIS cannot read, are left for `core` to read or to refuse.
    """
    if isinstance(value, list) or (isinstance(value, str) and not value.strip("0123456789eE+-.,; ")):
        return value
    given, target = {option.key: value}, QgsCoordinateReferenceSystem() if crs is None else crs
    if isinstance(option, Area):
        definition = QgsProcessingParameterExtent(option.key)
        box = QgsProcessingParameters.parameterAsExtent(definition, given, context, target)
        if box.isNull():
            return value
        numbers = [box.xMinimum(), box.xMaximum(), box.yMinimum(), box.yMaximum()]
        own = QgsProcessingParameters.parameterAsExtentCrs(definition, given, context)
    else:
        definition = QgsProcessingParameterPoint(option.key)
        point = QgsProcessingParameters.parameterAsPoint(definition, given, context, target)
        if point.isEmpty():
            return value
        numbers = [point.x(), point.y()]
        own = QgsProcessingParameters.parameterAsPointCrs(definition, given, context)
    if crs is not None or type(value) in (QgsRectangle, QgsPointXY) or not own.isValid():
        return numbers
    return f"{', '.join(map(repr, numbers))} [{own.authid() if own.authid().startswith('EPSG') else own.toWkt()}]"
