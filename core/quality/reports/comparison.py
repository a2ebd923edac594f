"""The report and the table of `compare`. Entries come best first."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..indices.catalogue import BY_KEY, INDICES
from ..measurement import Measurement
from ..misregistration import FOLLOWED, Misregistration
from . import chart, markup, pictures, sections
from .markup import Cell, Figure, number
from .pictures import Crop
from .sections import Setting, Verdict, figure_cell, ideal_cell

BASELINE = "upsample"

_TABLES = (
    (
        "Ranking",
        "ERGAS, SAM and Q2n are under Wald's protocol; sCC and HQNR at full resolution. The best of each column is "
        "green, and a method with more error than not sharpening is orange. HQNR is kind to a soft result: read it "
        "with sCC.",
        ("ergas", "sam", "q2n", "scc", "hqnr"),
    ),
    (
        "More indices under Wald's protocol",
        sections.WALD,
        ("q4", "q", "rase", "rmse", "bias", "sd", "cc", "snr", "nmae", "ibccb", "ifpm_spectral"),
    ),
    (
        "More indices at full resolution",
        "There is no truth at this scale, so these hold the result against its inputs.",
        ("intensity_cc", "ifpm_pan", "qnr", "d_lambda", "d_s"),
    ),
)


class Entry(NamedTuple):
    method: str
    title: str
    found: Measurement
    crop: Crop | None = None  # at full resolution
    reduced_crop: Crop | None = None
    warnings: Sequence[str] = ()
    reason: str = ""  # why it cannot run

    @property
    def ergas(self) -> float:
        return self.value("ergas")

    def value(self, key: str) -> float:
        return self.found.scores[key].value


def _baseline(entries: Sequence[Entry]) -> Entry:
    return next(entry for entry in entries if entry.method == BASELINE)


def worse_than_baseline(entries: Sequence[Entry]) -> str:
    """A sentence, or nothing."""
    worse = [entry.method for entry in entries if entry.ergas > _baseline(entries).ergas * (1 + 1e-6)]
    return f"On this scene, these do worse than not sharpening, by ERGAS: {', '.join(worse)}." if worse else ""


def verdict(entries: Sequence[Entry], shift: Misregistration) -> Verdict:
    baseline = _baseline(entries).ergas
    ranked = [entry for entry in entries if entry.method != BASELINE and not math.isnan(entry.ergas)]
    failed = ", ".join(entry.method for entry in entries if entry.reason)
    details = [worse_than_baseline(entries), f"These cannot run on these bands: {failed}." if failed else ""]
    details.append("" if math.isnan(shift.distance) else shift.text)
    if not ranked:
        return Verdict("No method could be ranked.", [_baseline(entries).found.scores["ergas"].reason, *details], "bad")
    best = ranked[0]
    figures = f"ERGAS {number(best.ergas)} against {number(baseline)}"
    if best.ergas >= baseline:
        lead = f"No method beats plain upsampling on this scene. The closest is {best.method}: {figures}."
        return Verdict(lead, details, "bad")
    lead = f"Use {best.method}: it has {sections.against_baseline(best.ergas, baseline)} ({figures})."
    if runners := [f"{entry.method} ({number(entry.ergas)})" for entry in ranked[1:3]]:
        details.insert(0, f"Next best: {' and '.join(runners)}.")
    return Verdict(lead, details, "good")


def page(entries: Sequence[Entry], shift: Misregistration, setting: Setting) -> str:
    opening = verdict(entries, shift)
    parts = [
        opening.html,
        markup.note(
            f"Ranked on {setting.facts[sections.WALD_COVERAGE]}, after reduction. {sections.WALD} Every method has "
            "its default options."
        ),
        *_table(entries, *_TABLES[0], titled=True),
        *(markup.note(f"The result of {e.method} {FOLLOWED}") for e in entries if e.found.pan_moved),
        *_chart(entries),
        *_pictures(entries, setting),
        *(part for table in _TABLES[1:] for part in _table([e for e in entries if not e.reason], *table)),
        *_warnings(entries),
        *sections.glossary(INDICES),
        *sections.facts({**setting.facts, "Registration": shift.text}),
    ]
    return markup.page("Pansharpening methods compared", parts)


def _tone(entry: Entry, entries: Sequence[Entry]) -> str:
    if entry.method == BASELINE:
        return "plain"
    return "bad" if entry.ergas > _baseline(entries).ergas else "good" if entry is entries[0] else ""


def _table(entries: Sequence[Entry], title: str, about: str, keys: Sequence[str], *, titled: bool = False) -> list[str]:
    indices = [BY_KEY[key] for key in keys]
    best = {}
    for index in indices:
        values = [value for entry in entries if not math.isnan(value := entry.value(index.key))]
        best[index.key] = (min if index.ideal == 0 else max)(values, default=math.nan)
    rows = [[Cell("Ideal"), *[Cell("")] * titled, *map(ideal_cell, indices)]]
    for entry in entries:
        row = [Cell(entry.method, strong=True, tone=_tone(entry, entries)), *[Cell(entry.title)] * titled]
        if entry.reason:
            row.append(Cell(entry.reason, span=len(keys)))
        else:
            firsts = (entry.value(key) == best[key] for key in keys)
            row += [figure_cell(entry.value(k), strong=first, tone="good" * first) for k, first in zip(keys, firsts)]
        rows.append(row)
    header = ["Method", *[""] * titled, *(index.label for index in indices)]
    return [markup.heading(title), markup.note(about), markup.table(header, rows)]


def _chart(entries: Sequence[Entry]) -> Iterator[str]:
    methods = [entry for entry in entries if entry.method != BASELINE]
    points = [chart.Point(entry.value("scc"), entry.ergas, entry.method, _tone(entry, entries)) for entry in methods]
    picture = chart.error_against_sharpness(
        points, x_title=sections.SCC_AXIS, y_title=sections.ERGAS_AXIS, baseline=_baseline(entries).ergas
    )
    yield markup.heading("Error against sharpness")
    yield markup.note("Lower is truer in colour, and further right is closer to PAN's detail.")
    yield markup.wide_image(picture, "Each method's ERGAS against its sCC")


def _pictures(entries: Sequence[Entry], setting: Setting) -> Iterator[str]:
    ordered = sorted(entries, key=lambda entry: entry.method != BASELINE)
    crops = [(entry, entry.crop) for entry in ordered if entry.crop]
    stretch = pictures.Stretch.of(crops[0][1], setting.roles)
    figures = [Figure(pictures.grey(setting.pan), "PAN", "input")]
    for entry, crop in crops:
        note = f"ERGAS {number(entry.ergas)}, sCC {number(entry.value('scc'))}"
        title = "Input, not sharpened" if entry.method == BASELINE else entry.method
        figures.append(Figure(stretch.picture(crop), title, note))
    yield from sections.crops(figures, setting.pan, setting.roles, heading="A close look, at full resolution")

    truth = Figure(pictures.Stretch.of(setting.truth, setting.roles).picture(setting.truth), "Truth", "the input bands")
    results = [(e.method, f"ERGAS {number(e.ergas)}", e.reduced_crop) for e in ordered if e.reduced_crop]
    yield from sections.error_maps(results, setting.truth, "Under Wald's protocol, all on one scale.", [truth])


def _warnings(entries: Sequence[Entry]) -> Iterator[str]:
    if rows := [
        [Cell(entry.method, strong=True), Cell(" ".join(entry.warnings))] for entry in entries if entry.warnings
    ]:
        yield markup.heading("Warnings from the methods")
        yield markup.table([], rows)


def rows(entries: Sequence[Entry], shift: Misregistration) -> Iterator[list[object]]:
    yield ["method", *BY_KEY, "shift", "reason"]
    for entry in entries:
        yield [entry.method, *map(entry.value, BY_KEY), shift.distance, entry.reason]
