"""Tables as plain values, which are then written as HTML, LaTeX or Markdown."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..indices.catalogue import Index


class Cell(NamedTuple):
    text: str
    numeric: bool = False
    strong: bool = False  # bold in HTML
    tone: str = ""  # "good", "bad" or "plain"
    span: int = 1
    precise: str = ""  # `text` with one more digit, as published tables have
    best: bool = False  # bold in print

    @property
    def printed(self) -> str:
        """For LaTeX and Markdown."""
        return self.precise or self.text


class Table(NamedTuple):
    """The first column names the rows. The first row has no cell that spans columns."""

    title: str
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def number(value: float, more_digits: int = 0) -> str:
    """A figure to about four digits; a dash for an undefined one."""
    if math.isnan(value):
        return "\N{EN DASH}"
    if math.isinf(value):
        return "\N{INFINITY}"
    size = abs(value)
    if size >= 1e7 or 1e-12 < size < 1e-4:
        return f"{value:.{1 + more_digits}e}"
    decimals = 4 if 1e-12 < size < 0.01 else 3 - sum(size >= limit for limit in (10, 100, 1000))
    return f"{round(value, 12) + 0.0:.{decimals + more_digits}f}"


def figure_cell(value: float, *, strong: bool = False) -> Cell:
    return Cell(number(value), numeric=True, strong=strong, precise=number(value, 1))


def ideal_cell(index: Index) -> Cell:
    return Cell(f"{index.ideal:g}".replace("inf", "\N{INFINITY}"), numeric=True)


def ranked_column(values: Iterable[float], index: Index) -> list[Cell]:
    """The values of one index. The one nearest to the ideal is marked as the best, with those that print the same."""
    values = list(values)
    known = [value for value in values if not math.isnan(value)]
    if not known:
        return [figure_cell(value) for value in values]
    best = min(known, key=abs) if index.ideal == 0 else max(known)
    marked = (cell._replace(best=cell.precise == number(best, 1)) for cell in map(figure_cell, values))
    return [cell._replace(strong=True, tone="good") if cell.text == number(best) else cell for cell in marked]
