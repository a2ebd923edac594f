"""Write the manual's page of every algorithm's parameters, from the one statement of each."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from panfuse.algorithms.provider import TOOLS
from panfuse.algorithms.tool import Input, Location, Output, Tool
from panfuse.core.runtime.docstrings import describe_values
from panfuse.core.runtime.options import Option

_FEWEST_TO_SHARE = 3  # algorithms
_INTRODUCTION = """# Parameters

Every parameter and output of every algorithm. A key in lower case is the Python keyword; `PANCHROMATIC` is `pan`. An
optional value that is left empty is chosen automatically. `make parameters` writes this page from the source.
"""


def page() -> str:
    counts = Counter(_row(stated) for tool in TOOLS for stated in tool.parameters)
    by_key: dict[str, str] = {}
    for row, count in counts.items():
        key = row.split()[1]
        if count >= _FEWEST_TO_SHARE and count > counts[by_key.get(key, "")]:
            by_key[key] = row
    shared = list(by_key.values())
    sections = (part for tool in TOOLS for part in _section(tool, shared))
    return "\n".join([_INTRODUCTION, "## Shared parameters\n", _table(shared), *sections])


def _section(tool: Tool, shared: list[str]) -> Iterator[str]:
    yield f"## panfuse:{tool.id}\n\n[{tool.title}]({tool.page}.md).\n"
    if own := [row for row in map(_row, tool.parameters) if row not in shared]:
        yield _table(own)
    if keys := [f"`{stated.key}`" for stated in tool.parameters if _row(stated) in shared]:
        yield f"[Shared](#shared-parameters): {', '.join(keys)}.\n"
    if tool.results:
        yield f"Results: {', '.join(f'`{result.key}` ({result.label})' for result in tool.results)}.\n"


def _table(rows: Iterable[str]) -> str:
    return "\n".join(["| Key | Label | Values | Meaning |", "|---|---|---|---|", *rows, ""])


def _row(stated: Input | Location | Option | Output) -> str:
    cells = (f"`{stated.key}`", stated.label, _values(stated), stated.help)
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _values(stated: Input | Location | Option | Output) -> str:
    if isinstance(stated, Option):
        return describe_values(stated).replace("'", "`").replace("{", "").replace("}, ", "; ")
    if isinstance(stated, Input):
        kind = "raster layers" if stated.many else "raster layer"
    elif isinstance(stated, Location):
        kind = "folder" if stated.folder else "file or folder"
    else:
        kind = f"{'raster' if stated.is_raster else 'folder' if stated.folder else 'file'} to write"
    return f"{kind}, optional" if stated.optional else kind


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(page(), encoding="utf-8")
