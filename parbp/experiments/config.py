"""From a TOML file, or a dict of the same shape, to an `Experiment` that has been checked."""

import itertools
import os
import re
import tomllib
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

from parbp import problems
from parbp.decoding import decode, unify_lines
from parbp.errors import OptionError, ParbpError
from parbp.experiments.plan import (
    QUESTIONS,
    Budget,
    Experiment,
    Plateau,
    Problem,
    Variant,
    method_of,
)
from parbp.formats import load
from parbp.formats.files import AnyPath
from parbp.model import Model
from parbp.runtime.limits import Limits
from parbp.search.options import (
    Options,
    check_choice,
    check_objectives,
    positive_number,
    whole_number,
)

Config = AnyPath | Mapping[str, Any]

_KEYS = ("name", "question", "problems", "strategies", "seeds", "options", "budget", "outputs")
_PROBLEM_KEYS = ("source", "name", "format", "objective_at_most", "objective_at_least")
_NOT_IN_A_GRID = ("strategy", "seed", "contractor", "goal", "optimum", "front_size")
_OPTIONS = [each.name for each in fields(Options) if each.name not in _NOT_IN_A_GRID]
_OPTIONS += ["workers", "address"]
_OPTIONS_OF = {
    "all": _OPTIONS,
    "best": ["rel_gap", "abs_gap", "relaxation", "workers", "address"],
    "front": ["relaxation", "workers", "address"],
}
# The defaults of these options depend on the strategy, and strategies must compare on equal terms.
_EQUAL_TERMS = {"eps": 1e-3, "scale": "raw"}
_BUDGET_KEYS = [each.name for each in fields(Budget)]
_OUTPUTS = ("table", "profiles", "times", "scaling")
_DEFAULT_CAP = 60.0
_CURLY_QUOTES, _DASHES = "“”„‟‘’‚‛«»″′", "–—−"
_STRING_OR_COMMENT = re.compile(r""""(?:[^"\\]|\\.)*"(?!\w)|'[^']*'(?!\w)|#.*""")


def read(config: Config, within: Collection[Path] = ()) -> Experiment:
    """`within` holds the configs that led to this one."""
    if isinstance(config, Mapping):
        return _experiment({"name": "experiment", **config}, Path(), within)
    if not isinstance(config, str | os.PathLike):
        raise OptionError(f"a config is a path or a dict, and not {config!r}")
    path = Path(os.path.expanduser(config))  # noqa: PTH111, Path.expanduser raises on ~nobody
    with _blaming(str(path)):
        try:
            table = _parse(unify_lines(decode(path.read_bytes())).replace("\xa0", " "))
        except OSError as error:
            raise OptionError(error.strerror) from None
        except ValueError as error:
            raise OptionError(f"not valid TOML: {error}") from None
        if path.resolve() in within:
            raise OptionError("it depends on itself")
        name = re.sub(r"[^\w.-]", "_", path.stem).lstrip(".-")
        return _experiment({"name": name, **table}, path.parent, [*within, path.resolve()])


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{error}{_typography_hint(text, str(error))}") from None


def _typography_hint(text: str, error: str) -> str:
    """Names the first sign, on the line at fault, that a word processor has put for a plain one."""
    place, lines = re.search(r"at line (\d+)", error), text.rstrip().split("\n")
    line = lines[min(int(place[1]), len(lines)) - 1 if place else -1]
    for sign in _STRING_OR_COMMENT.sub("", line):
        if sign in _CURLY_QUOTES:
            return f'. {sign} is a curly quote, as word processors write them: use a straight "'
        if sign in _DASHES:
            return f". {sign} is a typographic dash: use a plain -"
    return ""


def _experiment(config: Mapping[str, Any], folder: Path, within: Collection[Path]) -> Experiment:
    _table("key", config, _KEYS, required=("problems", "budget"))
    name = _file_name("name", config["name"])
    goal = _goal(config)
    variants = _all_variants(config, goal)
    seeds = [whole_number("a seed", seed) for seed in _list("seeds", {"seeds": 0, **config})]
    budget, plateau = _budget(config["budget"], folder, within)
    if goal == "best" and budget.max_solutions:
        raise OptionError("optimize gives one design: its budget is time_limit or max_nodes")
    outputs = _table("output", config.get("outputs", {"table": name, "profiles": name}), _OUTPUTS)
    outputs = {kind: _file_name(f"outputs.{kind}", stem) for kind, stem in outputs.items()}
    if "times" in outputs and outputs["times"] == outputs.get("scaling"):
        raise OptionError("outputs.times and outputs.scaling need different names")
    chosen = [_problem(each, folder) for each in _list("problems", config)]
    _check_distinct("problem", [problem.name for problem in chosen])
    _check_distinct("strategy", [variant.label for variant in variants])
    _check_distinct("seed", seeds)
    for problem in chosen:
        with _blaming(problem.name):
            for variant in variants:
                check_objectives(problem.model, variant.options)
                variant.options.eps_for(problem.model)
                variant.options.spread_over_for(problem.model)
            if plateau and problem.name not in [each.name for each in plateau.source.problems]:
                raise OptionError(f"it has no plateau, since {plateau.source.name} leaves it out")
    return Experiment(name, chosen, variants, seeds, budget, plateau, outputs)


def _goal(config: Mapping[str, Any]) -> str:
    question, options = config.get("question", "solve"), config.get("options")
    check_choice("question", question, QUESTIONS.values())
    if isinstance(options, Mapping) and "goal" in options:
        raise OptionError('in place of a goal, write question = "optimize" or "pareto" at the top')
    return next(goal for goal, name in QUESTIONS.items() if name == question)


def _problem(entry: object, folder: Path) -> Problem:
    entry = entry if isinstance(entry, Mapping) else {"source": entry}
    settings = _table("key of a problem", entry, _PROBLEM_KEYS, required=["source"])
    source, name = settings.pop("source"), settings.pop("name", None)
    if isinstance(source, Model):
        if settings:
            raise OptionError(f"{min(settings)} is for a file, and {source.name} is a Model")
        return Problem(str(name or source.name), source)
    model = load(_locate(source, folder), **settings)
    return Problem(str(name or model.name), model)


def _locate(source: object, folder: Path) -> Path:
    """A file beside the config, else a bundled problem: never one in the working directory."""
    if not isinstance(source, str | os.PathLike):
        raise OptionError(f"a problem is a path or a bundled name, and not {source!r}")
    path, bundled = folder / os.path.expanduser(source), problems.paths()  # noqa: PTH111
    if os.path.isfile(path) or re.search(r"[./\\]", str(source)):  # noqa: PTH113, Path's may raise
        return path
    check_choice("problem", str(source), bundled)
    return bundled[str(source)]


def _all_variants(config: Mapping[str, Any], goal: str) -> list[Variant]:
    question = QUESTIONS[goal]
    what = "option" if goal == "all" else f"option of {question}"
    grid = _table(what, config.get("options", {}), _OPTIONS_OF[goal])
    if goal != "all":
        if "strategies" in config:
            raise OptionError(f"{question} has no strategies to choose from: vary its [options]")
        return list(_variants(Options.strategy, grid | {"goal": goal}))
    if "strategies" not in config:
        raise OptionError("strategies is missing")
    grid |= {name: value for name, value in _EQUAL_TERMS.items() if name not in grid}
    return [variant for each in _list("strategies", config) for variant in _variants(each, grid)]


def _variants(entry: object, grid: Mapping[str, Any]) -> Iterator[Variant]:
    """One for each combination of the options that are lists."""
    entry = entry if isinstance(entry, Mapping) else {"strategy": entry}
    own = _table("option", entry, ["strategy", *_OPTIONS], required=["strategy"])
    strategy = own.pop("strategy")
    axes = {name: _list(name, {**grid, **own}) for name in {**grid, **own}}
    if all(isinstance(name, str) for name in axes.get("spread_over", [None])):
        axes["spread_over"] = [axes["spread_over"]]  # one value, and no grid
    named = [name for name, values in axes.items() if name in own or len(values) > 1]
    for values in itertools.product(*axes.values()):
        settings = dict(zip(axes, values, strict=True))
        suffix = "".join(f", {name}={_spelt(settings[name])}" for name in named)
        workers = whole_number("workers", settings.pop("workers", 0))
        address = settings.pop("address", None)
        if not (address is None or (isinstance(address, str) and address)):
            raise OptionError(f'address must be "HOST:PORT" or "auto", not {address!r}')
        options = Options(strategy, **settings)
        yield Variant(method_of(options) + suffix, options, workers, address if workers else None)


def _budget(entry: object, folder: Path, within: Collection[Path]) -> tuple[Budget, Plateau | None]:
    limits, plateau = _table("key of budget", entry, _BUDGET_KEYS), None
    if not limits.keys() - {"memory_limit"}:
        raise OptionError("budget needs time_limit, max_solutions or max_nodes")
    time_limit = limits.pop("time_limit", _DEFAULT_CAP)
    if isinstance(time_limit, Mapping):
        plateau = _plateau(time_limit, folder, within)
        time_limit = plateau.source.budget.time_limit
    for name in limits.keys() - {"memory_limit"}:
        limits[name] = whole_number(name, limits[name], least=1)
    Limits(**limits)
    return Budget(positive_number("time_limit", time_limit), **limits), plateau


def _plateau(entry: Mapping[str, Any], folder: Path, within: Collection[Path]) -> Plateau:
    _table("key of time_limit", entry, ("plateau_of", "strategies"), required=["plateau_of"])
    config = entry["plateau_of"]
    source = read(folder / config if isinstance(config, str | Path) else config, within)
    if source.goal != "all":
        raise OptionError(f"{source.name} has no plateau of Q_H, since its question is not solve")
    labels = [variant.label for variant in source.variants]
    chosen = _list("strategies", {"strategies": labels, **entry})
    for label in chosen:
        check_choice(f"strategy of {source.name}", label, labels)
    return Plateau(source, chosen)


def _table(
    what: str, table: object, keys: Collection[str], required: Collection[str] = ()
) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise OptionError(f"expected a table with some of {', '.join(keys)}, and got {table!r}")
    for key in table:
        if key in _KEYS and key not in keys:
            raise OptionError(f"{key} belongs at the top, above every [heading]")
        check_choice(what, key, keys)
    for key in required:
        if key not in table:
            raise OptionError(f"{key} is missing")
    return dict(table)


def _list(key: str, table: Mapping[str, Any]) -> list[Any]:
    """One value stands for a list of one."""
    value = table[key]
    several = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    values = list(value) if several else [value]
    if not values:
        raise OptionError(f"{key} is an empty list")
    return values


def _file_name(key: str, value: object) -> str:
    if not (isinstance(value, str) and re.fullmatch(r"\w[\w.-]{0,99}", value)):
        raise OptionError(f"{key} must be made of letters, digits, _ . and -, not {value!r}")
    if value.lower() == "runs":
        raise OptionError(f"{key} cannot be {value!r}: runs.csv is the table of all runs")
    return value


def _check_distinct(what: str, names: Iterable[object]) -> None:
    [(name, count)] = Counter(names).most_common(1)
    if count > 1:
        raise OptionError(f"the {what} {name!r} is listed twice")


def _spelt(value: object) -> str:
    if isinstance(value, list) and all(isinstance(name, str) for name in value):
        return "+".join(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


@contextmanager
def _blaming(subject: str) -> Iterator[None]:
    try:
        yield
    except ParbpError as error:
        error.args = (f"{subject}: {error}",)
        raise
