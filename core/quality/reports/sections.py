"""The sections that the reports share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ...imaging.stretch import colour_bands
from ...products.roles import Roles, role_label
from ..indices.catalogue import Index
from . import markup, pictures
from .figures import Gallery, Key, Section, scale_bar
from .markup import Figure
from .pictures import Crop
from .record import Record
from .tables import Cell, ideal_cell

ERGAS_AXIS = "Spectral error: ERGAS (lower is better)"
SCC_AXIS = "Sharpness: sCC (higher is sharper)"
WALD_COVERAGE = "Under Wald's protocol"  # its name among the facts
WALD = (
    "Wald's protocol reduces both inputs by their ratio and sharpens the reduced pair, so that the original bands "
    "are the reference."
)


class Verdict(NamedTuple):
    lead: str
    details: list[str]
    tone: str

    @property
    def html(self) -> str:
        return markup.verdict(self.lead, filter(None, self.details), tone=self.tone)


class CloseUpPlace(NamedTuple):
    """Where a close-up lies."""

    centre: str  # its coordinates, as CLOSE_UP takes them
    metres: float | None  # the width of a pixel on the ground, if that is known


class Setup(NamedTuple):
    """The inputs of a test at two scales."""

    facts: dict[str, str]
    roles: Roles
    pan: Crop  # at full resolution
    reference: Crop  # under Wald's protocol, around the same point
    place: CloseUpPlace  # of `pan`
    ratio: float

    def close_ups(self, figures: Sequence[Figure]) -> Iterator[Section]:
        """PAN, and then `figures`."""
        pan = Figure(pictures.grey(self.pan), "PAN", "input")
        return close_ups([pan, *figures], self.pan, self.roles, self.place, "A close look, at full resolution")

    def error_maps(self, results: Sequence[tuple[str, str, Crop]]) -> list[Section]:
        reference = Figure(
            pictures.CropStretch.of(self.reference, self.roles).picture(self.reference), "Reference", "the input bands"
        )
        about = "Under Wald's protocol, compared with the original bands, all on one colour scale."
        return error_maps(
            results, self.reference, about, [reference], self.place.metres and self.place.metres * self.ratio
        )


def against_baseline(ergas: float, baseline: float) -> str:
    """As in '40% less error than not sharpening'."""
    if not ergas < baseline and not ergas > baseline > 0:
        return "no less error than not sharpening"
    if ergas >= 2 * baseline:
        return f"{ergas / baseline:.1f} times the error of not sharpening"
    change = 100 * abs(ergas / baseline - 1)
    return f"{change:.{0 if change >= 1 else 1}f}% {'less' if ergas < baseline else 'more'} error than not sharpening"


def close_ups(
    figures: Sequence[Figure], crop: Crop, roles: Roles, place: CloseUpPlace, heading: str
) -> Iterator[Section]:
    height, width = crop.valid.shape
    shown = (role_label(role) if (role := roles[i]) else f"band {i + 1}" for i in dict.fromkeys(colour_bands(roles)))
    yield markup.heading(heading)
    yield markup.note(
        f"The same {width} x {height} pixels, enlarged, around {place.centre}. Set CLOSE_UP to look elsewhere. All "
        f"colour pictures show {', '.join(shown)} with one stretch."
    )
    yield Gallery("close-up", figures, [scale_bar(width, figures[0].picture.width, place.metres)])


def error_maps(
    results: Sequence[tuple[str, str, Crop]], target: Crop, about: str, first: Sequence[Figure], metres: float | None
) -> list[Section]:
    """A map for each title, note and crop, after the `first` figures. The first map sets the colour scale."""
    errors = [pictures.relative_error(crop, target) for _, _, crop in results]
    ceiling = pictures.error_ceiling(errors[0])
    maps = [
        Figure(pictures.heat_map(error, ceiling=ceiling), title, note)
        for (title, note, _), error in zip(results, errors)
    ]
    keys = [
        Key("0", pictures.heat_legend(), f"{ceiling:g}% or more", "Colour scale"),
        scale_bar(target.valid.shape[1], maps[0].picture.width, metres),
    ]
    return [
        markup.heading("Where the errors are"),
        markup.note(f"{about} A pixel's error is a percentage of each band's mean, as RMS over the bands."),
        Gallery("errors", [*first, *maps], keys),
    ]


def glossary(indices: Iterable[Index]) -> list[str]:
    rows = [[Cell(index.label, strong=True), ideal_cell(index), Cell(index.meaning)] for index in indices]
    return [
        markup.heading("What the indices mean"),
        markup.table(["Index", "Ideal", "Meaning"], rows, widths=(17, 7, 76)),
    ]


def closing(facts: Mapping[str, str], record: Record, sources: Mapping[str, str]) -> Iterator[str]:
    """What was measured, how to repeat it, and what to cite."""
    for title, rows in (
        ("What was measured", facts.items()),
        ("This run", record.facts().items()),
        ("Sources", [(users, citation) for citation, users in sources.items()]),
    ):
        yield markup.heading(title)
        yield markup.table([], [[Cell(name, strong=True), Cell(text)] for name, text in rows], widths=(24, 76))
