"""A search's options as JSON values. A file holds no code, so a function is saved as its name."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

from parbp.errors import OptionError
from parbp.model.amounts import ExactAmount
from parbp.search.options import DEFAULT_EPS, DefaultEps, Options
from parbp.search.strategies import STRATEGIES, Strategy

# By the name in a file, which never changes, the field of `Options`.
_PLAIN = {
    "eps": "eps",
    "seed": "seed",
    "dead_ends": "dead_ends",
    "bisector": "bisector",
    "newton": "newton",
    "shaving": "shaving",
    "prove": "prove",
    "proven_only": "proven_only",
    "keep_inner": "keep_inner",
    "scale": "scale",
    "relaxation": "relaxation",
    "goal": "goal",
    "rel_gap": "rel_gap",
    "abs_gap": "abs_gap",
    "within": "within",
    "within_abs": "within_abs",
    "optimum": "optimum",
    "front_size": "front_size",
    "keep_ties": "keep_ties",
    "tolerance": "tolerance",
    "spread_over": "spread_over",
}


class Unsaved:
    """Stands for a function of the user's, in a run that was read from a file."""

    def __init__(self, name: str) -> None:
        self.__name__ = name

    def __call__(self, *_arrays: object) -> NoReturn:
        raise OptionError(f"a run file holds no code: give Solver.load {self.__name__} again")


def to_record(options: Options) -> dict[str, Any]:
    return {
        "strategy": _strategy_record(options.strategy),
        "default_eps": isinstance(options.eps, DefaultEps),
        "contractor": options.contractor and name_of(options.contractor),
        "exact_tolerance": {
            name: str(amount.exact)
            for name, amount in (options.tolerance or {}).items()
            if isinstance(amount, ExactAmount)
        },
        **{name: getattr(options, field) for name, field in _PLAIN.items()},
    }


def from_record(record: dict[str, Any]) -> Options:
    """An option that is missing came after the file was written, and has its default."""
    contractor = record.get("contractor")
    if record.get("default_eps"):
        record = record | {"eps": DEFAULT_EPS}
    if tolerance := record.get("tolerance"):
        # In a file without that member, each amount is the very float that it stores.
        exact = record.get("exact_tolerance", tolerance)
        record = record | {"tolerance": tolerance | {k: Fraction(x) for k, x in exact.items()}}
    return Options(
        strategy=_strategy(record["strategy"]),
        contractor=Unsaved(str(contractor)) if contractor else None,
        **{field: record[name] for name, field in _PLAIN.items() if name in record},
    )


def name_of(function: Callable[..., Any]) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def _strategy_record(strategy: str | Strategy) -> str | dict[str, Any]:
    """`order` names a built-in strategy with the same score, if there is one."""
    if isinstance(strategy, str):
        return strategy
    alike = (name for name, each in STRATEGIES.items() if each.score == strategy.score)
    return {
        "name": strategy.name,
        "order": next(alike, None),
        "dynamic": bool(strategy.dynamic),
        "diving": bool(strategy.diving),
        "dead_ends": strategy.dead_ends,
    }


def _strategy(record: str | dict[str, Any]) -> str | Strategy:
    if isinstance(record, str):
        return record
    name, order = record["name"], record["order"]
    score = Unsaved(name) if order is None else STRATEGIES[order].score
    return Strategy(name, score, record["dynamic"], record["diving"], record["dead_ends"])
