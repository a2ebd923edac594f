"""The lower part of the dock: how the pictures are shown, and what is said about them."""

from __future__ import annotations

import html
import math
from collections.abc import Sequence

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QFormLayout, QLabel, QSlider, QToolButton, QWidget

from ....core.tools.method_options import METHOD
from ....core.tools.preview import Colours, Scores
from ...translation import tr
from ..editors.base import column, ignore_wheel, note, row
from ..editors.choice import drop_down

_INPUT, _MAP, _FIRST_METHOD = range(3)  # what the result can be compared with
_POSITIONS = 1000  # of the swipe slider
_ICON_SIDE = 16  # pixels
_SHORT_LETTERS = 4  # the least width of the three lists of bands


def method_title(method: str) -> str:
    return tr(METHOD.labels[METHOD.choices.index(method)])


class Display(QWidget):
    """What the result is compared with, how much of each is shown, and in which bands."""

    changed = pyqtSignal()  # so that a new picture is needed
    split_changed = pyqtSignal(float)

    def __init__(self) -> None:
        super().__init__()
        self.other = drop_down()
        self.other.addItems([tr("Input"), tr("Layers of the map")])
        self.offer_methods(True)
        self.other.setToolTip(tr("A second method runs with its default options."))
        self.other.currentIndexChanged.connect(self.changed)
        self.other.activated.connect(self._show_both)

        self.swipe = ignore_wheel(QSlider(Qt.Orientation.Horizontal, maximum=_POSITIONS, value=_POSITIONS))
        self.swipe.setSingleStep(_POSITIONS // 50)
        self.swipe.setPageStep(_POSITIONS // 2)
        self.swipe.setToolTip(tr("The result is to the left of the line, and what it is compared with to the right."))
        self.swipe.valueChanged.connect(lambda position: self.split_changed.emit(position / _POSITIONS))
        self.flip = QToolButton(text=tr("Flip"), toolTip=tr("Show all of one picture, then all of the other."))
        self.flip.clicked.connect(lambda: self.set_split(0 if self.swipe.value() == _POSITIONS else 1))

        self.channels = [drop_down() for _ in "RGB"]
        for box, tip in zip(self.channels, (tr("Shown as red"), tr("Shown as green"), tr("Shown as blue"))):
            box.setMinimumContentsLength(_SHORT_LETTERS)
            box.setToolTip(tip)
            box.activated.connect(self.changed)
        self._listed: tuple[Sequence[str], Colours] = ([], ())

        layout = QFormLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addRow(tr("Compare with"), self.other)
        layout.addRow(tr("Swipe"), row(self.swipe, self.flip, stretch=0))
        layout.addRow(tr("Bands (RGB)"), row(*self.channels))

    def set_split(self, share: float) -> None:
        self.swipe.setValue(round(share * _POSITIONS))

    def offer_methods(self, are_offered: bool) -> None:
        """Without PAN there is only one method."""
        if are_offered and self.other.count() == _FIRST_METHOD:
            for method in METHOD.choices:
                self.other.addItem(method_title(method), method)
        elif not are_offered:
            if self.other_method():
                self.other.setCurrentIndex(_INPUT)
            self.other.model().removeRows(_FIRST_METHOD, self.other.count() - _FIRST_METHOD)

    def other_method(self) -> str | None:
        return self.other.currentData()

    def shows_map(self) -> bool:
        return self.other.currentIndex() == _MAP

    def _show_both(self) -> None:
        if self.swipe.value() == _POSITIONS:
            self.set_split(0.5)

    def colours(self) -> Colours | None:
        return tuple(box.currentIndex() for box in self.channels) if self._listed[0] else None

    def list_bands(self, labels: Sequence[str], usual: Colours) -> None:
        if (labels, usual) != self._listed:
            self._listed = (labels, usual)
            for channel, box in enumerate(self.channels):
                box.clear()
                box.addItems(labels)
                box.setCurrentIndex(usual[channel] if labels else -1)
                box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + box.height())


class Readout(QWidget):
    """The scores and what they are measured on, or else what the user has to do."""

    def __init__(self) -> None:
        super().__init__()
        self.headline = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.detail = note()
        for label in (self.headline, self.detail):
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.warnings: list[str] = []
        self.has_scores = False
        self._warning = note()
        self._sign = QLabel(pixmap=QgsApplication.getThemeIcon("mIconWarning.svg").pixmap(_ICON_SIDE))
        self._sign.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setLayout(column(self.headline, self.detail, row(self._sign, self._warning, stretch=1)))
        self.warn([])

    def say(self, headline: str, detail: str = "") -> None:
        self.headline.setText(headline)
        self.detail.setText(detail)
        self.detail.setVisible(bool(detail))
        self.headline.setEnabled(True)
        self.has_scores = False

    def warn(self, warnings: Sequence[str]) -> None:
        """The first is shown, and all are in its tooltip."""
        self.warnings = list(dict.fromkeys(warnings))
        more = tr(" (and {count} more)").format(count=len(self.warnings) - 1) if len(self.warnings) > 1 else ""
        self._warning.setText("".join([*self.warnings[:1], more]))
        self._warning.setToolTip("".join(f"<p>{html.escape(warning)}</p>" for warning in self.warnings))
        for label in (self._sign, self._warning):
            label.setVisible(bool(warnings))

    def mark_outdated(self) -> None:
        self.headline.setEnabled(not self.has_scores)

    def show_scores(self, result: Scores, other: Scores | None) -> None:
        lines = [_figures(result)]
        if other:
            lines.append(tr("Second method: {scores}").format(scores=_figures(other)))
        named = ", ".join(filter(None, result.bands)) or tr("the bands of one resolution")
        bands = named if result.bands else tr("all sharpened bands")
        detail = tr(
            "On {width} x {height} pixels at the centre of the view, in {bands}. ERGAS (lower is better) is under "
            "Wald's protocol; sCC (higher is sharper) is at full resolution."
        )
        self.say("\n".join(lines), detail.format(width=result.shape[1], height=result.shape[0], bands=bands))
        self.has_scores = True


def _figures(scores: Scores) -> str:
    ergas, scc = (tr("undefined") if math.isnan(value) else f"{value:.3f}" for value in (scores.ergas, scores.scc))
    return f"ERGAS {ergas}    sCC {scc}"
