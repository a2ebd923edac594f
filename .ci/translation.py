"""Start or update a Qt translation file. Most texts are stated in `core`, where pylupdate would not find them."""

from __future__ import annotations

import ast
import sys
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from panfuse.algorithms.algorithm import TAGS
from panfuse.algorithms.provider import TOOLS
from panfuse.algorithms.translation import CONTEXT

ROOT = Path(__file__).resolve().parent.parent


def texts() -> Iterator[str]:
    yield from TAGS
    for tool in TOOLS:
        yield from (tool.title, tool.group, tool.help)
        yield from (text for stated in tool.parameters for text in (stated.label, stated.help))
        for option in tool.options:
            yield from getattr(option, "labels", ())
            yield from getattr(option, "ends", ())
            yield from (label for label, _ in getattr(option, "presets", ()))
        yield from (output.file_filter for output in tool.outputs)
        yield from (result.label for result in tool.results)
    for path in sorted((ROOT / "algorithms").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "tr" and isinstance(node.args[0], ast.Constant):
                yield str(node.args[0].value)


def main(target: Path) -> None:
    messages = ElementTree.parse(target).iter("message") if target.exists() else iter(())
    earlier = {message.findtext("source"): message for message in messages}
    root = ElementTree.Element("TS", version="2.1", language=target.stem.removeprefix("panfuse_"))
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = CONTEXT
    for text in dict.fromkeys(filter(None, texts())):
        message = ElementTree.Element("message")
        ElementTree.SubElement(message, "source").text = text
        ElementTree.SubElement(message, "translation", type="unfinished")
        context.append(earlier.get(text, message))
    ElementTree.indent(root)
    target.parent.mkdir(exist_ok=True)
    ElementTree.ElementTree(root).write(target, "utf-8", xml_declaration=True)
    print(f"Wrote {target}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
