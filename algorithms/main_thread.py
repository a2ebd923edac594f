"""Running a step on QGIS's main thread, which alone may change the project's layers."""

from __future__ import annotations

import threading
from collections.abc import Callable

from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt, QThread, pyqtSignal, pyqtSlot

# The wait is limited because the main thread may itself be waiting for this one, as in a script without an event loop.
_LONGEST_WAIT = 5.0  # seconds


class _Messenger(QObject):
    asked = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.asked.connect(self._run, Qt.ConnectionType.QueuedConnection)

    @pyqtSlot(object)
    def _run(self, step: Callable[[], object]) -> None:
        step()


_MESSENGER = _Messenger()  # it belongs to the thread that loads the plugin


def on_main_thread(step: Callable[[], object], *, wait: bool = True) -> bool:
    """Run `step` there, after the steps asked for earlier. Returns whether it has run; if not, it will run later."""
    application = QCoreApplication.instance()
    if application is None or QThread.currentThread() == application.thread():
        step()
        return True
    done = threading.Event()

    def run() -> None:
        try:
            step()
        finally:
            done.set()

    _MESSENGER.asked.emit(run)
    return done.wait(_LONGEST_WAIT if wait else 0)
