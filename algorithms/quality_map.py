"""How the quality map of `assess` is drawn: only its problems, over the layers below."""

from __future__ import annotations

from qgis.core import QgsPalettedRasterRenderer, QgsRasterLayer
from qgis.PyQt.QtGui import QColor

from ..core.quality.local_quality import BAND_NAMES, COLOUR_MOVED, DETAIL_MISSING
from .translation import tr

_OPACITY = 0.65


def show_problems(layer: QgsRasterLayer) -> None:
    """The colours differ also for colour-blind readers."""
    kinds = (
        (0, QColor(0, 0, 0, 0), tr("No problem found")),
        (COLOUR_MOVED, QColor("#e69f00"), tr("Colours moved")),
        (DETAIL_MISSING, QColor("#0072b2"), tr("Detail missing")),
        (COLOUR_MOVED + DETAIL_MISSING, QColor("#cc1177"), tr("Colours moved and detail missing")),
    )
    classes = [QgsPalettedRasterRenderer.Class(*kind) for kind in kinds]
    renderer = QgsPalettedRasterRenderer(layer.dataProvider(), len(BAND_NAMES), classes)
    renderer.setOpacity(_OPACITY)
    layer.setRenderer(renderer)
