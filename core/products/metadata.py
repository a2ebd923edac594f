"""Vendors' metadata files as one kind of tree, whatever their encoding, line ends and letter case."""

from __future__ import annotations

import codecs
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from ..runtime.archives import DOWNLOAD_AGAIN
from ..runtime.errors import FusionError, drop_frames

MOST_ELEMENTS = 500_000
MOST_DEPTH = 64


@dataclass
class Node:
    """An XML element, or a group or keyword of a text file. Names and attribute names are in upper case."""

    name: str
    text: str = ""
    attributes: dict[str, str] = field(default_factory=dict)
    children: list[Node] = field(default_factory=list)

    def all(self, pattern: str) -> Iterator[Node]:
        """The nodes at any depth below this one whose whole name matches, in the order of the file."""
        matches, waiting = re.compile(pattern).fullmatch, self.children[::-1]
        while waiting:
            node = waiting.pop()
            if matches(node.name):
                yield node
            waiting += node.children[::-1]

    def first(self, pattern: str) -> Node:
        """An empty node if there is none."""
        return next(self.all(pattern), Node(""))

    def number(self, pattern: str) -> float | None:
        return finite_number(self.first(pattern).text)


def finite_number(text: str) -> float | None:
    try:
        return float(text) if math.isfinite(float(text)) else None
    except ValueError:
        return None


def decode(data: bytes) -> str:
    """Text in UTF-8, UTF-16 or UTF-32, with or without a byte order mark, or else in a one-byte encoding."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = data.decode("utf-32", "replace")
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    elif b"\0" in data[:2]:
        text = data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = data.decode("latin-1")
    return re.sub(r"\r\n?", "\n", text).strip("\ufeff\0\x1a \t\n")


def parse(data: bytes, name: str) -> Node:
    """XML, or the `keyword = value` lines of an MTL, IMD or TIL file. `name` is the file's, for errors."""
    text, tree = decode(data), _Tree(name)
    if text.startswith("<"):
        _parse_xml(text, tree)
    else:
        _parse_keywords(text, tree)
    if not tree.root.children:
        raise tree.damaged("it holds no metadata")
    return tree.root


class _Tree:
    """Builds the nodes of one file, within the limits."""

    def __init__(self, name: str) -> None:
        self.root = Node("")
        self._name = name
        self._open: list[tuple[Node, list[str]]] = [(self.root, [])]
        self._count = 0

    @property
    def depth(self) -> int:
        return len(self._open) - 1

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._count += 1
        if self._count > MOST_ELEMENTS or self.depth >= MOST_DEPTH:
            raise self.refused(f"it is over the limits of {MOST_ELEMENTS:,} entries and {MOST_DEPTH} nested levels")
        node = Node(name.rpartition(":")[2].upper(), "", {key.upper(): value for key, value in attributes.items()})
        self._open[-1][0].children.append(node)
        self._open.append((node, []))

    def add_text(self, text: str) -> None:
        self._open[-1][1].append(text)

    def end(self, *_: object) -> None:
        node, pieces = self._open.pop()
        node.text = "".join(pieces).strip()

    def damaged(self, cause: str) -> FusionError:
        return FusionError(f"Cannot read the metadata file '{self._name}': {cause}. {DOWNLOAD_AGAIN}")

    def refused(self, cause: str) -> FusionError:
        return FusionError(f"The metadata file '{self._name}' is refused: {cause}. Get the product from its vendor.")


def _parse_xml(text: str, tree: _Tree) -> None:
    def refuse_entity(*_: object) -> None:
        raise tree.refused("it defines XML entities, which can read other files or fill the memory")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = tree.start, tree.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = tree.add_text, refuse_entity
    text = re.sub(r"(?i)^<\?xml[^>]*>", "", text)  # the encoding that it states may no longer be true
    text = re.sub(r"&(LT|GT|AMP|QUOT|APOS);", lambda match: match[0].lower(), text)
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        drop_frames(error)
        raise tree.damaged(f"it is truncated or damaged ({error})") from None


def _parse_keywords(text: str, tree: _Tree) -> None:
    for match in re.finditer(r"(?m)^[ \t]*(\w+)[ \t]*=(.*)$", text):
        key, value = match[1].upper(), match[2].strip().rstrip(";").strip().strip("\"'")
        if key in ("GROUP", "BEGIN_GROUP"):
            tree.start(value, {})
        elif key != "END_GROUP":
            tree.start(key, {})
            tree.add_text(value)
            tree.end()
        elif tree.depth:
            tree.end()
    if tree.depth:
        raise tree.damaged("it is truncated")
