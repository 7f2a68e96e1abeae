"""`Solver`: a search that is kept open, for any of the questions."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from parbp.errors import OptionError, ParbpError, ParbpWarning, notify
from parbp.float_state import call_users, standard_floats, standard_floats_throughout
from parbp.formats import run_file
from parbp.formats.checkpoints import Checkpoint
from parbp.formats.files import AnyPath
from parbp.formats.loading import as_model
from parbp.formats.options_record import name_of
from parbp.model import Model
from parbp.questions.result import Result, result_of, write_run
from parbp.questions.settings import (
    Eps,
    Names,
    Observer,
    check_progress,
    checks_keywords,
    limits_in,
    options_in,
)
from parbp.questions.within import find_optimum, measured_from, options_for_the_optimum
from parbp.runtime.coordinator import Coordinator
from parbp.runtime.interruption import Interruption
from parbp.runtime.limits import Limits
from parbp.runtime.periodic import PeriodicTask
from parbp.runtime.provisioning import Provisioner
from parbp.runtime.stopping import StopCondition
from parbp.search.goals import FrontSearch, search_class
from parbp.search.options import DEFAULT_EPS, Narrowing, Options, positive_number
from parbp.search.search import Search
from parbp.search.strategies import Strategy

_INTERVAL = 0.1  # seconds between two reports of progress


@standard_floats
def load_result(path: AnyPath) -> Result:
    """The result in a run file."""
    run = run_file.read(path)
    return result_of(_restore(path, run), run.status, run.default_limits, {run.stamp})


@standard_floats_throughout
class Solver:
    """A search that goes on with each call to `run`, and with each box taken from it in a loop.

    The keywords are those of `solve`, less the limits and the others that go to `run`.
    `goal="best"` makes it the search of `optimize`, and "front" that of `pareto`.
    """

    @checks_keywords
    def __init__(
        self,
        model: Model,
        *,
        strategy: str | Strategy = "spread",
        eps: Eps = DEFAULT_EPS,
        scale: str = "auto",
        spread_over: Names | None = None,
        tolerance: Mapping[Any, float] | None = None,
        within: float | None = None,
        within_abs: float | None = None,
        optimum: tuple[float, float] | None = None,
        seed: int = 0,
        prove: bool = True,
        proven_only: bool = False,
        keep_inner: bool = False,
        bisector: str | None = None,
        newton: bool | None = None,
        shaving: bool | None = None,
        relaxation: bool | None = None,
        dead_ends: int | None = None,
        contractor: Narrowing | None = None,
        goal: str = "all",
        rel_gap: float = 1e-4,
        abs_gap: float | None = None,
        front_size: int | None = 100,
        workers: int | str = "auto",
        address: str | None = None,
    ) -> None:
        model = as_model(model)
        spread_over = _by_name(model, spread_over)
        provisioner = Provisioner(workers, address)
        chosen = options_in(locals())
        self._take_up(search_class(chosen)(model, chosen), provisioner, "ready", False)
        self._given = model

    @classmethod
    def load(
        cls,
        path: AnyPath,
        *,
        strategy: Strategy | None = None,
        contractor: Narrowing | None = None,
        workers: int | str = "auto",
        address: str | None = None,
    ) -> Self:
        """Go on from a run file. A file holds no code, so give your own functions again."""
        provisioner = Provisioner(workers, address)
        run = run_file.read(path)
        run = run._replace(
            options=_with_contractor(_with_own_score(run.options, strategy), contractor)
        )
        solver = cls.__new__(cls)
        solver._take_up(_restore(path, run), provisioner, run.status, run.default_limits)
        solver._stamps.add(run.stamp)
        return solver

    def _take_up(
        self, search: Search, provisioner: Provisioner, status: str, default_limits: bool
    ) -> None:
        self._search, self._provisioner = search, provisioner
        self._status, self._default_limits = status, default_limits
        self._coordinator = Coordinator(search, provisioner.pool)
        self._given = search.model
        self._region: dict[str, Any] = {}
        self._seen = search.count  # the boxes that the caller has been given
        self._stamps: set[run_file.Stamp] = set()  # of the files that hold a state of this search
        self.last_checkpoint: Checkpoint | None = None

    @property
    def result(self) -> Result:
        """All that has been found so far."""
        return result_of(self._search, self._status, self._default_limits, self._stamps)

    @checks_keywords
    def run(
        self,
        *,
        max_solutions: int | None = None,
        time_limit: float | None = None,
        max_nodes: int | None = None,
        gap: float | None = None,
        memory_limit: int | str | None = None,
        complete: bool = False,
        progress: Observer | None = None,
        checkpoint: AnyPath | None = None,
        checkpoint_interval: float = 60.0,
    ) -> Result:
        """Go on until a limit, as in `solve`, is reached. Limits count from this call.

        `progress` is called ten times a second, and at the end. The run file `checkpoint` is
        written every `checkpoint_interval` seconds, and at the end. Another run that is there is
        kept beside it. If the last checkpoint fails, a warning says where the run went instead.
        """
        given = self._for_the_goal(limits_in(locals()))
        self._mind_the_model()
        saving, reporting = self._saving(checkpoint, checkpoint_interval), self._reporting(progress)
        left = self._after_the_optimum(given, progress)
        self._default_limits = given.none_given
        with Interruption() as interruption:
            if left is not None:
                self._search_until(left, interruption, saving + reporting)
            if self.last_checkpoint is not None:
                self.last_checkpoint.write_last()
            for task in reporting:
                task.run()
            return self.result

    def _search_until(
        self, limits: Limits, interruption: Interruption, tasks: list[PeriodicTask]
    ) -> None:
        search = self._search
        self._provisioner.start(search, interruption)
        stop = StopCondition(search, limits, interruption)
        scaling = PeriodicTask(lambda: self._provisioner.reconsider(search, stop), 0.0)
        self._status = "interrupted"
        self._status = self._coordinator.run(stop, [scaling, *tasks])
        self._seen = search.count

    def _for_the_goal(self, limits: Limits) -> Limits:
        """With objectives, `max_solutions` is no limit: for a front, it says how many to return."""
        search = self._search
        if search.options.goal == "best" and (limits.max_solutions or limits.gap):
            raise OptionError("a search for the optimum takes neither max_solutions nor gap")
        if isinstance(search, FrontSearch):
            search.aim_at(limits.max_solutions, to_the_end=bool(limits.complete or limits.gap))
            return replace(limits, max_solutions=None)
        return limits

    def _after_the_optimum(self, given: Limits, progress: Any = None) -> Limits | None:
        """Find the optimum that `within` needs, once. Returns what is left of the limits."""
        search, options = self._search, self._search.options
        if not options.is_near_optimal or options.optimum:
            limits = given.or_defaults()
            return limits if options.goal == "all" else replace(limits, max_solutions=None)
        self.close()
        placement = self._provisioner.request
        with Solver(search.model, **options_for_the_optimum(options), **placement) as first:
            best, left = find_optimum(partial(first.run, progress=progress), given)
        if left is None:
            self._status = best.status
            return None
        anchored = Search(search.model, measured_from(best, options), best.point)
        anchored.count_in(best.elapsed, best.nodes)
        anchored.focus(self._region)
        self._search, self._coordinator = anchored, Coordinator(anchored, self._provisioner.pool)
        return left

    def __iter__(self) -> Iterator[NDArray[np.float64]]:
        """Yield each new box as an (n, 2) array, until the search ends."""
        self._require_a_paving("looping over a solver")
        self._mind_the_model()
        if self._after_the_optimum(Limits(complete=True)) is None:
            return
        while self._seen < self._search.count or self._find_more():
            self._seen += 1
            yield self._search.boxes[self._seen - 1].copy()

    def focus(self, region: Mapping[Any, Any] | None = None, /, **ranges: Any) -> None:
        """Search first within these ranges, as in `focus(x=(0, 1))`. `focus()` lifts that.

        A mapping serves for names such as `x[1]`.
        """
        if not isinstance(region, Mapping | None):
            raise OptionError(f"focus takes ranges by name, as in x=(0, 1), and not {region!r}")
        named = {getattr(key, "name", key): value for key, value in (region or {}).items()}
        self._require_a_paving("focus")
        self._coordinator.recall()
        self._search.focus(named | ranges)
        self._region = named | ranges

    def save(self, path: AnyPath) -> None:
        """Write a run file, for `Solver.load`, `load_result` and `parbp resume`."""
        self._stamps.add(write_run(path, self._search, self._status, self._default_limits))

    def start(self) -> None:
        """Bring up the workers that were asked for now, and not at the next run."""
        with Interruption() as interruption:
            self._provisioner.start(self._search, interruption, patient=True)
        if interruption.requested:
            raise KeyboardInterrupt

    def close(self) -> None:
        """Let the workers go. The search is kept, and a later run brings in new ones."""
        self._coordinator.recall()
        self._provisioner.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return (
            f"<Solver of {self._search.model.name}: {self._status}, {self._search.count:,} found>"
        )

    def _require_a_paving(self, what: str) -> None:
        if self._search.options.goal != "all":
            raise OptionError(f"{what} serves solve, and not a search with objectives")

    def _mind_the_model(self) -> None:
        given, searched = self._given, self._search.model
        if _size(given) != _size(searched):
            message = "the model has grown since this Solver was made: make a new one to search it"
            notify(message)

    def _saving(self, path: AnyPath | None, interval: float) -> list[PeriodicTask]:
        interval, self.last_checkpoint = positive_number("checkpoint_interval", interval), None
        if path is None:
            return []
        run_file.check_path(path)
        self.last_checkpoint = Checkpoint(path, self.save, self._stamps)
        return [PeriodicTask(self.last_checkpoint.write, interval)]

    def _reporting(self, progress: Observer | None) -> list[PeriodicTask]:
        check_progress(progress)
        if progress is None:
            return []
        return [PeriodicTask(lambda: call_users(progress, self._coordinator.progress()), _INTERVAL)]

    def _find_more(self) -> bool:
        """Search until there is a new box. Workers keep their leases while the caller uses it."""
        search = self._search
        with Interruption() as interruption:
            self._provisioner.start(search, interruption)
            one = None if self._provisioner.pool.ready else 1
            stop = StopCondition(search, Limits(max_solutions=one), interruption)
            status = self._coordinator.search_until(stop, lambda: search.count > self._seen)
            self._status, self._default_limits = status or "max_solutions", False
        if interruption.requested:
            raise KeyboardInterrupt
        if status == "memory_limit":
            warnings.warn("the search stops here: memory is short", ParbpWarning, stacklevel=3)
        return self._seen < search.count


def _by_name(model: Model, given: Any) -> Any:
    """With each of the model's outputs replaced by its name."""
    if isinstance(given, list | tuple):
        return [_by_name(model, each) for each in given]
    return next((name for name, output in model.outputs.items() if output is given), given)


def _size(model: Model) -> tuple[int, int]:
    return len(model.variables), len(model.constraints)


def _restore(path: AnyPath, run: run_file.Run) -> Search:
    try:
        return search_class(run.options).restore(run.model, run.options, run.arrays)
    except ParbpError as error:
        raise ParbpError(f"cannot read {path}: {error}") from None


def _with_own_score(options: Options, strategy: Strategy | None) -> Options:
    """The saved options, with the one thing that a file cannot hold."""
    saved = options.chosen_strategy
    if strategy is None and not callable(saved.score):
        return options
    given = replace(options, strategy=strategy or options.strategy).chosen_strategy
    expected = replace(saved, score=given.score) if callable(saved.score) else saved
    if strategy is None or given != expected or callable(given.score) != callable(saved.score):
        raise OptionError(
            f"this run can only go on with the strategy that it began with, {saved.name}: "
            "give one of your own again, as in Solver.load(path, strategy=...)"
        )
    return replace(options, strategy=given)


def _with_contractor(options: Options, contractor: Narrowing | None) -> Options:
    if options.contractor and not contractor:
        raise OptionError(
            f"this run began with a contractor of your own, {name_of(options.contractor)}: "
            "give it again, as in Solver.load(path, contractor=...)"
        )
    return replace(options, contractor=contractor)
