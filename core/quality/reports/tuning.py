"""The report and the table of `tune_tradeoff`. A share is `k = 1 - 1/t`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, Union

import numpy as np

from ...imaging.arrays import per_band
from ...runtime.options import INFINITE
from ..indices.catalogue import BY_KEY
from ..indices.tradeoff import MOST_SHARE, ErrorCurve, SharpnessCurve, t_of
from . import chart, markup, pictures, sections
from .figures import Chart, Page, Part
from .markup import Figure
from .pictures import Crop
from .record import Record, sources
from .sections import Setting, Verdict
from .tables import Cell, Table, figure_cell, number, ranked_column

Share = Union[float, np.ndarray]  # one, or one for each band

_LISTED = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 7, 10, 20, INFINITE)
_MARKED = (1, 1.25, 1.5, 2, 4, INFINITE)
_INDICES = ("ergas", "scc")
_AGAINST_PAN = "sCC is at full resolution, compared with PAN."
_MEASURED = f"ERGAS is under Wald's protocol, compared with the original bands. {_AGAINST_PAN}"


class Tuned(NamedTuple):
    errors: ErrorCurve
    sharpness: SharpnessCurve
    ratio: float
    share: float
    shares: np.ndarray
    min_scc: float | None
    band_names: list[str]

    def ergas(self, share: Share) -> float:
        return self.errors.ergas(share, ratio=self.ratio)

    def scc(self, share: Share) -> float:
        return float(self.sharpness.scc(share).mean())


class Ends(NamedTuple):
    """One crop with `t` = 1 and with an infinite `t`. Every other result lies between them."""

    resampled: Crop
    ihs: Crop

    def at(self, share: Share) -> Crop:
        low, high = self.resampled.values, self.ihs.values
        return Crop(low + per_band(share) * (high - low), self.resampled.valid)


def _t(share: float) -> str:
    return "\N{INFINITY}" if share >= MOST_SHARE else f"{t_of(share):.3g}" if share < 0.999 else f"{t_of(share):.0f}"


def verdict(tuned: Tuned) -> Verdict:
    share, (best, _) = tuned.share, tuned.errors.best()
    ergas, unsharpened = tuned.ergas(share), tuned.ergas(0)
    gain = sections.against_baseline(ergas, unsharpened)
    details = [
        f"Under Wald's protocol, ERGAS is {number(ergas)}; it is {number(unsharpened)} without sharpening and "
        f"{number(tuned.ergas(1))} for plain IHS. Compared with PAN, its sCC is {number(tuned.scc(share))}.",
        f"With one t for each band ({', '.join(map(_t, tuned.shares))}), ERGAS is {number(tuned.ergas(tuned.shares))}.",
    ]
    if tuned.min_scc is not None:
        lead = f"t = {_t(share)} is the smallest that reaches an sCC of {tuned.min_scc:g}. It has {gain}."
        details.append(f"The least error, ERGAS {number(tuned.ergas(best))}, is at t = {_t(best)}.")
    elif share == 0:
        lead = "t = 1: any detail that this method adds raises the error on this scene. Try another method."
    elif share >= MOST_SHARE:
        lead = f"The larger t, the better on this scene: t = {INFINITE:.0f} is plain IHS, and has {gain}."
    else:
        lead = f"Use t = {_t(share)}: it has {gain}."
    return Verdict(lead, details, "good" if ergas < unsharpened else "bad")


def page(tuned: Tuned, setting: Setting, full: Ends, reduced: Ends, record: Record) -> Page:
    cases: list[tuple[str, Share]] = [
        ("t = 1, not sharpened", 0),
        (f"t = {_t(tuned.share)}, tuned", tuned.share),
        ("One t for each band", tuned.shares),
        ("t = 4, the default", 0.75),
        ("t = \N{INFINITY}, plain IHS", 1),
    ]
    notes = [f"ERGAS {number(tuned.ergas(share))}, sCC {number(tuned.scc(share))}" for _, share in cases]
    stretch = pictures.Stretch.of(full.resampled, setting.roles)
    figures = [Figure(stretch.picture(full.at(share)), title, note) for (title, share), note in zip(cases, notes)]
    results = [(title, note, reduced.at(share)) for (title, share), note in zip(cases, notes)]
    parts: list[Part] = [
        verdict(tuned).html,
        markup.note(f"{_MEASURED} {sections.WALD}"),
        markup.heading("Error and sharpness, as t grows"),
        Chart("chart", _chart(tuned), "ERGAS and sCC, for every t"),
        *setting.close_ups(figures),
        *setting.error_maps(results),
        *tables(tuned),
        *sections.glossary(BY_KEY[key] for key in _INDICES),
        *sections.closing(setting.facts, record, sources(["tradeoff"], _INDICES, wald=True)),
    ]
    return Page(f"The tradeoff t: {record.scene}", parts)


def _chart(tuned: Tuned) -> markup.Picture:
    def point(share: Share, label: str = "", tone: str = "") -> chart.Point:
        return chart.Point(tuned.scc(share), tuned.ergas(share), label, tone)

    marks = [share for share in (1 - 1 / t for t in _MARKED) if abs(share - tuned.share) > 0.02]
    return chart.error_against_sharpness(
        [
            point(tuned.share, f"t = {_t(tuned.share)}, tuned", "good"),
            point(tuned.shares, "one t for each band", "good"),
            *(point(share, f"t = {_t(share)}") for share in marks),
        ],
        x_title=sections.SCC_AXIS,
        y_title=sections.ERGAS_AXIS,
        curve=[point(share) for share in np.linspace(0, 1, 101) ** 2],
        baseline=tuned.ergas(0),
    )


def _shares(tuned: Tuned) -> list[float]:
    return sorted({tuned.share, *(1 - 1 / t for t in _LISTED)})


def tables(tuned: Tuned) -> list[Table]:
    by_band = [
        [Cell(name, strong=True), Cell(_t(share), numeric=True), Cell(f"{share:.0%}", numeric=True), figure_cell(scc)]
        for name, share, scc in zip(tuned.band_names, tuned.shares, tuned.sharpness.scc(tuned.shares))
    ]
    shares = _shares(tuned)
    curve = zip(
        (Cell(_t(share), strong=True, tone="good" if share == tuned.share else "") for share in shares),
        (Cell(f"{share:.0%}", numeric=True) for share in shares),
        ranked_column(map(tuned.ergas, shares), BY_KEY["ergas"]),
        ranked_column(map(tuned.scc, shares), BY_KEY["scc"]),
    )
    return [
        Table("One t for each band", _AGAINST_PAN, ["Band", "t", "Share of IHS detail", "sCC"], by_band),
        Table("One t for all bands", _MEASURED, ["t", "Share of IHS detail", "ERGAS", "sCC"], list(curve)),
    ]


def rows(tuned: Tuned) -> Iterator[list[object]]:
    """The two answers, then the curve. A band's column holds its `t`."""
    count = len(tuned.band_names)
    yield ["case", "t", "ergas", "scc", *tuned.band_names]
    yield ["t_per_band", "", tuned.ergas(tuned.shares), tuned.scc(tuned.shares), *map(t_of, tuned.shares)]
    for case, share in [("t", tuned.share), *(("curve", 1 - 1 / t) for t in _LISTED)]:
        t = round(t_of(share), 9)
        yield [case, t, tuned.ergas(share), tuned.scc(share), *[t] * count]
