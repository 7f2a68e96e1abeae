"""A limit on an absolute value or on a maximum, as one smooth limit for each of its cases.

Each case is then often monotone, has a worst scenario of its own, and suits local search.
"""

from parbp.interval.opcodes import Op
from parbp.model import Constraint, Expression, Operation
from parbp.model.expression import exact_value

_MOST_CASES = 64


def without_kinks(constraint: Constraint) -> list[Constraint]:
    """Constraints that say the same, and are defined at the same points."""
    if constraint.relation == "==":
        return [constraint]
    done: list[Constraint] = []
    waiting = [constraint if constraint.relation[0] == "<" else constraint.mirrored()]
    while waiting:
        at_most = waiting.pop()
        cases = _cases(*at_most.expressions) if len(done) + len(waiting) < _MOST_CASES else []
        waiting += [Constraint(a, at_most.relation, b, at_most.given_label) for a, b in cases[::-1]]
        done += [] if cases else [at_most]
    return done if len(done) > 1 else [constraint]


def _cases(low: Expression, high: Expression) -> list[tuple[Expression, Expression]]:
    """Of `low <= high`, or none. A test for equality, |a - b| <= 0, is exact only as it stands."""
    if _op(low) is Op.ABS and exact_value(high) != 0:
        return [(low.operands[0], high), (-low.operands[0], high)]
    if _op(low) is Op.MAX:
        return [(each, high) for each in low.operands]
    if _op(high) is Op.MIN:
        return [(low, each) for each in high.operands]
    if _op(low) is Op.SUB and _op(low.operands[0]) in (Op.ABS, Op.MAX):
        return [(low.operands[0], high + low.operands[1])]
    return []


def _op(expression: Expression) -> Op | None:
    return expression.op if isinstance(expression, Operation) else None
