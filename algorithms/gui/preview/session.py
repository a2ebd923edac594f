"""The preview's work in the background: it opens the scene, draws and scores, and reports each as it is done."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ....core import Canceled, FusionError
from ....core.tools.any_inputs import input_keywords
from ....core.tools.map_view import View
from ....core.tools.method_options import METHOD
from ....core.tools.preview import Colours, Picture, Preview
from ..background import Job, Worker

# A stale picture may be finished within this many seconds, so that the map follows a slider while it is dragged.
_PATIENCE = 0.3


class PreviewRequest(NamedTuple):
    keywords: Mapping[str, Any]  # of the tool that would write the result
    view: View
    colours: Colours | None  # None for the scene's usual ones
    other_method: str | None  # to compare with, at its defaults; None for the input


class Opened(NamedTuple):
    band_names: list[str]
    roles: list[str | None]
    colours: Colours
    has_pan: bool
    warnings: list[str]


class Session(QObject):
    """Its signals come on the GUI thread, and only for the inputs of the latest request."""

    opened = pyqtSignal(object)  # Opened
    placed = pyqtSignal(object)  # Placement
    result_drawn = pyqtSignal(object, object)  # the request and its Picture; or None and the input's, if zoomed out
    other_drawn = pyqtSignal(object, object)  # the second method or None; the Picture, or why there is none
    scored = pyqtSignal(object, object)  # Scores of the result, and of the other method or None
    progressed = pyqtSignal(float)
    finished = pyqtSignal()
    failed = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._worker = Worker(self)
        self._latest: PreviewRequest | None = None
        # Only the worker's thread uses these, or the GUI thread once that has ended.
        self._preview: Preview | None = None
        self._inputs: Mapping[str, Any] = {}
        self._other: tuple[object, Picture] | None = None

    @property
    def is_busy(self) -> bool:
        return self._worker.is_busy

    def has_inputs(self, keywords: Mapping[str, Any]) -> bool:
        return self._latest is not None and input_keywords(self._latest.keywords) == input_keywords(keywords)

    def request(self, request: PreviewRequest) -> None:
        if not self.has_inputs(request.keywords):
            self._worker.cancel()
        self._latest = request
        self._worker.submit(partial(self._update, request), self.failed.emit)

    def stop(self) -> None:
        """Drop all requests, and keep the scene open."""
        self._worker.cancel()

    def release(self) -> None:
        """Stop, and close the files in the background."""
        if self._latest is not None:
            self._latest = None
            self._worker.cancel()
            self._worker.submit(self._close, self.failed.emit)

    def shut_down(self) -> None:
        """Stop, and close the files now."""
        self._worker.cancel()
        self._worker.wait()
        self._close()

    def _close(self, *_: object) -> None:
        preview, self._preview, self._inputs, self._other = self._preview, None, {}, None
        if preview is not None:
            preview.close()

    def _update(self, request: PreviewRequest, job: Job) -> None:
        preview, view = self._open(request, job), request.view
        colours = request.colours or preview.colours
        placement = preview.place(view)
        job.deliver(self.placed.emit, placement)
        feedback = replace(job.feedback(_PATIENCE), progress=partial(job.deliver, self.progressed.emit))
        if placement.is_zoomed_out or not placement.window.size:
            job.deliver(self.result_drawn.emit, None, self._draw_other(preview, request, None, job))
        else:
            fitting = replace(feedback, is_canceled=partial(self._drops_fit, request, job))
            preview.fit(request.keywords, colours, fitting)
            job.deliver(self.result_drawn.emit, request, preview.draw_result(view, request.keywords, colours, feedback))
            self._compare_and_score(preview, request, job)
        job.feedback().advance(1)
        job.deliver(self.finished.emit)

    def _drops_fit(self, request: PreviewRequest, job: Job) -> bool:
        """A later request for another view needs the same fit, so only other settings stop it."""
        latest = self._latest
        if job.is_canceled or latest is None:
            return True
        return latest.keywords != request.keywords and job.feedback(_PATIENCE).is_canceled()

    def _open(self, request: PreviewRequest, job: Job) -> Preview:
        inputs = input_keywords(request.keywords)
        if self._preview is None or inputs != self._inputs:
            self._close()
            self._preview = Preview(inputs, replace(job.feedback(), is_canceled=lambda: job.is_canceled))
            self._inputs = inputs
        preview = self._preview
        opened = Opened(preview.band_names, preview.roles, preview.colours, preview.has_pan, list(preview.warnings))
        job.deliver(self.opened.emit, opened)
        return preview

    def _compare_and_score(self, preview: Preview, request: PreviewRequest, job: Job) -> None:
        other, colours = request.other_method if preview.has_pan else None, request.colours or preview.colours
        try:
            job.deliver(self.other_drawn.emit, other, self._draw_other(preview, request, other, job))
        except Canceled:
            raise
        except FusionError as error:  # the second method does not suit these bands
            job.deliver(self.other_drawn.emit, other, str(error))
            other = None
        score = partial(preview.score, request.view, colours=colours, feedback=job.feedback())
        job.deliver(self.scored.emit, score(request.keywords), score({METHOD.name: other}) if other else None)

    def _draw_other(self, preview: Preview, request: PreviewRequest, method: str | None, job: Job) -> Picture:
        """The input, or a method at its defaults. It stays the same while only the settings change."""
        view, colours = request.view, request.colours or preview.colours
        if self._other is None or self._other[0] != (view, colours, method):
            if method is None:
                picture = preview.draw_input(view, colours, job.feedback(_PATIENCE))
            else:
                picture = preview.draw_result(view, {METHOD.name: method}, colours, job.feedback())
            self._other = ((view, colours, method), picture)
        return self._other[1]
