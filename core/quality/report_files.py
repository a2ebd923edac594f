"""A quality tool's report, table and figures. Each is optional."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from ..runtime.destination import Destination, commit_all
from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from ..runtime.paths import FilePath
from .reports.figures import Page
from .reports.latex import to_latex
from .reports.markdown import to_markdown
from .reports.record import Record
from .reports.spreadsheet import to_csv
from .reports.tables import Table

_TYPESET = {".tex": to_latex, ".md": to_markdown}  # by extension; any other gives CSV


class Numbers(NamedTuple):
    rows: Iterable[Iterable[object]]  # for CSV, with every digit
    tables: Sequence[Table]  # for print


class ReportFiles(NamedTuple):
    report: Destination | None
    table: Destination | None
    figures: str  # a folder, or empty
    taken: list[str]  # the inputs, the report and the table

    @property
    def needs_pictures(self) -> bool:
        return bool(self.report or self.figures)

    def publish(self, make_page: Callable[[], Page], numbers: Numbers, record: Record, feedback: Feedback) -> None:
        """No file gets its name until all are written. `make_page` is called only if pictures are needed."""
        page = make_page() if self.needs_pictures else None
        if self.report and page:
            self.report.write_text(page.html)
        if self.table:
            typeset = _TYPESET.get(os.path.splitext(self.table.path)[1].lower())
            self.table.write_text(typeset(numbers.tables, record.remarks()) if typeset else to_csv(numbers.rows))
        feedback.advance(1)
        with ExitStack() as stack:
            figures = self._write_figures(page.files(record.tool), stack) if self.figures and page else []
            commit_all(filter(None, (self.report, self.table, *figures)))

    def _write_figures(self, files: dict[str, bytes], stack: ExitStack) -> list[Destination]:
        try:
            os.makedirs(self.figures, exist_ok=True)
        except OSError as error:
            raise FusionError(f"Cannot create FIGURES, '{self.figures}': {error.strerror}.") from None
        written = []
        for name, data in files.items():
            destination = stack.enter_context(Destination(os.path.join(self.figures, name), "FIGURES", self.taken))
            with destination.writing(), open(destination.temporary, "wb") as stream:
                stream.write(data)
            written.append(destination)
        return written


@contextmanager
def open_report_files(
    report: FilePath | None, table: FilePath | None, figures: FilePath | None, inputs: Iterable[str]
) -> Iterator[ReportFiles]:
    """Checks all the paths before any slow work."""
    taken = list(inputs)
    with ExitStack() as stack:

        def opened(path: FilePath | None, key: str) -> Destination | None:
            if path in (None, ""):
                return None
            destination = stack.enter_context(Destination(path, key, taken))
            taken.append(destination.path)
            return destination

        yield ReportFiles(opened(report, "REPORT"), opened(table, "TABLE"), _checked_folder(figures), taken)


def _checked_folder(path: FilePath | None) -> str:
    """It need not exist yet."""
    if path in (None, ""):
        return ""
    if not isinstance(path, (str, os.PathLike)) or "\0" in os.fsdecode(path):
        raise FusionError(f"FIGURES must be the path of a folder, not {path!r}.")
    folder = existing = os.path.abspath(os.path.expanduser(os.fsdecode(path)))
    while not os.path.exists(existing) and os.path.dirname(existing) != existing:
        existing = os.path.dirname(existing)
    if not os.path.isdir(existing) or not os.access(existing, os.W_OK):
        raise FusionError(
            f"Cannot write FIGURES: '{existing}' is not a folder, or is read-only. Choose another folder."
        )
    return folder
