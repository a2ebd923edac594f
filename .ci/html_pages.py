"""The manual as HTML, for the dialogs' Help buttons. It reads the part of Markdown that the manual uses.

Building the ZIP must need nothing but Python, so no Markdown library is used.
"""

from __future__ import annotations

import html
import re
from collections.abc import Iterator

_STYLE = """
:root { color-scheme: light dark; }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62em; margin: 1.5em auto; padding: 0 1em; }
table { border-collapse: collapse; margin: 1em 0; }
th, td { border: 1px solid #8886; padding: 0.3em 0.6em; vertical-align: top; text-align: left; }
th, code, pre { background: #8882; }
code { padding: 0 0.2em; font-size: 0.9em; }
pre { padding: 0.8em; overflow-x: auto; font-size: 0.9em; }
img { max-width: 100%; }
.right { text-align: right; }
"""
_ITEM = r"(?:-|\d+\.) "
_BLOCK = re.compile(
    r"^```\w*\n(?P<fenced>(?:.*\n)*?)```$"
    r"|^(?P<heading>#+ .+)"
    r"|(?P<table>(?:^\|.*\n)+)"
    rf"|(?P<list>^{_ITEM}.*\n(?:\n?(?:{_ITEM}|  ).*\n)*)"
    r"|(?P<indented>(?:^    .*\n)+)"
    rf"|(?P<paragraph>^.+\n(?:(?!{_ITEM}|```).+\n)*)",
    re.MULTILINE,
)
_SPAN = re.compile(
    r"`(?P<code>[^`]+)`"
    r"|(?P<image>!?)\[(?P<text>(?:`[^`]*`|[^]`])*)\]\((?P<target>[^)\s]+)\)"
    r"|\*\*(?P<strong>.+?)\*\*"
    r"|\*(?P<em>\w[^*]*)\*"
    r"|\\(?P<escaped>[\\*|_<])"
    r"|(?P<plain>[<>&])",
    re.DOTALL,
)


def page(markdown: str, home: str = "") -> str:
    """A whole page. `home` is the address of the manual's first page, for a link to it."""
    title = html.escape(markdown.partition("\n")[0].lstrip("# "))
    link = f'<nav><a href="{home}">PanFuse manual</a></nav>' if home else ""
    head = f'<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>{title}</title>'
    body = "\n".join(_blocks(markdown))
    parts = ["<!DOCTYPE html>", '<html lang="en">', head, f"<style>{_STYLE}</style>", link, body, "</html>\n"]
    return "\n".join(parts)


def _blocks(markdown: str) -> Iterator[str]:
    for match in _BLOCK.finditer(markdown.rstrip() + "\n"):
        kind = match.lastgroup or ""
        text = match[kind]
        if kind == "heading":
            marks, title = text.split(" ", 1)
            anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            yield f'<h{len(marks)} id="{anchor}">{_spans(title)}</h{len(marks)}>'
        elif kind == "table":
            yield _table(text)
        elif kind == "list":
            yield _list(text)
        elif kind == "paragraph":
            yield f"<p>{_spans(text.strip())}</p>"
        else:
            code = re.sub(r"(?m)^    ", "", text) if kind == "indented" else text
            yield f"<pre>{html.escape(code)}</pre>"


def _table(text: str) -> str:
    head, rule, *rows = (re.split(r"(?<!\\)\|", line.strip())[1:-1] for line in text.splitlines())
    classes = [' class="right"' * cell.strip().endswith(":") for cell in rule]

    def row(cells: list[str], tag: str) -> str:
        texts = (_spans(cell.strip().replace("\\|", "|")) for cell in cells)
        return f"<tr>{''.join(f'<{tag}{kind}>{text}</{tag}>' for text, kind in zip(texts, classes))}</tr>"

    return "\n".join(["<table>", row(head, "th"), *(row(cells, "td") for cells in rows), "</table>"])


def _list(text: str) -> str:
    tag, items = "ul" if text.startswith("-") else "ol", []
    for marker, item in re.findall(rf"(?m)^({_ITEM})(.*\n(?:\n?  .*\n)*)", text):
        first, *others = _blocks(re.sub(rf"\n {{1,{len(marker)}}}", "\n", item))
        number = f' value="{marker[:-2]}"' if tag == "ol" and marker != "- " else ""
        items.append(f"<li{number}>{first.removeprefix('<p>').removesuffix('</p>')}{''.join(others)}</li>")
    return "\n".join([f"<{tag}>", *items, f"</{tag}>"])


def _spans(text: str) -> str:
    return _SPAN.sub(_span, text)


def _span(match: re.Match[str]) -> str:
    if match["target"]:
        target = html.escape(re.sub(r"^([^:#]+)\.md\b", r"\1.html", match["target"]))
        if match["image"]:
            return f'<img src="{target}" alt="{html.escape(match["text"])}">'
        return f'<a href="{target}">{_spans(match["text"])}</a>'
    kind = match.lastgroup or ""
    if kind in ("strong", "em"):
        return f"<{kind}>{_spans(match[kind])}</{kind}>"
    return f"<code>{html.escape(match[kind])}</code>" if kind == "code" else html.escape(match[kind])
