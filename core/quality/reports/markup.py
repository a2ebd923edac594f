"""The parts of an HTML page. Each function takes plain text, escapes it, and returns HTML.

QGIS may show the page in a QTextBrowser, which knows little CSS and no inline SVG. Hence tables for layout, and
pictures as `data:` addresses.
"""

from __future__ import annotations

import base64
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from .tables import Cell

STYLE = """
body { font-family: 'Segoe UI', 'Helvetica Neue', Helvetica, Arial, sans-serif; font-size: 14px; color: #1d2733;
       background-color: #ffffff; max-width: 900px; margin: 24px auto; padding: 0 16px; }
h1 { font-size: 24px; font-weight: 600; margin: 0 0 12px 0; }
h2 { font-size: 18px; font-weight: 600; margin: 28px 0 6px 0; }
p { margin: 6px 0; line-height: 130%; }
table { border-collapse: collapse; }
td { overflow-wrap: break-word; }
th { background-color: #e6ecf2; font-weight: 600; }
p.lead { font-size: 17px; font-weight: 600; }
td.good { background-color: #e5f4ea; }
td.bad { background-color: #fdeee3; }
td.plain { background-color: #e9f0f8; }
td.stripe { background-color: #f5f7fa; }
.note { color: #566373; font-size: 13px; }
div.wide { overflow-x: auto; }
"""


class Graphic(NamedTuple):
    data: bytes
    media_type: str
    width: int
    height: int

    @property
    def address(self) -> str:
        return f"data:{self.media_type};base64,{base64.b64encode(self.data).decode()}"


class Figure(NamedTuple):
    picture: Graphic
    title: str
    note: str = ""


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


def image(picture: Graphic, description: str) -> str:
    return (
        f'<img src="{picture.address}" width="{picture.width}" height="{picture.height}" alt="{escape(description)}">'
    )


def wide_image(picture: Graphic, description: str) -> str:
    """In a table of its own, because Qt would join it to the paragraph before."""
    return f'<div class="wide"><table cellspacing="0"><tr><td>{image(picture, description)}</td></tr></table></div>'


def legend(before: str, scale: Graphic, after: str, description: str) -> str:
    return f'<p class="note">{escape(before)} {image(scale, description)} {escape(after)}</p>'


def gallery(figures: Sequence[Figure], columns: int) -> str:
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


def svg(width: int, height: int, shapes: Iterable[str]) -> str:
    """An SVG document on a white background."""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}" '
        f'height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="13">'
        f'<rect width="{width}" height="{height}" fill="#ffffff"/>{"".join(shapes)}</svg>'
    )


def xml_text(text: str) -> str:
    """Escaped, and without the control characters that XML forbids."""
    return escape("".join(character if character.isprintable() else " " for character in text))


def _side(cell: Cell) -> str:
    return "right" if cell.numeric else "left"


def _cell(cell: Cell, size: str, *, striped: bool) -> str:
    text = f"<b>{escape(cell.text)}</b>" if cell.strong else escape(cell.text)
    tone = cell.tone or ("stripe" if striped else "")
    attributes = (f' class="{tone}"' if tone else "") + (f' colspan="{cell.span}"' if cell.span > 1 else "")
    return f'<td align="{_side(cell)}" valign="top"{size}{attributes}>{text}</td>'
