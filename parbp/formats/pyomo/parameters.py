"""Pyomo's mutable Params as parameters."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import pyomo.core as pyo
import pyomo.core.expr as tree

from parbp.model import Expression, Model


class Params:
    """A Param that is immutable, infinite or no number stays a constant."""

    def __init__(self, model: Model, taken: Collection[str]) -> None:
        """`taken` are the names of the variables and outputs, which may be another model's."""
        self.allows_blanks = True  # Params without a value, which a question must then give
        self._model, self._taken = model, taken
        self._components: set[int] = set()
        self._known: dict[int, Expression] = {}

    def declare(self, component: Any) -> None:
        """The entries that have a value, in the order of their indices, as an array takes them."""
        if id(component) in self._components or not component.mutable:
            return
        self._components.add(id(component))
        stored = set(component.sparse_keys())
        for entry in (component[index] for index in component if index in stored):
            if _is_finite(value := _value_of(entry)):
                self._declare(entry, value)

    def parameter_for(self, leaf: Any) -> Expression | None:
        if not _is_mutable(leaf):
            return None
        self.declare(leaf.parent_component())
        if id(leaf) not in self._known and self.allows_blanks and _is_blank(leaf):
            self._declare(leaf, None)
        return self._known.get(id(leaf))

    def _declare(self, entry: Any, value: object) -> None:
        name = entry.name
        if name not in self._taken and name not in self._model.parameters:
            self._known[id(entry)] = self._model.parameter(name, value)


def has_blank(formula: Any) -> bool:
    """Whether a Param in it has no value, so that Pyomo cannot work it out."""
    if not hasattr(formula, "is_expression_type"):
        return False
    return any(map(_is_blank, tree.identify_mutable_parameters(formula)))


def _is_blank(leaf: Any) -> bool:
    return _is_mutable(leaf) and _value_of(leaf) is None


def _is_mutable(leaf: Any) -> bool:
    return getattr(leaf, "ctype", None) is pyo.Param and leaf.parent_component().mutable


def _value_of(entry: Any) -> Any:
    return entry(exception=False)


def _is_finite(value: object) -> bool:
    return isinstance(value, numbers.Real) and math.isfinite(value)
