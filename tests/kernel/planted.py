"""Random models that are built around a known solution."""

import math
from fractions import Fraction

import numpy as np

import parbp
from parbp.interval.opcodes import Op
from parbp.model import Constant, Operation, apply, as_expression, walk
from tests.interval.splines import random_table
from tests.model.reference import value

EVERY_OP = [*Op, Op.INTERP, *[Op.ADD, Op.SUB, Op.MUL] * 4]
SMOOTH_OPS = [
    *[Op.ADD, Op.SUB, Op.MUL] * 2,
    Op.DIV,
    Op.SQR,
    Op.SIN,
    Op.EXP,
    Op.ATAN,
    Op.LN,
    Op.POWN,
]
_ROUND = [-2.0, -1.0, -0.5, 0.0, 0.0, 0.5, 1.0, 2.0, 3.0]
_KNOTS = [-30.0, -3.0, -1.7, -1.0, -0.5, 0.0, 0.1, 1 / 3, 1.0, 2.0, 3.0, 20.0]


def _is_defined(expression, point):
    """None if the reference is in doubt: a value is huge, or nearly but not quite whole."""
    values = (value(node, point) for node in walk([expression]) if isinstance(node, Operation))
    if any(t is not None and (abs(t) > 1e4 or 0 < abs(t - round(t)) < 1e-20) for t in values):
        return None
    return value(expression, point) is not None


def _lookup(rng, coordinates):
    """A table and its coordinates. Its knots and edges are often where a solution is planted."""
    axes = [np.array(sorted(rng.sample(_KNOTS, rng.randint(4, 5)))) for _ in coordinates]
    outside = rng.choice(["undefined", "clamp", "extrapolate"])
    return [random_table(rng, axes, rng.choice(["linear", "cubic"]), outside), *coordinates]


def random_expression(rng, leaves, point, ops, size, is_defined=_is_defined):
    """An expression that is defined at `point`, though a branch that is not taken may not be."""
    pool = [*leaves, as_expression(rng.choice(_ROUND)), Constant(Fraction(rng.randint(1, 30), 8))]
    while size > 0 or not is_defined(pool[-1], point):
        op = rng.choice(ops)
        operands = [rng.choice(pool[-2:] + leaves), *rng.choices(pool, k=op.arity - 1)]
        if op == Op.POWN:
            operands[1] = as_expression(rng.choice([-3, -2, -1, 0, 2, 3, 4, 5]))
        if op == Op.INTERP:
            operands = _lookup(rng, [*operands, rng.choice(leaves)][: rng.choice([1, 1, 2, 3])])
        candidate = apply(op, *operands)
        if not isinstance(candidate, Constant) and is_defined(candidate, point) is not None:
            pool.append(candidate)
            size -= 1
    return pool[-1]


def random_box(rng, point):
    """A box that holds `point`, which is often on a face."""
    reaches = [0.0, 1e-12, 1e-3, 0.1, 1.0, 1.0, 10.0, math.inf]
    if rng.random() < 0.5:
        reaches = [rng.choice(reaches[1:-1]) * rng.random() for _ in range(4)]
    return np.array([(t - rng.choice(reaches), t + rng.choice(reaches)) for t in point])


def planted_model(rng, variables, relations, ops=EVERY_OP, round_share=0.5):
    """A model, and a solution that lies on the border of each of its constraints."""
    model = parbp.Model()
    leaves = [model.real(f"x{i}") for i in range(variables)]
    point = [
        rng.choice(_ROUND) if rng.random() < round_share else rng.uniform(-3, 3) for _ in leaves
    ]
    for relation in relations:
        expression = random_expression(rng, leaves, point, ops, rng.randint(1, 7))
        if relation == "==":  # so that each variable tends to matter
            expression += rng.choice(leaves)
        exact = value(expression, point)
        near = float(exact)
        lo = near if near <= exact else math.nextafter(near, -math.inf)
        hi = near if near >= exact else math.nextafter(near, math.inf)
        sides = {"==": expression == Constant((lo, hi)), "<=": expression <= Fraction(hi)}
        model.add(sides.get(relation, expression >= Fraction(lo)))
    return model, point
