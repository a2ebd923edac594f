"""Tables as LaTeX for `\\input`. They need only the package booktabs, and every name stays text."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence

from .tables import Cell, Table

_MOST_COLUMNS = 6  # of values. A wider table is split, so that it fits a page
_SPECIAL = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # at the start of a row, they would be arguments of \\
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r'\texttt{"}',
    "`": r"\`{}",
    "\N{EN DASH}": "--",
    "\N{INFINITY}": r"$\infty$",
}
# The accents that LaTeX's default font has: grave, acute, circumflex, tilde, macron, breve, dot, diaeresis, ring,
# double acute, caron and cedilla.
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc"))


def to_latex(tables: Sequence[Table], remarks: Sequence[str]) -> str:
    """`remarks` become comments at the top."""
    comments = [f"% {_one_line(remark)}" for remark in (r"Needs \usepackage{booktabs}.", *remarks)]
    return "\n".join([*comments, *(line for table in tables for part in _split(table) for line in _lines(part)), ""])


def escape(text: str) -> str:
    escaped = "".join(map(_character, re.sub("-(?=-)", "-\0", unicodedata.normalize("NFC", _one_line(text)))))
    return escaped.replace("\0", "{}")  # so that two hyphens do not become a dash


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _character(character: str) -> str:
    if character in _SPECIAL or character.isascii():
        return _SPECIAL.get(character, character)
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    # pdfLaTeX would stop at it, so there its code is printed. XeLaTeX and LuaLaTeX print the character.
    return rf"{{\ifdefined\Umathchar {character}\else(U+{ord(character):04X})\fi}}"


def _split(table: Table) -> Iterator[Table]:
    values = len(table.header) - 1
    width = -(-values // -(-values // _MOST_COLUMNS))
    for first in range(1, values + 1, width):
        part = slice(first, first + width)
        title = table.title if first == 1 else f"{table.title} (continued)"
        rows = [[row[0], *row[part]] for row in table.rows]
        yield Table(title, table.note, [table.header[0], *table.header[part]], rows)


def _lines(table: Table) -> Iterator[str]:
    yield from ("", r"\begin{table}[htbp]", r"\centering\small")
    yield rf"\caption{{{escape(f'{table.title}. {table.note}'.strip())}}}\smallskip"
    yield rf"\begin{{tabular}}{{{''.join('r' if cell.numeric else 'l' for cell in table.rows[0])}}}"
    yield from (r"\toprule", " & ".join(map(escape, table.header)) + r" \\", r"\midrule")
    yield from (" & ".join(map(_cell, row)) + r" \\" for row in table.rows)
    yield from (r"\bottomrule", r"\end{tabular}", r"\end{table}")


def _cell(cell: Cell) -> str:
    text = re.sub("^-(?=[0-9])", "$-$", escape(cell.printed)) if cell.numeric else escape(cell.printed)
    return rf"\textbf{{{text}}}" if cell.best else text
