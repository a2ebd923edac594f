"""Temporary layers and reports are named after their scene. A name that the user chose stays."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping

from qgis.core import QgsProcessingContext, QgsProcessingUtils

from ..core.products.scene_names import scene_name
from ..core.tools.layer_facts import product_name
from .tool import Output, Tool
from .translation import tr


def scene_of(tool: Tool, keywords: Mapping[str, object]) -> str:
    """From the product, or else from the files of the original inputs, or of any. Empty if the tool has no input."""
    given = [keywords[stated.keyword] for stated in tool.inputs if stated.keyword in keywords]
    originals = [keywords[name] for name in ("pan", "fine", "spectral") if name in keywords]
    given = [keywords["product"]] if "product" in keywords else originals or given
    paths = [str(path) for value in given for path in (value if isinstance(value, list) else [value])]
    return scene_name(paths) if paths else ""


def file_named_after(scene: str, tool: Tool, output: Output, path: str) -> str:
    """Processing calls a temporary report after its key, as in REPORT.html."""
    folder, name = os.path.split(path)
    stem, extension = os.path.splitext(name)
    if not (scene and output.file_filter and stem == output.key and _is_temporary(path)):
        return path
    return os.path.join(folder, re.sub(r"[^\w.-]+", "_", f"{scene[:100]}_{tool.id}") + extension)


def name_layer_after(scene: str, output: Output, path: str, context: QgsProcessingContext) -> None:
    if not (scene and _is_temporary(path) and context.willLoadLayerOnCompletion(path)):
        return
    details = context.layerToLoadOnCompletionDetails(path)
    if details.name in ("", output.key, tr(output.label)):
        scene = product_name(path) or scene  # a download may have any name, such as that of its order
        details.name = scene if output.key == "OUTPUT" else f"{scene}: {tr(output.label)}"
        details.forceName = True


def _is_temporary(path: str) -> bool:
    return os.path.normpath(path).startswith(os.path.normpath(QgsProcessingUtils.tempFolder()))
