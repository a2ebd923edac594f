"""How a result appears on the map: named after its method, and in natural colour."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from functools import partial

from qgis.core import (
    QgsContrastEnhancement,
    QgsMultiBandColorRenderer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsRaster,
    QgsRasterLayer,
    QgsRasterMinMaxOrigin,
)
from qgis.PyQt import sip

from ..core.tools.layer_facts import display_bands, is_picture
from .main_thread import on_main_thread
from .reloading import LOST_STYLE, layers_of
from .translation import tr

Style = Callable[[QgsRasterLayer], None]

_COLOURS = (
    QgsRaster.ColorInterpretation.RedBand,
    QgsRaster.ColorInterpretation.GreenBand,
    QgsRaster.ColorInterpretation.BlueBand,
)
_NAME_ENDING = "panfuse/name_ending"  # a layer's custom property: what was added to its name
_SAMPLE_PIXELS = 250_000
_LEAST_MEDIAN_BRIGHTNESS = 0.3
_MOST_GAMMA = 2.2

# QGIS owns a post-processor, but Python would garbage-collect its wrapper.
_waiting: list[_Styler] = []


def style_when_loaded(path: str, suffix: str, context: QgsProcessingContext, style: Style | None = None) -> None:
    """`style` sets up the layer's renderer. By default the layer is drawn in natural colour.

    A file that the project shows already is not loaded a second time. Its layers keep their style if it still fits.
    """
    project = context.project() or QgsProject.instance()
    if shown := layers_of(path, project):
        on_main_thread(partial(_update, shown, suffix, style))
    if not context.willLoadLayerOnCompletion(path):
        return
    details = context.layerToLoadOnCompletionDetails(path)
    if shown and details.project in (None, project):
        load_none_of([path], context)
    else:
        styler = _Styler(suffix, style)
        _waiting[:] = [styler, *(other for other in _waiting if not sip.isdeleted(other))]
        details.setPostProcessor(styler)


def load_none_of(paths: Collection[str], context: QgsProcessingContext) -> None:
    """After a failure QGIS would still load the outputs, and an earlier file at that path would look like a result."""
    loading = context.layersToLoadOnCompletion()
    context.setLayersToLoadOnCompletion({path: details for path, details in loading.items() if path not in paths})


def load_instead(path: str, other: str, context: QgsProcessingContext) -> None:
    """If QGIS is to load the output `path`, make it load `other`."""
    loading = context.layersToLoadOnCompletion()
    context.setLayersToLoadOnCompletion({other if key == path else key: details for key, details in loading.items()})


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, suffix: str, style: Style | None) -> None:
        super().__init__()
        self._suffix, self._style = suffix, style

    def postProcessLayer(self, layer: QgsRasterLayer, _: QgsProcessingContext, feedback: QgsProcessingFeedback) -> None:
        if self._suffix not in layer.name():
            _name(layer, layer.name(), self._suffix)
        (self._style or _show_naturally)(layer)
        if not self._style and layer.bandCount() >= 3 and not (_colour_bands(layer) or is_picture(layer.source())):
            message = tr(
                "'{layer}' shows its first three bands, as red, green and blue are not all known. For natural colour, "
                "give 'Band roles' under Advanced Parameters."
            )
            feedback.pushInfo(message.format(layer=layer.name()))


def _update(layers: list[QgsRasterLayer], suffix: str, style: Style | None) -> None:
    """For layers whose file was replaced: the name of the new method, and a new style where the old one was dropped."""
    for layer in layers:
        if sip.isdeleted(layer):
            continue
        if suffix and (ending := layer.customProperty(_NAME_ENDING)) and layer.name().endswith(ending):
            _name(layer, layer.name().removesuffix(ending), suffix)
        if layer.property(LOST_STYLE):
            layer.setProperty(LOST_STYLE, False)
            layer.brightnessFilter().setGamma(1)
            (style or _show_naturally)(layer)
            layer.triggerRepaint()


def _name(layer: QgsRasterLayer, start: str, suffix: str) -> None:
    layer.setCustomProperty(_NAME_ENDING, f" ({suffix})")
    layer.setName(f"{start} ({suffix})")


def _show_naturally(layer: QgsRasterLayer) -> None:
    if is_picture(layer.source()):
        renderer = QgsMultiBandColorRenderer(layer.dataProvider(), 1, 2, 3)  # with no stretch of its own
        if layer.renderer():
            renderer.setAlphaBand(layer.renderer().alphaBand())  # the mask of a JPEG
        layer.setRenderer(renderer)
    elif layer.bandCount() >= len(_COLOURS):
        _show_in_colour(layer, *(_colour_bands(layer) or (1, 2, 3)))


def _colour_bands(layer: QgsRasterLayer) -> list[int]:
    """Red, green and blue as the run's log stated them, or else by the colour tags. Empty if they are not known."""
    if len(stated := display_bands(layer.source())) == len(_COLOURS):
        return stated
    tags = [layer.dataProvider().colorInterpretation(band + 1) for band in range(layer.bandCount())]
    return [tags.index(colour) + 1 for colour in _COLOURS] if all(colour in tags for colour in _COLOURS) else []


def _show_in_colour(layer: QgsRasterLayer, red: int, green: int, blue: int) -> None:
    """QGIS's usual cumulative cut, and a gamma that keeps the land from going black where cloud sets the maximum."""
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
