"""Every proof holds, on models that miss feasibility by a few ulps, or touch it at a pole or jump.

Each proof must be confirmed by `parbp.verify`, or where that leaves it undecided, by mpmath.
"""

import random
from fractions import Fraction

import numpy as np

import parbp
from parbp import acosh, asin, atan2, atanh, ceil, chi, cos, cosh, floor, ln, sign, sqrt, tan
from parbp.model import Constant, Constraint
from parbp.verify import verify
from tests.hunts import exact
from tests.hunts.random_models import (
    KINDS,
    RELATIONS,
    PlantedModel,
    float_above,
    float_below,
    random_options,
)
from tests.kernel.oracle import check_witness, exact_point, in_domain, is_equation
from tests.kernel.planted import EVERY_OP, SMOOTH_OPS

# Functions with a pole, a jump, an extreme or the edge of their domain at 0, and values near there.
_SINGULAR = [
    (lambda u: 1 / u, [0, 1e15, -1e300]),
    (lambda u: u**-2, [0, 1e30]),
    (lambda u: u / u, [0, 1]),
    (lambda u: u * (1 / u), [0, 1]),
    (lambda u: abs(u) / u, [-1, 0, 1]),
    (lambda u: tan(u + parbp.pi / 2), [0, 1e15]),
    (lambda u: ln(u), [-36, -750]),
    (lambda u: u * ln(u), [0]),
    (lambda u: atanh(1 - u), [18, 400]),
    (lambda u: sqrt(u), [0, 1e-8]),
    (lambda u: sqrt(-(u**2)), [0]),
    (lambda u: 0 * sqrt(u) + u, [0]),
    (lambda u: u**1.5, [0]),
    (lambda u: u**u, [0, 1]),
    (lambda u: acosh(1 + u), [0]),
    (lambda u: asin(1 + u) - parbp.pi / 2, [0]),
    (lambda u: sign(u), [-1, 0, 0.5, 1]),
    (lambda u: floor(u), [-1, -0.5, 0]),
    (lambda u: ceil(u), [0, 0.5, 1]),
    (lambda u: chi(u, u - 1, u + 1), [-1, 0, 1]),
    (lambda u: chi(u, 1e-17, -1e-17), [0]),
    (lambda u: chi(u, sqrt(u), ln(-u)), [0]),
    (lambda u: atan2(u, -1), [0, np.pi, -np.pi]),
    (lambda u: atan2(u, u), [0, np.pi / 4]),
    (lambda u: abs(u), [0]),
    (lambda u: u**2, [0]),
    (lambda u: cos(u), [1]),
    (lambda u: cosh(u), [1]),
]


def check(seed: int) -> None:
    proofs(seed)


def proofs(seed):
    """The proofs that came back for this seed, each of them confirmed."""
    rng = random.Random(seed)
    planted = PlantedModel(rng, decades=rng.choice([0, 0, 3, 30]), bounded=rng.random() < 0.8)
    for kind in rng.choices(KINDS, k=rng.randint(1, 3)):
        planted.add_variable(kind)
    add_near_miss = rng.choice(
        [_moved_bound, _thin_slab, _root_beside_a_bound, *[_singularity] * 2]
    )
    add_near_miss(rng, planted)
    for relation in rng.choices(RELATIONS, k=rng.choice([0, 0, 1, 2])):
        planted.add_constraint(relation)
    options = random_options(rng, planted.model, prove=True)
    result = _search(rng, planted, options)
    for place, finding in verify(result).findings.items():
        box, point, proof = result.boxes[place], result.points[place], result.proofs[place]
        assert finding.verdict == "confirmed" or (
            finding.verdict == "undecided" and _is_confirmed(result.model, box, point, proof)
        ), f"{proof} on {box.tolist()} at {point.tolist()}: {finding}\n{result.model}\n{options}"
    return [proof for proof in result.proofs if proof != "none"]


def _search(rng, planted, options):
    """First within a few floats of the critical point, then near it, then anywhere."""
    solver = parbp.Solver(planted.model, **options)
    for floats in (rng.randint(0, 4), 10 ** rng.randint(2, 12)):
        around = [(float_below(t), float_above(t)) for t in planted.point]
        around += floats * np.spacing(np.abs(around)) * [-1, 1]
        solver.focus(dict(zip(planted.model.variables, around.tolist(), strict=True)))
        solver.run(max_solutions=3, max_nodes=200)
    solver.focus()
    return solver.run(max_solutions=3, max_nodes=200)


def _nudged(rng, value):
    """The value, or one to either side of it: by a few floats, or by far less than one."""
    steps, hair = rng.randint(0, 3), abs(value) / 10 ** rng.randint(17, 21)
    floats = float_below(value, steps), float_above(value, steps)
    return Constant(Fraction(rng.choice([*floats, *floats, value, value - hair, value + hair])))


def _moved_bound(rng, planted):
    expression, low, _ = planted.expression()
    planted.model.add(Constraint(expression, rng.choice(RELATIONS), _nudged(rng, _short(low))))


def _thin_slab(rng, planted):
    """Two bounds on one expression, with a few floats between them, or none."""
    expression, low, _ = planted.expression(rng.choice([EVERY_OP, SMOOTH_OPS]))
    for relations in (("<=", "<", "=="), (">=", ">")):
        planted.model.add(Constraint(expression, rng.choice(relations), _nudged(rng, _short(low))))


def _root_beside_a_bound(rng, planted):
    """A square system, whose root is barely on one side of an inequality."""
    variables = planted.model.variables
    unknowns = [variable for variable in variables if variable.kind == "real"] or variables
    for variable in unknowns:
        expression, low, _ = planted.expression(SMOOTH_OPS, most_operations=3)
        planted.model.add(expression + variable == _short(low + planted.point[variable.index]))
    variable = rng.choice(unknowns)
    bound = _nudged(rng, planted.point[variable.index])
    planted.model.add(Constraint(variable, rng.choice(["<=", "<", ">=", ">"]), bound))


def _singularity(rng, planted):
    inner, low, _ = planted.expression(SMOOTH_OPS, most_operations=2)
    if rng.random() < 0.6:
        inner, low = planted.model.variables[0], planted.point[0]
    zero = inner - (_short(low) if rng.random() < 0.6 else _nudged(rng, _short(low)))
    function, levels = rng.choice(_SINGULAR)
    left = function(zero) + rng.choice([0, 0, zero, -zero])  # a slope lets Newton's method in
    level = _nudged(rng, Fraction(rng.choice(levels)))
    planted.model.add(Constraint(left, rng.choice(RELATIONS), level))


def _short(value):
    """The fraction, or if it is too long for a model to keep exact, its first 106 bits."""
    if value.denominator < 2**400:
        return value
    high = Fraction(float(value))
    return high + Fraction(float(value - high))


def _is_confirmed(model, box, point, proof):
    """By mpmath: a root near the point, or else the point and an inner box's corners."""
    try:
        if any(map(is_equation, model.constraints)):
            return _is_solution(model, point) or bool(check_witness(model, box, point))
        corners = np.array(np.meshgrid(*box)).reshape(len(box), -1).T if proof == "inner" else []
        return all(_is_solution(model, at) for at in [point, *corners] if np.isfinite(at).all())
    except (AssertionError, np.linalg.LinAlgError):
        return False


def _is_solution(model, point):
    point = exact_point(model, point)
    try:
        return in_domain(model, point) and all(exact.holds(c, point) for c in model.constraints)
    except exact.Unclear:
        return False
