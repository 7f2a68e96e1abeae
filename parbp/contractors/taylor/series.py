"""The Taylor coefficients of functions of one operand, by programs in interval arithmetic.

On an interval, a program encloses the coefficients at each of its points.
"""

from parbp.interval.arithmetic import add, mul, sqr, sub
from parbp.interval.dispatch import CONTINUOUS, forward, regularity
from parbp.interval.opcodes import Op
from parbp.jit import Box, IndexTable, Interval, Struct, entry

ARGUMENT = 0  # the register that holds the operand


class Programs(Struct):
    registers: Box
    code: IndexTable  # rows of an opcode, and the registers of its result and its two operands
    # By function.
    stages: IndexTable  # offsets into the code: stage `k` computes coefficient `k`
    results: IndexTable  # the register of each coefficient


@entry
def expand(programs: Programs, function: int, x: Interval, order: int, out: Box) -> int:
    """Enclose the coefficients up to `order`, and return the function's regularity on `x`.

    Where it is CONTINUOUS, it has each derivative whose enclosure is bounded. Elsewhere only the
    first enclosure, that of its values, means anything.
    """
    registers, stages, level = programs.registers, programs.stages[function], CONTINUOUS
    registers[ARGUMENT] = x
    for line in range(stages[0], stages[order + 1]):
        code = programs.code[line]
        op, a, b = code[0], registers[code[2]], registers[code[3]]
        if op == Op.MUL:
            registers[code[1]] = mul(a, b)
        elif op == Op.ADD:
            registers[code[1]] = add(a, b)
        elif op == Op.SUB:
            registers[code[1]] = sub(a, b)
        elif op == Op.SQR:
            registers[code[1]] = sqr(a)
        else:
            registers[code[1]] = forward(op, a, b)
            if line < stages[1]:
                level = min(level, regularity(op, a, b))
    for k in range(order + 1):
        out[k] = registers[programs.results[function, k]]
    return level
