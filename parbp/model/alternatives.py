"""Alternatives and conditions as trees, and how a tree is written as one plain constraint.

A model holds only the plain form, which every reduction, file and proof takes like any other
constraint. What needs the alternatives themselves reads the tree back with `tree_of`.

A tree is written as its *violation*, an expression that is at most 0 exactly where it holds:

    any_of(a, b)     either(a, b), the lesser of those that are defined
    all_of(a, b)     either(m, m) with m = max(a, b). The `either` tells it from a user's own max.
    l <= r           l - r, which is its *test*. That of l == r is abs(l - r) - 0.
    l > r            chi(l - r, 1 - (l - r), -(l - r)), which is positive where the sides are equal
    discrete ones    chi(test, -1, 1), since a chi decides ties between exact numbers exactly

`l <= r` under a condition is `chi(test, l - r, either(0, 0)) <= 0`, and so for the other relations.

As a condition, `(x > 0) & (ln(x) < 1)` must fail at -1, and not be undefined. So an `all_of` in a
condition is `chi(w, either(m, m), 1)`, where w is the worst of its members that are defined.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from parbp.interval.opcodes import Op
from parbp.model.constraint import Constraint
from parbp.model.definedness import may_be_undefined
from parbp.model.expression import Constant, Expression, Operation, exact_value, walk
from parbp.model.parameters import Parameter
from parbp.model.variable import Variable

_ZERO, _ONE, _MINUS_ONE = (Constant(Fraction(number)) for number in (0, 1, -1))


@dataclass(frozen=True, eq=False)
class AnyOf:
    members: Sequence[Tree]


@dataclass(frozen=True, eq=False)
class AllOf:
    members: Sequence[Tree]


@dataclass(frozen=True, eq=False)
class Condition:
    """It holds where `test` is at most 0, or if it `is_negated` where `test` is above 0."""

    test: Expression
    is_negated: bool = False

    @property
    def opposite(self) -> Condition:
        return Condition(self.test, not self.is_negated)

    def select(self, if_true: Expression, if_false: Expression) -> Expression:
        branches = (if_false, if_true) if self.is_negated else (if_true, if_false)
        return Operation(Op.CHI, (self.test, *branches))

    @property
    def tree(self) -> Tree:
        if not self.is_negated:
            return _read(self.test)
        if sides := _operands(self.test, Op.SUB):
            return _oriented(Constraint(sides[0], ">", sides[1]))
        return Constraint(self.test, ">", _ZERO)


@dataclass(frozen=True, eq=False)
class When:
    condition: Condition
    body: Tree


Tree: TypeAlias = Constraint | AnyOf | AllOf | When  # a leaf is a comparison


def tree_of(constraint: Constraint) -> Tree:
    """The constraint itself, if it is a comparison."""
    left, relation = constraint.left, constraint.relation
    if exact_value(constraint.right) != 0:
        return constraint
    if _operands(left, Op.EITHER) and relation == "<=":
        return _read(left)
    if (guarded := _guarded(left, _neutral_value(relation))) is None:
        return constraint
    condition, value = guarded
    if relation == "<=":
        return When(condition, _read(value))
    sides = _operands(value, Op.SUB)
    body = Constraint(sides[0], relation, sides[1]) if sides else Constraint(value, relation, _ZERO)
    return When(condition, tree_of(body) if _operands(value, Op.CHI) else body)


def is_compound(constraint: object) -> bool:
    """Whether it has alternatives or a condition."""
    return isinstance(constraint, Constraint) and tree_of(constraint) is not constraint


def is_lifted(constraint: Constraint) -> bool:
    """Whether it is what remains of a constraint under a constant condition that fails."""
    marks = {exact_value(each) for each in _operands(constraint.left, Op.EITHER)}
    return marks == {_neutral_value(constraint.relation)} and exact_value(constraint.right) == 0


def constraints_of(tree: Tree, label: str | None = None) -> Iterator[Constraint]:
    """The plain constraints that say the same. The members of an `AllOf` stay apart."""
    if isinstance(tree, AllOf):
        for member in tree.members:
            yield from constraints_of(member, label)
    elif isinstance(tree, When):
        for body in constraints_of(tree.body):
            constraint = conditional(tree.condition, body)
            constraint.given_label = label or body.given_label
            yield constraint
    elif isinstance(tree, AnyOf):
        yield Constraint(violation(tree), "<=", _ZERO, label)
    else:
        yield Constraint(tree.left, tree.relation, tree.right, label or tree.given_label)


def as_one(tree: Tree) -> Constraint:
    return tree if isinstance(tree, Constraint) else Constraint(violation(tree), "<=", _ZERO)


def violation(tree: Tree, *, is_condition: bool = False) -> Expression:
    if isinstance(tree, When):
        body = violation(tree.body, is_condition=is_condition)
        return tree.condition.select(body, _marked(_ZERO))
    if isinstance(tree, AnyOf | AllOf):
        terms = [violation(member, is_condition=is_condition) for member in tree.members]
        if isinstance(tree, AnyOf) and len(terms) > 1:
            return _joined(Op.EITHER, terms)
        worst = _marked(_joined(Op.MAX, terms or [_ONE if isinstance(tree, AnyOf) else _MINUS_ONE]))
        if not (is_condition and len(terms) > 1 and may_be_undefined(worst)):
            return worst
        worst_defined = -_joined(Op.EITHER, [-term for term in terms])
        return Operation(Op.CHI, (worst_defined, worst, _ONE))
    condition = condition_of(tree)
    if is_discrete(tree):
        return condition.select(_MINUS_ONE, _ONE)
    test = condition.test
    return condition.select(-test, _ONE - test) if condition.is_negated else test


def condition_of(tree: Tree) -> Condition:
    if not isinstance(tree, Constraint):
        return Condition(violation(tree, is_condition=True))
    left, relation, right = tree.left, tree.relation, tree.right
    if relation == "==":
        left, right = Operation(Op.ABS, (Operation(Op.SUB, (left, right)),)), _ZERO
    sides = (right, left) if relation in (">=", "<") else (left, right)
    return Condition(Operation(Op.SUB, sides), relation in ("<", ">"))


def comparisons(tree: Tree) -> Iterator[Constraint]:
    """The leaves, without those of the conditions."""
    if isinstance(tree, Constraint):
        yield tree
    else:
        for member in [tree.body] if isinstance(tree, When) else tree.members:
            yield from comparisons(member)


def has_equation(constraint: object) -> bool:
    """Whether it is one, or has one in an alternative."""
    leaves = comparisons(tree_of(constraint)) if isinstance(constraint, Constraint) else ()
    return any(each.relation == "==" for each in leaves)


def with_comparisons(tree: Tree, change: Callable[[Constraint], Tree]) -> Tree:
    """With each leaf changed. The conditions stay as they are."""
    if isinstance(tree, Constraint):
        return change(tree)
    if isinstance(tree, When):
        return When(tree.condition, with_comparisons(tree.body, change))
    return type(tree)([with_comparisons(member, change) for member in tree.members])


def is_discrete(comparison: Constraint) -> bool:
    nodes = walk(comparison.expressions)
    return not any(isinstance(node, Variable) and node.kind == "real" for node in nodes)


def unequal_sides(comparison: Constraint) -> tuple[Expression, ...]:
    """The a and b of abs(a - b) > 0, which is how a != b is written. Else nothing."""
    if comparison.relation != ">" or exact_value(comparison.right) != 0:
        return ()
    return _absolute_difference(comparison.left)


def compared_value(comparison: Constraint) -> tuple[Variable, Fraction, bool] | None:
    """Of `v == 3` or `v != 3` for a discrete v: that, the number, and whether they must differ."""
    is_equation = comparison.relation == "=="
    match comparison.expressions if is_equation else unequal_sides(comparison):
        case [Variable() as variable, number] if variable.kind != "real":
            value = exact_value(number)
            return None if value is None else (variable, value, not is_equation)
    return None


def label_compared(comparison: Constraint) -> str | None:
    """That of `drive == "belt"`, or of `drive != "belt"`."""
    variable, value, _ = compared_value(comparison) or (None, None, None)
    labels = zip(variable.labels, variable.values, strict=False) if variable is not None else ()
    return next((text for text, number in labels if number.exact == value), None)


def variables_picking(constraints: Iterable[object]) -> set[Variable]:
    """Those that a condition or an alternative tests for being equal to one number."""
    compound = (each for each in constraints if isinstance(each, Constraint) and is_compound(each))
    tests = map(_absolute_difference, walk(each.left for each in compound))
    pairs = (sides for sides in tests if sides and isinstance(sides[1], Constant))
    return {left for left, _ in pairs if isinstance(left, Variable)}


def has_either(constraint: Constraint) -> bool:
    """Whether alternatives or a condition are anywhere in it, so that its form must be kept."""
    return any(_operands(node, Op.EITHER) for node in walk(constraint.expressions))


def conditional(condition: Condition, body: Constraint, *, is_marked: bool = True) -> Constraint:
    """It holds where the condition does not. Only a marked one is read back as a `When`."""
    if is_compound(body):
        value, relation = body.left, body.relation
    elif _compares_listed_values(body):
        value, relation = violation(body), "<="
    else:
        value, relation = Operation(Op.SUB, body.expressions), body.relation
    neutral = Constant(Fraction(_neutral_value(relation)))
    left = condition.select(value, _marked(neutral) if is_marked else neutral)
    return Constraint(left, relation, _ZERO)


def _compares_listed_values(comparison: Constraint) -> bool:
    """A difference of rounded data is never exactly 0, so these are compared by a chi."""
    sides = unequal_sides(comparison) or comparison.expressions
    kinds = {
        getattr(side, "kind", "") for side in sides if not isinstance(side, Constant | Parameter)
    }
    return kinds == {"choice"}


def _neutral_value(relation: str) -> int:
    """A value that meets `relation 0`."""
    return {"<": -1, ">": 1}.get(relation, 0)


def _marked(node: Expression) -> Expression:
    return Operation(Op.EITHER, (node, node))


def _joined(op: Op, terms: Sequence[Expression]) -> Expression:
    if len(terms) == 1:
        return terms[0]
    half = len(terms) // 2
    return Operation(op, (_joined(op, terms[:half]), _joined(op, terms[half:])))


def _operands(node: Expression, op: Op) -> tuple[Expression, ...]:
    return node.operands if isinstance(node, Operation) and node.op is op else ()


def _absolute_difference(node: Expression) -> tuple[Expression, ...]:
    inner = _operands(node, Op.ABS)
    return _operands(inner[0], Op.SUB) if inner else ()


def _guarded(node: Expression, neutral: int) -> tuple[Condition, Expression] | None:
    """The condition of a chi that `conditional` wrote, and the value where that holds."""
    test, *branches = _operands(node, Op.CHI) or [node]
    for is_negated, branch in enumerate(reversed(branches)):
        if {exact_value(each) for each in _operands(branch, Op.EITHER)} == {neutral}:
            return Condition(test, bool(is_negated)), branches[is_negated]
    return None


def _read(node: Expression) -> Tree:
    """A tree that holds exactly where `node` is at most 0, whatever form that has."""
    for op, kind in ((Op.EITHER, AnyOf), (Op.MAX, AllOf)):
        if _operands(node, op):
            members = list(map(_read, _terms(node, op)))
            return members[0] if len(members) == 1 else kind(members)
    if (guarded := _guarded(node, 0)) is not None:
        return When(guarded[0], _read(guarded[1]))
    if operands := _operands(node, Op.CHI):
        test, first, second = operands
        if _operands(first, Op.EITHER) and exact_value(second) == 1:  # an `all_of` as a condition
            return _read(first)
        is_discrete_test = {exact_value(first), exact_value(second)} == {-1, 1}
        if is_discrete_test or _is_strict(test, first, second):
            return Condition(test, exact_value(first) != -1).tree
    left, right = _operands(node, Op.SUB) or (node, _ZERO)
    if exact_value(right) == 0 and (sides := _absolute_difference(left)):
        return Constraint(sides[0], "==", sides[1])
    return _oriented(Constraint(left, "<=", right))


def _is_strict(test: Expression, first: Expression, second: Expression) -> bool:
    one, subtracted = _operands(first, Op.SUB) or (None, None)
    negated = _operands(second, Op.NEG)
    return exact_value(one) == 1 and subtracted is test and bool(negated) and negated[0] is test


def _terms(root: Expression, op: Op) -> list[Expression]:
    """The distinct operands of a nest of one operation, in order."""
    terms, seen, waiting = [], set(), [root]
    while waiting:
        node = waiting.pop()
        if node not in seen:
            seen.add(node)
            waiting += reversed(_operands(node, op))
            terms += [] if _operands(node, op) else [node]
    return terms


def _oriented(comparison: Constraint) -> Constraint:
    return comparison.mirrored() if isinstance(comparison.left, Constant) else comparison
