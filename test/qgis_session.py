"""QGIS inside the test process. Import this only where there is a QGIS."""

import gc
import os
import sys
import time
from pathlib import Path

import panfuse
from qgis.core import QgsApplication, QgsProcessingFeedback, QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QSettings, Qt

_KEPT = []  # the application must outlive every other Qt object


def start(profile):
    os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=str(profile))
    for kind in (QSettings.Format.NativeFormat, QSettings.Format.IniFormat):
        QSettings.setPath(kind, QSettings.Scope.UserScope, str(profile))
    QCoreApplication.setOrganizationName("QGIS")
    QCoreApplication.setApplicationName("QGIS3")
    application = QgsApplication([], True, str(profile))
    _KEPT.append(application)
    application.initQgis()
    sys.path.append(str(Path(QgsApplication.pkgDataPath()) / "python" / "plugins"))

    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = panfuse.classFactory(None)
    plugin.initGui()
    yield plugin
    QgsProject.instance().clear()
    plugin.unload()
    gc.collect()  # closed dialogs hold layers, which cannot be freed once QGIS has unloaded their providers
    application.exitQgis()


class Log(QgsProcessingFeedback):
    """Feedback that keeps what it is told, and cancels once the progress passes `cancel_at` percent."""

    def __init__(self, cancel_at=None):
        super().__init__()
        self.infos, self.warnings, self.errors, self.steps = [], [], [], []
        self._cancel_at = cancel_at
        self.progressChanged.connect(self._step, Qt.ConnectionType.DirectConnection)

    def _step(self, percent):
        self.steps.append(percent)
        if self._cancel_at is not None and percent > self._cancel_at:
            self.cancel()

    def pushInfo(self, text):
        self.infos.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.errors.append(text)


def algorithm(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"panfuse:{name}")


def run(name, feedback=None, **parameters):
    import processing

    return processing.run(f"panfuse:{name}", parameters, feedback=feedback)


def wait_until(condition):
    """Run Qt's event loop. The limit only keeps a fault from hanging the tests."""
    limit = time.monotonic() + 90
    while not condition():
        if time.monotonic() > limit:
            raise TimeoutError
        QCoreApplication.processEvents()
        time.sleep(0.002)
