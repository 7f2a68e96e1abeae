"""Uncertain values, load cases, adjustable variables and tolerances, where the answer is known."""

import math
from fractions import Fraction

import numpy as np
import pytest

import parbp
from parbp import ModelError, OptionError
from parbp.runtime import machine
from tests.runtime.loopback import needs_ray

RUN = {"workers": 0, "max_nodes": 5000}


def assert_optimum(model, known, **options):
    best = parbp.optimize(model, **RUN | options)
    assert best.status == "optimal"
    assert best.bounds[0] - 1e-12 * abs(known) <= known <= best.bounds[1] + 1e-12 * abs(known)
    return best


def paving(model, **options):
    result = parbp.solve(model, complete=True, **RUN | options)
    assert result.status == "complete"
    return result


def proven(result, name):
    return sorted(result[name][result.proofs != "none"])


def line_near_a_parabola():
    """By Chebyshev, the best is u - 1/8. It errs most at both ends and in the middle."""
    model = parbp.Model()
    a, b = model.real("a", -5, 5), model.real("b", -5, 5)
    u = model.uncertain("u", 0, 1, nominal=0.1)
    model.minimize(abs(a * u + b - u**2), name="error")
    return model


def trimmed(unit=1):
    """The setting makes up for 0.25 either way, so x must be from 1.25 to 1.5."""
    model = parbp.Model()
    x, u = model.real("x", 0, 3 * unit), model.uncertain("u", unit, 2 * unit)
    z = model.real("z", -0.25 * unit, 0.25 * unit, adjustable=True)
    model.add(x + z >= u - 0.5 * unit, x + z <= u + 0.25 * unit)
    model.minimize(x)
    return model


def test_an_objective_counts_at_its_worst_and_is_shown_at_the_nominal_value():
    best = assert_optimum(line_near_a_parabola(), 1 / 8)
    assert best.point == pytest.approx([1, -1 / 8, 0.1], abs=1e-3)
    assert best["error"] == pytest.approx(0.035, abs=1e-3)


def test_a_limit_holds_between_the_ends_of_a_range():
    model = parbp.Model()
    x, u = model.real("x", 0, 5), model.uncertain("u", 0, 1)
    model.add(x >= 1 + 2 * parbp.exp(-1e6 * (u - 0.7071) ** 2))
    model.minimize(x)
    assert_optimum(model, 3)


@pytest.mark.parametrize(
    ("values", "known"),
    [([0, 1], 0), ([0, 0.1, 1], 0.09), ({"a": 1 / 3, "b": 1}, 2 / 9), ([0, 1e-12, 1], 1e-12)],
)
def test_nothing_between_load_cases_counts(values, known):
    model = parbp.Model()
    x, u = model.real("x", -1, 1), model.uncertain("u", values=values)
    model.add(x >= u * (1 - u))
    model.minimize(1 + x)
    assert_optimum(model, 1 + known)


def test_nothing_between_load_cases_refutes_a_design_whose_proof_cannot_start():
    """Whether x has room for its tolerance hangs on the last digits of rounded data."""
    model = parbp.Model()
    x, w = model.real("x", 0, 2 / 3), model.real("w", 0, 3)
    model.add(w * model.uncertain("u", values=[-1, 2]) ** 2 + x >= 1)
    result = paving(model, tolerance={"x": 1 / 3 + 1e-15}, eps=0.2)
    assert result.hull[1] == pytest.approx([1, 3], abs=0.2)


def test_the_entries_of_a_load_case_vary_together():
    model = parbp.Model()
    x, loads = model.real("x", 0, 9), model.uncertain("loads", values=[[1, 2], [2, 1], [0, 0]])
    model.add(x >= loads[0] + loads[1])
    model.minimize(x)
    assert_optimum(model, 3)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_a_setting_is_chosen_once_the_values_are_known(unit):
    assert_optimum(trimmed(unit), 1.25 * unit)
    result = paving(trimmed(unit), eps={"x": 0.01 * unit})
    assert result.hull[0] / unit == pytest.approx([1.25, 1.5], abs=0.01)
    assert result.boxes[:, 2] / unit == pytest.approx(
        np.tile([-0.25, 0.25], (len(result.boxes), 1))
    )
    x, u, z = result.points[result.proofs != "none"].T / unit
    assert len(x) > 20 and u == pytest.approx(1.5)
    assert ((x + z >= 1 - 1e-9) & (x + z <= 1.75 + 1e-9)).all()


def test_a_discrete_setting_leaves_gaps():
    model = parbp.Model()
    error, u = model.real("error", 0, 9), model.uncertain("u", 1, 4)
    model.add(abs(model.choice("gear", [1, 1.7, 4], adjustable=True) - u) <= error)
    model.minimize(error)
    assert_optimum(model, 1.15, rel_gap=0.1, max_nodes=100)


def test_a_periodic_setting_crosses_its_seam():
    model = parbp.Model()
    x, wind = model.real("x", 0, 2), model.uncertain("wind", -4, 4)
    heading = model.real("heading", -parbp.pi, parbp.pi, periodic=True, adjustable=True)
    model.add(x * parbp.cos(heading - wind) >= 1)
    model.minimize(x)
    assert_optimum(model, 1)


def test_a_design_must_be_defined_under_every_value():
    model = parbp.Model()
    x = model.real("x", -2, 2)
    model.minimize(x + parbp.sqrt(x - model.uncertain("u", 0, 1)))
    assert_optimum(model, 2)


def test_a_setting_keeps_off_the_edge_of_a_domain():
    """The widest margin is at z = u, and no rule for z is proven to stay defined there."""
    model = parbp.Model()
    x, u = model.real("x", 0, 2), model.uncertain("u", 0, 1)
    model.add(parbp.sqrt(model.real("z", -2, 2, adjustable=True) - u) <= x - 1)
    assert proven(paving(model, eps=0.1), "x")[0] == pytest.approx(1, abs=0.2)


def test_a_listed_setting_is_proven_to_equal_a_load_case():
    model = parbp.Model()
    x, u = model.real("x", 0, 5), model.uncertain("u", values=[0.1, 0.2, 0.3])
    rating = model.choice("rating", [0.1, 0.2, 0.3], adjustable=True)
    model.add(rating >= u, x >= rating)
    model.minimize(x)
    assert_optimum(model, 0.3)


def test_a_strict_limit_is_not_proven_at_a_tie():
    model = parbp.Model()
    x, z = model.integer("x", 0, 5), model.real("z", 0, 1, adjustable=True)
    model.add(x + z > model.uncertain("u", 1, 3))
    assert proven(paving(model), "x") == [3, 4, 5]


def test_a_follower_keeps_its_limits_under_every_value():
    model = parbp.Model()
    u, y = model.uncertain("u", 1, 2), model.real("y", -1.3, 3)
    model.add(y**2 == u)
    assert proven(paving(model), "y") == pytest.approx([math.sqrt(1.5)])


def test_a_discrete_design_is_proven_with_both_followers_and_a_setting():
    """Each root's box is narrower than the enclosure that the for-all row finds for it."""
    model = parbp.Model()
    x, u = model.integer("x", 1, 20), model.uncertain("u", 0.9, 1.3)
    y, w = model.real("y", -9, 9), model.real("w", -9, 9)
    model.add((2 + u**2) * y + w == (2 + u**2) * (0.3 * u + 0.1 * x) + u**2)
    model.add(y - x * w == 0.3 * u + 0.1 * x - x * u**2)
    model.add(abs(model.real("z", 0, 1.5, adjustable=True) - y) <= 0.05)
    result = paving(model)
    assert list(result.proofs) == ["unique"] * 11 and proven(result, "x") == list(range(1, 12))
    assert result["y"] == pytest.approx(0.33 + 0.1 * result["x"])


@pytest.mark.parametrize(("sense", "known"), [("minimize", -10 / 1.1), ("maximize", -1 / 0.9)])
def test_a_share_of_a_negative_value_stays_in_the_domain(sense, known):
    model = parbp.Model()
    getattr(model, sense)(model.real("x", -10, -1))
    assert_optimum(model, known, tolerance={"x": "10%"})


def test_an_objective_is_at_its_worst_over_the_values_but_not_over_the_tolerances():
    model = parbp.Model()
    x, u = model.real("x", 0, 9), model.uncertain("u", 1, 2)
    y = model.real("y", 0, 99)
    model.add(y == x * u, y >= 0.9)
    model.minimize(y)
    assert_optimum(model, 2, tolerance={"x": "10%"})
    near = paving(model, tolerance={"x": "10%"}, within=0.5, eps=0.02)
    assert near.hull[0] == pytest.approx([1, 1.5], abs=0.02)


def resistors(values):
    model = parbp.Model()
    rows = {name: {"ohms": ohms, "cost": k + 1} for k, (name, ohms) in enumerate(values.items())}
    part = model.catalogue("part", rows)
    model.add(part.ohms >= 100 * model.uncertain("heat", 1, 1.05))
    model.minimize(part.cost)
    return model


def test_a_catalogues_column_scatters():
    model = resistors({"low": 100, "middle": 110, "high": 120})
    assert assert_optimum(model, 2)["part"] == "middle"
    assert assert_optimum(model, 3, tolerance={"part.ohms": "5%"})["part"] == "high"


def test_a_column_of_both_numbers_and_ranges_takes_no_tolerance():
    model = resistors({"fixed": 120, "variable": (90, 200)})
    with pytest.raises(OptionError, match=r"part\.ohms cannot deviate: its column"):
        parbp.optimize(model, tolerance={"part.ohms": "5%"}, **RUN)


def test_a_tolerance_of_zero_leaves_a_listed_value_exact():
    def designs(limit):
        model = parbp.Model()
        model.add(limit(model.choice("x", [0.1, 0.3]), model.uncertain("u", values=[0, 1])))
        return paving(model, tolerance={"x": 0})

    assert proven(designs(lambda x, u: x - u <= Fraction(0.3) + Fraction(1, 10**18)), "x") == [0.1]
    assert list(designs(lambda x, u: (x - 0.25 + u) * 2**20 >= Fraction(2**20, 20))["x"]) == [0.3]


def test_a_discrete_design_that_fails_at_one_corner_is_refuted():
    """With 10 and 12, only the highest `a` with the lowest `b` breaks the limit."""
    model = parbp.Model()
    a, b = model.choice("a", [8.2, 10]), model.choice("b", [12, 15])
    model.add(a / (a + b) <= 0.475)
    result = paving(model, tolerance={"a": "5%", "b": "5%"})
    assert sorted(result.points.tolist()) == [[8.2, 12], [8.2, 15], [10, 15]]
    assert (result.proofs != "none").all()
    model.add(b <= 13, a >= 9)
    assert parbp.solve(model, tolerance={"a": "5%", "b": "5%"}, **RUN).status == "infeasible"


def test_a_front_is_of_the_worst_values():
    model = parbp.Model()
    x, u = model.real("x", 0, 1), model.uncertain("u", 1, 2)
    model.minimize(x * u)
    model.maximize(x * u)
    front = parbp.pareto(model, gap=0.05, **RUN)
    assert front.status == "gap"
    assert front.values == pytest.approx(np.outer(front["x"], [2, 1]), abs=1e-4)
    assert np.ptp(front["x"]) > 0.9


def assert_volume(result, known, share):
    lower, upper = result.indicators.volume_lower, result.indicators.volume_upper
    assert (1 - share) * known < lower <= known <= upper < (1 + share) * known


def test_the_workspace_of_an_arm_is_a_ring():
    model = parbp.Model()
    x, y = model.real("x", -3, 3), model.real("y", -3, 3)
    shoulder = model.real("shoulder", -4, 4, adjustable=True)
    elbow = model.real("elbow", 0.5, 2.5, adjustable=True)
    model.add(x == 1.5 * parbp.cos(shoulder) + parbp.cos(shoulder + elbow))
    model.add(y == 1.5 * parbp.sin(shoulder) + parbp.sin(shoulder + elbow))
    result = paving(model, keep_inner=True, eps=0.1)
    least, most = (3.25 + 3 * math.cos(angle) for angle in (2.5, 0.5))  # the squares of its radii
    assert_volume(result, math.pi * (most - least), 0.2)
    inner = result.boxes[result.proofs == "inner", :2]
    assert (np.abs(inner).max(axis=2) ** 2).sum(axis=1).max() <= most
    assert (np.clip(0, *inner.T) ** 2).sum(axis=0).min() >= least
    x, y, shoulder, elbow = result.points[result.proofs != "none"].T
    assert x + 1j * y == pytest.approx(np.exp(1j * shoulder) * (1.5 + np.exp(1j * elbow)))


def test_the_parameters_that_fit_measurements_with_bounded_errors():
    """Each reading and its time may be off."""
    model = parbp.Model()
    slope, start = model.real("slope", 0, 3), model.real("start", -2, 2)
    for k, (time, reading) in enumerate([(0, 0), (1, 1)]):
        late = model.real(f"late{k}", -0.1, 0.1, adjustable=True)
        model.add(abs(start + slope * (time + late) - reading) <= 0.2)
    # The start is within w = 0.2 + 0.1 * slope of both 0 and 1 - slope, so it has a range of
    # 2w - |1 - slope|. That is a triangle over the slopes from 0.5 to 1.75, of height 0.6.
    assert_volume(paving(model, keep_inner=True, eps=0.02), 0.5 * 1.25 * 0.6, 0.2)


def test_a_contractor_narrows_the_design_but_no_setting():
    def from_(place, least):
        def contractor(boxes):
            boxes[:, place, 0] = np.maximum(boxes[:, place, 0], least)
            return boxes

        return contractor

    assert_optimum(trimmed(), 1.4, contractor=from_(0, 1.4))
    assert paving(trimmed(), contractor=from_(0, 1.4), eps=0.02).hull[0, 0] == 1.4
    for question in (parbp.solve, parbp.optimize):
        with pytest.raises(OptionError, match="narrows the adjustable z"):
            question(trimmed(), contractor=from_(2, 0), **RUN)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"lo": 0}, "two finite bounds"),
        ({"lo": 0, "hi": math.inf}, "two finite bounds"),
        ({"lo": 1, "hi": 0}, "reversed"),
        ({"values": []}, "value"),
        ({"lo": 0, "hi": 1, "nominal": 2}, "outside its range"),
        ({"values": [1, 2], "nominal": 1.5}, "none of its cases"),
    ],
)
def test_bad_uncertain_values_are_refused(arguments, message):
    with pytest.raises(ModelError, match=message):
        parbp.Model().uncertain("u", **arguments)


@needs_ray
def test_workers_go_on_as_the_scenarios_grow(monkeypatch):
    """The worst values are those nearest to the point, and so differ from one node to the next."""
    monkeypatch.setattr(machine, "cores", lambda: 2)
    model, reports = parbp.Model(), []
    x, y, u = model.real("x", 0, 3), model.real("y", 0, 2), model.uncertain("u", 0, 3)
    model.add(y >= parbp.sin(3 * x) ** 2 - 20 * (x - u) ** 2)
    model.minimize(y - parbp.sin(3 * x) ** 2 + 1 + 0.02 * (x - 1) ** 2)
    with parbp.Solver(model, goal="best", workers=1, rel_gap=1e-3) as solver:
        first = solver._search.problem.scenarios
        best = solver.run(max_nodes=50_000, progress=reports.append)
        assert len(solver._search.problem.scenarios) > len(first)
    assert reports[-1].workers == 1
    assert best.status == "optimal" and best.bounds[0] <= 1 <= best.bounds[1]
    assert best.point[1] >= math.sin(3 * best.point[0]) ** 2 - 1e-12


def test_the_worst_case_of_a_discrete_setting_is_where_two_of_its_values_tie():
    model = parbp.Model()
    gear = model.choice("gear", [1, 1.7, 4], adjustable=True)
    error = model.minimize(model.real("error", 0, 9))
    model.add(abs(gear - model.uncertain("ratio", 1, 4)) <= error)
    best = parbp.optimize(model, rel_gap=1e-3, workers=0, max_nodes=500)
    assert best.status == "optimal" and best.bounds[0] <= 1.15 <= best.bounds[1]


@pytest.mark.parametrize("adjusts", [False, True])
def test_a_follower_that_no_setting_reaches_keeps_to_its_branch(adjusts):
    model = parbp.Model()
    y, setting = model.real("y", -3, 3), model.real("z", 0, 1, adjustable=True) if adjusts else 1
    model.add(y * y == model.uncertain("u", 1, 2), y + setting >= -0.3)
    result = parbp.solve(model, complete=True, workers=0)
    assert result["y"][result.proofs != "none"] == pytest.approx([1.5**0.5])


def test_no_proof_jumps_between_the_branches_of_a_fold():
    """Every load has a root, but the branch through the nominal one ends at 2."""
    for high, holds in ((1.9, True), (3, False)):
        model = parbp.Model()
        y = model.real("y", -3, 3)
        model.add(y**3 - 3 * y == model.uncertain("load", -3, high, nominal=-3))
        assert parbp.solve(model, complete=True, workers=0).indicators.proven == holds


def test_the_best_line_through_a_parabola_is_off_by_an_eighth():
    """The error is greatest at both ends on one side, and in the middle on the other."""
    model = parbp.Model()
    slope, offset, t = (
        model.real("slope", -9, 9),
        model.real("offset", -9, 9),
        model.uncertain("t", 0, 1),
    )
    model.minimize(abs(t**2 - slope * t - offset))
    best = parbp.optimize(model, workers=0, max_nodes=20)
    assert best.status == "optimal" and best.bounds[0] <= 1 / 8 <= best.bounds[1]
