"""What an algorithm says about itself: the dialog's help, its page of the manual, and the labels in its messages."""

from __future__ import annotations

import html
import re
from pathlib import Path

from .tool import Tool
from .translation import tr

_MANUAL = Path(__file__).resolve().parent.parent / "docs"
_QUOTED = re.compile(r"(?<!\w)'.*?'(?!\w)")  # a file's name or a value, which may look like a key


def short_help(tool: Tool) -> str:
    """QGIS makes a paragraph of each line. The keys are there because scripts and messages use them."""
    lines: dict[bool, list[str]] = {False: [_escaped(tool.help)], True: []}
    lines[False] += [f"<i>{tr('Source:')}</i> {html.escape(source, quote=False)}" for source in tool.sources]
    for stated in tool.parameters:
        advanced = getattr(stated, "advanced", False)
        lines[advanced].append(f"<b>{_escaped(stated.label)}</b> [{stated.key}]: {_escaped(stated.help)}")
    heading = [f"<h3>{tr('Advanced parameters')}</h3>"] if lines[True] else []
    return "\n".join([*lines[False], *heading, *lines[True]])


def manual_url(page: str) -> str:
    """The plugin's ZIP has each page as HTML. A git checkout has only the Markdown, and a wheel has neither."""
    paths = (_MANUAL / f"{page}.{extension}" for extension in ("html", "md"))
    return next((path.as_uri() for path in paths if path.exists()), "")


def with_labels(message: str, tool: Tool) -> str:
    """`core` names a parameter by its key. This adds which field of the dialog that is."""
    keys = set(re.findall(r"(?<![\w/\\(-])[A-Z][A-Z_]*(?![\w/\\-]|\.\w)", _QUOTED.sub("", message)))
    fields = [
        (
            tr("{key} is '{label}', under Advanced Parameters.")
            if getattr(stated, "advanced", False)
            else tr("{key} is '{label}'.")
        ).format(key=stated.key, label=tr(stated.label))
        for stated in tool.parameters
        if stated.key in keys
    ]
    return f"{message} ({' '.join(fields)})" if fields else message


def _escaped(text: str) -> str:
    return html.escape(tr(text), quote=False)
