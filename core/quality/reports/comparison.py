"""The report of `compare`. Entries come best first."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ..contestants import BASELINE
from ..entries import RankedEntry, baseline_of
from ..indices.catalogue import INDICES
from ..misregistration import FOLLOWED, Misregistration
from . import chart, comparison_tables, markup, pictures, sections
from .figures import Chart, Page, Section
from .markup import Figure
from .record import Record, sources
from .sections import Setup, Verdict
from .tables import Cell, number


def worse_than_baseline(entries: Sequence[RankedEntry]) -> str:
    """A sentence, or nothing."""
    worse = [entry.name for entry in entries if entry.ergas > baseline_of(entries).ergas * (1 + 1e-6)]
    return f"On this scene, these do worse than not sharpening, by ERGAS: {', '.join(worse)}." if worse else ""


def verdict(entries: Sequence[RankedEntry], shift: Misregistration) -> Verdict:
    baseline = baseline_of(entries)
    ranked = [entry for entry in entries if entry is not baseline and not math.isnan(entry.ergas)]
    failed = ", ".join(entry.name for entry in entries if entry.reason)
    details = [worse_than_baseline(entries), f"These cannot run on these bands: {failed}." if failed else ""]
    details.append("" if math.isnan(shift.distance) else shift.text)
    if not ranked:
        return Verdict("No method could be ranked.", [baseline.found.scores["ergas"].reason, *details], "bad")
    best = ranked[0]
    figures = f"ERGAS {number(best.ergas)} instead of {number(baseline.ergas)}, under Wald's protocol"
    if best.ergas >= baseline.ergas:
        lead = f"No method is better than plain upsampling on this scene. The closest is {best.name}: {figures}."
        return Verdict(lead, details, "bad")
    lead = f"Use {best.name}: it has {sections.against_baseline(best.ergas, baseline.ergas)} ({figures})."
    if next_best := [f"{entry.name} ({number(entry.ergas)})" for entry in ranked[1:3]]:
        details.insert(0, f"Next best: {' and '.join(next_best)}.")
    return Verdict(lead, details, "good")


def page(
    entries: Sequence[RankedEntry], shift: Misregistration, setup: Setup, band_names: Sequence[str], record: Record
) -> Page:
    convention = str(record.options["convention"])
    ranking, *other_tables = comparison_tables.tables(entries, band_names, convention)
    aligned = ", ".join(entry.name for entry in entries if entry.aligned)
    facts = {**setup.facts, "Registration": shift.text, "Methods that align PAN": aligned or "none"}
    used = [index.key for index in INDICES if any(not math.isnan(entry.value(index.key)) for entry in entries)]
    cited = sources((entry.method for entry in entries if not entry.reason), used, wald=True, convention=convention)
    parts: list[Section] = [
        verdict(entries, shift).html,
        markup.note(
            f"Ranked on {setup.facts[sections.WALD_COVERAGE]}, after reduction. {sections.WALD} A method has its "
            "default options, except those in brackets. The best value of each column is green, and a method with "
            "more error than not sharpening is orange. HQNR favours a soft result: read it together with sCC."
        ),
        comparison_tables.with_titles(ranking, entries),
        *_followed(entries),
        *_chart(entries),
        *_pictures(entries, setup),
        *other_tables,
        *_warnings(entries),
        *sections.glossary(INDICES),
        *sections.closing(facts, record, cited),
    ]
    return Page(f"Pansharpening methods compared: {record.scene}", parts)


def _followed(entries: Sequence[RankedEntry]) -> Iterator[str]:
    if moved := ", ".join(entry.name for entry in entries if entry.found.pan_moved):
        yield markup.note(f"For {moved}: the result {FOLLOWED}")


def _chart(entries: Sequence[RankedEntry]) -> Iterator[Section]:
    points = [
        chart.Dot(entry.value("scc"), entry.ergas, entry.name, comparison_tables.tone(entry, entries))
        for entry in entries
        if entry.method != BASELINE
    ]
    picture = chart.error_against_sharpness(
        points, x_title=sections.SCC_AXIS, y_title=sections.ERGAS_AXIS, baseline=baseline_of(entries).ergas
    )
    yield markup.heading("Error and sharpness")
    yield markup.note("Lower means truer colour, and further right means closer to PAN's detail.")
    yield Chart("chart", picture, "Each method's ERGAS and sCC")


def _pictures(entries: Sequence[RankedEntry], setup: Setup) -> Iterator[Section]:
    ordered = sorted(entries, key=lambda entry: entry.method != BASELINE)
    crops = [(entry, entry.full.crop) for entry in ordered if entry.full.crop]
    stretch = pictures.CropStretch.of(crops[0][1], setup.roles)
    figures = []
    for entry, crop in crops:
        title = "Input, not sharpened" if entry.method == BASELINE else entry.name
        values = {"ERGAS": entry.ergas, "sCC": entry.value("scc")}
        note = ", ".join(f"{label} {number(value)}" for label, value in values.items() if not math.isnan(value))
        figures.append(Figure(stretch.picture(crop), title, note))
    yield from setup.close_ups(figures)
    yield from setup.error_maps(
        [(entry.name, f"ERGAS {number(entry.ergas)}", entry.reduced.crop) for entry in ordered if entry.reduced.crop]
    )


def _warnings(entries: Sequence[RankedEntry]) -> Iterator[str]:
    """Each once, with the entries that gave it."""
    names: dict[str, list[str]] = {}
    for entry in entries:
        for warning in entry.warnings if entry.method != BASELINE else ():
            names.setdefault(warning, []).append(entry.name)
    if names:
        yield markup.heading("Warnings")
        rows = [[Cell(", ".join(listed), strong=True), Cell(warning)] for warning, listed in names.items()]
        yield markup.table([], rows, widths=(24, 76))
