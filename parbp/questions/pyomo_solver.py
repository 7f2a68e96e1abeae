"""`SolverFactory("parbp")`: `optimize`, with Pyomo's options and results."""

import math
import re
from typing import Any, Self

from pyomo.common.collections import Bunch
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import OptSolver, ProblemSense, Solution, SolutionStatus, SolverResults, SolverStatus
from pyomo.opt import TerminationCondition as Condition

from parbp.errors import ModelError
from parbp.formats.loading import from_pyomo
from parbp.formats.pyomo import designs
from parbp.model import Model
from parbp.report.objectives import facts
from parbp.version import __version__

_ENDINGS = {
    "optimal": (SolverStatus.ok, Condition.optimal),
    "infeasible": (SolverStatus.warning, Condition.infeasible),
    "exhausted": (SolverStatus.ok, Condition.feasible),
    "time_limit": (SolverStatus.aborted, Condition.maxTimeLimit),
    "max_nodes": (SolverStatus.aborted, Condition.maxEvaluations),
    "memory_limit": (SolverStatus.aborted, Condition.resourceInterrupt),
    "interrupted": (SolverStatus.aborted, Condition.userInterrupt),
}
# No choice of units explains an objective beyond this size, so one without a bound has diverged.
_DIVERGED = 1e50
# Pyomo's keywords for solvers that run from files, or that use the current values only if told.
_WITHOUT_EFFECT = (
    "keepfiles", "symbolic_solver_labels", "warmstart", "logfile", "suffixes", "report_timing",
    "solver_io", "io_options", "executable",
)  # fmt: skip


class PyomoSolver:
    """`options` are the keywords of `optimize`. `result` is what it last returned."""

    name = type = "parbp"

    def __init__(self, options: dict[str, Any] | None = None, **more: Any) -> None:
        self.options = Bunch(**_effective((options or {}) | more))
        self.result: Any = None

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall("[0-9]+", __version__)[:3]))

    def set_options(self, options: str | dict[str, Any]) -> None:
        self.options.update(_parsed(options) if isinstance(options, str) else options)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        pass

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        options: dict[str, Any] | None = None,
        options_string: str = "",
        **more: Any,
    ) -> Any:
        """Without an objective, any proven design is optimal."""
        from parbp.questions.single_run import optimize  # loads the compiler

        limit = {} if timelimit is None else {"time_limit": timelimit}
        given = {**(options or {}), **_parsed(options_string), **_effective(more), **limit}
        settings = {**self.options, **given}
        self.result = optimize(_with_one_objective(from_pyomo(model)), **settings)
        if tee:
            print(self.result)
        results = _results(self.result)
        if self.result.point is not None:
            assignments = designs.solution(self.result, model)
            if load_solutions:
                designs.load(assignments)
            else:
                _attach(results, self.result, assignments)
        return results


def _parsed(options: str) -> dict[str, Any]:
    """Text such as "workers=0 rel_gap=1e-6", read as Pyomo's own solvers read it."""
    return OptSolver._options_string_to_dict(options)


def _effective(keywords: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if name not in _WITHOUT_EFFECT}


def _with_one_objective(model: Model) -> Model:
    if len(model.objectives) > 1:
        names = ", ".join(objective.name for objective in model.objectives)
        raise ModelError(f"deactivate all objectives but one of {names}, or use parbp.pareto")
    if not model.objectives:
        model.minimize(0)
    return model


def _results(result: Any) -> Any:
    results, model = SolverResults(), result.model
    problem, solver = results.problem, results.solver
    problem.name, problem.sense = model.name, getattr(ProblemSense, model.objectives[0].sense)
    problem.lower_bound, problem.upper_bound = result.bounds
    problem.number_of_objectives = 1
    problem.number_of_variables = len(model.variables)
    problem.number_of_constraints = len(model.constraints)
    solver.name, solver.message = f"parbp {__version__}", _message(result)
    solver.time = solver.wallclock_time = result.elapsed
    solver.statistics.branch_and_bound.number_of_created_subproblems = result.nodes
    solver.status, solver.termination_condition = _ending(result)
    return results


def _message(result: Any) -> str:
    headline, cause = repr(result).partition("\n")[0], facts(result).get("cause")
    return f"{headline}; {cause}" if cause else headline


def _ending(result: Any) -> tuple[Any, Any]:
    """A search cannot prove that an objective is unbounded, but only fail to find a bound."""
    if result.point is None:
        if result.status == "exhausted":
            return SolverStatus.warning, Condition.noSolution
    elif not all(map(math.isfinite, result.bounds)):
        if result.model.objectives[0].sign * result.value < -_DIVERGED:
            return SolverStatus.warning, Condition.unbounded
        if result.status == "exhausted":
            return SolverStatus.warning, Condition.unknown
    return _ENDINGS[result.status]


def _attach(results: Any, result: Any, assignments: list[designs.Assignment]) -> None:
    """The design, in the form that `model.solutions.load_from(results)` takes."""
    solution, symbols = Solution(), SymbolMap()
    is_optimal = result.status == "optimal"
    solution.status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
    solution.gap = result.bounds[1] - result.bounds[0]
    for name, var, value in assignments:
        symbols.addSymbol(var, name)
        solution.variable[name] = {"Value": value}
    solution.objective[result.model.objectives[0].name] = {"Value": result.value}
    results.solution.insert(solution)
    results._smap = symbols
