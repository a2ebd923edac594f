"""Replacing a file that the project shows. Its layers close it for the rename, and then open the new one.

On Windows an open file cannot be replaced. Elsewhere it can, but a layer would go on showing the earlier pixels.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager

import qgis.utils
from qgis.core import (
    QgsDataProvider,
    QgsMapLayerStyle,
    QgsProject,
    QgsProviderRegistry,
    QgsRasterLayer,
)
from qgis.PyQt import sip

from ..core.runtime.destination import same_file
from ..core.tools.layer_facts import display_bands, is_picture
from .main_thread import on_main_thread

# A Qt property of a layer whose new file has other bands or another extent, so that its earlier style was dropped.
LOST_STYLE = "panfuse_lost_style"


def layers_of(path: str, project: QgsProject) -> list[QgsRasterLayer]:
    return [
        layer
        for layer in project.mapLayers().values()
        if isinstance(layer, QgsRasterLayer)
        and layer.providerType() == "gdal"
        and same_file(QgsProviderRegistry.instance().decodeUri("gdal", layer.source()).get("path", ""), path)
    ]


@contextmanager
def released(project: QgsProject, path: str) -> Iterator[None]:
    """The project's layers of this file are closed inside the block, and opened again after it."""
    closed: list[_ClosedLayer] = []

    def close() -> None:
        layers = [] if sip.isdeleted(project) else layers_of(path, project)
        if layers and qgis.utils.iface:
            for canvas in qgis.utils.iface.mapCanvases():  # a map being drawn has its own handles of the file
                canvas.stopRendering()
        closed.extend(map(_ClosedLayer, layers))

    def reopen() -> None:
        while closed:
            closed.pop().reopen()

    answered = on_main_thread(close, wait=os.path.exists(path))
    try:
        yield
    finally:
        on_main_thread(reopen, wait=answered)


class _ClosedLayer:
    """Points a layer at no file, and keeps what is needed to restore it."""

    def __init__(self, layer: QgsRasterLayer) -> None:
        self._layer, self._source, self._style = layer, layer.source(), QgsMapLayerStyle()
        self._contents = _contents(layer)
        self._own_crs = layer.crs() if layer.isValid() and layer.crs() != layer.dataProvider().crs() else None
        self._style.readFromLayer(layer)
        self._open("")

    def reopen(self) -> None:
        layer = self._layer
        if sip.isdeleted(layer):
            return
        self._open(self._source)
        if self._contents == _contents(layer):
            self._style.writeToLayer(layer)
            if self._own_crs is not None:
                layer.setCrs(self._own_crs)
        else:
            layer.setProperty(LOST_STYLE, True)
        layer.triggerRepaint()

    def _open(self, source: str) -> None:
        self._layer.setDataSource(source, self._layer.name(), "gdal", QgsDataProvider.ProviderOptions(), bool(source))


def _contents(layer: QgsRasterLayer) -> object:
    """What must stay the same for a style to still fit: the extent, each band's name and type, and how it is drawn."""
    if not layer.isValid():
        return None
    provider, numbers = layer.dataProvider(), range(1, layer.bandCount() + 1)
    bands = [(layer.bandName(n), provider.sourceDataType(n)) for n in numbers]
    return layer.extent().toString(), bands, display_bands(layer.source()), is_picture(layer.source())
