"""Choosers of the project's raster layers, small enough for a dock. They forget a layer that is removed."""

from __future__ import annotations

import re

from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import Qt

from ...tool import Input
from ...translation import tr
from ..editors.base import Editor, Place, row
from ..editors.checklists import CheckList
from ..editors.choice import drop_down

_MOST_ROWS = 6


def _rasters() -> dict[str, str]:
    """The id and the name of each raster layer that has a file, with B2 before B10."""
    layers = [
        layer
        for layer in QgsProject.instance().mapLayers().values()
        if isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal"
    ]
    layers.sort(key=lambda layer: re.sub(r"\d+", lambda digits: digits[0].zfill(20), layer.name().lower()))
    return {layer.id(): layer.name() for layer in layers}


class _LayerEditor(Editor):
    def __init__(self, stated: Input, place: Place) -> None:
        super().__init__(stated, place)
        project = QgsProject.instance()
        project.layersAdded.connect(self._update)
        project.layersRemoved.connect(self._update)
        project.layerTreeRoot().nameChanged.connect(self._update)

    def _update(self) -> None:
        before = self.value()
        self.set_value(before)
        if self.value() != before:
            self.edited.emit()


class LayerEditor(_LayerEditor):
    """One layer."""

    def __init__(self, stated: Input, place: Place) -> None:
        super().__init__(stated, place)
        self._box = drop_down()
        self._box.view().setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setLayout(row(self._box))
        self.set_value(None)
        self._box.currentIndexChanged.connect(self.edited)

    def value(self) -> str | None:
        return self._box.currentData()

    def set_value(self, value: object) -> None:
        self._box.blockSignals(True)
        self._box.clear()
        self._box.addItem(tr("Choose a layer"), None)
        for key, name in _rasters().items():
            self._box.addItem(name, key)
        self._box.setCurrentIndex(max(self._box.findData(value), 0))
        self._box.blockSignals(False)


class LayerListEditor(_LayerEditor):
    """The checked layers, in the order of the rows."""

    def __init__(self, stated: Input, place: Place) -> None:
        super().__init__(stated, place)
        self._list = CheckList(_MOST_ROWS, ordered=True)
        self.setLayout(row(self._list))
        self.set_value([])
        self._list.edited.connect(self.edited)

    def value(self) -> list[str]:
        return self._list.checked()

    def set_value(self, value: object) -> None:
        layers = _rasters()
        self._list.fill(layers.items(), [key for key in value if key in layers] if isinstance(value, list) else [])
