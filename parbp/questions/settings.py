"""The keywords of the questions: how they are sorted into options and limits, and checked."""

import difflib
import functools
import inspect
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from parbp.errors import OptionError
from parbp.model import Expression, Model
from parbp.model.naming import flattened, name_of
from parbp.runtime.limits import Limits
from parbp.search.options import Options, check_choice

if TYPE_CHECKING:
    from parbp.runtime.coordinator import Progress

P = ParamSpec("P")
R = TypeVar("R")

Eps = float | Mapping[Any, float] | Sequence[float]
Names = str | Expression | Iterable[str | Expression]
Observer = Callable[["Progress"], object]

_SUBJECTS = ("self", "model")
_OF_THE_SEARCH = [field.name for field in fields(Options)]
OPTIONS = [*_OF_THE_SEARCH, "parameters", "objective", "start", "workers", "address"]
_LIMITS = [field.name for field in fields(Limits)]
RUN_SETTINGS = [*_LIMITS, "progress", "checkpoint", "checkpoint_interval"]

_DEFAULTS = Options()
_OF_PAVINGS = ("strategy", "scale", "spread_over", "prove", "keep_inner")
_SERVES = dict.fromkeys(_OF_PAVINGS, "solve") | {
    "front_size": "pareto",
    "keep_ties": "pareto",
    "rel_gap": "optimize, pareto and within",
    "abs_gap": "optimize and within",
}
# By goal: the question's name, and the options that mean nothing to it. `within` needs the gaps.
_FOREIGN = {
    "all": ("solve", ("front_size", "keep_ties")),
    "best": ("optimize", (*_OF_PAVINGS, "front_size", "keep_ties")),
    "front": ("pareto", (*_OF_PAVINGS, "abs_gap")),
}
_GAPS = {"all": ("rel_gap", "abs_gap")}


def options_in(settings: Mapping[str, Any]) -> Options:
    """An option that the question could not obey is refused."""
    options = Options(**{name: settings[name] for name in _OF_THE_SEARCH if name in settings})
    question, foreign = _FOREIGN[options.goal]
    for name in foreign if options.is_near_optimal else (*foreign, *_GAPS.get(options.goal, ())):
        if getattr(options, name) != getattr(_DEFAULTS, name):
            raise OptionError(f"{name} does not apply to {question}: it serves {_SERVES[name]}")
    return options


def with_objective(model: Model, objective: Any, options: Options | None = None) -> Model:
    """With only the objectives named, in that order. The others remain as outputs."""
    if objective is None:
        return model
    if options is not None and options.goal == "all" and not options.is_near_optimal:
        raise OptionError(
            "objective does not apply to solve: it serves optimize, pareto and within"
        )
    known = {each.name: each for each in model.objectives}
    given = map(model.binding.image_of, flattened(objective))
    names = [name_of(each, model.outputs) for each in given]
    for name in names:
        if not known or (name in model and name not in known):
            raise OptionError(
                f"{name!r:.60} is no objective of {model.name}: "
                "make it one with model.minimize or model.maximize"
            )
        check_choice("objective", name, known)
    if len(set(names)) < len(names) or not names:
        raise OptionError(f"objective takes one or more different names, and not {names}")
    return model.with_objectives(known[name] for name in names)


def limits_in(settings: Mapping[str, Any]) -> Limits:
    return Limits(**{name: settings[name] for name in _LIMITS if name in settings})


def check_progress(progress: object) -> None:
    if not (progress is None or callable(progress)):
        raise OptionError(f"progress must be a function, not {progress!r}")


def checks_keywords(function: Callable[P, R]) -> Callable[P, R]:
    """An unknown keyword raises an OptionError that offers the nearest, and not a TypeError."""
    callee = function.__qualname__.removesuffix(".__init__").rpartition(".")[2]
    known = [each for each in inspect.signature(function).parameters if each not in _SUBJECTS]

    @functools.wraps(function)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> R:
        _check(callee, keywords, known)
        return function(*arguments, **keywords)

    return checked


def _check(callee: str, given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        if name in known or name in _SUBJECTS:
            continue
        if callee in ("Solver", "run") and name in (*OPTIONS, *RUN_SETTINGS):
            home = "Solver" if name in OPTIONS else "run"
            raise OptionError(f"{name} goes to {home}(...), and not to {callee}(...)")
        near = difflib.get_close_matches(name.lower(), known, 1, cutoff=0.55)
        hint = f"Did you mean {near[0]}?" if near else f"Choose from {', '.join(known)}"
        raise OptionError(f"unknown keyword for {callee}: {name}. {hint}")
