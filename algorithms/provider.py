"""The provider: PanFuse's entry in the Processing toolbox."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from . import fusion, hypersharpen, products, quality, scenes
from .algorithm import Algorithm
from .icons import icon_path
from .output_formats import formats_of, offered_extensions, offered_formats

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
        """QGIS 3 asks for this."""
        return offered_extensions(super().supportedOutputRasterLayerExtensions())

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[Any]:
        """QGIS 4 asks for this."""
        usual = getattr(super(), "supportedOutputRasterLayerFormatAndExtensions", None)
        return offered_formats(usual() if usual else formats_of(super().supportedOutputRasterLayerExtensions()))
