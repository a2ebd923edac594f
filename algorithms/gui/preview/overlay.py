"""The preview's pictures on the map canvas. They are not layers, so a project saves nothing of them."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem, QgsMapSettings, QgsPointXY, QgsRectangle
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QTransform
from qgis.PyQt.QtWidgets import QGraphicsItem, QGraphicsPixmapItem, QGraphicsRectItem, QLabel, QStackedWidget, QWidget

from ....core.tools.map_view import Focus, View
from ....core.tools.preview import Picture

_ABOVE_THE_MAP = -5  # QGIS draws the map at -10, and selections and annotations from 0
_GRIP = 11  # pixels: the width over which the dividing line can be dragged
_MARGIN = 8  # pixels around the captions
_CAPTION_STYLE = "background: rgba(0, 0, 0, 160); color: white; padding: 3px 6px; border-radius: 3px"


def view_of(canvas: QgsMapCanvas) -> View:
    """In the pixels of the device, which on a high-resolution screen are smaller than Qt's."""
    settings = canvas.mapSettings()
    size, shrink = settings.deviceOutputSize(), 1 / settings.devicePixelRatio()
    to_map = QTransform.fromScale(shrink, shrink) * _to_map(settings)
    transform = (to_map.dx(), to_map.m11(), to_map.m21(), to_map.dy(), to_map.m12(), to_map.m22())
    return View((max(size.height(), 1), max(size.width(), 1)), transform, _wkt(settings))


def zoom_to(canvas: QgsMapCanvas, focus: Focus) -> None:
    size = canvas.mapSettings().deviceOutputSize()
    width, height = size.width() * focus.pixel_size, size.height() * focus.pixel_size
    canvas.setExtent(QgsRectangle.fromCenterAndSize(QgsPointXY(focus.x, focus.y), width, height))
    canvas.refresh()


def bring_to_front(canvas: QgsMapCanvas) -> bool:
    """Show the map in place of QGIS's welcome page. Returns whether it was behind that."""
    page = canvas
    while (parent := page.parentWidget()) is not None and not isinstance(parent, QStackedWidget):
        page = parent
    if parent is None or parent.currentWidget() is page:
        return False
    parent.setCurrentWidget(page)
    return True


def _to_map(settings: QgsMapSettings) -> QTransform:
    """From three points, because Qt will not invert a transform whose pixels are tiny, as they are in degrees."""
    origin, across, down = (settings.mapToPixel().toMapCoordinates(*at) for at in ((0, 0), (1, 0), (0, 1)))
    across, down = across - origin, down - origin
    return QTransform(across.x(), across.y(), down.x(), down.y(), origin.x(), origin.y())


def _wkt(settings: QgsMapSettings) -> str:
    return settings.destinationCrs().toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL)


class _Side:
    """One picture, clipped to its side of the dividing line."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        self.view: View | None = None
        self._text = ""
        self.clip = QGraphicsRectItem()
        self.clip.setPen(QPen(Qt.PenStyle.NoPen))
        self.clip.setFlag(QGraphicsItem.GraphicsItemFlag.ItemClipsChildrenToShape)
        self.clip.setZValue(_ABOVE_THE_MAP)
        self.item = QGraphicsPixmapItem(self.clip)
        self.item.setShapeMode(QGraphicsPixmapItem.ShapeMode.BoundingRectShape)
        canvas.scene().addItem(self.clip)
        self.caption = QLabel(canvas, styleSheet=_CAPTION_STYLE, visible=False)
        self.caption.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def show(self, picture: Picture | None, caption: str) -> None:
        self.view, self._text = picture.view if picture else None, caption
        if picture is None:
            self.item.setPixmap(QPixmap())
            return
        height, width = picture.view.shape
        self.item.setPixmap(QPixmap.fromImage(QImage(picture.rgba, width, height, QImage.Format.Format_RGBA8888)))

    def fit_caption(self) -> None:
        """Shortened to the width of its side."""
        room = round(self.clip.rect().width()) - 4 * _MARGIN
        self.caption.setText(self.caption.fontMetrics().elidedText(self._text, Qt.TextElideMode.ElideRight, room))
        self.caption.adjustSize()
        self.caption.setVisible(self.view is not None and room > 0)

    def follow(self, settings: QgsMapSettings) -> None:
        """Keep the picture on its ground until the one for the new view arrives."""
        self.item.setVisible(self.view is not None and self.view.crs == _wkt(settings))
        if self.view is not None:
            x, x_across, x_down, y, y_across, y_down = self.view.transform
            points = ((x, y), (x + x_across, y + y_across), (x + x_down, y + y_down))
            origin, across, down = (settings.mapToPixel().transform(QgsPointXY(*point)) for point in points)
            across, down = across - origin, down - origin
            self.item.setTransform(QTransform(across.x(), across.y(), down.x(), down.y(), origin.x(), origin.y()))


class _Divider(QWidget):
    dragged = pyqtSignal(float)  # to this share of the map's width

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas, visible=False)
        self.setCursor(Qt.CursorShape.SplitHCursor)

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.fillRect(_GRIP // 2 - 1, 0, 3, self.height(), Qt.GlobalColor.black)
        painter.fillRect(_GRIP // 2, 0, 1, self.height(), Qt.GlobalColor.white)
        painter.setBrush(Qt.GlobalColor.white)
        painter.drawRoundedRect(0, self.height() // 2 - 2 * _GRIP, _GRIP - 1, 4 * _GRIP, 3, 3)
        painter.end()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        event.accept()  # or the map tool would get it

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        event.accept()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.dragged.emit(self.mapToParent(event.pos()).x() / self.parent().width())


class MapOverlay(QObject):
    """The result to the left of a dividing line, and what it is compared with to the right."""

    def __init__(self, canvas: QgsMapCanvas, parent: QObject) -> None:
        super().__init__(parent)
        self._canvas, self._split = canvas, 1.0
        self._left, self._right = _Side(canvas), _Side(canvas)
        self.divider = _Divider(canvas)
        for signal in (canvas.extentsChanged, canvas.rotationChanged, canvas.destinationCrsChanged):
            signal.connect(self._arrange)

    def show_result(self, picture: Picture | None, caption: str = "") -> None:
        self._left.show(picture, caption)
        self._arrange()

    def show_other(self, picture: Picture | None, caption: str = "") -> None:
        self._right.show(picture, caption)
        self._arrange()

    def clear(self) -> None:
        self.show_result(None)
        self.show_other(None)

    def set_split(self, share: float) -> None:
        """The result covers this share of the map's width."""
        self._split = share
        self._arrange()

    def remove(self) -> None:
        """Take everything off the canvas, for good."""
        if not sip.isdeleted(self._canvas):
            for side in (self._left, self._right):
                self._canvas.scene().removeItem(side.clip)
                sip.delete(side.caption)
            sip.delete(self.divider)
        sip.delete(self)

    def _arrange(self) -> None:
        settings, left, right = self._canvas.mapSettings(), self._left, self._right
        width, height = settings.outputSize().width(), settings.outputSize().height()
        line = round(self._split * width)
        left.clip.setRect(QRectF(0, 0, line, height))
        right.clip.setRect(QRectF(line, 0, width - line, height))
        for side in (left, right):
            side.follow(settings)
            side.clip.setVisible(side.clip.rect().width() > 0)
            side.fit_caption()
        left.caption.move(_MARGIN, _MARGIN)
        right.caption.move(width - right.caption.width() - _MARGIN, _MARGIN)
        self.divider.setGeometry(line - _GRIP // 2, 0, _GRIP, height)
        self.divider.setVisible(left.view is not None and 0 < line < width)
