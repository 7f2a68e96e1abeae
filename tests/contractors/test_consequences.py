import math
import random
from fractions import Fraction

import numpy as np
import pytest

import parbp
from parbp.interval.opcodes import Op
from parbp.kernel.lowering import lower
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, propagate
from parbp.kernel.workspace import new_workspace
from parbp.model import Constant, Constraint
from parbp.reductions.consequences import consequences
from parbp.reductions.presolve.polynomials import Polynomial
from parbp.reductions.presolve.separable import separable_below
from tests.hunts.random_models import PlantedModel, float_above, float_below
from tests.kernel.planted import EVERY_OP

RATIONAL = [*[Op.ADD, Op.SUB, Op.MUL, Op.DIV] * 3, Op.POWN, Op.POWN, Op.SQR, Op.NEG, Op.TAN]
GROWING = [*RATIONAL, Op.EXP, Op.EXP, Op.LN, Op.SQRT, Op.POW, Op.ABS, Op.MAX, Op.CHI]


def planted_model(rng):
    planted = PlantedModel(rng, decades=rng.choice([1, 3, 12]))
    for _ in range(rng.randint(1, 3)):
        planted.add_variable(rng.choice(["real", "real", "real", "integer"]))
    for _ in range(rng.randint(1, 3)):
        expression, low, high = planted.expression(rng.choice([RATIONAL, GROWING, EVERY_OP]))
        relation = rng.choice(["==", "==", "<=", ">="])
        side = Constant(low if low == high else (float_below(low), float_above(high)))
        planted.model.add(Constraint(expression, relation, side))
    return planted


def survives(tape, box):
    return propagate(new_workspace(tape, np.zeros(len(box))), box, EVERY_VARIABLE, PAPER_RATIO)


def test_no_consequence_cuts_off_a_planted_solution():
    tried = 0
    for seed in range(500):
        planted = planted_model(random.Random(seed))
        root = lower(planted.model)[0].outer.copy()
        if (tape := consequences(planted.model, root)) is not None:
            box = np.array([(float_below(t), float_above(t)) for t in planted.point])
            assert survives(tape, box), seed
            tried += 1
    assert tried > 150


def value_of(polynomial, point):
    for unknown, t in enumerate(point):
        polynomial = polynomial.substituted(unknown, Polynomial.number(t))
    return polynomial.lead


def test_a_separable_bound_is_below_its_polynomial():
    """Unknown 2 is a constant between -1 and 2, and unknown 3 one between 1 and 2."""
    constants = {2: (Fraction(-1), Fraction(2)), 3: (Fraction(1), Fraction(2))}
    rng = random.Random(0)
    for _ in range(100):
        mixed = tuple((unknown, rng.randint(1, 3)) for unknown in (1, 0))
        factor = rng.choice([(), ((2, 1),), ((3, 1), (2, 2))])
        terms = [(factor + mixed, rng.randint(-9, 9)), (((3, 1), (0, 8)), 1), (((1, 8),), 1)]
        terms += [(factor + mixed[1:], rng.randint(-9, 9))]
        polynomial = Polynomial((monomial, Fraction(weight)) for monomial, weight in terms)
        bound = separable_below(polynomial, {0, 1}, constants)
        for _ in range(10):
            point = [Fraction(rng.randint(-8, 8), 4) for _ in range(2)]
            point += [rng.choice(constants[2]), rng.choice(constants[3])]
            assert value_of(bound, point) <= value_of(polynomial, point)


@pytest.mark.parametrize("third", [Fraction(1, 3), 1 / 3, parbp.pi / 9.42478])
def test_the_six_hump_camel_is_bounded_below_however_its_third_is_written(third):
    model = parbp.Model()
    x, y = (model.real(name, -math.inf, math.inf) for name in "xy")
    model.minimize(4 * x**2 - 2.1 * x**4 + third * x**6 + 3 * third * x * y - 4 * y**2 + 4 * y**4)
    best = parbp.optimize(model, workers=0, max_nodes=20_000)
    assert best.status == "optimal" and best.value == pytest.approx(-1.031628, rel=1e-4)
