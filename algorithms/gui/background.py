"""Work off the GUI thread, where only the latest request matters."""

from __future__ import annotations

import threading
import time
import traceback
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal

from ...core import Canceled, FusionError
from ...core.runtime.feedback import Feedback
from ..translation import tr

_workers: weakref.WeakSet[Worker] = weakref.WeakSet()


class Job:
    """One request, as its work sees it on the worker's thread."""

    def __init__(self, worker: Worker, work: Callable[[Job], object], failed: Callable[[str], object]) -> None:
        self._worker, self._work, self._failed = worker, work, failed
        self._started = time.monotonic()
        self.is_stale = False  # a later request has replaced it
        self.is_canceled = False  # nothing that it gives is wanted

    def feedback(self, patience: float = 0) -> Feedback:
        """Silent feedback that stops a stale job, but not in the first `patience` seconds of its work."""
        return Feedback(
            is_canceled=lambda: self.is_canceled or (self.is_stale and time.monotonic() - self._started >= patience),
            log=lambda _: None,
            warn=lambda _: None,
        )

    def deliver(self, receive: Callable[..., object], *values: object) -> None:
        """Call `receive(*values)` on the GUI thread, unless the job is canceled before that."""
        with suppress(RuntimeError):  # the worker was deleted with its parent
            self._worker.delivered.emit(self, partial(receive, *values))

    def run(self) -> None:
        self._started = time.monotonic()
        try:
            self._work(self)
        except Canceled:
            pass
        except FusionError as error:
            self.deliver(self._failed, str(error))
        except Exception as error:  # a fault of the plugin must not end the thread in silence
            QgsMessageLog.logMessage(traceback.format_exc(), "PanFuse", Qgis.MessageLevel.Critical)
            message = tr("Unexpected error: {error}. The Log Messages panel has the details.")
            self.deliver(self._failed, message.format(error=repr(error)))


class Worker(QObject):
    """Runs one job at a time. A new request replaces the one that waits, and marks the running one as stale."""

    delivered = pyqtSignal(object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._lock = threading.Lock()
        self._waiting: Job | None = None
        self._thread: threading.Thread | None = None
        self._jobs: weakref.WeakSet[Job] = weakref.WeakSet()  # all that may still deliver
        self.delivered.connect(_receive, Qt.ConnectionType.QueuedConnection)
        self.destroyed.connect(partial(_cancel, self._jobs))
        _workers.add(self)

    @property
    def is_busy(self) -> bool:
        return self._thread is not None

    def submit(self, work: Callable[[Job], object], failed: Callable[[str], object]) -> None:
        """`failed` gets the message of an error, on the GUI thread."""
        for earlier in self._jobs:
            earlier.is_stale = True
        job = Job(self, work, failed)
        self._jobs.add(job)
        with self._lock:
            self._waiting = job
            if self._thread is None:
                self._thread = threading.Thread(target=self._serve, name="panfuse-gui")
                self._thread.start()

    def cancel(self) -> None:
        """Stop all jobs so far, and drop what they deliver. This does not wait."""
        _cancel(self._jobs)

    def wait(self) -> None:
        if (thread := self._thread) is not None:
            thread.join()

    def _serve(self) -> None:
        while True:
            with self._lock:
                job, self._waiting = self._waiting, None
                if job is None:
                    self._thread = None
                    return
            if not job.is_canceled:
                job.run()


def _receive(job: Job, call: Callable[[], object]) -> None:
    if not job.is_canceled:
        call()


def _cancel(jobs: weakref.WeakSet[Job], *_: object) -> None:
    for job in jobs:
        job.is_canceled = True


def is_busy() -> bool:
    return any(worker.is_busy for worker in _workers)


def stop_all() -> None:
    """Cancel every job and wait for its thread, before the plugin is unloaded."""
    for worker in list(_workers):
        worker.cancel()
        worker.wait()
