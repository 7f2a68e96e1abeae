"""The default gaps follow the model's own scale, and a loose domain is not taken for it."""

from fractions import Fraction

import numpy as np
import pytest

import parbp
from parbp.verify import verify

RUN = {"workers": 0, "max_nodes": 20_000}
UNITS = [1, 1e-12, 1e12]


def _packing(unit):
    """Its optimum is 1000 units."""
    model = parbp.Model()
    counts = model.integer("n", 0, 30, shape=3)
    model.add(counts @ [97, 101, 103] >= 1000)
    model.minimize(unit * (counts @ [97, 101, 103]))
    return model


@pytest.mark.parametrize("unit", UNITS)
def test_the_gap_is_a_share_of_the_optimum(unit):
    best = parbp.optimize(_packing(unit), **RUN)
    assert best.status == "optimal"
    assert np.divide(best.bounds, unit) == pytest.approx(1000, rel=1e-4)


def test_a_given_absolute_gap_holds_and_is_saved(tmp_path):
    best = parbp.optimize(_packing(1e-12), abs_gap=1e-6, checkpoint=tmp_path / "run.npz", **RUN)
    assert best.status == "optimal" and best.nodes == 1 and best.bounds[0] < 0.99e-9
    assert parbp.load_result(tmp_path / "run.npz").options.abs_gap == 1e-6


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize(
    "cost",
    [
        lambda x, y: x * x - x * y + y * y,
        lambda x, y: x**4 + y**4 - 4 * x * y + 2,
        lambda x, y: (x * x - 2) ** 2 + abs(y - x),
        lambda x, y: parbp.ceil(abs(y)) + (x * x - 3) ** 2,
    ],
)
def test_an_optimum_of_zero_closes(cost, unit):
    model = parbp.Model()
    model.minimize(unit * cost(model.real("x", -2, 3), model.real("y", -2, 3)))
    best = parbp.optimize(model, **RUN)
    assert best.status == "optimal" and best.bounds[0] <= 0 <= best.bounds[1]
    assert np.divide(best.bounds, unit) == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("reach", [1e6, 1e12])
def test_a_wide_range_does_not_pass_a_small_optimum_for_zero(reach):
    model = parbp.Model()
    x, y = model.real("x", 0, reach), model.real("y", 0, reach)
    model.add(parbp.sin(x) + parbp.sin(y) <= -0.5)
    model.minimize(x + y)
    best = parbp.optimize(model, **RUN)
    assert best.status == "optimal" and best.bounds == pytest.approx([7 * np.pi / 6] * 2, rel=2e-4)


@pytest.mark.parametrize("domain", [(1e-12, 1), (0, 1), (0, None)])
def test_a_capacitance_in_farads(domain):
    model = parbp.Model()
    c, r = model.real("C", *domain), model.real("R", 1e3, 1e5)
    model.add(r * c * (2 + parbp.sin(r / 1e3)) >= 2.4e-4)
    model.minimize(c)
    resistances = np.linspace(1e3, 1e5, 10**6)
    least = 2.4e-4 / (resistances * (2 + np.sin(resistances / 1e3))).max()
    best = parbp.optimize(model, **RUN)
    assert best.status == "optimal" and np.divide(best.bounds, least) == pytest.approx(1, rel=2e-4)


def test_a_relative_gap_of_zero_closes_as_far_as_proofs_go():
    best = parbp.optimize(parbp.loads("variables x in [0, 3]; minimize exp(x) - 2*x;"), 0, **RUN)
    assert best.status == "optimal" and np.ptp(best.bounds) < 1e-5


@pytest.mark.parametrize("unit", UNITS)
def test_within_finds_the_same_designs(unit):
    result = parbp.solve(_packing(unit), within=0.0005, complete=True, **RUN)
    assert sorted(result.points.tolist()) == _packings(1000)


def _packings(total):
    grid = np.indices((11, 11, 11)).reshape(3, -1).T
    return grid[grid @ [97, 101, 103] == total].tolist()


@pytest.mark.parametrize(("bound", "worst"), [(-10, 10), (-np.inf, 50)])
def test_a_large_share_of_an_open_negative_optimum(bound, worst):
    model = parbp.Model()
    model.minimize(model.integer("n", -10, 50))
    result = parbp.solve(model, within=2, optimum=(bound, -1), complete=True, **RUN)
    assert result.points.max() == worst and "within" in repr(result)
    assert not verify(result).refuted


@pytest.mark.parametrize("offset", [0, 10**14])
@pytest.mark.parametrize("unit", [1, Fraction(1, 2**40)])
def test_exact_values_are_no_ties(offset, unit):
    model = parbp.Model()
    n = model.integer("n", 0, 6)
    model.minimize(unit * (offset + n))
    model.minimize(unit * (offset + (6 - n) ** 2))
    front = parbp.pareto(model, complete=True, **RUN)
    assert front.status == "complete" and front.points[:, 0].tolist() == list(range(7))


def test_a_front_with_undecided_values_is_not_complete():
    model = parbp.Model()
    n = model.integer("n", 1, 27)
    model.minimize(parbp.ceil(parbp.ln(n) / parbp.ln(3)))
    model.maximize(n)
    front = parbp.pareto(model, complete=True, **RUN)
    assert front.status == "exhausted" and front.indicators.front_gap > 0.1


@pytest.mark.parametrize("unit", UNITS)
def test_the_gap_of_one_design_is_measured_on_all_that_were_found(unit):
    model = parbp.Model()
    size = model.choice("size", [unit, 2 * unit, 3 * unit])
    model.minimize(size, name="cost")
    model.maximize(size, name="margin")
    front = parbp.pareto(model, 1, **RUN)
    assert front.indicators.front_gap == pytest.approx(1)
    assert front.gap_units / unit == pytest.approx(2)


def test_a_defined_objective_has_the_value_of_its_own_design():
    model = parbp.Model()
    x, y, u, v = model.real("x", 0, 1), model.real("y", 0, 1), model.real("u"), model.real("v")
    model.add(u == 500 * x**2 + y, v == 500 * (1 - x) ** 2 + y)
    model.minimize(u)
    model.minimize(v)
    front = parbp.pareto(model, gap=1e-4, max_nodes=3000, workers=0)
    assert front["u"] == pytest.approx(500 * front["x"] ** 2 + front["y"], abs=1e-9)
