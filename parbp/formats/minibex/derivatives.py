"""Symbolic derivatives, for `diff`."""

from collections.abc import Callable

from parbp.formats.reading.ranges import is_number
from parbp.interval.definition import call
from parbp.interval.opcodes import DEFINITIONS, Op
from parbp.model import Expression, Operation, apply, as_expression, walk
from parbp.model import functions as f
from parbp.model.parameters import has_parameter

_ZERO, _ONE = as_expression(0), as_expression(1)


def derivative(root: Expression, variable: Expression, spend: Callable[[int], None]) -> Expression:
    slopes = {variable: _ONE}  # only of the nodes that depend on the variable
    for node in walk([root]):
        spend(1)
        if not isinstance(node, Operation) or not any(each in slopes for each in node.operands):
            continue
        if node.op is Op.CHI:
            condition, *branches = node.operands
            slopes[node] = f.chi(condition, *(slopes.get(each, _ZERO) for each in branches))
        else:
            x, y = node.operands[0], node.operands[-1]
            formulas = zip(node.operands, DEFINITIONS[node.op].derivative, strict=True)
            terms = (
                call(formula, f=f, x=x, y=y, z=node) * slopes[each]
                for each, formula in formulas
                if each in slopes
            )
            slopes[node] = sum(terms, _ZERO)
            if node.op is Op.POW and has_parameter(y) and is_number(y):
                slopes[node] = f.chi(abs(y), _ZERO, slopes[node])  # x^0 has a slope at 0 too
    return slopes.get(root, _ZERO)


def substitute(root: Expression, values: dict[Expression, Expression]) -> Expression:
    replaced = dict(values)
    for node in walk([root]):
        if isinstance(node, Operation):
            replaced[node] = apply(node.op, *(replaced.get(each, each) for each in node.operands))
    return replaced.get(root, root)
