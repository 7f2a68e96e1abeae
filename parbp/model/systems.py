"""How the solution of a linear system keeps the system, for a search that does better with that.

Each entry of the solution is `value + 0 * listing`. The listing is a chain of subtractions through
the entries of the matrix and the right side, row by row, and it ends at `sqr(0)`, which no formula
of a user's would leave unfolded. So it changes no value, and survives substitutions and run files.
"""

import math
from collections.abc import Sequence

from parbp.interval.opcodes import Op
from parbp.model.definedness import ZERO
from parbp.model.expression import Expression, Operation, exact_value

System = list[list[Expression]]  # the rows of the matrix, each followed by its right side


def marked(values: Sequence[Expression], system: System) -> list[Expression]:
    listing: Expression = Operation(Op.SQR, (ZERO,))
    for entry in (entry for row in system for entry in row):
        listing = Operation(Op.SUB, (listing, entry))
    mark = Operation(Op.MUL, (ZERO, listing))
    return [Operation(Op.ADD, (value, mark)) for value in values]


def system_of(node: Expression) -> System | None:
    """The system that `node` claims to be an entry of the solution of."""
    if not _operands(node, Op.ADD):
        return None
    zero, listing = _operands(node.operands[1], Op.MUL) or (None, node)
    entries = []
    while exact_value(zero) == 0 and (link := _operands(listing, Op.SUB)):
        listing, entry = link
        entries.append(entry)
    size, end = math.isqrt(len(entries)), _operands(listing, Op.SQR)
    if not (end and exact_value(end[0]) == 0 and 0 < len(entries) == size * (size + 1)):
        return None
    entries.reverse()
    return [entries[start : start + size + 1] for start in range(0, len(entries), size + 1)]


def _operands(node: Expression, op: Op) -> tuple[Expression, ...]:
    return node.operands if isinstance(node, Operation) and node.op is op else ()
