"""The report and the table of `tune_tradeoff`. A fraction is `k = 1 - 1/t`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, Union

import numpy as np

from ...imaging.arrays import per_band
from ...runtime.options import INFINITE
from ..indices.catalogue import BY_KEY
from ..indices.tradeoff import LARGEST_FRACTION, ErrorCurve, SharpnessCurve, t_of
from . import chart, markup, pictures, sections
from .figures import Chart, Page, Section
from .markup import Figure
from .pictures import Crop
from .record import Record, sources
from .sections import Setup, Verdict
from .tables import Cell, Table, figure_cell, number, ranked_column

Fraction = Union[float, np.ndarray]  # one, or one for each band

_LISTED = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 7, 10, 20, INFINITE)
_MARKED = (1, 1.25, 1.5, 2, 4, INFINITE)
_INDICES = ("ergas", "scc")
_AGAINST_PAN = "sCC is at full resolution, compared with PAN."
_MEASURED = f"ERGAS is under Wald's protocol, compared with the original bands. {_AGAINST_PAN}"


class Tuned(NamedTuple):
    errors: ErrorCurve
    sharpness: SharpnessCurve
    ratio: float
    fraction: float
    fractions: np.ndarray
    min_scc: float | None
    band_names: list[str]

    def ergas(self, fraction: Fraction) -> float:
        return self.errors.ergas(fraction, ratio=self.ratio)

    def scc(self, fraction: Fraction) -> float:
        return float(self.sharpness.scc(fraction).mean())


class Ends(NamedTuple):
    """One crop with `t` = 1 and with an infinite `t`. Every other result lies between them."""

    resampled: Crop
    ihs: Crop

    def at(self, fraction: Fraction) -> Crop:
        low, high = self.resampled.values, self.ihs.values
        return Crop(low + per_band(fraction) * (high - low), self.resampled.valid)


def _t(fraction: float) -> str:
    return (
        "\N{INFINITY}"
        if fraction >= LARGEST_FRACTION
        else f"{t_of(fraction):.3g}"
        if fraction < 0.999
        else f"{t_of(fraction):.0f}"
    )


def verdict(tuned: Tuned) -> Verdict:
    fraction, (best, _) = tuned.fraction, tuned.errors.best()
    ergas, unsharpened = tuned.ergas(fraction), tuned.ergas(0)
    gain, by_band = sections.against_baseline(ergas, unsharpened), ", ".join(map(_t, tuned.fractions))
    details = [
        f"Under Wald's protocol, ERGAS is {number(ergas)}; it is {number(unsharpened)} without sharpening and "
        f"{number(tuned.ergas(1))} for plain IHS. Compared with PAN, its sCC is {number(tuned.scc(fraction))}.",
        f"With one t for each band ({by_band}), ERGAS is {number(tuned.ergas(tuned.fractions))}.",
    ]
    if tuned.min_scc is not None:
        lead = f"t = {_t(fraction)} is the smallest that reaches an sCC of {tuned.min_scc:g}. It has {gain}."
        details.append(f"The least error, ERGAS {number(tuned.ergas(best))}, is at t = {_t(best)}.")
    elif fraction == 0:
        lead = "t = 1: any detail that this method adds raises the error on this scene. Try another method."
    elif fraction >= LARGEST_FRACTION:
        lead = f"The larger t, the better on this scene: t = {INFINITE:.0f} is plain IHS, and has {gain}."
    else:
        lead = f"Use t = {_t(fraction)}: it has {gain}."
    return Verdict(lead, details, "good" if ergas < unsharpened else "bad")


def page(tuned: Tuned, setup: Setup, full: Ends, reduced: Ends, record: Record) -> Page:
    cases: list[tuple[str, Fraction]] = [
        ("t = 1, not sharpened", 0),
        (f"t = {_t(tuned.fraction)}, tuned", tuned.fraction),
        ("One t for each band", tuned.fractions),
        ("t = 4, the default", 0.75),
        ("t = \N{INFINITY}, plain IHS", 1),
    ]
    notes = [f"ERGAS {number(tuned.ergas(fraction))}, sCC {number(tuned.scc(fraction))}" for _, fraction in cases]
    stretch = pictures.CropStretch.of(full.resampled, setup.roles)
    figures = [Figure(stretch.picture(full.at(fraction)), title, note) for (title, fraction), note in zip(cases, notes)]
    results = [(title, note, reduced.at(fraction)) for (title, fraction), note in zip(cases, notes)]
    parts: list[Section] = [
        verdict(tuned).html,
        markup.note(f"{_MEASURED} {sections.WALD}"),
        markup.heading("Error and sharpness, as t grows"),
        Chart("chart", _chart(tuned), "ERGAS and sCC, for every t"),
        *setup.close_ups(figures),
        *setup.error_maps(results),
        *tables(tuned),
        *sections.glossary(BY_KEY[key] for key in _INDICES),
        *sections.closing(setup.facts, record, sources(["tradeoff"], _INDICES, wald=True)),
    ]
    return Page(f"The tradeoff t: {record.scene}", parts)


def _chart(tuned: Tuned) -> markup.Graphic:
    def point(fraction: Fraction, label: str = "", tone: str = "") -> chart.Dot:
        return chart.Dot(tuned.scc(fraction), tuned.ergas(fraction), label, tone)

    marks = [fraction for fraction in (1 - 1 / t for t in _MARKED) if abs(fraction - tuned.fraction) > 0.02]
    return chart.error_against_sharpness(
        [
            point(tuned.fraction, f"t = {_t(tuned.fraction)}, tuned", "good"),
            point(tuned.fractions, "one t for each band", "good"),
            *(point(fraction, f"t = {_t(fraction)}") for fraction in marks),
        ],
        x_title=sections.SCC_AXIS,
        y_title=sections.ERGAS_AXIS,
        curve=[point(fraction) for fraction in np.linspace(0, 1, 101) ** 2],
        baseline=tuned.ergas(0),
    )


def _fractions(tuned: Tuned) -> list[float]:
    return sorted({tuned.fraction, *(1 - 1 / t for t in _LISTED)})


def tables(tuned: Tuned) -> list[Table]:
    by_band = [
        [
            Cell(name, strong=True),
            Cell(_t(fraction), numeric=True),
            Cell(f"{fraction:.0%}", numeric=True),
            figure_cell(scc),
        ]
        for name, fraction, scc in zip(tuned.band_names, tuned.fractions, tuned.sharpness.scc(tuned.fractions))
    ]
    fractions = _fractions(tuned)
    curve = zip(
        (Cell(_t(fraction), strong=True, tone="good" if fraction == tuned.fraction else "") for fraction in fractions),
        (Cell(f"{fraction:.0%}", numeric=True) for fraction in fractions),
        ranked_column(map(tuned.ergas, fractions), BY_KEY["ergas"]),
        ranked_column(map(tuned.scc, fractions), BY_KEY["scc"]),
    )
    return [
        Table("One t for each band", _AGAINST_PAN, ["Band", "t", "Fraction of IHS detail", "sCC"], by_band),
        Table("One t for all bands", _MEASURED, ["t", "Fraction of IHS detail", "ERGAS", "sCC"], list(curve)),
    ]


def rows(tuned: Tuned) -> Iterator[list[object]]:
    """The two answers, then the curve. A band's column holds its `t`."""
    count = len(tuned.band_names)
    yield ["case", "t", "ergas", "scc", *tuned.band_names]
    yield ["t_per_band", "", tuned.ergas(tuned.fractions), tuned.scc(tuned.fractions), *map(t_of, tuned.fractions)]
    for case, fraction in [("t", tuned.fraction), *(("curve", 1 - 1 / t) for t in _LISTED)]:
        t = round(t_of(fraction), 9)
        yield [case, t, tuned.ergas(fraction), tuned.scc(fraction), *[t] * count]
