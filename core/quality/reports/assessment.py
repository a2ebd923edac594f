"""The report and the table of `assess`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from ...products.spectrum import Roles
from ..indices.catalogue import INDICES, SPECTRAL
from ..measurement import Measurement
from ..misregistration import FOLLOWED, Misregistration
from . import chart, markup, pictures, sections
from .markup import Cell, Figure, number
from .pictures import Crop
from .sections import Verdict, figure_cell, ideal_cell

# Rules of thumb, for the wording alone.
_GOOD_ERGAS = 3
_GOOD_Q2N = 0.9
_KEPT, _MOSTLY_KEPT = 0.95, 0.85  # Q2n of the input bands and the result reduced to their grid
_SHARP, _FAIRLY_SHARP = 0.85, 0.6
_LARGE_BIAS = 10
_MOST_BANDS_SHOWN = 12  # in the chart and the table of pairs


class Findings(NamedTuple):
    found: Measurement
    shift: Misregistration
    band_names: list[str]
    has_reference: bool


class Exhibit(NamedTuple):
    facts: dict[str, str]
    roles: Roles
    fused: Crop
    target: Crop | None
    pan: Crop | None
    upsampled: Crop | None


def verdict(findings: Findings) -> Verdict:
    values = {key: score.value for key, score in findings.found.scores.items()}
    scc, details = values["scc"], []
    sharpness = "sharp" if scc >= _SHARP else "fairly sharp" if scc >= _FAIRLY_SHARP else "soft"
    if findings.has_reference:
        lead, tone = _against_reference(values, findings.found.unsharpened_ergas)
    elif values["d_s"] < 1 and not math.isnan(hqnr := values["hqnr"]):
        kept = hqnr / (1 - values["d_s"])
        colours = "keeps" if kept >= _KEPT else "mostly keeps" if kept >= _MOSTLY_KEPT else "changes"
        lead = f"The result is {sharpness}, and {colours} the input's colours: HQNR {number(hqnr)}."
        tone = "bad" if kept < _MOSTLY_KEPT or scc < _FAIRLY_SHARP else "good" if kept >= _KEPT else "plain"
        details.append(
            f"Reduced to the input's resolution again, it matches the input by {number(kept)} (Q2n; 1 is identical)."
        )
        if kept < _MOSTLY_KEPT:
            details.append("Flat areas such as open water pull these figures down for any method.")
    elif not math.isnan(values["rase"]):
        lead, tone = f"The result differs from the input bands by {values['rase']:.1f}% (RASE).", "plain"
    elif not math.isnan(scc):
        lead, tone = f"The result is {sharpness} (sCC {number(scc)}). Its colours could not be judged.", "plain"
    else:
        lead, tone = "These layers allow no verdict: the tables say why.", "plain"

    if not math.isnan(values["sam"]):
        against = "the reference" if findings.has_reference else "the input"
        details.append(f"A pixel's colour is {values['sam']:.1f} degrees from that of {against}, on average (SAM).")
    if not math.isnan(scc) and "sCC" not in lead:
        details.append(f"Its fine detail correlates with PAN's by {number(scc)} (sCC), which is {sharpness}.")
    if values["bias"] > _LARGE_BIAS:
        details.append(
            f"The bands' means are off by {values['bias']:.0f}%. If that is a surprise, check that the fused raster "
            "has the same band order and units as the other layers."
        )
    if not math.isnan(findings.shift.distance):
        details.append(findings.shift.text)
    if findings.found.pan_moved:
        details.append(f"This result {FOLLOWED}")
    return Verdict(lead, details, tone)


def _against_reference(values: dict[str, float], unsharpened: float) -> tuple[str, str]:
    ergas, q2n = values["ergas"], values["q2n"]
    if not math.isnan(ergas + unsharpened):
        lead = f"The result has {sections.against_baseline(ergas, unsharpened)}"
        return f"{lead}: ERGAS {number(ergas)} against {number(unsharpened)}.", "good" if ergas < unsharpened else "bad"
    if not math.isnan(ergas):
        close, figure = ergas < _GOOD_ERGAS, f"ERGAS {number(ergas)}, where under {_GOOD_ERGAS} counts as good"
    else:
        close, figure = q2n >= _GOOD_Q2N, f"Q2n {number(q2n)}, where 1 is identical"
    return (
        f"The result {'is close to' if close else 'departs from'} the reference: {figure}.",
        "good" if close else "bad",
    )


def page(findings: Findings, exhibit: Exhibit) -> str:
    facts = {**exhibit.facts, "Registration": findings.shift.text}
    parts = [verdict(findings).html, *_pictures(findings, exhibit), *_chart(findings), *_tables(findings)]
    return markup.page(f"Quality of {exhibit.facts['Fused']}", [*parts, *sections.facts(facts)])


def _pictures(findings: Findings, exhibit: Exhibit) -> Iterator[str]:
    fused, target, upsampled = exhibit.fused, exhibit.target, exhibit.upsampled
    stretch = pictures.Stretch.of(target or fused, exhibit.roles)
    figures = [Figure(stretch.picture(upsampled), "Input", "resampled, not sharpened")] if upsampled else []
    figures.append(Figure(stretch.picture(fused), "Fused"))
    if target and findings.has_reference:
        figures.append(Figure(stretch.picture(target), "Reference"))
    pan = [Figure(pictures.grey(exhibit.pan), "PAN")] if exhibit.pan else []
    room = len(figures) < 3
    yield from sections.crops(figures + pan * room, fused, exhibit.roles)
    if target:
        results = [("Error without sharpening", "", upsampled)] if upsampled and findings.has_reference else []
        about = "Against the reference."
        if not findings.has_reference:
            about = "Against the resampled input, for want of a reference, so added detail shows as error too."
        first = pan if pan and not room else [Figure(stretch.picture(fused), "Fused")]
        yield from sections.error_maps([*results, ("Error of the result", "", fused)], target, about, first)


def _chart(findings: Findings) -> Iterator[str]:
    scores = findings.found.scores
    bands = list(zip(findings.band_names, scores["scc"].bands, scores["bias"].bands, scores["sd"].bands))
    if bands:
        named = len(bands) <= _MOST_BANDS_SHOWN
        points = [chart.Point(scc, math.hypot(bias, sd), name[:30] * named) for name, scc, bias, sd in bands]
        picture = chart.error_against_sharpness(
            points, x_title=sections.SCC_AXIS, y_title="Error: RMSE as % of the band's mean"
        )
        yield markup.heading("Error against sharpness, by band")
        yield markup.wide_image(picture, "Each band's error against its sharpness")


def _tables(findings: Findings) -> Iterator[str]:
    scores, names = findings.found.scores, findings.band_names
    for group, indices in groupby(INDICES, lambda index: index.group):
        rows = []
        for index in indices:
            score = scores[index.key]
            text = f"{index.meaning} Not available. {score.reason}" if score.reason else index.meaning
            value = figure_cell(score.value, strong=True)
            rows.append([Cell(index.label, strong=True), value, ideal_cell(index), Cell(text)])
        yield markup.heading(group)
        if group == SPECTRAL and scores["rmse"].bands:
            yield markup.note(
                "Against the reference."
                if findings.has_reference
                else "Against the resampled multispectral input, as there is no reference. These figures tell how much "
                "was changed, not whether the change is right: no sharpening at all would score best."
            )
        yield markup.table(["Index", "Value", "Ideal", "Meaning"], rows, widths=(17, 9, 7, 67))

    by_band = [index for index in INDICES if scores[index.key].bands]
    rows = [
        [Cell(name, strong=True), *(figure_cell(scores[index.key].bands[i]) for index in by_band)]
        for i, name in enumerate(names)
    ]
    yield markup.heading("By band")
    yield markup.table(["Band", *(i.label for i in by_band)], [*rows, [Cell("Ideal"), *map(ideal_cell, by_band)]])

    if (bias := findings.found.correlation_bias) and len(names) <= _MOST_BANDS_SHOWN:
        rows = [
            [Cell(name, strong=True)]
            + [figure_cell(bias[i, j]) if i < j else Cell("", numeric=True) for j in range(1, len(names))]
            for i, name in enumerate(names[:-1])
        ]
        yield markup.heading("IBCCB by pair of bands")
        yield markup.note("The correlation that two bands should have, less the one they have. The ideal is 0.")
        yield markup.table(["Band", *names[1:]], rows)


def rows(findings: Findings) -> Iterator[list[object]]:
    """A row an index, then the pairs of IBCCB, then the shift."""
    names, shift = findings.band_names, findings.shift
    blank = [math.nan] * len(names)
    yield ["index", "value", "ideal", *names, "reason"]
    for index in INDICES:
        score = findings.found.scores[index.key]
        yield [index.key, score.value, index.ideal, *(score.bands or blank), score.reason]
    for (i, j), bias in findings.found.correlation_bias.items():
        yield [f"ibccb_{i + 1}_{j + 1}", bias, 0, *blank, ""]
    yield ["shift", shift.distance, 0, *blank, shift.text if math.isnan(shift.distance) else ""]
