"""How a result appears on the map: named after its method, and in natural colour."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection

from qgis.core import (
    QgsContrastEnhancement,
    QgsMultiBandColorRenderer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsRaster,
    QgsRasterLayer,
    QgsRasterMinMaxOrigin,
)
from qgis.PyQt import sip

from .translation import tr

Style = Callable[[QgsRasterLayer], None]

_COLOURS = (
    QgsRaster.ColorInterpretation.RedBand,
    QgsRaster.ColorInterpretation.GreenBand,
    QgsRaster.ColorInterpretation.BlueBand,
)
_SAMPLE_PIXELS = 250_000
_LEAST_MEDIAN_BRIGHTNESS = 0.3
_MOST_GAMMA = 2.2

# QGIS owns a post-processor, but would let its Python half be collected.
_waiting: list[_Styler] = []


def style_when_loaded(path: str, suffix: str, context: QgsProcessingContext, style: Style | None = None) -> None:
    """`style` sets up the layer's renderer. By default the layer is drawn in natural colour."""
    if context.willLoadLayerOnCompletion(path):
        styler = _Styler(suffix, style)
        _waiting[:] = [styler, *(other for other in _waiting if not sip.isdeleted(other))]
        context.layerToLoadOnCompletionDetails(path).setPostProcessor(styler)


def load_none_of(paths: Collection[str], context: QgsProcessingContext) -> None:
    """After a failure QGIS would still load the outputs, and an earlier file at that path would pass for a result."""
    loading = context.layersToLoadOnCompletion()
    context.setLayersToLoadOnCompletion({path: details for path, details in loading.items() if path not in paths})


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, suffix: str, style: Style | None) -> None:
        super().__init__()
        self._suffix, self._style = suffix, style

    def postProcessLayer(self, layer: QgsRasterLayer, _: QgsProcessingContext, feedback: QgsProcessingFeedback) -> None:
        if self._suffix not in layer.name():
            layer.setName(f"{layer.name()} ({self._suffix})")
        if self._style:
            self._style(layer)
            return
        provider = layer.dataProvider()
        tags = [provider.colorInterpretation(band + 1) for band in range(layer.bandCount())]
        if all(colour in tags for colour in _COLOURS):
            _show_in_colour(layer, *(tags.index(colour) + 1 for colour in _COLOURS))
        elif len(tags) >= 3:
            message = tr(
                "'{layer}' shows its first three bands, as red, green and blue are not all known. For natural colour, "
                "give 'Band roles' under Advanced Parameters."
            )
            feedback.pushInfo(message.format(layer=layer.name()))


def _show_in_colour(layer: QgsRasterLayer, red: int, green: int, blue: int) -> None:
    """QGIS's usual cumulative cut, and a gamma that keeps the land from going black where cloud sets the top."""
    provider = layer.dataProvider()
    renderer = QgsMultiBandColorRenderer(provider, red, green, blue)
    layer.setRenderer(renderer)
    layer.setContrastEnhancement(
        QgsContrastEnhancement.ContrastEnhancementAlgorithm.StretchToMinimumMaximum,
        QgsRasterMinMaxOrigin.Limits.CumulativeCut,
    )
    stretch = renderer.greenContrastEnhancement()
    median, _ = provider.cumulativeCut(green, 0.5, 1, sampleSize=_SAMPLE_PIXELS)
    if stretch and stretch.minimumValue() < median < stretch.maximumValue():
        brightness = (median - stretch.minimumValue()) / (stretch.maximumValue() - stretch.minimumValue())
        gamma = math.log(brightness) / math.log(_LEAST_MEDIAN_BRIGHTNESS)
        layer.brightnessFilter().setGamma(round(min(max(gamma, 1), _MOST_GAMMA), 1))
