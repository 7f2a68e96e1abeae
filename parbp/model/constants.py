"""The value of a constant expression, where one is needed before the search: in a domain."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, cast

from parbp.errors import ModelError
from parbp.interval.opcodes import Op
from parbp.model import rationals
from parbp.model.expression import (
    Constant,
    Expression,
    Operation,
    Rounded,
    as_expression,
    exact_value,
    walk,
)
from parbp.model.lattice import Lattice, at_point, is_whole, lattice_of
from parbp.model.rationals import Bounds

if TYPE_CHECKING:
    from parbp.model.lookup import LookupTable

_ONE_NUMBER = 1e-12  # of its size: an enclosure that is narrower comes from rounding


def as_constant(value: object) -> Constant:
    """A number or a constant expression such as 2*pi, as one `Constant`."""
    root = as_expression(value)
    if isinstance(root, Constant):
        return root
    constants: dict[Expression, Constant] = {}
    lattices: dict[Expression, Lattice | None] = {}
    for node in walk([root]):
        if isinstance(node, Constant):
            constants[node], exact = node, exact_value(node)
            lattices[node] = None if exact is None else Lattice.of([exact])
        elif isinstance(node, Operation):
            operands = [constants[each] for each in node.operands]
            known = [lattices[each] for each in node.operands]
            op = Op.POWN if node.op is Op.POW and is_whole(known[-1]) else node.op
            constants[node] = folded(op, operands)
            spans = [each.span for each in operands]
            on_lattice = lattice_of(op, known, spans.__getitem__)
            lattices[node] = at_point(constants[node].span) or on_lattice
        else:
            raise ModelError(f"expected a constant, and got one that depends on {node}")
    if math.isnan(constants[root].enclosure[0]):
        raise ModelError(f"the constant {root} is undefined")
    return constants[root]


def folded(op: Op, operands: Sequence[Constant]) -> Constant:
    """An operation on constants. It is rounded data if the last digits of some can change it."""
    if op is Op.INTERP:
        return cast("LookupTable", operands[0]).at_constants(operands[1:])
    written = _forward(op, [each.enclosure for each in operands])
    if not any(isinstance(each, Rounded) for each in operands) or math.isnan(written[0]):
        return Constant(written)
    spans = [each.span for each in operands]
    span = _forward(op, spans)
    if span == written:
        return Constant(written)
    if not _is_continuous(op, spans):
        return Rounded(written, span, reach=written[::-1])
    # A continuous operation takes every value between those that it has at the operands' ends.
    images = [_forward(op, list(corner)) for corner in itertools.product(*map(_ends, operands))]
    return Rounded(written, span, (min(hi for _, hi in images), max(lo for lo, _ in images)))


def has_interval(roots: Iterable[Expression]) -> bool:
    """Whether a constant in them stands for a range of numbers, and not for one such as pi."""
    enclosures = (node.enclosure for node in walk(roots) if isinstance(node, Constant))
    return any(hi - lo > _ONE_NUMBER * max(-lo, hi) + 1e-300 for lo, hi in enclosures)


def exceeds(low: Constant, high: Constant) -> bool:
    """Whether `low` is certainly above `high`."""
    least, most = exact_value(low), exact_value(high)
    return low.span[0] > high.span[1] if least is None or most is None else least > most


def _ends(constant: Constant) -> list[Bounds]:
    """Enclosures of the least and the greatest value that the constant can be moved to."""
    if isinstance(constant, Rounded) and constant.reach[0] < constant.reach[1]:
        return [(end, end) for end in constant.reach]
    return [constant.enclosure]


def _is_continuous(op: Op, operands: list[Bounds]) -> bool:
    if op in (Op.NEG, Op.ADD, Op.SUB, Op.MUL, Op.CHI):  # a chi's condition has one sign by now
        return True

    from parbp.interval.derivatives import CONTINUOUS, regularity
    from parbp.jit import Interval

    return bool(regularity(op, Interval(*operands[0]), Interval(*operands[-1])) == CONTINUOUS)


def _forward(op: Op, operands: list[Bounds]) -> Bounds:
    # The common -pi and 2*pi/3 need not wait for the kernel to compile.
    if op is Op.NEG:
        return -operands[0][1], -operands[0][0]
    if (bounds := rationals.arithmetic(op, operands[0], operands[-1])) is not None:
        return bounds
    if op is Op.CHI:
        (low, high), first, second = operands
        if high <= 0 or low > 0:
            return first if high <= 0 else second
        raise ModelError("the condition of a constant chi is too near 0 to decide")

    from parbp.interval.dispatch import forward
    from parbp.jit import Interval

    low, high = forward(op, Interval(*operands[0]), Interval(*operands[-1]))
    return float(low), float(high)
