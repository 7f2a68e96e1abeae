"""Tables, fitted models and alternatives in one model, where each could misread the others."""

import numpy as np
import pytest

import parbp
from parbp.contractors.long_rows import long_rows
from parbp.kernel.lowering import lower
from tests.contractors.taylor.fits import network

NETWORK = network(0, [2, 14, 14])
HIGHEST = NETWORK(*np.meshgrid(*[np.linspace(-1, 1, 201)] * 2)).max()


def square():
    model = parbp.Model()
    return model, model.real("x", -1, 1), model.real("y", -1, 1)


@pytest.mark.parametrize("value", [0, 1])
def test_a_long_row_need_not_hold_where_its_condition_fails(value):
    model, x, y = square()
    flag = model.binary("flag")
    model.add(NETWORK(x, y) >= HIGHEST + 0.05, when=flag == value)
    assert long_rows(lower(model)[0]) == [0]
    assert parbp.solve(model, max_solutions=3, workers=0)["flag"].tolist() == [1 - value] * 3
    model.minimize(x + y + abs(flag - value))
    assert parbp.optimize(model, workers=0).bounds == pytest.approx((-1, -1), abs=1e-3)


def test_a_long_row_need_not_hold_where_another_alternative_does():
    model, x, y = square()
    model.add(parbp.any_of(NETWORK(x, y) >= HIGHEST + 0.05, x * y >= 0.25))
    model.minimize(x**2 + y**2)
    assert parbp.optimize(model, workers=0).bounds == pytest.approx((0.5, 0.5), abs=1e-3)
