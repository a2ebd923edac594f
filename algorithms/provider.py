"""The provider: PanFuse's entry in the Processing toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from . import fusion, hypersharpen, products, quality, scenes
from .algorithm import Algorithm
from .icons import icon_path

TOOLS = (*products.TOOLS, *fusion.TOOLS, *hypersharpen.TOOLS, *quality.TOOLS, *scenes.TOOLS)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "panfuse"

    def name(self) -> str:
        return "PanFuse"

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path("panfuse")

    def loadAlgorithms(self) -> None:
        for tool in TOOLS:
            self.addAlgorithm(Algorithm(tool))

    def supportsNonFileBasedOutput(self) -> bool:
        return False

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        """QGIS's list, less VRT, which holds no pixels, and with formats that GDAL writes only as a copy."""
        usual = [extension for extension in super().supportedOutputRasterLayerExtensions() if extension != "vrt"]
        return list(dict.fromkeys([*usual, "jp2", "png", "dat"]))
