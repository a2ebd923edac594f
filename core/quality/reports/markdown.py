"""Tables as Markdown in which every name stays text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from .tables import Cell, Table

# An underscore inside a word, as in mtf_glp, is plain text already.
_SPECIAL = re.compile(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])")


def to_markdown(tables: Sequence[Table], remarks: Sequence[str]) -> str:
    """`remarks` become a list at the end."""
    lines = [line for table in tables for line in _lines(table)]
    return "\n".join([*lines, *(f"- {escape(remark)}" for remark in remarks), ""])


def escape(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", " ".join(text.split()))


def _lines(table: Table) -> Iterator[str]:
    yield from (f"## {escape(table.title)}", "")
    if table.note:
        yield from (escape(table.note), "")
    yield _row(map(escape, table.header))
    yield _row("---:" if cell.numeric else ":---" for cell in table.rows[0])
    yield from (_row(map(_cell, row)) for row in table.rows)
    yield ""


def _row(texts: Iterable[str]) -> str:
    return f"| {' | '.join(texts)} |"


def _cell(cell: Cell) -> str:
    return f"**{escape(cell.printed)}**" if cell.best else escape(cell.printed)
