"""The one Processing algorithm class. A `Tool` says what it shows and what it calls."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt.QtGui import QIcon

from ..core import FusionError
from ..core.runtime.destination import same_file
from ..core.runtime.errors import drop_frames
from ..core.runtime.replacement import Host, hosted_by
from . import widgets
from .arguments import read_arguments
from .help_texts import manual_url, short_help, with_labels
from .icons import icon_path
from .layers import close_layers
from .naming import file_named_after, name_layer_after, scene_of
from .output_formats import with_chosen_format
from .reloading import released
from .styling import load_instead, load_none_of, style_when_loaded
from .tool import Tool
from .translation import tr

TAGS = ("pansharpening", "pan-sharpening", "panchromatic", "image fusion")


class Algorithm(QgsProcessingAlgorithm):
    def __init__(self, tool: Tool) -> None:
        super().__init__()
        self._tool = tool

    def createInstance(self) -> Algorithm:
        return Algorithm(self._tool)

    def name(self) -> str:
        return self._tool.id

    def displayName(self) -> str:
        return tr(self._tool.title)

    def group(self) -> str:
        """The families of methods sort together, separately from the other groups."""
        name = tr(self._tool.group)
        return tr("Methods: {family}").format(family=name) if self._tool.is_method and self.groupId() else name

    def groupId(self) -> str:
        """The toolbox sorts groups by name, and lists an algorithm without one above them all."""
        return "" if self._tool.featured else self._tool.group.lower().replace(" ", "_")

    def tags(self) -> list[str]:
        return [*self._tool.tags, self.group(), *map(tr, TAGS)]

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path(self._tool.icon)

    def shortHelpString(self) -> str:
        return short_help(self._tool)

    def helpUrl(self) -> str:
        return manual_url(self._tool.page)

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        for stated in self._tool.parameters:
            self.addParameter(widgets.parameter(stated))
        for result in self._tool.results:
            self.addOutput(widgets.output(result))

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        """Replaces QGIS's check, which says that a value is incorrect but not why."""
        try:
            read_arguments(self._tool, parameters, context)
        except FusionError as error:
            return False, with_labels(str(error), self._tool)
        for output in self._tool.outputs:
            if not self.parameterDefinition(output.key).checkValueIsAcceptable(parameters.get(output.key), context):
                return False, tr("Give a file to write for '{label}' ({key}).").format(
                    label=tr(output.label), key=output.key
                )
        return True, ""

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        """Layers belong to the main thread, so they are read here and not in the background."""
        try:
            self._arguments = read_arguments(self._tool, parameters, context)
        except FusionError as error:
            raise self._failure(error) from None
        finally:
            close_layers(context)  # on Windows they would keep a later run from replacing their files
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        tool, feedback = self._tool, feedback or QgsProcessingFeedback()

        def log(message: str) -> None:
            feedback.pushInfo(with_labels(message, tool))

        def warn(message: str) -> None:
            feedback.pushWarning(with_labels(message, tool))

        for note in self._arguments.notes:
            log(note)
        for warning in self._arguments.warnings:
            feedback.pushWarning(warning)
        self._scene = scene_of(tool, self._arguments.keywords)
        self._files: dict[str, str] = {}
        destinations = {}
        for output in tool.outputs:
            read = self.parameterAsOutputLayer if output.is_raster else self.parameterAsFileOutput
            if path := read(parameters, output.key, context):
                path = self._files[output.key] = file_named_after(self._scene, tool, output, path)
                destinations[output.key.lower()] = with_chosen_format(path, output, self, parameters, context)
        host = Host(
            partial(released, context.project() or QgsProject.instance()),
            partial(self._accept_other_name, context, warn),
        )
        try:
            with hosted_by(host):
                found = tool.run(
                    **self._arguments.keywords,
                    **destinations,
                    progress=lambda fraction: feedback.setProgress(100 * fraction),
                    is_canceled=feedback.isCanceled,
                    log=log,
                    warn=warn,
                )
        except FusionError as error:
            load_none_of(self._files.values(), context)
            raise self._failure(error) from None
        for output in tool.outputs:
            if output.always_written:
                self._files.setdefault(output.key, found[output.key.lower()])
        return self._files | {result.key: result.kind(found[result.key.lower()]) for result in tool.results}

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        for output in self._tool.outputs:
            if output.is_raster and (path := self._files.get(output.key)):
                name_layer_after(self._scene, output, path, context)
                style_when_loaded(
                    path, self._arguments.keywords.get("method", output.layer_suffix), context, output.style
                )
        return {}

    def _accept_other_name(
        self, context: QgsProcessingContext, warn: Callable[[str], None], path: str, kept: str, message: str
    ) -> bool:
        """An output that had to be saved as `kept` is returned and loaded under that name."""
        key = next((key for key, file in self._files.items() if same_file(file, path)), None)
        if key:
            load_instead(self._files[key], kept, context)
            self._files[key] = kept
            warn(message)
        return bool(key)

    def _failure(self, error: FusionError) -> QgsProcessingException:
        """QGIS never frees an exception that it catches, so this one must not keep the run's arrays."""
        drop_frames(error)
        return QgsProcessingException(with_labels(str(error), self._tool))
