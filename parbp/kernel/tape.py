"""A model as flat arrays, which one compiled interpreter runs."""

from enum import IntEnum

from parbp.interval.opcodes import Op
from parbp.jit import Box, Bytes, Flags, Floats, Indices, IntTable, Struct
from parbp.jit.memory import Records

# This extra opcode maps a choice variable's float to the decimal that it stands for.
DECIMAL = max(Op) + 1


class Kind(IntEnum):
    REAL = 0
    FIXED = 1  # a real whose domain is one number, so that nothing is solved for it
    INTEGER = 2
    CHOICE = 3


class Form(IntEnum):
    EQUATION = 0
    INEQUALITY = 1
    STRICT = 2  # `<` or `>` on a chi or on discrete variables alone, where equality is refuted
    TABLE = 3
    IMPLIED = 4  # it follows from the others, as a redundant equation does, and needs no proof


class Tape(Struct):
    """Values live in numbered slots: the variables, then the constants, then the operations.

    Constraint `c` runs the steps `steps[c]:steps[c + 1]` in order, which leaves its value in slot
    `root[c]`. Equal subexpressions share a slot. Lists of lists are all stored in that way: one
    array of offsets, and one of items.
    """

    # By variable.
    kind: Bytes
    outer: Box  # the domain rounded outward, for the search
    inner: Box  # and inward, for proofs
    watching: Indices  # offsets into `watchers`, the constraints that use the variable
    watchers: Indices
    catalogues: Indices  # offsets into `choices`, a choice variable's values as rising floats
    choices: Floats
    decimals: Box  # by choice, an enclosure of the exact value

    # By slot.
    initial: Box  # the constants' values
    first_operation: int
    handlers: Records  # the `Handler` of an INTERP, whose operands are condition, left and right

    # By step.
    op: Bytes
    out: Indices
    left: Indices
    right: Indices  # the same as `left` for a unary operation
    condition: Indices  # of CHI, which takes `left` where this is <= 0, else `right`
    restricts: Flags  # `left` must lie in the operation's domain, since no CHI guards the step

    # By constraint.
    form: Bytes
    steps: Indices
    root: Indices
    allowed: Box  # a value outside this breaks the constraint
    certain: Box  # a value inside this satisfies it
    regularity: Bytes  # PARTIAL, DEFINED or CONTINUOUS: what is known to hold on any box
    idempotent: Flags  # revising it again at once can gain nothing
    scopes: Indices  # offsets into `scope`, its variables: for a table, its columns
    scope: Indices
    tables: Indices  # offsets into the cells, row after row
    outer_cells: Box
    inner_cells: Box

    # Numerators and denominators, or two zeros for a number that is unknown or too long.
    exact_constants: IntTable  # by slot
    exact_choices: IntTable  # by choice
    exact_domains: IntTable  # by variable, its lower and then its upper bound
    exact_limits: IntTable  # by constraint, its two limits, where a value at the limit satisfies it

    # The fields below describe rounded data. Those above allow for every value that such a number
    # may have been rounded from.
    written: Box  # by slot: `outer`, and then `initial`, with the numbers as they were written
    written_handlers: Records  # by slot, likewise
    reach: Box  # by slot: a domain or a constant can be moved anywhere in this, unless it is empty
    factor_of: Indices  # by slot: the variable whose listed values this constant rounds, or -1
    rounded_choices: Flags  # by choice
    may_move: Flags  # by constraint: it has rounded data, and is not strict

    has_rounded: bool
    has_equations: bool
    has_discrete: bool


def scope_of(tape: Tape, row: int) -> list[int]:
    """The variables of a constraint, for callers in Python."""
    return list(tape.scope[tape.scopes[row] : tape.scopes[row + 1]].tolist())
