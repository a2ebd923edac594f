"""What connects the widgets of one dialog, one batch row or the preview: the method, and the chosen bands."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from functools import partial

from qgis.core import QgsMapLayer, QgsProcessingContext, QgsProcessingUtils, QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...core.products.sensors import SENSORS, Sensor
from ...core.tools.band_listing import BandListing, list_bands
from ...core.tools.hypersharpen import INCLUDE_FINE
from ...core.tools.input_options import PAN_BAND, SENSOR
from ...core.tools.method_options import METHOD, for_chosen_method
from ..tool import Tool
from .background import Job, Worker

_ONE_AT_A_TIME = threading.Lock()  # a batch dialog has a form for each of its rows


class Form(QObject):
    """`values` gives the value of each parameter by its key. The bands are looked up in the background."""

    changed = pyqtSignal()

    def __init__(self, tool: Tool, values: Callable[[], Mapping[str, object]], parent: QObject) -> None:
        super().__init__(parent)
        self.tool, self.values = tool, values
        self.bands: BandListing | None = None  # None while they are not known
        self.problem = ""  # why the bands could not be listed
        self.is_searching = False
        self._wants_bands = False
        self._sources: dict[str, object] = {}
        self._worker = Worker(self)
        self._timer = QTimer(self, singleShot=True, timeout=self._search)

    @property
    def sensor(self) -> Sensor | None:
        """The one that was chosen, or else the one that was detected."""
        return SENSORS.get(str(self.values().get(SENSOR.key))) or (self.bands.sensor if self.bands else None)

    def values_for(self, other: Tool) -> dict[str, object]:
        """The values that another tool takes too. Raises `FusionError` if one of a method's options is wrong."""
        values = self.values()
        if METHOD in self.tool.options and METHOD not in other.options:
            kept, _ = for_chosen_method({key.lower(): value for key, value in values.items()})
            values = {name.upper(): value for name, value in kept.items()}
        return {stated.key: values[stated.key] for stated in (*other.inputs, *other.options) if stated.key in values}

    def want_bands(self) -> None:
        """From now on, keep `bands` up to date."""
        self._wants_bands = True
        self.refresh()

    def refresh(self) -> None:
        """Call this when a value has changed."""
        if self._wants_bands and (sources := self._read_sources()) != self._sources:
            self._sources, self.bands, self.problem, self.is_searching = sources, None, "", bool(sources)
            self._worker.cancel()
            self._timer.start()  # once, when several values are set together
        self.changed.emit()

    def _read_sources(self) -> dict[str, object]:
        values = self.values()
        sources = {stated.keyword: _source(values.get(stated.key)) for stated in self.tool.inputs}
        if not (sources.get("spectral") or sources.get("product")):
            return {}
        wanted = {name: sources.get(name) or None for name in ("pan", "fine", "spectral", "product")}
        options = {option.name: values.get(option.key) for option in (SENSOR, INCLUDE_FINE, PAN_BAND)}
        if options[PAN_BAND.name] in (-1, 1):  # as in a run, this counts as not chosen
            options[PAN_BAND.name] = None
        return {**wanted, **options}

    def _search(self) -> None:
        if self._sources:
            self._worker.submit(partial(self._list, self._sources), self._failed)

    def _list(self, sources: Mapping[str, object], job: Job) -> None:
        with _ONE_AT_A_TIME:
            job.feedback().advance(0)
            job.deliver(self._found, list_bands(sources, job.feedback()))

    def _found(self, bands: BandListing) -> None:
        self.bands, self.is_searching = bands, False
        self.changed.emit()

    def _failed(self, message: str) -> None:
        self.problem, self.is_searching = message, False
        self.changed.emit()


def project_context() -> QgsProcessingContext:
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return context


def _source(value: object) -> str | list[object]:
    """The path of a layer, given as itself, its id, its name or its path. No file is opened."""
    if isinstance(value, list):
        return [source for source in map(_source, value) if source]
    if isinstance(value, str) and value:
        value = QgsProcessingUtils.mapLayerFromString(value, project_context(), allowLoadingNewLayers=False) or value
    if isinstance(value, QgsMapLayer):
        return value.source()
    return value if isinstance(value, str) else ""
