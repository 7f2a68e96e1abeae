"""A model's objectives as variables: minimising f is minimising z, subject to f - z <= 0.

A node's lower bound and the incumbent's cut are then just the two bounds of z.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from parbp.interval.opcodes import Op
from parbp.model.constraint import Constraint
from parbp.model.expression import Constant, Expression, Operation, walk
from parbp.model.model import Model
from parbp.model.variable import Variable

_Step = tuple[Operation, int]  # an operation, and the operand that leads on to the variable


class Epigraph(NamedTuple):
    """`model` has the user's variables, and then a z for each objective, all to be minimised.

    A variable that only stood for an expression in an objective is in none of its constraints.
    `definitions` gives that expression.
    """

    model: Model
    definitions: dict[Variable, Expression]


def epigraph(model: Model) -> Epigraph:
    defining = dict(_defining_equations(model))
    definitions = dict(defining.values())
    extended = model.with_constraints([c for c in model.constraints if c not in defining])
    for variable, value in definitions.items():
        low, high = variable.domain
        extended.add([] if low is None else value >= low, [] if high is None else value <= high)
    for objective in model.objectives:
        cost = substituted(objective.expression, definitions)
        name = f"{objective.name} "
        while name in extended:
            name += "'"
        z = extended.real(name)
        signed = cost if objective.sense == "minimize" else -cost
        extended.add(signed - z <= 0, label=objective.name)
    return Epigraph(extended, definitions)


def _defining_equations(model: Model) -> Iterator[tuple[Constraint, tuple[Variable, Expression]]]:
    """Each equation that alone holds a real variable, which is linear there and in an objective."""
    scopes = {each: _variables(*each.expressions) for each in model.constraints}
    uses = Counter(variable for scope in scopes.values() for variable in scope)
    wanted = {
        variable
        for objective in model.objectives
        for variable in _variables(objective.expression)
        if uses[variable] == 1 and variable.kind == "real"
        if _linear_path(objective.expression, variable) is not None
    }
    wanted -= in_exponents(objective.expression for objective in model.objectives)
    for constraint, scope in scopes.items():
        if isinstance(constraint, Constraint) and constraint.relation == "==":
            for variable in (each for each in scope if each in wanted):
                if (value := _solved_for(constraint, variable)) is not None:
                    yield constraint, (variable, value)
                    break


def in_exponents(roots: Iterable[Expression]) -> set[Variable]:
    """Whether these can only be whole decides whether a base may be negative."""
    powers = (node for node in walk(roots) if isinstance(node, Operation) and node.op is Op.POW)
    return set(_variables(*(power.operands[1] for power in powers)))


def _variables(*roots: Expression) -> list[Variable]:
    return [node for node in walk(roots) if isinstance(node, Variable)]


def _linear_path(root: Expression, variable: Variable) -> list[_Step] | None:
    """The way down to the variable, if there is only one and it is of sums and exact factors."""
    holding: set[Expression] = {variable}
    for node in walk([root]):
        if not holding.isdisjoint(node.operands):
            holding.add(node)
    path = []
    while isinstance(root, Operation):
        places = [place for place, operand in enumerate(root.operands) if operand in holding]
        if len(places) != 1 or not _is_invertible(root, places[0]):
            return None
        path.append((root, places[0]))
        root = root.operands[places[0]]
    return path if root is variable else None


def _is_invertible(node: Operation, place: int) -> bool:
    if node.op == Op.MUL or (node.op == Op.DIV and place == 0):
        factor = node.operands[1 - place]
        return isinstance(factor, Constant) and bool(factor.exact)
    return node.op in (Op.ADD, Op.SUB, Op.NEG)


def _solved_for(equation: Constraint, variable: Variable) -> Expression | None:
    path = _linear_path(Operation(Op.SUB, equation.expressions), variable)
    if path is None:
        return None
    value = equation.expressions[1 - path[0][1]]
    for node, place in path[1:]:
        other = node.operands[place - 1]
        if node.op == Op.ADD:
            value = value - other
        elif node.op == Op.SUB:
            value = other - value if place else value + other
        elif node.op == Op.NEG:
            value = -value
        else:
            value = value / other if node.op == Op.MUL else value * other
    return value


def substituted(root: Expression, values: Mapping[Variable, Expression]) -> Expression:
    new: dict[Expression, Expression] = dict(values.items())
    for node in walk([root]):
        if isinstance(node, Operation) and not new.keys().isdisjoint(node.operands):
            new[node] = Operation(node.op, tuple(new.get(each, each) for each in node.operands))
    return new.get(root, root)
