"""A sweep over discrete variables: one search, whose rows are gathered as it goes."""

import time
from dataclasses import replace

import numpy as np

from parbp.jit import Floats, FloatTable
from parbp.model import Model
from parbp.questions.sweep.kind_runner import KindDesigns, KindRunner
from parbp.questions.sweep.ledger import Ledger
from parbp.runtime.budget import Budget
from parbp.runtime.periodic import REPORTING_INTERVAL, PeriodicTask
from parbp.runtime.provisioning import Provisioner
from parbp.search.kind_options import KindOptions

_GATHERING_SHARE = 0.05  # of the time, at most


class OverKinds:
    def __init__(
        self,
        model: Model,
        options: KindOptions,
        starts: FloatTable,
        ledger: Ledger,
        provisioner: Provisioner,
    ) -> None:
        self._ledger, self._variables = ledger, len(model.variables)
        self._is_unfinished = np.ones(ledger.size, bool)
        self._is_unfinished[list(ledger.finished)] = False
        known = [
            row.point for row in ledger.rows.values() if row.has_design and not row.is_finished
        ]
        options = replace(options, skipped=tuple(ledger.finished))
        self._runner = KindRunner(model, options, provisioner, starts=np.vstack([starts, *known]))
        self._gather_at = 0.0
        self.lower: Floats = np.full(ledger.size, -np.inf)  # by kind

    def run(self, budget: Budget) -> str:
        """Return why it ended."""
        if not self._is_unfinished.any():
            return "complete"
        watching = PeriodicTask(lambda: self._watch(budget), REPORTING_INTERVAL)
        with self._runner as runner:
            found = runner.run(budget, [watching] if self._ledger.is_watched else [])
        assert isinstance(found, KindDesigns)
        self._gather(found)
        if (
            found.status == "exhausted"
        ):  # then no more search would decide the kinds without a design
            self._ledger.enter(
                found.rows(np.flatnonzero(self._is_unfinished).tolist(), self._variables)
            )
        return found.status

    def _watch(self, budget: Budget) -> None:
        if (began := time.monotonic()) >= self._gather_at:
            self._gather(self._runner.result)
            self._gather_at = began + (time.monotonic() - began) / _GATHERING_SHARE
        now = self._runner.progress()
        self._ledger.report(budget.elapsed, now.nodes, now.workers)

    def _gather(self, found: KindDesigns) -> None:
        self.lower, places, is_closed = found.standings
        kinds = np.flatnonzero(self._is_unfinished & (is_closed | (places >= 0)))
        self._ledger.enter(found.rows(kinds.tolist(), self._variables))
        self._is_unfinished &= ~is_closed
