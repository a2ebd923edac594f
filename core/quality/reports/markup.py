"""The parts of an HTML page. Each function takes plain text, escapes it, and returns HTML.

QGIS may show the page in a QTextBrowser, which knows little CSS and no inline SVG. Hence tables for layout, and
pictures as `data:` addresses.
"""

from __future__ import annotations

import base64
import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

STYLE = """
body { font-family: 'Segoe UI', 'Helvetica Neue', Helvetica, Arial, sans-serif; font-size: 14px; color: #1d2733;
       background-color: #ffffff; max-width: 900px; margin: 24px auto; padding: 0 16px; }
h1 { font-size: 24px; font-weight: 600; margin: 0 0 12px 0; }
h2 { font-size: 18px; font-weight: 600; margin: 28px 0 6px 0; }
p { margin: 6px 0; line-height: 130%; }
table { border-collapse: collapse; }
th { background-color: #e6ecf2; font-weight: 600; }
p.lead { font-size: 17px; font-weight: 600; }
td.good { background-color: #e5f4ea; }
td.bad { background-color: #fdeee3; }
td.plain { background-color: #e9f0f8; }
td.stripe { background-color: #f5f7fa; }
.note { color: #566373; font-size: 13px; }
div.wide { overflow-x: auto; }
"""


class Picture(NamedTuple):
    data: bytes
    media_type: str
    width: int
    height: int


class Figure(NamedTuple):
    picture: Picture
    title: str
    note: str = ""


class Cell(NamedTuple):
    text: str
    numeric: bool = False
    strong: bool = False
    tone: str = ""  # "good", "bad" or "plain"
    span: int = 1


def page(title: str, parts: Iterable[str]) -> str:
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{STYLE}</style>"
    )
    body = "\n".join([f"<h1>{escape(title)}</h1>", *parts])
    document = f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head>\n<body>\n{body}\n</body></html>\n'
    return document.encode("ascii", "xmlcharrefreplace").decode()  # so that no viewer can mistake the encoding


def verdict(lead: str, details: Iterable[str], *, tone: str) -> str:
    """The box that opens a report."""
    text = f'<p class="lead">{escape(lead)}</p>' + "".join(map(paragraph, details))
    return f'<table width="100%" cellpadding="14" cellspacing="0"><tr><td class="{tone}">{text}</td></tr></table>'


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'


def image(picture: Picture, description: str) -> str:
    address = f"data:{picture.media_type};base64,{base64.b64encode(picture.data).decode()}"
    return f'<img src="{address}" width="{picture.width}" height="{picture.height}" alt="{escape(description)}">'


def wide_image(picture: Picture, description: str) -> str:
    """In a table of its own, or Qt would run it on with the paragraph before."""
    return f'<div class="wide"><table cellspacing="0"><tr><td>{image(picture, description)}</td></tr></table></div>'


def legend(low: str, scale: Picture, high: str) -> str:
    return f'<p class="note">{escape(low)} {image(scale, "The colour scale")} {escape(high)}</p>'


def gallery(figures: Sequence[Figure], *, columns: int = 3) -> str:
    cells = [
        f'<td valign="top" width="{figure.picture.width}">{image(figure.picture, figure.title)}<br>'
        f'<b>{escape(figure.title)}</b><br><span class="note">{escape(figure.note)}</span></td>'
        for figure in figures
    ]
    rows = "".join(f"<tr>{''.join(cells[start : start + columns])}</tr>\n" for start in range(0, len(cells), columns))
    return f'<div class="wide"><table cellpadding="5" cellspacing="0">{rows}</table></div>'


def table(header: Sequence[str], rows: Sequence[Sequence[Cell]], *, widths: Sequence[int] = ()) -> str:
    """A striped table. A column's heading is aligned as its first cell is, and `widths` are percentages."""
    sizes = [f' width="{width}%"' for width in widths] or [""] * max(map(len, rows))
    titles = "".join(
        f'<th align="{_side(cell)}"{size}>{escape(title)}</th>' for title, cell, size in zip(header, rows[0], sizes)
    )
    lines = [f"<tr>{titles}</tr>"] if header else []
    for n, row in enumerate(rows):
        lines.append(f"<tr>{''.join(_cell(cell, size, striped=n % 2 == 1) for cell, size in zip(row, sizes))}</tr>")
    body = "\n".join(lines)
    return f'<div class="wide"><table width="100%" cellpadding="6" cellspacing="0">{body}</table></div>'


def number(value: float) -> str:
    """A figure to about four digits; a dash for an undefined one."""
    if math.isnan(value):
        return "\N{EN DASH}"
    if math.isinf(value):
        return "\N{INFINITY}"
    size = abs(value)
    if size >= 1e7 or 1e-12 < size < 1e-4:
        return f"{value:.1e}"
    decimals = 4 if 1e-12 < size < 0.01 else 3 - sum(size >= limit for limit in (10, 100, 1000))
    return f"{round(value, 12) + 0.0:.{decimals}f}"


def _side(cell: Cell) -> str:
    return "right" if cell.numeric else "left"


def _cell(cell: Cell, size: str, *, striped: bool) -> str:
    text = f"<b>{escape(cell.text)}</b>" if cell.strong else escape(cell.text)
    tone = cell.tone or ("stripe" if striped else "")
    attributes = (f' class="{tone}"' if tone else "") + (f' colspan="{cell.span}"' if cell.span > 1 else "")
    return f'<td align="{_side(cell)}" valign="top"{size}{attributes}>{text}</td>'
