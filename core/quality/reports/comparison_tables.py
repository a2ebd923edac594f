"""The tables of `compare`. Entries come best first."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ..contestants import BASELINE
from ..entries import RankedEntry, baseline_of
from ..indices.catalogue import BY_KEY, Index
from ..misregistration import Misregistration
from .record import CONVENTIONS
from .tables import Cell, Table, ideal_cell, ranked_column

_AGAINST_REFERENCE = "Under Wald's protocol, compared with the original bands."
_AGAINST_PAN = "At full resolution, compared with PAN."
_BY_BAND = {
    "bias": _AGAINST_REFERENCE,
    "sd": _AGAINST_REFERENCE,
    "cc": _AGAINST_REFERENCE,
    "scc": _AGAINST_PAN,
}  # Choi's Table I
_MOST_BANDS_SHOWN = 12


def tables(entries: Sequence[RankedEntry], band_names: Sequence[str], convention: str) -> list[Table]:
    """The ranking, then the other indices, then some by band. Methods that cannot run are left out."""
    entries = [entry for entry in entries if not entry.reason]

    def overall(title: str, note: str, keys: str, *, whole: bool = False) -> Table:
        indices = [BY_KEY[key] for key in keys.split()]
        columns = [(index.label, index, [entry.value(index.key) for entry in entries]) for index in indices]
        return _table(title, note, entries, columns, whole=whole)

    def by_band(index: Index, note: str) -> Table:
        values = zip(*(_bands(entry, index.key, len(band_names)) for entry in entries))
        columns = [(name, index, list(column)) for name, column in zip(band_names, values)]
        return _table(f"{index.label} by band", f"{index.meaning} {note}", entries, columns)

    return [
        overall(
            "Ranking",
            "ERGAS, SAM and Q2n are under Wald's protocol, compared with the original bands. At full resolution, sCC "
            f"is compared with PAN, and HQNR with both inputs. {CONVENTIONS[convention]}",
            "ergas sam q2n scc hqnr",
            whole=True,
        ),
        overall(
            "More indices of spectral fidelity",
            _AGAINST_REFERENCE,
            "q4 q rase rmse bias sd cc snr nmae ibccb ifpm_spectral",
        ),
        overall(
            "Indices without a reference",
            f"At full resolution, compared with PAN and the input bands. {CONVENTIONS[convention]}",
            "d_lambda d_lambda_k d_s qnr hqnr",
        ),
        overall("More indices of sharpness", _AGAINST_PAN, "intensity_cc ifpm_pan"),
        *(by_band(BY_KEY[key], note) for key, note in _BY_BAND.items() if len(band_names) <= _MOST_BANDS_SHOWN),
    ]


def with_titles(table: Table, entries: Sequence[RankedEntry]) -> Table:
    """The table with each entry's title, and a row for each method that cannot run."""
    titles = ["", *(entry.title for entry in entries)]
    rows = [[row[0], Cell(title), *row[1:]] for row, title in zip(table.rows, titles)]
    for entry in entries:
        if entry.reason:
            reason = Cell(entry.reason, span=len(table.header) - 1)
            rows.append([Cell(entry.name, strong=True), Cell(entry.title), reason])
    return table._replace(header=[table.header[0], "", *table.header[1:]], rows=rows)


def tone(entry: RankedEntry, entries: Sequence[RankedEntry]) -> str:
    if entry.method == BASELINE:
        return "plain"
    return "bad" if entry.ergas > baseline_of(entries).ergas else "good" if entry is entries[0] else ""


def rows(
    entries: Sequence[RankedEntry], band_names: Sequence[str], shift: Misregistration, convention: str
) -> Iterator[list[object]]:
    """For CSV."""
    by_band = (f"{key}_{number}" for key in _BY_BAND for number in range(1, len(band_names) + 1))
    yield ["method", *BY_KEY, "shift", "reason", "convention", *by_band]
    for entry in entries:
        bands = (value for key in _BY_BAND for value in _bands(entry, key, len(band_names)))
        yield [entry.name, *map(entry.value, BY_KEY), shift.distance, entry.reason, convention, *bands]


def _bands(entry: RankedEntry, key: str, count: int) -> Sequence[float]:
    return entry.found.scores[key].bands or [math.nan] * count


def _table(
    title: str,
    note: str,
    entries: Sequence[RankedEntry],
    columns: list[tuple[str, Index, list[float]]],
    *,
    whole: bool = False,
) -> Table:
    """`columns` holds a heading, its index and each entry's value. An entry without any is left out, unless `whole`."""
    names = [Cell(entry.name, strong=True, tone=tone(entry, entries)) for entry in entries]
    ideal = [Cell("Ideal"), *(ideal_cell(index) for _, index, _ in columns)]
    rows = zip(names, *(ranked_column(values, index) for _, index, values in columns))
    is_empty = [all(map(math.isnan, values)) for values in zip(*(values for _, _, values in columns))]
    kept = [row for row, empty in zip(rows, is_empty) if whole or not empty]
    return Table(title, note, ["Method", *(heading for heading, _, _ in columns)], [ideal, *kept])
