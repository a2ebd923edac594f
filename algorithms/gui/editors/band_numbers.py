"""A number for each band: its t, or its weight."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from qgis.PyQt.QtGui import QHideEvent

from ....core import FusionError
from ....core.fusion.steps.intensity import FIT, automatic_weights
from ....core.fusion.steps.per_band import PerBandValues
from ....core.products.roles import role_label
from ....core.runtime.options import Number
from ....core.tools.band_listing import BandListing
from ...arguments import read_arguments
from ...quality import TUNE
from ...translation import tr
from ..background import Job, Worker
from ..form import project_context
from .band_rows import RowsEditor, check_count, entry_text
from .base import Editor, Place
from .number import BalanceEditor, NumberEditor

_WEIGHT = Number("weight", "", "", 0.0, minimum=0, step=0.05, slider=(0, 1))


class PerBandEditor(RowsEditor):
    """A band that has no t of its own follows the common one."""

    def build(self) -> None:
        super().build()
        for label, value in self.stated.presets:
            self.add_button(tr(label), value).clicked.connect(partial(self._choose_preset, value))
        tip = tr("Fill in the values that '{tool}' finds for this scene.").format(tool=tr(TUNE.title))
        self._tune = self.add_button(tr("Tune"), tip)
        self._tune.clicked.connect(self._start_tuning)
        self._worker = Worker(self)
        self.say_if_empty(tr("The same t for all bands"))

    def make_row(self) -> Editor:
        return BalanceEditor(self.stated.common, Place.TABLE)

    def defaults(self, bands: BandListing) -> list[float]:
        common = self.stated.common
        return [common.parse(self.form.values().get(common.key) if self.form else None)] * len(bands.names)

    def read_entries(self, parsed: PerBandValues, bands: BandListing) -> list[float | None]:
        return _numbers(self.stated.key, parsed, bands)

    def write_entries(self, entries: Sequence[float | None], bands: BandListing) -> str:
        """By role where that leaves some bands to follow t."""
        own = [(role, entry) for role, entry in zip(bands.roles, entries) if entry is not None]
        if len(own) == len(entries) or bands.is_assumed or not all(role for role, _ in own):
            return super().write_entries(entries, bands)
        return ", ".join(f"{role}={entry_text(entry)}" for role, entry in own)

    def show_bands(self, bands: BandListing | None) -> None:
        super().show_bands(bands)
        self._stop_tuning()

    def show_value(self) -> None:
        super().show_value()
        self._tune.setEnabled(self.bands is not None)

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        if not event.spontaneous():  # as it is when the window is only minimised
            self._stop_tuning()

    def _choose_preset(self, value: str, *_: object) -> None:
        self._stop_tuning()
        self.choose(value)

    def _start_tuning(self) -> None:
        if self._tune.text() != tr("Tune") or self.form is None:
            self._stop_tuning()
            return
        try:
            keywords = read_arguments(TUNE, self.form.values_for(TUNE), project_context()).keywords
        except FusionError as error:
            self.say(str(error))
            return
        self._show_progress(0)
        self._worker.submit(partial(self._find_values, keywords), self._tuning_failed)

    def _find_values(self, keywords: Mapping[str, object], job: Job) -> None:
        """On the worker's thread."""
        feedback = job.feedback()
        progress = partial(job.deliver, self._show_progress)
        found = TUNE.run(**keywords, progress=progress, is_canceled=feedback.is_canceled, warn=feedback.warn)
        job.deliver(self._choose_preset, ",".join(entry_text(float(f"{t:.3g}")) for t in found[self.stated.name]))

    def _show_progress(self, fraction: float) -> None:
        self._tune.setText(tr("Stop Tuning ({percent:.0%})").format(percent=fraction))

    def _tuning_failed(self, message: str) -> None:
        self._stop_tuning()
        self.say(message)

    def _stop_tuning(self) -> None:
        self._worker.cancel()
        self._tune.setText(tr("Tune"))


class WeightsEditor(RowsEditor):
    def build(self) -> None:
        super().build()
        self.add_button(tr("Automatic"), tr("Equal for the bands that PAN covers.")).clicked.connect(self._reset)
        self.add_button(tr("Fit to PAN"), tr("Estimate the weights when the method runs.")).clicked.connect(self._fit)
        self.say_if_empty(tr("Automatic"))

    def make_row(self) -> Editor:
        return NumberEditor(_WEIGHT, Place.TABLE)

    def defaults(self, bands: BandListing) -> list[float]:
        return automatic_weights(bands.roles, bands.sensor)

    def read_entries(self, parsed: PerBandValues | str, bands: BandListing) -> list[float | None]:
        if isinstance(parsed, str):
            return [None] * len(bands.names)
        return [weight or 0.0 for weight in _numbers(self.stated.key, parsed, bands)]

    def show_entries(self, parsed: Any, bands: BandListing) -> None:
        for _, editor in self._rows:
            editor.setEnabled(parsed != FIT)
        super().show_entries(parsed, bands)

    def remark(self, parsed: Any, bands: BandListing) -> str:
        return tr("The weights are estimated from PAN when the method runs.") if parsed == FIT else ""

    def carry(self, parsed: Any, earlier: BandListing, bands: BandListing) -> str:
        return FIT if parsed == FIT else super().carry(parsed, earlier, bands)

    def _reset(self) -> None:
        self.choose("")

    def _fit(self) -> None:
        self.choose(FIT)


def _numbers(key: str, parsed: PerBandValues, bands: BandListing) -> list[float | None]:
    if not isinstance(parsed, dict):
        check_count(key, parsed, bands)
        return list(parsed)
    if missing := [role_label(role) for role in parsed if role not in bands.roles]:
        raise FusionError(tr("{key}: no band has the role {role}.").format(key=key, role=missing[0]))
    return [parsed.get(role or "") for role in bands.roles]
