"""Simplifications around 0 that keep an expression's domain, and ways to narrow that domain."""

import operator
from collections.abc import Callable, Iterable
from fractions import Fraction

from parbp.interval.opcodes import DEFINITIONS, Op
from parbp.model.expression import Constant, Expression, Operation, exact_value, walk

ZERO, ONE = Constant(Fraction(0)), Constant(Fraction(1))
UNDEFINED = Operation(Op.SQRT, (Constant(Fraction(-1)),))


def may_be_undefined(root: Expression) -> bool:
    """False only if `root` is defined for all values of its variables."""
    seen, waiting = {root}, [root]
    while waiting:
        node = waiting.pop()
        if _is_partial(node):
            return True
        waiting += set(node.operands) - seen
        seen.update(node.operands)
    return False


def _is_partial(node: Expression) -> bool:
    if not isinstance(node, Operation) or not DEFINITIONS[node.op].may_be_undefined:
        return False
    last = node.operands[-1]
    if node.op not in (Op.DIV, Op.POWN) or not isinstance(last, Constant):
        return True
    low, high = last.span
    return low <= 0 <= high if node.op is Op.DIV else low < 0


def without_zeros(roots: Iterable[Expression]) -> dict[Expression, Expression]:
    """By node, the same value without its terms 0 * x. That may have a wider domain."""
    new: dict[Expression, Expression] = {}
    for node in walk(roots):
        new[node] = node
        if isinstance(node, Operation) and node.op in _WITHOUT_ZEROS:
            operands = [new[each] for each in node.operands]
            if any(exact_value(each) == 0 for each in operands):
                new[node] = _WITHOUT_ZEROS[node.op](*operands)
            elif any(map(operator.is_not, operands, node.operands)):
                new[node] = Operation(node.op, tuple(operands))
    return new


def zero_where_defined(expressions: Iterable[Expression]) -> Expression:
    """Adding this to a value confines it to the domain of `expressions`."""
    return sum((ZERO * each for each in expressions if may_be_undefined(each)), ZERO)


def times(a: Expression, b: Expression) -> Expression:
    return zero_where_defined([a, b]) if 0 in (exact_value(a), exact_value(b)) else a * b


def minus(a: Expression, b: Expression) -> Expression:
    return a if exact_value(b) == 0 else -b if exact_value(a) == 0 else a - b


# What each operation is, where one of its operands is 0.
_WITHOUT_ZEROS: dict[Op, Callable[..., Expression]] = {
    Op.ADD: operator.add,
    Op.SUB: minus,
    Op.NEG: operator.neg,
    Op.MUL: lambda *_: ZERO,
    Op.DIV: lambda a, _: ZERO if exact_value(a) == 0 else UNDEFINED,
}
