"""A report as a list of parts, and its figures as files of their own."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Union

from . import markup, pictures
from .markup import Figure, Graphic, xml_text
from .tables import Table

_COLUMNS = 3
_LONGEST_BAR = 0.4  # as a fraction of a picture's width
_GAP, _LINE = 10, 18  # in the SVG of a gallery: between pictures, and the height of a line of text
_LONGEST_NAME = 60  # characters of a title that go into a file's name


class Key(NamedTuple):
    """A scale bar or a colour scale, with the text before and after it."""

    before: str
    picture: Graphic
    after: str
    description: str


def scale_bar(columns: int, width: int, metres: float | None) -> Key:
    """For a picture `width` wide that shows `columns` pixels of `metres` each. It counts pixels if that is unknown."""
    unit = metres or 1
    longest = max(_LONGEST_BAR * columns, 1) * unit
    power = 10.0 ** math.floor(math.log10(longest))
    length = max((lead * power for lead in (2, 5) if lead * power <= longest), default=power)
    label = f"{length:g} pixels" if not metres else f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    return Key("", pictures.bar(round(length / unit * width / columns)), label, "Scale bar")


class Gallery(NamedTuple):
    """Pictures of one size that show the same ground."""

    name: str
    figures: Sequence[Figure]
    keys: Sequence[Key]

    @property
    def html(self) -> str:
        keys = (markup.legend(*key) for key in self.keys)
        return "\n".join([*keys, markup.gallery(self.figures, _COLUMNS)])

    def files(self) -> Iterator[tuple[str, str, bytes]]:
        """Each picture alone as PNG, and all with their captions and keys as SVG."""
        for figure in self.figures:
            yield f"{self.name}-{figure.title}", "png", figure.picture.data
        yield self.name, "svg", self._svg().encode()

    def _svg(self) -> str:
        first = self.figures[0].picture
        across, down = first.width + _GAP, first.height + 2 * _LINE + _GAP
        shapes = []
        for i, (picture, title, note) in enumerate(self.figures):
            x, y = i % _COLUMNS * across, i // _COLUMNS * down
            shapes.append(_svg_image(picture, x, y))
            shapes.append(_svg_text(title, x, y + picture.height + _LINE - 3, ' font-weight="bold"'))
            shapes.append(_svg_text(note, x, y + picture.height + 2 * _LINE - 3))
        height = math.ceil(len(self.figures) / _COLUMNS) * down
        for before, picture, after, _ in self.keys:
            x = _LINE if before else 0
            shapes += [_svg_text(before, 0, height + picture.height), _svg_image(picture, x, height)]
            shapes.append(_svg_text(after, x + picture.width + _GAP // 2, height + picture.height))
            height += _LINE
        return markup.svg(min(len(self.figures), _COLUMNS) * across - _GAP, height, shapes)


class Chart(NamedTuple):
    name: str
    picture: Graphic
    description: str

    @property
    def html(self) -> str:
        return markup.wide_image(self.picture, self.description)

    def files(self) -> Iterator[tuple[str, str, bytes]]:
        yield self.name, "svg", self.picture.data


Section = Union[str, Table, Gallery, Chart]  # text is HTML


class Page(NamedTuple):
    title: str
    parts: Sequence[Section]

    @property
    def html(self) -> str:
        return markup.page(self.title, map(_html, self.parts))

    def files(self, prefix: str) -> dict[str, bytes]:
        """The figures by file name. A name holds only letters, digits, hyphens and underscores."""
        files: dict[str, bytes] = {}
        figures = (file for part in self.parts if isinstance(part, (Gallery, Chart)) for file in part.files())
        for title, extension, data in figures:
            stem = "-".join(re.findall(r"\w+", f"{prefix} {title.lower()[:_LONGEST_NAME]}"))
            names = (f"{stem}{f'-{n}' * (n > 1)}.{extension}" for n in range(1, len(files) + 2))
            files[next(name for name in names if name not in files)] = data
        return files


def _html(part: Section) -> str:
    if isinstance(part, Table):
        return markup.heading(part.title) + markup.note(part.note) + markup.table(part.header, part.rows)
    return part if isinstance(part, str) else part.html


def _svg_image(picture: Graphic, x: int, y: int) -> str:
    return f'<image x="{x}" y="{y}" width="{picture.width}" height="{picture.height}" xlink:href="{picture.address}"/>'


def _svg_text(text: str, x: int, y: int, style: str = "") -> str:
    return f'<text x="{x}" y="{y}"{style}>{xml_text(text)}</text>'
