"""Kinds of design: the combinations of the values of some discrete variables, called the keys.

A part from a catalogue is no variable of the model, so it gets a key that numbers its names.
"""

import copy
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parbp.errors import OptionError, suggestion
from parbp.model import Model, TableConstraint, Variable
from parbp.model.constants import as_constant
from parbp.model.constraint import Cell
from parbp.model.labels import text_columns
from parbp.model.naming import entries_named
from parbp.model.variable import either
from parbp.reductions.for_all.row import free_name
from parbp.reductions.problem import Problem

MOST_ROWS = 1_000_000


class Numbering(NamedTuple):
    """A table of some of the model's variables, with the key's value as its last column."""

    places: tuple[int, ...]
    rows: tuple[tuple[Cell, ...], ...]


class Key(NamedTuple):
    name: str  # as the user knows it
    variable: str  # the name in the problem that is searched
    values: NDArray[np.float64]  # rising
    shown: NDArray[Any]  # for each value: itself, its label or a part's name
    numbering: Numbering | None = None


def keys_named(model: Model, names: Iterable[str]) -> tuple[Key, ...]:
    """The name of an array stands for its entries."""
    texts = text_columns(model)
    known = [*(variable.name for variable in model.variables), *texts]
    keys: dict[str, Key] = {}
    for given in names:
        entries = [given] if given in known else entries_named(given, known)[0]
        if not entries:
            raise OptionError(_why_no_key(model, given, known))
        for name in entries:
            if name in keys:
                raise OptionError(f"sweep is given {name} twice")
            is_text = name in texts
            keys[name] = _of_texts(model, name, *texts[name]) if is_text else key_of(model[name])
    check_size({name: len(key.values) for name, key in keys.items()})
    return tuple(keys.values())


def check_size(counts: dict[str, int]) -> None:
    if (size := math.prod(counts.values())) > MOST_ROWS:
        factors = ", ".join(f"{count:,} of {name}" for name, count in list(counts.items())[:8])
        raise OptionError(
            f"this sweep has {size:,} combinations ({factors}{', ...' * (len(counts) > 8)}), "
            f"and {MOST_ROWS:,} is the most: take fewer values, or fewer names"
        )


def _why_no_key(model: Model, name: str, known: Sequence[str]) -> str:
    if name in model:
        return f"{name} is an output, and kinds differ in discrete variables or in parts"
    return f"{model.name} has no variable or part named {name!r}{suggestion(name, known)}"


def key_of(variable: object) -> Key:
    assert isinstance(variable, Variable)
    name, (lo, hi) = variable.name, variable.outer
    if not variable.is_design:
        role = "uncertain" if variable.is_uncertain else "adjustable"
        raise OptionError(f"{name} is {role}, and so is no part of a design's kind")
    if variable.kind == "real":
        raise OptionError(
            f"{name} is a real variable, and kinds differ in discrete ones. To try values of it, "
            "declare it with model.parameter or model.choice"
        )
    if variable.kind == "choice":
        values = np.array(list(map(float, variable.values)))
        return Key(name, name, values, np.array(variable.labels) if variable.labels else values)
    if not max(-lo, hi) < 2**53:
        raise OptionError(f"{name} takes too many values to give each a row: bound it")
    check_size({name: int(hi - lo + 1)})
    values = np.arange(lo, max(lo, hi) + 1)
    return Key(name, name, values, values)


def _of_texts(model: Model, name: str, table: TableConstraint, texts: Sequence[str]) -> Key:
    """Parts that no number tells apart are one kind, under all their names."""
    allowed, alike = _selected_rows(model, table), defaultdict(list)
    for row, text in zip(table.rows, texts, strict=True):
        if id(row) in allowed:
            numbers = tuple((end.exact, end.enclosure) for cell in row for end in cell)
            alike[numbers].append((row, text))
    named = [(rows[0][0], either(text for _, text in rows)) for rows in alike.values()]
    shown = list(dict.fromkeys(text for _, text in named))
    cells = {text: (as_constant(place),) * 2 for place, text in enumerate(shown)}
    rows: Any = tuple((*row, cells[text]) for row, text in named)
    numbering = Numbering(tuple(variable.index for variable in table.variables), rows)
    variable = free_name(model, f"number of {name}")
    return Key(name, variable, np.arange(float(len(shown))), np.array(shown), numbering)


def _selected_rows(model: Model, table: TableConstraint) -> set[int]:
    """The identities of the rows that constraints such as `motor != "M90"` leave.

    Such a constraint speaks of numbers, which an excluded part may share with another.
    """
    every = allowed = set(map(id, table.rows))
    for each in model.constraints:
        if isinstance(each, TableConstraint) and (rows := set(map(id, each.rows))) <= every:
            allowed = allowed & rows
    return allowed or every  # with none left, the search proves the model infeasible


def with_keys(problem: Problem, keys: Iterable[Key]) -> Problem:
    model = copy.copy(problem.model)
    for key in keys:
        if key.numbering:
            columns = [model.variables[place] for place in key.numbering.places]
            number = model.integer(key.variable, 0, len(key.values) - 1)
            model.add(TableConstraint((*columns, number), key.numbering.rows))
    return replace(problem, model=model)
