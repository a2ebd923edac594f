"""The dock: it turns its widgets and the map's view into requests, and shows what comes back."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsApplication
from qgis.gui import QgsDockWidget, QgsMapCanvas, QgsScrollArea
from qgis.PyQt.QtCore import QEvent, QTimer
from qgis.PyQt.QtWidgets import QFrame, QProgressBar, QPushButton, QTabWidget, QWidget

from ....core import FusionError
from ....core.tools.band_listing import band_label
from ....core.tools.map_view import Focus
from ....core.tools.method_options import METHOD
from ....core.tools.preview import Picture, Placement
from ...arguments import read_arguments
from ...fusion import PANSHARPEN
from ...hypersharpen import HYPERSHARPEN
from ...products import SHARPEN_PRODUCT
from ...provider import TOOLS
from ...translation import tr
from ..dialogs import open_dialog
from ..editors.base import column, row
from ..form import project_context
from .controls import Display, Readout, method_title
from .overlay import MapOverlay, bring_to_front, view_of, zoom_to
from .session import Opened, PreviewRequest, Session
from .settings import Settings

_DELAY = 20  # milliseconds in which changes are gathered into one request
_MARGIN = 6  # pixels
_BAR_HEIGHT = 4
_BAR_STEPS = 100


class PreviewDock(QgsDockWidget):
    def __init__(self, canvas: QgsMapCanvas, parent: QWidget | None = None) -> None:
        super().__init__(tr("PanFuse Preview"), parent)
        self.setObjectName("PanFusePreview")
        self._canvas = canvas
        self._opened: Opened | None = None
        self._focus: Focus | None = None
        self._is_new_scene = False
        self._warnings: list[str] = []
        self._timer = QTimer(self, singleShot=True, interval=_DELAY, timeout=self._request)
        self.session, self.overlay = Session(self), MapOverlay(canvas, self)
        self._build()
        self._connect()

    @property
    def settings(self) -> Settings:
        return self.tabs.currentWidget().widget()

    @property
    def is_waiting(self) -> bool:
        """For more changes, before it makes one request of them."""
        return self._timer.isActive()

    @property
    def is_busy(self) -> bool:
        return self.is_waiting or self.session.is_busy

    def shut_down(self) -> None:
        """Before the dock is deleted."""
        self._timer.stop()
        self._timer.timeout.disconnect()
        self.session.shut_down()
        self.overlay.remove()

    def showEvent(self, event: QEvent) -> None:
        super().showEvent(event)
        self._schedule()

    def hideEvent(self, event: QEvent) -> None:
        super().hideEvent(event)
        self._schedule()

    def _build(self) -> None:
        self.tabs = QTabWidget(documentMode=True)
        titles = (tr("Product"), tr("PAN and Bands"), tr("Fine and Coarse"))
        for tool, title in zip((SHARPEN_PRODUCT, PANSHARPEN, HYPERSHARPEN), titles):
            settings = Settings(tool)
            settings.layout().setContentsMargins(0, 0, _MARGIN, 0)
            settings.changed.connect(self._schedule)
            area = QgsScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
            area.setWidget(settings)
            self.tabs.setTabToolTip(self.tabs.addTab(area, title), tr(tool.title))
        self.display, self.readout = Display(), Readout()
        self._bar = QProgressBar(textVisible=False, maximum=_BAR_STEPS, maximumHeight=_BAR_HEIGHT)
        self.zoom_button = QPushButton(QgsApplication.getThemeIcon("mActionZoomActual.svg"), tr("Zoom to Detail"))
        self.zoom_button.setToolTip(tr("Show one pixel of the result in each pixel of the screen."))
        self.sharpen_button = QPushButton(tr("Sharpen…"), toolTip=tr("Open the Processing dialog with these values."))
        layout = column(self.tabs, self._bar, self.readout, self.display)
        layout.addLayout(row(self.zoom_button, None, self.sharpen_button))
        layout.setStretch(0, 1)
        layout.setContentsMargins(*[_MARGIN] * 4)
        self.setWidget(QWidget())
        self.widget().setLayout(layout)

    def _connect(self) -> None:
        canvas, session = self._canvas, self.session
        for signal in (canvas.extentsChanged, canvas.rotationChanged, canvas.destinationCrsChanged):
            signal.connect(self._schedule)
        self.tabs.currentChanged.connect(self._schedule)
        self.display.changed.connect(self._schedule)
        self.display.split_changed.connect(self.overlay.set_split)
        self.overlay.divider.dragged.connect(self.display.set_split)
        self.zoom_button.clicked.connect(self._zoom)
        self.sharpen_button.clicked.connect(self._sharpen)
        session.opened.connect(self._on_opened)
        session.placed.connect(self._on_placed)
        session.result_drawn.connect(self._on_result)
        session.other_drawn.connect(self._on_other)
        session.scored.connect(self.readout.show_scores)
        session.progressed.connect(self._on_progress)
        session.finished.connect(partial(self._on_progress, 0))
        session.failed.connect(self._on_failed)

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def _request(self) -> None:
        settings = self.settings
        values = settings.form.values()
        if self.isHidden() or not all(values[stated.key] for stated in settings.tool.inputs):
            self._forget_scene()
            self.session.release()
            self.readout.say(tr("Choose the inputs above to see them sharpened on the map."))
            return
        try:
            arguments = read_arguments(settings.tool, values, project_context())
        except FusionError as error:
            self.session.stop()
            self.sharpen_button.setEnabled(False)
            self._on_failed(str(error))
            return
        if not self.session.has_inputs(arguments.keywords):
            self._forget_scene()
            self.readout.say(tr("Opening the scene…"))
            self._bar.setMaximum(0)
        self._warnings = arguments.warnings
        self.readout.mark_outdated()
        self.sharpen_button.setEnabled(True)
        view, other = view_of(self._canvas), self.display.other_method()
        self.session.request(PreviewRequest(arguments.keywords, view, self.display.colours(), other))

    def _forget_scene(self) -> None:
        self._opened, self._focus, self._is_new_scene = None, None, True
        self.overlay.clear()
        self.display.list_bands([], ())
        self.settings.offer_methods(True)
        self._on_progress(0)
        self.readout.warn([])
        for widget in (self.display, self.zoom_button, self.sharpen_button):
            widget.setEnabled(False)

    def _on_opened(self, opened: Opened) -> None:
        self._opened = opened
        labels = [
            band_label(*band) or tr("Band {number}").format(number=number)
            for number, band in enumerate(zip(opened.band_names, opened.roles), 1)
        ]
        self.display.list_bands(labels, opened.colours)
        self.display.setEnabled(True)
        self.display.offer_methods(opened.has_pan)
        self.settings.offer_methods(opened.has_pan)

    def _on_placed(self, placement: Placement) -> None:
        self._focus = placement.focus
        self.zoom_button.setEnabled(placement.focus is not None)
        if not placement.window.size:
            self.readout.say(tr("The scene is outside the view of the map."))
        elif placement.is_zoomed_out:
            self.readout.say(tr("The map shows the input: at this scale, sharpening adds no detail. Zoom in."))
        elif not self.readout.has_scores:
            self.readout.say(tr("Sharpening and measuring…"))
        if self._is_new_scene:
            was_hidden = bring_to_front(self._canvas)
            if was_hidden or not placement.window.size or (placement.is_zoomed_out and not self._canvas.layerCount()):
                self._zoom()
        self._is_new_scene = False

    def _on_result(self, request: PreviewRequest | None, picture: Picture) -> None:
        if request is None:
            self.overlay.show_result(picture, tr("Input"))
            self.overlay.show_other(None if self.display.shows_map() else picture, tr("Input"))
        elif self._opened and self._opened.has_pan:
            self.overlay.show_result(picture, method_title(request.keywords[METHOD.name]))
        else:
            self.overlay.show_result(picture, tr("Sharpened"))
        warnings = [*self._warnings, *(self._opened.warnings if self._opened else ()), *picture.warnings]
        self.readout.warn(list(map(self.settings.with_labels, warnings)))

    def _on_other(self, method: str | None, picture: Picture | str) -> None:
        if isinstance(picture, str):
            self.overlay.show_other(None)
            self.readout.warn([self.settings.with_labels(picture), *self.readout.warnings])
        elif self.display.shows_map():
            self.overlay.show_other(None)
        else:
            caption = tr("{method} (default options)").format(method=method_title(method)) if method else tr("Input")
            self.overlay.show_other(picture, caption)

    def _on_progress(self, fraction: float) -> None:
        self._bar.setMaximum(_BAR_STEPS)
        self._bar.setValue(round(fraction * _BAR_STEPS))

    def _on_failed(self, message: str) -> None:
        """No picture stays, since it would not be that of the present settings."""
        self.overlay.clear()
        self._on_progress(0)
        self.readout.warn([])
        self.readout.say(self.settings.with_labels(message))

    def _zoom(self) -> None:
        if self._focus is not None:
            zoom_to(self._canvas, self._focus)

    def _sharpen(self) -> None:
        """With layers, the dialog is that of the method itself, which has its options in view."""
        tool, form = self.settings.tool, self.settings.form
        if tool is PANSHARPEN:
            tool = next(tool for tool in TOOLS if tool.id == form.values()[METHOD.key])
        open_dialog(tool, form.values_for(tool))
