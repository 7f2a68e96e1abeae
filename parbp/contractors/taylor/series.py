"""The Taylor coefficients of functions of one operand, by programs in interval arithmetic.

On an interval, a program encloses the coefficients at each of its points.
"""

from parbp.interval.arithmetic import add, mul, sqr, sub
from parbp.interval.dispatch import forward, regularity
from parbp.interval.opcodes import Op
from parbp.jit import Box, IndexTable, Interval, Struct, entry

ARGUMENT = 0  # the register that holds the operand


class Programs(Struct):
    registers: Box
    code: IndexTable  # rows of an opcode, and the registers of its result and its two operands
    # By function. Its first instruction is the function itself.
    stages: IndexTable  # offsets into the code: stage `k` computes coefficient `k`
    results: IndexTable  # the register of each coefficient


@entry
def expand(programs: Programs, function: int, x: Interval, order: int, out: Box) -> None:
    """Enclose the coefficients up to `order`. See `regularity_on` for where they exist."""
    registers, stages = programs.registers, programs.stages[function]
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
        else:
            registers[code[1]] = sqr(a) if op == Op.SQR else forward(op, a, b)
    for k in range(order + 1):
        out[k] = registers[programs.results[function, k]]


@entry
def regularity_on(programs: Programs, function: int, x: Interval) -> int:
    """Where it is CONTINUOUS, a function has each derivative whose enclosure is bounded."""
    registers, code = programs.registers, programs.code[programs.stages[function, 0]]
    registers[ARGUMENT] = x
    return regularity(code[0], registers[code[2]], registers[code[3]])
