"""The rows of a sweep as they come in. Each is in the checkpoint before it counts as finished."""

from collections.abc import Iterable
from typing import Self

from parbp.float_state import call_users
from parbp.formats.sweep_journal import Journal
from parbp.questions.settings import Observer
from parbp.results.rows import Row
from parbp.runtime.coordinator import Progress


class Ledger:
    def __init__(self, size: int, journal: Journal | None, progress: Observer | None) -> None:
        self.size, self._journal, self._progress = size, journal, progress
        self.rows: dict[int, Row] = dict(journal.earlier) if journal else {}
        self.finished = {number for number, row in self.rows.items() if row.is_finished}
        self._proven = sum(row.has_design for row in self.rows.values())

    @property
    def is_watched(self) -> bool:
        return bool(self._journal or self._progress)

    def enter(self, rows: Iterable[Row]) -> None:
        news = []
        for row in (row for row in rows if row.number not in self.finished):
            earlier = self.rows.get(row.number)
            self.rows[row.number] = row = row.after(earlier)
            self._proven += row.has_design and not (earlier and earlier.has_design)
            if row.is_finished or (row.has_design and not (earlier and earlier.upper == row.upper)):
                news.append(row)
        if self._journal:
            self._journal.write(news)
        self.finished.update(row.number for row in news if row.is_finished)

    def report(self, elapsed: float, nodes: int, workers: int) -> None:
        if self._progress is not None:
            count = len(self.finished)
            counts = count, self._proven, self.size - count, nodes, workers
            call_users(self._progress, Progress(elapsed, *counts, rows=self.size))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        if self._journal:
            self._journal.close()
