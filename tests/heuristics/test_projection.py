"""Moving a point onto the feasible set."""

import numpy as np
import pytest

from parbp.heuristics.projection import new_projector, project, step_inside
from tests.kernel.engine import Engine, minibex


def projected(variables, constraints, start, move=project):
    engine, point = Engine(minibex(variables, constraints)), np.array(start, float)
    return move(new_projector(engine.work), engine.box(), point), point


@pytest.mark.parametrize("slope", [1.0, 1e8, 1e10])
def test_a_steep_variable_at_its_border_leaves_the_step_to_the_others(slope):
    landed, point = projected("x in [0, 9]; y in [0, 1]", f"x + {slope:.0f}*y = 2", [7, 0])
    assert landed and point == pytest.approx([2, 0], abs=1e-6)


def test_a_long_step_is_judged_by_the_terms_where_it_ends():
    landed, (x, y) = projected("x; y in [1, 1]", "x*y = 0.1", [1e15, 1])
    assert landed and x * y == pytest.approx(0.1, rel=1e-12)


def test_one_step_gets_well_inside_an_inequality():
    leaf = "x in [0.705, 0.711]; y in [0.705, 0.711]"
    _, point = projected(leaf, "x^2 + y^2 <= 1", [0.708, 0.708], step_inside)
    assert point.min() >= 0.705 and np.hypot(*point) < 1 - 1e-4
