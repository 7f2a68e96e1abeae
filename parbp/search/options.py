"""The options that define a search, and the checks on them."""

import difflib
import math
import numbers
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from parbp.errors import OptionError
from parbp.model import Model, Objective, Variable
from parbp.model.amounts import Amount, ExactAmount, amount_of, share_of
from parbp.model.naming import flattened
from parbp.search.strategies import STRATEGIES, Strategy


class DefaultEps(float):
    """An eps that nobody gave, and that may therefore be fitted to a narrow domain."""


DEFAULT_EPS = DefaultEps(1e-3)
# A domain of fewer cells leaves little to spread over, so its eps is refined until it has as many
# cells as [0, 1] has by default.
_FEWEST_CELLS, _FITTED_CELLS = 16, 1000
FINEST_EPS = 1e-300
BISECTORS = ("round-robin", "largest", "smear")
MOST_OBJECTIVES = 10  # the more there are, the more of all designs are on the front
GOALS = ("all", "best", "front")
SCALES = ("auto", "raw", "domain")

Narrowing = Callable[[Any], Any]  # from boxes of the shape (k, n, 2) to narrower ones


@dataclass(frozen=True)
class Options:
    """None leaves an option to the strategy. docs/reference.md describes each of them."""

    strategy: str | Strategy = "spread"
    eps: float | Mapping[str, float] | Sequence[float] = DEFAULT_EPS
    seed: int = 0
    dead_ends: int | None = None
    bisector: str | None = None
    newton: bool | None = None
    shaving: bool | None = None
    prove: bool = True
    proven_only: bool = False
    keep_inner: bool = False
    scale: str = "auto"
    contractor: Narrowing | None = None
    relaxation: bool | None = None
    goal: str = "all"
    rel_gap: float = 1e-4
    abs_gap: float | None = None
    within: float | None = None
    within_abs: float | None = None
    optimum: tuple[float, float] | None = None  # what `within` measures from
    front_size: int | None = 100
    keep_ties: bool = False
    spread_over: Sequence[str] | None = None
    tolerance: Mapping[str, Amount] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.strategy, Strategy):
            check_choice("strategy", self.strategy, STRATEGIES)
        elif callable(self.strategy.score) and self.strategy.name in STRATEGIES:
            raise OptionError(f"{self.strategy.name} is a built-in strategy: choose another name")
        check_choice("scale", self.scale, SCALES)
        if self.bisector is not None:
            check_choice("bisector", self.bisector, BISECTORS)
        if not (self.contractor is None or callable(self.contractor)):
            raise OptionError(f"contractor must be a function, not {self.contractor!r}")
        plain = {"eps": _plain_eps(self.eps), "seed": whole_number("seed", self.seed)}
        if self.spread_over is not None:
            plain["spread_over"] = _plain_names(self.spread_over)
        if self.tolerance is not None:
            plain["tolerance"] = self._checked_tolerance()
        if self.dead_ends is not None:
            plain["dead_ends"] = whole_number("dead_ends", self.dead_ends)
        for name in ("newton", "shaving", "prove", "proven_only", "keep_inner", "keep_ties"):
            if getattr(self, name) is not None or name not in ("newton", "shaving"):
                plain[name] = flag(name, getattr(self, name))
        if plain["proven_only"] and not plain["prove"]:
            raise OptionError("proven_only needs proofs, which are turned off")
        plain |= self._checked_for_objectives()
        for name, value in plain.items():
            object.__setattr__(self, name, value)

    def _checked_tolerance(self) -> dict[str, Amount] | None:
        if not isinstance(self.tolerance, Mapping):
            example = 'amounts by name, as in {"x": 0.1}'
            raise OptionError(f"tolerance takes {example}, and not {self.tolerance!r:.60}")
        named = {getattr(key, "name", key): value for key, value in self.tolerance.items()}
        return {name: _tolerance(name, x) for name, x in named.items()} or None

    def _checked_for_objectives(self) -> dict[str, Any]:
        check_choice("goal", self.goal, GOALS)
        amounts = ("rel_gap", "abs_gap", "within", "within_abs")
        given = [name for name in amounts if getattr(self, name) is not None or name == "rel_gap"]
        plain: dict[str, Any] = {name: _amount(name, getattr(self, name)) for name in given}
        if plain["rel_gap"] >= 1:
            raise OptionError(f"rel_gap is a share below 1, such as 0.01, not {self.rel_gap!r}")
        if self.is_near_optimal and self.goal != "all":
            raise OptionError("within goes to solve, which then gives nearly optimal designs")
        if self.optimum is not None:
            if not self.is_near_optimal:
                raise OptionError("optimum is what within measures from: give within too")
            plain["optimum"] = _bounds("optimum", self.optimum)
        if self.front_size is not None:
            plain["front_size"] = whole_number("max_solutions", self.front_size, least=1)
        if self.relaxation is not None:
            plain["relaxation"] = flag("relaxation", self.relaxation)
        return plain

    @property
    def is_near_optimal(self) -> bool:
        return self.within is not None or self.within_abs is not None

    def closes(self, bound: float, best: float) -> bool:
        """Whether a design's value and a bound are within the gaps of each other."""
        return abs(best - bound) <= max(self.abs_gap or 0.0, self.rel_gap * abs(best)) < math.inf

    @property
    def chosen_strategy(self) -> Strategy:
        return STRATEGIES[self.strategy] if isinstance(self.strategy, str) else self.strategy

    @property
    def kind(self) -> str:
        """Which assembly serves it: `classic` or `spread` for a paving, and else the goal."""
        if self.goal != "all":
            return self.goal
        return "spread" if self.chosen_strategy.score == STRATEGIES["spread"].score else "classic"

    @property
    def chosen_scale(self) -> str:
        if self.scale != "auto":
            return self.scale
        return "domain" if self.kind == "spread" else "raw"

    def threshold(self, objective: Objective) -> float:
        """The worst value that `within` takes for nearly optimal."""
        from parbp.reductions.within import threshold  # loads the compiler

        assert self.optimum is not None
        is_closed = self.closes(*self.optimum[:: objective.sign])
        return threshold(objective.sign, self.optimum, is_closed, self.within, self.within_abs)

    def given_eps(self, model: Model) -> list[float | None]:
        """For each variable: the one given for it here, else its own, else a general one."""
        names = [variable.name for variable in model.variables]
        if isinstance(self.eps, Sequence):
            if len(self.eps) != len(names):
                raise OptionError(f"eps has {len(self.eps)} values for {len(names)} variables")
            return list(self.eps)
        named = self.eps if isinstance(self.eps, Mapping) else {}
        general = None if isinstance(self.eps, Mapping | DefaultEps) else self.eps
        for name in named.keys() - set(names):
            check_choice("variable in eps", name, names)
        return [named.get(v.name, v.eps or general) for v in model.variables]

    def eps_for(self, model: Model) -> list[float]:
        """Each variable's precision, as far as the declared domains settle it."""
        pairs = zip(model.variables, self.given_eps(model), strict=True)
        return [max(eps or fitted(float(DEFAULT_EPS), v, *v.outer), FINEST_EPS) for v, eps in pairs]

    def spread_over_for(self, model: Model) -> Sequence[str]:
        """The names that distances count, once they are checked. Empty for all variables."""
        known = [*(variable.name for variable in model.variables), *model.outputs]
        for name in self.spread_over or ():
            check_choice("name in spread_over", name, known)
        return self.spread_over or ()


def check_objectives(model: Model, options: Options) -> None:
    count, names = len(model.objectives), ", ".join(each.name for each in model.objectives)
    has = f"{model.name} has {count or 'none'}" + (f": {names}" if count else "")
    how = "add one with model.minimize or model.maximize, or in the model's file"
    if options.goal == "front" and not 2 <= count <= MOST_OBJECTIVES:
        advice = {0: f". To trade them off, {how}", 1: ". For one, use optimize"}.get(count, "")
        raise OptionError(f"pareto needs 2 to {MOST_OBJECTIVES} objectives, and {has}{advice}")
    if (options.goal == "best" or options.is_near_optimal) and count != 1:
        advice = "Pick one with objective=, or use pareto" if count else f"First {how}"
        asker = "optimize" if options.goal == "best" else "within"
        raise OptionError(f"{asker} needs one objective, and {has}. {advice}")


def fitted(eps: float, variable: Variable, lo: float, hi: float) -> float:
    """`eps`, or a finer one if it would cut the range into only a few cells."""
    width = math.log(hi) - math.log(lo) if variable.scale == "log" else hi - lo
    is_one_number = hi - lo <= 1e-12 * abs(lo)  # but for rounding
    if variable.kind != "real" or is_one_number or not width < _FEWEST_CELLS * eps:
        return eps
    return max(width / _FITTED_CELLS, FINEST_EPS)


def check_choice(what: str, value: object, choices: Collection[str]) -> None:
    if not (isinstance(value, str) and value in choices):
        near = difflib.get_close_matches(str(value).lower(), choices, 1)
        hint = f" Did you mean {near[0]}?" if near else ""
        listed = ", ".join(list(choices)[:20]) + (", ..." if len(choices) > 20 else "")
        raise OptionError(f"unknown {what}: {value!r}.{hint} Choose from {listed}")


def whole_number(name: str, value: Any, least: int = 0) -> int:
    """`value` as an int. A float such as 1e6 will do."""
    if not (_is_number(value) and least <= value < math.inf and value == int(value)):
        raise OptionError(f"{name} must be a whole number >= {least}, not {value!r}")
    return int(value)


def positive_number(name: str, value: Any) -> float:
    if not (_is_number(value) and 0 < value < 1e308 and float(value) > 0):
        raise OptionError(f"{name} must be a positive finite number, not {value!r}")
    return float(value)


def _amount(name: str, value: Any) -> float:
    if not (_is_number(value) and 0 <= value < 1e308):
        raise OptionError(f"{name} must be a finite number >= 0, not {value!r}")
    return float(value)


def _tolerance(name: str, value: Any) -> Amount:
    if isinstance(value, str):
        share = share_of(value)
        if share is None or share >= 1:
            wanted = 'a number, or a share below 100% such as "1%"'
            raise OptionError(f"the tolerance of {name} must be {wanted}, not {value!r}")
        return str(value).strip()
    is_decimal = isinstance(value, Decimal) and value.is_finite()
    _amount(f"the tolerance of {name}", float(value) if is_decimal else value)
    return value if isinstance(value, ExactAmount) else amount_of(value)


def _bounds(name: str, value: Any) -> tuple[float, float]:
    pair = list(value) if isinstance(value, Iterable) else []
    if not (len(pair) == 2 and all(map(_is_number, pair)) and pair[0] <= pair[1]):
        raise OptionError(f"{name} must be a pair (lower, upper), not {value!r}")
    return float(pair[0]), float(pair[1])


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, Iterable) and value in (True, False):
        return bool(value)
    raise OptionError(f"{name} must be True or False, not {value!r}")


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _plain_names(given: Any) -> tuple[str, ...]:
    names = [getattr(each, "name", each) for each in flattened(given)]
    if not names or not all(isinstance(name, str) for name in names):
        raise OptionError(f"spread_over takes names of variables and outputs, not {given!r:.80}")
    return tuple(dict.fromkeys(map(str, names)))


def _plain_eps(eps: Any) -> Any:
    if isinstance(eps, DefaultEps):
        return eps
    if isinstance(eps, Mapping):
        named = {getattr(key, "name", key): value for key, value in eps.items()}
        return {name: positive_number(f"eps of {name}", value) for name, value in named.items()}
    if isinstance(eps, Iterable) and not isinstance(eps, str):
        return tuple(positive_number("eps", value) for value in eps)
    return positive_number("eps", eps)
