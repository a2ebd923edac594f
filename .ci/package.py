"""Build the ZIP that QGIS installs: one folder, `panfuse`, with the manual as HTML and no tests or hidden files."""

from __future__ import annotations

import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path

import html_pages

ROOT = Path(__file__).resolve().parent.parent
CONTENTS = ("metadata.txt", "__init__.py", "plugin.py", "LICENSE", "README.md", "algorithms", "core", "icons", "docs")


def files(path: Path) -> Iterator[Path]:
    if path.is_file():
        yield path
    elif path.is_dir():
        for child in sorted(path.iterdir()):
            if not child.name.startswith(".") and child.name != "__pycache__":
                yield from files(child)


def main(target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name in CONTENTS:
            for path in files(ROOT / name):
                inside = Path("panfuse") / path.relative_to(ROOT)
                archive.write(path, inside)
                if path.suffix == ".md":
                    home = "" if path.parent == ROOT else "../README.html"
                    page = html_pages.page(path.read_text(encoding="utf-8"), home)
                    archive.writestr(inside.with_suffix(".html").as_posix(), page)
    print(f"Built {target}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
