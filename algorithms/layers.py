"""Input layers. `core` reads their files, so whatever was set on a layer in QGIS alone is passed on or reported."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingParameterRasterLayer, QgsProcessingParameters, QgsRasterLayer

from ..core import FusionError
from ..core.products.hints import product_hint
from ..core.tools.layer_facts import gdal_name
from .translation import tr

_OPENED_HERE = "panfuse_opened"


def find_layers(key: str, value: Any, context: QgsProcessingContext) -> list[QgsRasterLayer]:
    """The layers of a parameter, in order. QGIS's own list would silently leave out one that it cannot open."""
    if isinstance(value, (list, tuple)):
        return [layer for item in value for layer in find_layers(key, item, context)]
    if value is None or value == "":
        return []
    store = context.temporaryLayerStore()
    before = store.count()
    layer = QgsProcessingParameters.parameterAsRasterLayer(
        QgsProcessingParameterRasterLayer(key), {key: value}, context
    )
    if layer is None and isinstance(value, str):  # Processing opens only paths that exist on disk
        layer = store.addMapLayer(QgsRasterLayer(gdal_name(value, key), os.path.basename(value), "gdal"))
    if layer is not None and store.count() > before:
        layer.setProperty(_OPENED_HERE, True)
    if layer is not None and layer.providerType() != "gdal":
        message = tr(
            "{key}: '{layer}' is a '{kind}' layer, not a raster file. Web maps (WMS, XYZ) hold pictures and not a "
            "sensor's bands. Use the product's own files, or save the layer as a GeoTIFF first."
        )
        raise FusionError(message.format(key=key, layer=layer.name(), kind=layer.providerType()))
    if layer is None or not layer.isValid():
        message = tr("{key}: cannot open '{layer}'. Give a raster layer, or a raster file that GDAL can read.")
        source = value if layer is None or isinstance(value, str) else layer.source()
        hint = product_hint(source)
        raise FusionError(f"{key}: {hint}" if hint else message.format(key=key, layer=source))
    return [layer]


def close_layers(context: QgsProcessingContext) -> None:
    """Close the layers that `find_layers` opened from paths. Those that the caller made stay."""
    store = context.temporaryLayerStore()
    store.removeMapLayers([layer for layer in store.mapLayers().values() if layer.property(_OPENED_HERE)])


def shared_fill(layers: Sequence[QgsRasterLayer]) -> float | None:
    """The additional nodata value set in QGIS, if it is one value and on every band whose file declares none."""
    bands = [band for layer in layers for band in _bands(layer)]
    settings = {added for declared, added, _ in bands if declared is None}
    if len(settings) == 1 and len(ranges := settings.pop()) == 1 and ranges[0][0] == ranges[0][1]:
        return ranges[0][0]
    return None


def unused_settings(layer: QgsRasterLayer, fill: Any) -> Iterator[str]:
    """A warning for each way in which the layer differs from its file as read with the option NODATA at `fill`."""
    own = layer.dataProvider().crs()
    if layer.crs().isValid() and layer.crs() != own:
        yield tr(
            "The CRS of '{layer}' is set to {crs} in QGIS only. PanFuse uses the file's, which has {own}. To change "
            "the file's, run 'Assign projection' from the Raster menu first."
        ).format(
            layer=layer.name(),
            crs=layer.crs().userFriendlyIdentifier(),
            own=own.userFriendlyIdentifier() if own.isValid() else tr("none"),
        )
    for declared, added, switched_off in _bands(layer):
        used = fill if declared is None else declared
        if switched_off or added not in ((), ((used, used),)):
            yield tr(
                "The nodata values set on '{layer}' in QGIS are not used: PanFuse uses the file's own, or else "
                "NODATA, under Advanced Parameters. Set that, or write the value into the file with 'Translate'."
            ).format(layer=layer.name())
            break


def _bands(layer: QgsRasterLayer) -> Iterator[tuple[float | None, tuple[tuple[float, float], ...], bool]]:
    """For each band: the file's nodata value, the ranges added in QGIS, and whether the file's is switched off."""
    provider = layer.dataProvider()
    for band in range(1, layer.bandCount() + 1):
        declares = provider.sourceHasNoDataValue(band)
        added = tuple((span.min(), span.max()) for span in provider.userNoDataValues(band))
        switched_off = declares and not provider.useSourceNoDataValue(band)
        yield provider.sourceNoDataValue(band) if declares else None, added, switched_off
