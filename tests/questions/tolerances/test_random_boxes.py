"""On random models of every operation, no sampled point of a proven box breaks a constraint."""

import random
from fractions import Fraction

import numpy as np
import pytest

import parbp
from parbp.kernel.values import values_at
from parbp.model import Constant, Constraint
from tests.hunts.random_models import PlantedModel, float_above, float_below
from tests.questions.tolerances.designs import assert_all_solutions

SEEDS = range(25)


def roomy_model(rng):
    """Inequalities that leave room around a point, among reals and perhaps an integer."""
    planted = PlantedModel(rng, decades=0, bounded=True)
    for name in "xyz"[: rng.randint(1, 3)]:
        planted.point.append(Fraction(t := rng.uniform(-3, 3)))
        planted.model.real(name, t - rng.uniform(0, 4), t + rng.uniform(0, 4))
    if rng.random() < 0.3:
        planted.add_variable("integer")
    for _ in range(rng.randint(1, 3)):
        (expression, low, high), room = planted.expression(), Fraction(rng.uniform(0.1, 2))
        relation = rng.choice(["<=", ">=", "<", ">"])
        side = float_above(high + room) if relation[0] == "<" else float_below(low - room)
        planted.model.add(Constraint(expression, relation, Constant(Fraction(side))))
    return planted


@pytest.mark.parametrize("seed", SEEDS)
def test_the_largest_box_holds_only_solutions(seed):
    planted = roomy_model(rng := random.Random(seed))
    point = list(map(float, planted.point)) if seed % 2 else None
    found = parbp.tolerances(planted.model, point, max_nodes=60, workers=0)
    assert 0 < found.volume <= found.volume_bound
    assert_all_solutions(planted.model, found.box, rng)


@pytest.mark.parametrize("seed", SEEDS)
def test_designs_bear_their_tolerance_and_the_largest_box_is_not_lost(seed):
    model = roomy_model(rng := random.Random(seed)).model
    found = parbp.tolerances(model, max_nodes=20, workers=0)
    radii = 0.4 * np.ptp(found.box, axis=1)
    tolerance = dict(zip(found.vary, radii.tolist(), strict=False))
    result = parbp.solve(model, tolerance=tolerance, max_solutions=4, max_nodes=300, workers=0)
    for point in result.points[result.proofs != "none"]:
        pairs = zip(map(Fraction, point), map(Fraction, radii), strict=True)
        assert_all_solutions(model, [(t - r, t + r) for t, r in pairs], rng, count=5)
    boxes = np.concatenate([result.boxes, result.pending()])
    assert ((boxes[..., 0] <= found.point) & (found.point <= boxes[..., 1])).all(axis=1).any()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_follower_stays_in_its_sides(seed):
    planted = roomy_model(random.Random(seed))
    model, (expression, low, high) = planted.model, planted.expression()
    names = [each.name for each in model.variables if each.kind == "real"]
    least, most = np.cbrt([float(low) - 1, float(high) + 1])
    w = model.real("w", least - 1, most + 1)
    model.add(w**3 + w == expression)
    found = parbp.tolerances(model, vary=names, max_nodes=30, workers=0)
    points = np.random.default_rng(seed).uniform(*found.box.T, (500, len(found.box)))
    values, (lo, hi) = values_at(model, [expression], points), found["w"]
    assert least - 1 <= lo <= hi <= most + 1
    assert lo**3 + lo - 1e-9 <= values.min() <= values.max() <= hi**3 + hi + 1e-9
