"""Simplifications around 0 that keep an expression's domain, and ways to narrow that domain."""

from collections.abc import Iterable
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


def zeros_among(roots: Iterable[Expression]) -> set[Expression]:
    """The nodes that their form shows to be 0 wherever they are defined, as 0*x + 0*y is."""
    zeros: set[Expression] = set()
    for node in walk(roots):
        op, are_zero = getattr(node, "op", None), [each in zeros for each in node.operands]
        if (
            exact_value(node) == 0
            or (op in (Op.ADD, Op.SUB, Op.NEG) and all(are_zero))
            or (op is Op.MUL and any(are_zero))
            or (op is Op.DIV and are_zero[0])
        ):
            zeros.add(node)
    return zeros


def zero_where_defined(expressions: Iterable[Expression]) -> Expression:
    """Adding this to a value confines it to the domain of `expressions`."""
    return sum((ZERO * each for each in expressions if may_be_undefined(each)), ZERO)


def times(a: Expression, b: Expression) -> Expression:
    return zero_where_defined([a, b]) if 0 in (exact_value(a), exact_value(b)) else a * b


def minus(a: Expression, b: Expression) -> Expression:
    return a if exact_value(b) == 0 else -b if exact_value(a) == 0 else a - b
