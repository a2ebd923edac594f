"""The report and the table of `tune_tradeoff`. A share is `k = 1 - 1/t`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, Union

import numpy as np

from ...imaging.arrays import per_band
from ..indices.catalogue import BY_KEY
from ..indices.tradeoff import MOST_SHARE, MOST_T, ErrorCurve, SharpnessCurve, t_of
from . import chart, markup, pictures, sections
from .markup import Cell, Figure, number
from .pictures import Crop
from .sections import Setting, Verdict, figure_cell

Share = Union[float, np.ndarray]  # one, or one a band

_LISTED = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 7, 10, 20, MOST_T)
_MARKED = (1, 1.25, 1.5, 2, 4, MOST_T)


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
        f"ERGAS is {number(ergas)}, against {number(unsharpened)} without sharpening and {number(tuned.ergas(1))} for "
        f"plain IHS. The sharpness, sCC, is {number(tuned.scc(share))}.",
        f"With one t a band ({', '.join(map(_t, tuned.shares))}), ERGAS is {number(tuned.ergas(tuned.shares))}.",
    ]
    if tuned.min_scc is not None:
        lead = f"t = {_t(share)} is the smallest that reaches an sCC of {tuned.min_scc:g}. It has {gain}."
        details.append(f"The least error, ERGAS {number(tuned.ergas(best))}, is at t = {_t(best)}.")
    elif share == 0:
        lead = "t = 1: any detail that this method adds raises the error on this scene. Try another method."
    elif share >= MOST_SHARE:
        lead = f"The larger t, the better on this scene: t = {MOST_T:.0f} is plain IHS, and has {gain}."
    else:
        lead = f"Use t = {_t(share)}: it has {gain}."
    return Verdict(lead, details, "good" if ergas < unsharpened else "bad")


def page(tuned: Tuned, setting: Setting, full: Ends, reduced: Ends) -> str:
    cases: list[tuple[str, Share]] = [
        ("t = 1, not sharpened", 0),
        (f"t = {_t(tuned.share)}, tuned", tuned.share),
        ("One t a band", tuned.shares),
        ("t = 4, the default", 0.75),
        ("t = \N{INFINITY}, plain IHS", 1),
    ]
    notes = [f"ERGAS {number(tuned.ergas(share))}, sCC {number(tuned.scc(share))}" for _, share in cases]
    stretch = pictures.Stretch.of(full.resampled, setting.roles)
    figures = [Figure(stretch.picture(full.at(share)), title, note) for (title, share), note in zip(cases, notes)]
    results = [(title, note, reduced.at(share)) for (title, share), note in zip(cases, notes)]
    truth = Figure(pictures.Stretch.of(setting.truth, setting.roles).picture(setting.truth), "Truth", "the input bands")
    parts = [
        verdict(tuned).html,
        markup.note(f"ERGAS is under Wald's protocol, and sCC at full resolution. {sections.WALD}"),
        markup.heading("Error against sharpness, as t grows"),
        markup.wide_image(_chart(tuned), "ERGAS against sCC, for every t"),
        *sections.crops([Figure(pictures.grey(setting.pan), "PAN", "input"), *figures], setting.pan, setting.roles),
        *sections.error_maps(results, setting.truth, "Under Wald's protocol, all on one scale.", [truth]),
        *_tables(tuned),
        *sections.glossary(BY_KEY[key] for key in ("ergas", "scc")),
        *sections.facts(setting.facts),
    ]
    return markup.page("The tradeoff t for this scene", parts)


def _chart(tuned: Tuned) -> markup.Picture:
    def point(share: Share, label: str = "", tone: str = "") -> chart.Point:
        return chart.Point(tuned.scc(share), tuned.ergas(share), label, tone)

    marks = [share for share in (1 - 1 / t for t in _MARKED) if abs(share - tuned.share) > 0.02]
    return chart.error_against_sharpness(
        [
            point(tuned.share, f"t = {_t(tuned.share)}, tuned", "good"),
            point(tuned.shares, "one t a band", "good"),
            *(point(share, f"t = {_t(share)}") for share in marks),
        ],
        x_title=sections.SCC_AXIS,
        y_title=sections.ERGAS_AXIS,
        curve=[point(share) for share in np.linspace(0, 1, 101) ** 2],
        baseline=tuned.ergas(0),
    )


def _shares(tuned: Tuned) -> list[float]:
    return sorted({tuned.share, *(1 - 1 / t for t in _LISTED)})


def _tables(tuned: Tuned) -> Iterator[str]:
    by_band = [
        [Cell(name, strong=True), Cell(_t(share), numeric=True), Cell(f"{share:.0%}", numeric=True), figure_cell(scc)]
        for name, share, scc in zip(tuned.band_names, tuned.shares, tuned.sharpness.scc(tuned.shares))
    ]
    yield markup.heading("One t a band")
    yield markup.table(["Band", "t", "Share of IHS detail", "sCC"], by_band)
    curve = []
    for share in _shares(tuned):
        tone = "good" if share == tuned.share else ""
        cells = [Cell(_t(share), strong=True, tone=tone), Cell(f"{share:.0%}", numeric=True, tone=tone)]
        curve.append([*cells, figure_cell(tuned.ergas(share), tone=tone), figure_cell(tuned.scc(share), tone=tone)])
    yield markup.heading("One t for all bands")
    yield markup.table(["t", "Share of IHS detail", "ERGAS", "sCC"], curve)


def rows(tuned: Tuned) -> Iterator[list[object]]:
    """The two answers, then the curve. A band's column holds its `t`."""
    count = len(tuned.band_names)
    yield ["case", "t", "ergas", "scc", *tuned.band_names]
    yield ["t_per_band", "", tuned.ergas(tuned.shares), tuned.scc(tuned.shares), *map(t_of, tuned.shares)]
    for case, share in [("t", tuned.share), *(("curve", 1 - 1 / t) for t in _LISTED)]:
        t = round(t_of(share), 9)
        yield [case, t, tuned.ergas(share), tuned.scc(share), *[t] * count]
