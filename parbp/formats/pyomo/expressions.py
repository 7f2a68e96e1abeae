"""Pyomo's expressions as ours."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core.expr as tree
from pyomo.core.expr import logical_expr

from parbp.errors import ModelError
from parbp.formats.ampl.infinity import Infinities
from parbp.formats.ampl.operators import Value, numeric
from parbp.formats.pyomo.booleans import binary_of
from parbp.formats.pyomo.parameters import Params, has_blank
from parbp.formats.pyomo.units import check_same_scale, has_units
from parbp.formats.reading.conditions import within
from parbp.interval.opcodes import DEFINITIONS
from parbp.model import Constraint, Expression, as_expression
from parbp.model.constraint import Relation
from parbp.model.functions import maximum

# Each means what the .nl operator of this code does, so a model and its file agree.
_CODES = {
    tree.SumExpression: 54,
    tree.ProductExpression: 2,
    tree.DivisionExpression: 3,
    tree.PowExpression: 5,
    tree.numeric_expr.MinExpression: 11,
    tree.numeric_expr.MaxExpression: 12,
    tree.NegationExpression: 16,
    tree.NotEqualExpression: 30,
    tree.NotExpression: 34,
    tree.Expr_ifExpression: 35,
    tree.AndExpression: 70,
    tree.OrExpression: 71,
    tree.EquivalenceExpression: 73,
    logical_expr.AllDifferentExpression: 74,
}
# The operands of these are 0 or 1, so plain arithmetic serves, and a sum stays linear.
_ON_TRUTH_VALUES: dict[Any, Any] = {
    tree.ImplicationExpression: lambda a, b: maximum(1 - a, b),
    tree.XorExpression: lambda a, b: abs(a - b),
    logical_expr.CountIfExpression: lambda *terms: sum(terms, as_expression(0)),
}
_FUNCTION_CODES = {op.name.lower(): each.nl for op, each in DEFINITIONS.items()}
_FUNCTION_CODES |= {"log": _FUNCTION_CODES["ln"], "log10": 42}
RELATIONS = (tree.EqualityExpression, tree.InequalityExpression, tree.RangedExpression)
COUNTS: dict[type, Relation] = {
    tree.ExactlyExpression: "==",
    tree.AtMostExpression: "<=",
    tree.AtLeastExpression: ">=",
}
_LIKE_TERMS = (tree.SumExpression, tree.numeric_expr.MinExpression, tree.numeric_expr.MaxExpression)


class Translator:
    """Each node is translated once, so what Pyomo shares stays shared.

    A mutable Param is a parameter, and any other one or a fixed variable is its value now.
    `variables` has the other variables, by id.
    """

    def __init__(self, params: Params) -> None:
        self.params = params
        self.variables: dict[int, Expression] = {}
        self._has_met_units = False
        self._infinities = Infinities()
        self._done: dict[int, tuple[Any, Value]] = {}  # holding a node keeps its id its own

    def expression(self, root: Any) -> Expression:
        return numeric(self._value(root))

    def indicator(self, disjunct: Any) -> Expression:
        return self.expression(disjunct.binary_indicator_var)

    def constraints(self, relation: Any) -> list[Constraint]:
        """What a comparison or a count of Pyomo's requires. An infinite bound requires nothing."""
        if type(relation) in COUNTS:
            limit, *terms = map(self.expression, relation.args)
            return [Constraint(sum(terms, as_expression(0)), COUNTS[type(relation)], limit)]
        found = self._comparisons(relation)
        self._check_units(relation)
        return found

    def _comparisons(self, relation: Any) -> list[Constraint]:
        if isinstance(relation, tree.EqualityExpression):
            left, right = map(self.expression, relation.args)
            return [left == right]
        is_range = isinstance(relation, tree.RangedExpression)
        sides, strict = relation.args, relation.strict if is_range else [relation.strict]
        found = []
        for low, high, is_strict in zip(sides, sides[1:], strict, strict=False):
            if not (is_no_bound(low, -math.inf) or is_no_bound(high, math.inf)):
                symbol: Relation = "<" if is_strict else "<="
                found.append(Constraint(self.expression(low), symbol, self.expression(high)))
        return found

    def _value(self, root: Any) -> Value:
        waiting = [root]
        while waiting:
            node = waiting[-1]
            missing = [each for each in _operands(node) if id(each) not in self._done]
            if missing:
                waiting += reversed(missing)
            elif id(waiting.pop()) not in self._done:
                self._done[id(node)] = node, self._translated(node)
        return self._done[id(root)][1]

    def _translated(self, node: Any) -> Value:
        if not _is_operation(node):
            return self._leaf(node)
        if isinstance(node, (*RELATIONS, *COUNTS)):
            return within(self.constraints(node) or [as_expression(0) <= 1])
        operands = [self._done[id(each)][1] for each in _operands(node)]
        if node.is_named_expression_type():
            return operands[0]
        if type(node) in _ON_TRUTH_VALUES:
            return _ON_TRUTH_VALUES[type(node)](*map(numeric, operands))
        if isinstance(node, _LIKE_TERMS):
            self._check_units(node)
        return self._infinities.operate(_code(node), operands or [as_expression(0)])

    def _check_units(self, node: Any) -> None:
        if self._has_met_units:  # asking Pyomo for units is slow, and needs pint
            check_same_scale(node.args)

    def _variable(self, var: Any) -> Expression:
        if id(var) in self.variables:
            return self.variables[id(var)]
        if (binary := binary_of(var)) is not None:
            return self.expression(binary)
        raise ModelError(f"{var.name} is no variable of the model")

    def _leaf(self, node: Any) -> Expression:
        self._has_met_units = self._has_met_units or has_units(node)
        if _is_pyomos(node) and node.is_variable_type() and not node.fixed:
            return self._variable(node)
        if (parameter := self.params.parameter_for(node)) is not None:
            return parameter
        value = value_of(node)
        if isinstance(value, bool | np.bool_):
            value = int(value)
        is_infinite = value in (math.inf, -math.inf)
        return self._infinities.constant(value) if is_infinite else as_expression(value)


def _code(node: Any) -> int:
    if isinstance(node, tree.UnaryFunctionExpression):
        code = _FUNCTION_CODES.get(node.getname())
    else:
        code = next((_CODES[kind] for kind in type(node).__mro__ if kind in _CODES), None)
    if code is None:
        kind = "external function" if "External" in type(node).__name__ else "operation"
        raise ModelError(f"the {kind} {node.getname()} is not supported")
    return code


def value_of(leaf: Any) -> Any:
    """Of a number, or of an expression without free variables."""
    try:
        value = tree.value(leaf, exception=False) if _is_pyomos(leaf) else leaf
    except ArithmeticError as error:
        raise ModelError(f"{leaf} has no value: {error}") from None
    if value is None:
        raise ModelError(f"{'an expression' if leaf is None else leaf} has no value")
    return value


def is_no_bound(side: Any, infinity: float) -> bool:
    if _is_pyomos(side):
        return (
            not (side.is_potentially_variable() or has_blank(side)) and value_of(side) == infinity
        )
    return side is None or side == infinity


def _is_pyomos(node: Any) -> bool:
    return hasattr(node, "is_expression_type")


def _is_operation(node: Any) -> bool:
    return _is_pyomos(node) and node.is_expression_type()


def _operands(node: Any) -> Sequence[Any]:
    """A comparison asks for its sides itself, as they may be infinite."""
    return node.args if _is_operation(node) and not isinstance(node, RELATIONS) else ()
