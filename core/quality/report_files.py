"""A quality tool's report and table, either of which may be unwanted."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from ..runtime.destination import Destination
from ..runtime.feedback import Feedback
from .reports.spreadsheet import to_csv


class Documents(NamedTuple):
    report: Destination | None
    table: Destination | None

    def publish(self, page: Callable[[], str], rows: Iterable[Iterable[object]], feedback: Feedback) -> None:
        """Neither file takes its name until both are written. `page` is called only if the report is wanted."""
        if self.report:
            self.report.write_text(page())
        if self.table:
            self.table.write_text(to_csv(rows))
        feedback.advance(1)
        for destination in filter(None, self):
            destination.commit()


@contextmanager
def open_documents(report: Any, table: Any, inputs: list[str]) -> Iterator[Documents]:
    """Checks both paths at once."""
    with ExitStack() as stack:
        first = None if report in (None, "") else stack.enter_context(Destination(report, "REPORT", inputs))
        taken = [*inputs, first.path] if first else inputs
        yield Documents(first, None if table in (None, "") else stack.enter_context(Destination(table, "TABLE", taken)))
