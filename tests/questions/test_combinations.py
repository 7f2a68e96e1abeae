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


GUARDED = {
    "guard first": lambda x, y: (x > 0) & (parbp.ln(x) < 1),
    "guard last": lambda x, y: (parbp.ln(x) < 1) & (x > 0),
    "within and": lambda x, y: (y <= 1) & ((x > 0) & (parbp.ln(x) < 1)),
    "within or": lambda x, y: ((x > 0) & (parbp.ln(x) < 1)) | ((y > 0) & (parbp.ln(y) < 1)),
}


@pytest.mark.parametrize("is_when", [False, True])
@pytest.mark.parametrize("name", GUARDED)
def test_a_conjunction_fails_where_one_part_does_though_another_is_undefined(name, is_when):
    model, x, y = square()
    condition, bonus = GUARDED[name](x, y), model.real("bonus", 0, 9)
    if is_when:
        model.add(bonus <= 0, when=~condition)
        model.add(x >= 0.5, when=condition)
    else:
        model.add(bonus <= np.where(condition, 9, 0))
    model.minimize(x + y)
    assert parbp.optimize(model, workers=0).bounds == pytest.approx((-2, -2), abs=1e-3)
    model.add(bonus >= 1, y <= 0, x <= -0.1)
    assert parbp.solve(model, workers=0).status == "infeasible"


def test_a_conjunction_is_undefined_where_only_an_undefined_part_could_decide_it():
    model, x, y = square()
    model.add(y >= 0, when=(x <= 1) & (parbp.sqrt(x) >= 2))
    model.minimize(x)
    assert parbp.optimize(model, abs_gap=1e-3, workers=0).bounds == pytest.approx((0, 0), abs=2e-3)
    assert repr(model.constraints[0]) == "y >= 0 when all_of(x <= 1, sqrt(x) >= 2)"
