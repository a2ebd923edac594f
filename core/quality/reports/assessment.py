"""The report of `assess`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from ...imaging.grid import Window
from ..assessment import Assessment
from ..indices.catalogue import INDICES, SPATIAL, SPECTRAL
from ..misregistration import FOLLOWED
from . import assessment_tables, chart, markup, pictures, sections
from .figures import Chart, Page, Section
from .markup import Figure
from .pictures import Crop
from .record import Record, sources
from .sections import CloseUpPlace, Verdict
from .tables import Cell, figure_cell, ideal_cell, number

# Rules of thumb, for the wording only.
_GOOD_ERGAS = 3
_GOOD_Q2N = 0.9
_KEPT, _MOSTLY_KEPT = 0.05, 0.15  # D lambda K
_SHARP, _FAIRLY_SHARP = 0.85, 0.6  # sCC
_LARGE_BIAS = 10
_LONGEST_LABEL = 30  # characters, in the chart


def verdict(assessment: Assessment) -> Verdict:
    found, against = assessment.found, assessment.compared_with
    values = {key: score.value for key, score in found.scores.items()}
    scc, moved, details = values["scc"], values["d_lambda_k"], []
    sharpness = "sharp" if scc >= _SHARP else "fairly sharp" if scc >= _FAIRLY_SHARP else "soft"
    if assessment.compared.reference:
        lead, tone = _against_reference(values, found.unsharpened_ergas)
    elif not math.isnan(hqnr := values["hqnr"]):
        colours = "keeps" if moved <= _KEPT else "mostly keeps" if moved <= _MOSTLY_KEPT else "changes"
        lead = (
            f"The result is {sharpness}, and {colours} the input's colours: HQNR {number(hqnr)} (no reference; "
            f"convention '{assessment.subject.convention}')."
        )
        tone = "bad" if moved > _MOSTLY_KEPT or scc < _FAIRLY_SHARP else "good" if moved <= _KEPT else "plain"
        details.append(
            f"Blurred to the input's resolution, it differs from the input bands by {number(moved)} (D lambda K; 0 is "
            "identical)."
        )
        if moved > _MOSTLY_KEPT:
            details.append("Flat areas such as open water make these figures worse for any method.")
    elif not math.isnan(values["rase"]):
        lead, tone = f"The result differs from {against[SPECTRAL]} by {values['rase']:.1f}% (RASE).", "plain"
    elif not math.isnan(scc):
        lead = f"The result is {sharpness} (sCC {number(scc)}, compared with {against[SPATIAL]})."
        lead, tone = f"{lead} Its colours could not be judged.", "plain"
    else:
        lead, tone = "These layers allow no verdict: the tables say why.", "plain"

    if not math.isnan(sam := values["sam"]):
        details.append(f"Compared with {against[SPECTRAL]}, a pixel's colour differs by {sam:.1f} degrees (SAM).")
    if not math.isnan(scc) and "sCC" not in lead:
        details.append(
            f"Compared with {against[SPATIAL]}, its fine detail has a correlation of {number(scc)} (sCC), which is "
            f"{sharpness}."
        )
    if values["bias"] > _LARGE_BIAS:
        details.append(means_differ(assessment, values["bias"]))
    if not math.isnan(assessment.shift.distance):
        details.append(assessment.shift.text)
    if found.pan_moved:
        details.append(f"This result {FOLLOWED}")
    return Verdict(lead, details, tone)


def means_differ(assessment: Assessment, bias: float) -> str:
    return (
        f"The bands' means differ from those of {assessment.compared_with[SPECTRAL]} by {bias:.0f}%. If that is a "
        "surprise, check that the fused raster has the same band order and units as the other layers."
    )


def _against_reference(values: dict[str, float], unsharpened: float) -> tuple[str, str]:
    ergas, q2n = values["ergas"], values["q2n"]
    if not math.isnan(ergas + unsharpened):
        lead = f"Compared with the reference, the result has {sections.against_baseline(ergas, unsharpened)}"
        tone = "good" if ergas < unsharpened else "bad"
        return f"{lead}: ERGAS {number(ergas)} instead of {number(unsharpened)}.", tone
    if not math.isnan(ergas):
        close, figure = ergas < _GOOD_ERGAS, f"ERGAS {number(ergas)}, where under {_GOOD_ERGAS} counts as good"
    else:
        close, figure = q2n >= _GOOD_Q2N, f"Q2n {number(q2n)}, where 1 is identical"
    return (
        f"The result {'is close to' if close else 'differs from'} the reference: {figure}.",
        "good" if close else "bad",
    )


def page(
    assessment: Assessment, close_up: Window, place: CloseUpPlace, facts: Mapping[str, str], record: Record
) -> Page:
    """`facts` names the "Fused" raster, and the "Method" that made it if that is known."""
    used = [key for key, score in assessment.found.scores.items() if not score.reason]
    cited = sources([facts.get("Method", "")], used, wald=False, convention=assessment.subject.convention)
    parts: list[Section] = [
        verdict(assessment).html,
        *_pictures(assessment, close_up, place),
        *_chart(assessment),
        *_tables(assessment),
        *assessment_tables.band_tables(assessment),
        *sections.closing({**facts, "Registration": assessment.shift.text}, record, cited),
    ]
    return Page(f"Quality of {facts['Fused']}" + (f": {record.scene}" if record.scene else ""), parts)


def _pictures(assessment: Assessment, window: Window, place: CloseUpPlace) -> Iterator[Section]:
    subject, roles, has_reference = assessment.subject, assessment.compared.roles, bool(assessment.compared.reference)
    fused = Crop.of(subject.fused, window)
    target, sharp, upsampled = (
        Crop.of(image, window) if image else None for image in (subject.target, subject.pan, assessment.upsampled)
    )
    stretch = pictures.CropStretch.of(target or fused, roles)
    figures = [Figure(stretch.picture(upsampled), "Input", "resampled, not sharpened")] if upsampled else []
    figures.append(Figure(stretch.picture(fused), "Fused"))
    if target and has_reference:
        figures.append(Figure(stretch.picture(target), "Reference"))
    pan = [Figure(pictures.grey(sharp), "PAN")] if sharp else []
    has_room = len(figures) < 3
    yield from sections.close_ups(figures + pan * has_room, fused, roles, place, "A close look")
    if target:
        results = [("Error without sharpening", "", upsampled)] if upsampled and has_reference else []
        about = f"Compared with {assessment.compared_with[SPECTRAL]}."
        if not has_reference:
            about += " There is no reference, so added detail shows as error too."
        first = pan if pan and not has_room else [Figure(stretch.picture(fused), "Fused")]
        yield from sections.error_maps(
            [*results, ("Error of the result", "", fused)], target, about, first, place.metres
        )


def _chart(assessment: Assessment) -> Iterator[Section]:
    scores, against = assessment.found.scores, assessment.compared_with
    bands = list(zip(assessment.compared.band_names, scores["scc"].bands, scores["bias"].bands, scores["sd"].bands))
    if bands:
        longest = _LONGEST_LABEL if len(bands) <= assessment_tables.MOST_BANDS_SHOWN else 0
        points = [chart.Dot(scc, math.hypot(bias, sd), name[:longest]) for name, scc, bias, sd in bands]
        picture = chart.error_against_sharpness(
            points, x_title=sections.SCC_AXIS, y_title="Error: RMSE as % of the band's mean"
        )
        yield markup.heading("Error and sharpness, by band")
        yield markup.note(f"Error is compared with {against[SPECTRAL]}, and sharpness with {against[SPATIAL]}.")
        yield Chart("chart", picture, "Each band's error and sharpness")


def _tables(assessment: Assessment) -> Iterator[str]:
    """Every index, with its meaning, and the reason if it is missing."""
    scores = assessment.found.scores
    for group in assessment_tables.GROUPS:
        indices, rows = [index for index in INDICES if index.group == group], []
        for index in indices:
            score = scores[index.key]
            text = f"{index.meaning} Not available. {score.reason}" if score.reason else index.meaning
            value = figure_cell(score.value, strong=True)
            rows.append([Cell(index.label, strong=True), value, ideal_cell(index), Cell(text)])
        yield markup.heading(group)
        if not all(scores[index.key].reason for index in indices):
            yield markup.note(assessment_tables.note(assessment, group))
        yield markup.table(["Index", "Value", "Ideal", "Meaning"], rows, widths=(17, 9, 7, 67))
