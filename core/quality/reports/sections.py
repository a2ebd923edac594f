"""The sections that the reports share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ...products.spectrum import Roles
from ..indices.catalogue import Index
from . import markup, pictures
from .markup import Cell, Figure
from .pictures import Crop

ERGAS_AXIS = "Spectral error: ERGAS (lower is better)"
SCC_AXIS = "Sharpness: sCC (higher is sharper)"
WALD_COVERAGE = "Under Wald's protocol"  # its name among the facts
WALD = (
    "Wald's protocol reduces both inputs by their ratio and sharpens the reduced pair, so that the original bands "
    "are the truth."
)


class Verdict(NamedTuple):
    lead: str
    details: list[str]
    tone: str

    @property
    def html(self) -> str:
        return markup.verdict(self.lead, filter(None, self.details), tone=self.tone)


class Setting(NamedTuple):
    """The inputs of a trial at two scales."""

    facts: dict[str, str]
    roles: Roles
    pan: Crop  # at full resolution
    truth: Crop  # under Wald's protocol


def figure_cell(value: float, *, strong: bool = False, tone: str = "") -> Cell:
    return Cell(markup.number(value), numeric=True, strong=strong, tone=tone)


def ideal_cell(index: Index) -> Cell:
    return Cell(f"{index.ideal:g}".replace("inf", "\N{INFINITY}"), numeric=True)


def against_baseline(ergas: float, baseline: float) -> str:
    """As in '40% less error than not sharpening'."""
    if not ergas < baseline and not ergas > baseline > 0:
        return "no less error than not sharpening"
    if ergas >= 2 * baseline:
        return f"{ergas / baseline:.1f} times the error of not sharpening"
    change = 100 * abs(ergas / baseline - 1)
    return f"{change:.{0 if change >= 1 else 1}f}% {'less' if ergas < baseline else 'more'} error than not sharpening"


def crops(figures: Sequence[Figure], crop: Crop, roles: Roles, *, heading: str = "A close look") -> Iterator[str]:
    height, width = crop.valid.shape
    shown = ", ".join(roles[i] or f"band {i + 1}" for i in dict.fromkeys(pictures.colour_bands(roles)))
    yield markup.heading(heading)
    yield markup.note(f"The same {width} x {height} pixels, enlarged. The bands shown ({shown}) share one stretch.")
    yield markup.gallery(figures)


def error_maps(
    results: Sequence[tuple[str, str, Crop]], target: Crop, about: str, first: Sequence[Figure]
) -> list[str]:
    """A map for each title, note and crop, after the `first` figures. The first map sets the scale."""
    errors = [pictures.relative_error(crop, target) for _, _, crop in results]
    ceiling = pictures.error_ceiling(errors[0])
    maps = [
        Figure(pictures.heat_map(error, ceiling=ceiling), title, note)
        for (title, note, _), error in zip(results, errors)
    ]
    return [
        markup.heading("Where the errors are"),
        markup.note(f"{about} A pixel's error is a percentage of each band's mean, as RMS over the bands."),
        markup.legend("0", pictures.heat_legend(), f"{ceiling:g}% or more"),
        markup.gallery([*first, *maps]),
    ]


def glossary(indices: Iterable[Index]) -> list[str]:
    rows = [[Cell(index.label, strong=True), ideal_cell(index), Cell(index.meaning)] for index in indices]
    return [
        markup.heading("What the indices mean"),
        markup.table(["Index", "Ideal", "Meaning"], rows, widths=(17, 7, 76)),
    ]


def facts(items: Mapping[str, str]) -> list[str]:
    rows = [[Cell(name, strong=True), Cell(text)] for name, text in items.items()]
    return [markup.heading("What was measured"), markup.table([], rows, widths=(24, 76))]
