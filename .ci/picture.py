"""Draw the manual's picture: the sample scene's bands, its PAN, and the default method's result."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np
from osgeo import gdal
from panfuse.core import fuse, sample_scene
from panfuse.core.imaging.arrays import Floats
from qgis.PyQt.QtCore import QRect, Qt
from qgis.PyQt.QtGui import QColor, QFont, QGuiApplication, QImage, QPainter

LEFT, TOP, SIDE = 160, 20, 200  # the crop, in PAN pixels
PANEL, GAP, CAPTION = 400, 8, 32


def crop(path: Path, bands: list[int], ratio: int = 1) -> Floats:
    values = gdal.Open(str(path)).ReadAsArray(*(edge // ratio for edge in (LEFT, TOP, SIDE, SIDE)), band_list=bands)
    return np.moveaxis(values, 0, -1).astype(float)


def picture(values: Floats, stretch_of: Floats) -> QImage:
    low, high = np.percentile(stretch_of, [0.5, 99.5], axis=(0, 1))
    pixels = (255 * np.clip((values - low) / (high - low), 0, 1) ** 0.7).astype(np.uint8)
    side = len(pixels)
    return QImage(pixels.tobytes(), side, side, 3 * side, QImage.Format.Format_RGB888).scaled(PANEL, PANEL)


def main(target: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        pan, spectral, fused = (Path(folder) / name for name in ("pan.tif", "ms.tif", "fused.tif"))
        sample_scene(pan, spectral)
        fuse(pan, spectral, fused)
        before, grey, after = crop(spectral, [3, 2, 1], 4), crop(pan, [1, 1, 1]), crop(fused, [3, 2, 1])
    panels = {
        "Before: synthetic bands, 2 m": picture(before, after),
        "Synthetic PAN, 0.5 m": picture(grey, grey),
        "After: adaptive, 0.5 m": picture(after, after),
    }
    sheet = QImage(len(panels) * (PANEL + GAP) - GAP, PANEL + CAPTION, QImage.Format.Format_RGB888)
    sheet.fill(QColor("white"))
    painter = QPainter(sheet)
    painter.setFont(QFont("Sans", 12))
    for i, (caption, panel) in enumerate(panels.items()):
        painter.drawImage(i * (PANEL + GAP), 0, panel)
        painter.drawText(QRect(i * (PANEL + GAP), PANEL, PANEL, CAPTION), Qt.AlignmentFlag.AlignCenter, caption)
    painter.end()
    if not sheet.save(target, quality=90):
        sys.exit(f"Cannot write {target}")


if __name__ == "__main__":
    application = QGuiApplication(["picture", "-platform", "offscreen"])
    main(sys.argv[1])
