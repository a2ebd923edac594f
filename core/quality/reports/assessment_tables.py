"""The tables of `assess`. Each says what its figures were compared with."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..assessment import Assessment
from ..indices.catalogue import INDICES, NO_REFERENCE, SPATIAL, SPECTRAL
from .record import CONVENTIONS
from .tables import Cell, Table, figure_cell, ideal_cell

GROUPS = (SPECTRAL, SPATIAL, NO_REFERENCE)
MOST_BANDS_SHOWN = 12  # in the table of pairs, and by name in the chart


def tables(assessment: Assessment) -> list[Table]:
    """For print: only the indices that are available."""
    scores, overall = assessment.found.scores, []
    for group in GROUPS:
        indices = [index for index in INDICES if index.group == group and not scores[index.key].reason]
        if indices:
            cells = [[Cell(index.label), figure_cell(scores[index.key].value), ideal_cell(index)] for index in indices]
            overall.append(Table(group, note(assessment, group), ["Index", "Value", "Ideal"], cells))
    return [*overall, *band_tables(assessment)]


def note(assessment: Assessment, group: str) -> str:
    text = f"Compared with {assessment.compared_with[group]}."
    if group == SPECTRAL and assessment.compared.reference is None:
        return (
            f"{text} There is no reference, so these figures tell how much was changed, not whether the change is "
            "right: no sharpening at all would score best."
        )
    return f"{text} {CONVENTIONS[assessment.subject.convention]}" if group == NO_REFERENCE else text


def band_tables(assessment: Assessment) -> Iterator[Table]:
    scores, names, against = assessment.found.scores, assessment.compared.band_names, assessment.compared_with
    indices = [index for index in INDICES if scores[index.key].bands]
    groups = {group: ", ".join(index.label for index in indices if index.group == group) for group in GROUPS}
    cells = [
        [Cell(name, strong=True), *(figure_cell(scores[index.key].bands[i]) for index in indices)]
        for i, name in enumerate(names)
    ]
    yield Table(
        "By band",
        " ".join(f"{labels}: compared with {against[group]}." for group, labels in groups.items() if labels),
        ["Band", *(index.label for index in indices)],
        [*cells, [Cell("Ideal"), *map(ideal_cell, indices)]],
    )
    if (bias := assessment.found.correlation_bias) and len(names) <= MOST_BANDS_SHOWN:
        cells = [
            [Cell(name, strong=True)]
            + [figure_cell(bias[i, j]) if i < j else Cell("", numeric=True) for j in range(1, len(names))]
            for i, name in enumerate(names[:-1])
        ]
        about = f"The correlation of two bands in {against[SPECTRAL]}, minus that in the result. The ideal is 0."
        yield Table("IBCCB by pair of bands", about, ["Band", *names[1:]], cells)


def rows(assessment: Assessment) -> Iterator[list[object]]:
    """For CSV: a row for each index, then the pairs of IBCCB, then the shift."""
    names, shift, against = assessment.compared.band_names, assessment.shift, assessment.compared_with
    blank = [math.nan] * len(names)
    yield ["index", "value", "ideal", *names, "reason", "compared_with", "convention"]
    for index in INDICES:
        score, convention = assessment.found.scores[index.key], assessment.subject.convention
        about = ["", ""] if score.reason else [against[index.group], convention * (index.group == NO_REFERENCE)]
        yield [index.key, score.value, index.ideal, *(score.bands or blank), score.reason, *about]
    for (i, j), bias in assessment.found.correlation_bias.items():
        yield [f"ibccb_{i + 1}_{j + 1}", bias, 0, *blank, "", against[SPECTRAL], ""]
    yield ["shift", shift.distance, 0, *blank, shift.text if math.isnan(shift.distance) else "", "", ""]
