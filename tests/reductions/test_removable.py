"""A row with a factor cancelled must keep every solution of the row as it was written."""

import numpy as np
import pytest

import parbp
from parbp.kernel.lowering import lower
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, probe
from parbp.kernel.ranges import Ranges
from parbp.kernel.workspace import new_workspace
from parbp.reductions.removable import with_factors_cancelled

# Each is 0 at 0. They take the module whose functions they use, and then the argument.
VANISHING = [
    lambda f, t: t,
    lambda f, t: 3 * t - t**2,
    lambda f, t: f.exp(t) - 1,
    lambda f, t: f.log(1 + t),
    lambda f, t: f.log(2 + t) - f.log(2 - t),
    lambda f, t: f.sqrt(1 + t) - 1,
    lambda f, t: (1 + t) ** 2.5 - 1,
    lambda f, t: (1 + t) ** -7 - 1,
    lambda f, t: 3**t - 1,
    lambda f, t: t + f.cos(3 * t) - 1,
    lambda f, t: t + f.cosh(t) - 1,
    lambda f, t: f.sin(5 * t),
    lambda f, t: f.tan(4 * t),
    lambda f, t: f.tanh(f.sinh(t)),
]


@pytest.mark.parametrize("above", range(len(VANISHING)))
def test_the_values_of_a_quotient_are_kept(above):
    random = np.random.default_rng(above)
    for below in set(range(len(VANISHING))) - {above}:
        model = parbp.Model()
        x, y = model.real("x", -0.9, 0.9), model.real("y")
        model.add(y == VANISHING[above](parbp, x) / VANISHING[below](parbp, x))
        ranges = Ranges(np.array([[-0.9, 0.9], [-np.inf, np.inf]]))
        rows = with_factors_cancelled(model.constraints, model.variables, ranges)
        assert len(rows) == 1, below
        work = new_workspace(lower(model.with_constraints(rows))[0], np.zeros(2))
        for t in [*random.uniform(-0.9, 0.9, 10), 1e-4, -1e-4]:
            value = VANISHING[above](np, t) / VANISHING[below](np, t)
            near = [value - 1e-9 * abs(value), value + 1e-9 * abs(value)]
            assert probe(work, np.array([[t, t], near]), EVERY_VARIABLE, PAPER_RATIO), (below, t)
        box = np.array([[-1e-6, 1e-6], [-np.inf, np.inf]])
        assert probe(work, box, EVERY_VARIABLE, PAPER_RATIO)
        assert box[1] == pytest.approx([value, value], rel=1e-2), below
