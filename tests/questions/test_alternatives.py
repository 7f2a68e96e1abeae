"""Each question on models with either, when= and any_of."""

import itertools
import math

import numpy as np
import pytest

import parbp
from parbp import all_of, any_of
from parbp.search.goals import search_class
from parbp.search.options import Options
from tests.search.test_search import shuffle_leases

ALONE = {"workers": 0}


def confirmed(result, sample=20):
    report = parbp.verify(result, sample=sample)
    return report.confirmed and not (report.refuted or report.undecided)


def flowsheet(demand=None):
    """A feed goes through one of three units. The cheapest is the column, with a feed of 5."""
    model = parbp.Model("flowsheet")
    feed, product, cost = (model.real(name, 0, 50) for name in ("feed", "product", "cost"))
    share = 1 if demand is None else model.uncertain("share", *demand)
    units = {
        "reactor": [product == 3 * parbp.ln(feed - 1) * share, cost == 4 + feed],
        "column": [product == 0.8 * feed * share, cost == 3 + feed**2 / 10],
        "buy": [feed == 0, cost == 2 * product],
    }
    model.either("unit", units)
    model.add(product >= 4, label="demand")
    model.minimize(cost)
    return model


def test_overlapping_alternatives_count_once():
    model = parbp.Model()
    x, y = model.real("x", -2, 2), model.real("y", -2, 2)
    model.add(any_of(all_of(abs(x) <= 1.5, abs(y) <= 0.5), all_of(abs(x) <= 0.5, abs(y) <= 1.5)))
    result = parbp.solve(model, eps=0.02, keep_inner=True, complete=True, **ALONE)
    areas = np.ptp(result.boxes, axis=2).prod(axis=1)
    assert result.names == ["x", "y"] or tuple(result.names) == ("x", "y")
    assert areas[result.proofs == "inner"].sum() <= 5 <= areas.sum() + 1e-12 < 5.2
    assert confirmed(result)


def test_the_first_node_is_contracted_to_the_hull_of_the_alternatives():
    model = parbp.Model()
    x, y = model.real("x", -100, 100), model.real("y", -100, 100)
    model.add(any_of((x - 3) ** 2 + y**2 <= 1, (x + 3) ** 2 + (y - 1) ** 2 <= 1))
    result = parbp.solve(model, strategy="bfs", max_nodes=1, **ALONE)
    assert result.hull == pytest.approx(np.array([[-4, 4], [-1, 2]]))


def test_an_alternative_that_is_not_taken_need_not_be_defined():
    model = parbp.Model()
    x = model.real("x", -3, 3)
    model.add(any_of(parbp.sqrt(x) <= 1, x <= -1))
    result = parbp.solve(model, eps=1e-3, keep_inner=True, complete=True, **ALONE)
    lengths = np.ptp(result.boxes[:, 0], axis=1)
    assert lengths[result.proofs == "inner"].sum() == pytest.approx(3, abs=0.01)
    assert lengths.sum() == pytest.approx(3, abs=0.01) and confirmed(result)


@pytest.mark.parametrize("unit", [1, 1e12, 1e-12])
def test_roots_under_alternatives_are_unique(unit):
    model = parbp.Model()
    x, y = model.real("x", -3, 3), model.real("y", -3, 3)
    circle = all_of(unit * (x**2 + y**2) == unit * 2, unit * y == unit * x**3)
    model.add(any_of(circle, all_of(parbp.exp(x) == 7, x * y == 1), all_of(x == 9, y == 0)))
    roots = parbp.solve(model, complete=True, **ALONE)
    assert sorted(roots["x"]) == pytest.approx([-1, 1, math.log(7)])
    assert set(roots.proofs) == {"unique"} and confirmed(roots)


def test_designs_on_the_curves_of_an_any_of_are_proven():
    model = parbp.Model()
    x, y = model.real("x", -2, 2), model.real("y", -2, 2)
    model.add(any_of(x**2 + y**2 == 1, y == parbp.ln(x)))
    result = parbp.solve(model, max_solutions=60, **ALONE)
    on_circle = np.isclose(result["x"] ** 2 + result["y"] ** 2, 1)
    assert set(result.proofs) == {"exists"} and 10 < on_circle.sum() < 50
    assert confirmed(result)


def test_a_flowsheet_has_designs_at_once_and_results_show_labels(tmp_path):
    result = parbp.solve(flowsheet(), max_solutions=30, **ALONE)
    assert set(result.proofs) == {"exists"} and confirmed(result)
    assert set(result["unit"]) == set(result.to_pandas()["unit"]) == {"reactor", "column", "buy"}
    for suffix in ("csv", "json", "html"):
        result.save(path := tmp_path / f"result.{suffix}")
        assert "reactor" in path.read_text(encoding="utf-8")
    families = result.families()
    assert families.count == 3 and "unit = reactor" in str(families)


def test_the_best_architecture_is_found_and_named():
    best = parbp.optimize(flowsheet(), **ALONE)
    assert best.status == "optimal" and best.value == pytest.approx(5.5, rel=1e-4)
    assert best["unit"][0] == "column" and "column" in str(best) and confirmed(best)
    assert best.boxes.shape == (1, 4, 2)
    near = parbp.solve(flowsheet(), within_abs=3, max_solutions=20, **ALONE)
    assert set(near["unit"]) == {"column", "buy"} and confirmed(near)


def test_a_front_changes_its_architecture():
    model = flowsheet()
    model.maximize("product")
    model.add(model["product"] <= 20)
    front = parbp.pareto(model, max_solutions=20, max_nodes=3000, **ALONE)
    order = np.argsort(front["product"])
    assert list(front["unit"][order][[0, -1]]) == ["column", "buy"] and confirmed(front)


def job_shop(jobs, deadline=None):
    """Each job is a list of machines with their times."""
    model, tasks = parbp.Model("jobs"), []
    end = model.real("end", 0, deadline or sum(time for job in jobs for _, time in job))
    for j, job in enumerate(jobs):
        starts = [*model.real(f"start{j}", 0, shape=len(job)), end]
        model.add(starts[k] + time <= starts[k + 1] for k, (_, time) in enumerate(job))
        tasks += [
            (machine, start, time) for (machine, time), start in zip(job, starts, strict=False)
        ]
    for (machine, a, long), (other, b, wide) in itertools.combinations(tasks, 2):
        model.add([any_of(a + long <= b, b + wide <= a)] * (machine == other))
    model.minimize(end)
    return model


def test_a_job_shop_closes_at_the_best_order():
    """Johnson's rule gives the order for two machines."""
    times = [(3, 6), (5, 2), (1, 2), (6, 6), (7, 5)]
    first = second = 0
    for a, b in [(1, 2), (3, 6), (6, 6), (7, 5), (5, 2)]:
        first += a
        second = max(first, second) + b
    best = parbp.optimize(job_shop([list(enumerate(each)) for each in times]), **ALONE)
    assert best.status == "optimal" and best.value == pytest.approx(second) and confirmed(best)
    assert best.nodes < 2000


@pytest.mark.parametrize("digits", [1, 17])
def test_conditions_on_the_parts_of_a_long_catalogue(digits):
    """With one digit no column tells the parts apart, and with all of them the data are rounded."""
    rng, model = np.random.default_rng(0), parbp.Model()
    parts = {
        f"M{k}": {"power": round(rng.uniform(1, 9), digits), "mass": 5 + k, "vendor": "AB"[k % 2]}
        for k in range(80)
    }
    for part in list(parts.values())[1::2]:
        part["mass"] -= 1
    motor, x = model.catalogue("motor", parts), model.real("x", 0, 10)
    model.add(x <= motor.power)
    model.add(x <= 2, when=motor.vendor == "A")
    model.add(x <= 3, when=all_of(motor != "M7", motor != "M9"))
    model.maximize(x - motor.mass / 100)
    assert model.constraints[2].label == "x <= 2 when motor.vendor == 'A'"

    def worth(name):
        most = 2 if parts[name]["vendor"] == "A" else 10 if name in ("M7", "M9") else 3
        return min(parts[name]["power"], most) - parts[name]["mass"] / 100

    best = parbp.optimize(model, **ALONE)
    assert best.status == "optimal" and best["motor"][0] == max(parts, key=worth)
    assert best.value == pytest.approx(worth(best["motor"][0]), rel=1e-4) and confirmed(best)


def test_a_strict_condition_does_not_hold_at_its_limit():
    model = parbp.Model()
    x, cost = model.real("x", 0, 5), model.real("cost", 0, 20)
    model.add(cost >= 3 + x, when=x >= 0)
    model.minimize(cost)
    best = parbp.optimize(model, max_nodes=100, **ALONE)
    assert best.status == "optimal" and best.value == pytest.approx(3)


def test_a_conflict_names_the_alternatives_and_how_far_they_must_give():
    model = parbp.Model()
    x, y = model.real("x", 0, 10), model.real("y", 0, 10)
    model.either("drive", {"belt": [x <= 1, y <= 9], "chain": [x >= 8]})
    model.add(any_of(abs(x - 4) <= 1, y >= 20), label="fits")
    found = parbp.explain(model, **ALONE)
    belt, chain = "x <= 1 when drive == 'belt'", "x >= 8 when drive == 'chain'"
    assert found.conflict == [belt, chain, "fits"] and found.minimal
    for label, amount in ((belt, 2), (chain, 3), ("fits", 2)):
        assert found.relaxations[label] == pytest.approx((amount, amount), rel=1e-2)


def test_slacks_are_those_of_the_best_alternative_and_infinite_where_it_is_off():
    model = parbp.Model()
    x, on = model.real("x", -4, 4), model.binary("on")
    model.add(any_of(parbp.sqrt(x) >= 1, x <= -1), label="clear")
    model.add(x <= 3, when=on == 1, label="short")
    result = parbp.solve(model, max_solutions=30, **ALONE)
    t, is_on = result["x"], result["on"] == 1
    assert result.slacks["clear"] == pytest.approx(np.where(t > 0, np.abs(t) ** 0.5 - 1, -1 - t))
    assert result.slacks["short"] == pytest.approx(np.where(is_on, 3 - t, math.inf))


def test_an_any_of_may_hold_by_another_alternative_in_each_condition():
    model = parbp.Model()
    x, u = model.real("x", -2, 2), model.uncertain("u", -1, 1)
    model.add(any_of(parbp.sqrt(u) >= 0.5 - x, u <= x))
    model.minimize(x)
    best = parbp.optimize(model, **ALONE)
    assert best.status == "optimal" and confirmed(best)
    assert best.value == pytest.approx((2 - math.sqrt(3)) / 2, rel=1e-3)  # sqrt(x) = 0.5 - x


def test_followers_follow_the_equations_of_the_alternative_that_is_taken():
    best = parbp.optimize(flowsheet(demand=(0.9, 1.1)), **ALONE)
    assert best.status == "optimal" and best["unit"][0] == "column" and confirmed(best)
    assert best.value == pytest.approx(3 + (5 / 0.9) ** 2 / 10, rel=1e-3)
    result = parbp.solve(flowsheet(demand=(0.9, 1.1)), max_solutions=20, **ALONE)
    assert set(result["unit"][result.proofs != "none"]) == {"reactor", "column", "buy"}
    assert confirmed(result)


def test_an_adjustable_alternative_is_chosen_in_each_condition():
    model = parbp.Model()
    reach, u = model.real("reach", 0, 5), model.uncertain("u", 0, 4)
    gears = {"low": [abs(u - 1) <= reach], "high": [abs(u - 3) <= reach]}
    model.either("gear", gears, adjustable=True)
    model.minimize(reach)
    best = parbp.optimize(model, rel_gap=1e-2, **ALONE)
    assert best.status == "optimal" and best.bounds[0] <= 1 <= best.value and confirmed(best)


def test_a_setting_that_one_alternative_fixes_is_free_under_another():
    """The hottest inlet needs an area of 6.5, and the coldest then needs the bypass."""
    model = parbp.Model()
    area, outlet = model.real("area", 0, 10), model.real("outlet", 50, 55)
    share, inlet = model.real("share", 0, 1, adjustable=True), model.uncertain("inlet", 80, 120)
    model.add(outlet == inlet - 10 * (1 - share) * area)
    model.either("bypass", {"none": [share == 0], "valve": [share <= 0.8]})
    model.minimize(area)
    best = parbp.optimize(model, max_nodes=200, **ALONE)
    assert best.status == "optimal" and best["bypass"][0] == "valve" and confirmed(best)
    assert best.value == pytest.approx(6.5, rel=1e-4)


@pytest.mark.parametrize("is_named", [False, True])
def test_a_unit_is_turned_on_in_only_some_conditions(is_named):
    """Just below a demand of 3 the peaker cannot run, so the base plant must meet it alone."""
    model = parbp.Model()
    size, demand = model.real("size", 0, 10), model.uncertain("demand", 2, 6)
    base, peak = (model.real(name, 0, 10, adjustable=True) for name in ("base", "peak"))
    model.add(base + peak == demand, base <= size)
    states = {"off": peak == 0, "on": all_of(peak >= 3, peak <= 5)}
    if is_named:
        model.either("peaker", states, adjustable=True)
    else:
        model.add(any_of(states.values()))
    result = parbp.solve(model, eps=0.4, complete=True, **ALONE)
    proven = result["size"][result.proofs != "none"]
    assert 3 <= proven.min() < 3.8 and result.hull[0, 0] <= 3 and confirmed(result, 3)


def l_shape():
    model = parbp.Model()
    x, y = model.real("x", 0, 4), model.real("y", 0, 4)
    model.add(any_of(x <= 1, y <= 2))
    return model


def test_tolerances_and_flexibility_stay_within_the_union():
    box = parbp.tolerances(l_shape(), **ALONE)
    assert box.box == pytest.approx(np.array([[0, 4], [0, 2]]), abs=0.02)
    assert not parbp.verify(box).refuted

    model = l_shape()
    model.maximize(model["x"] + model["y"])
    best = parbp.optimize(model, tolerance={"x": 0.25, "y": 0.25}, **ALONE)
    assert best.value == pytest.approx(5.5, rel=1e-3) and confirmed(best)

    model = parbp.Model()
    x, u = model.real("x", 0, 1), model.uncertain("u", -4, 4)
    model.add(any_of(abs(u - x) <= 1, abs(u + 1) <= 1))
    assert parbp.flexibility(model, **ALONE).bounds == pytest.approx((0.5, 0.5), abs=2e-3)


@pytest.mark.parametrize(("price", "flow"), [(1, 0), (5, 2 / 0.95)])
def test_a_flow_that_is_off_or_above_a_least_one_takes_a_tolerance(price, flow):
    model = parbp.Model()
    own, bought = model.real("own", 0, 10), model.real("bought", 0, 10)
    model.add(any_of(own == 0, own >= 2), own + bought >= 1)
    model.minimize(own + price * bought)
    best = parbp.optimize(model, tolerance={"own": "5%"}, **ALONE)
    assert best["own"][0] == pytest.approx(flow, rel=1e-3) and confirmed(best)


def test_a_value_that_picks_an_alternative_cannot_deviate():
    model = parbp.Model()
    x, density = model.real("x", 0, 1), model.choice("density", {"oak": 700, "steel": 7800})
    model.add(x * density <= 1000, when=density == "steel")
    with pytest.raises(parbp.OptionError, match="density cannot deviate: a condition"):
        parbp.solve(model, tolerance={"density": "1%"}, max_solutions=1, **ALONE)


@pytest.mark.parametrize("goal", ["all", "best"])
def test_a_saved_run_goes_on_as_it_would_have(tmp_path, goal):
    model = job_shop([[(0, 3), (1, 6)], [(1, 5), (0, 2)], [(0, 1), (1, 2)], [(0, 6), (1, 6)]])
    solver = parbp.Solver(model, goal=goal, **ALONE)
    solver.run(max_nodes=3)
    solver.save(tmp_path / "run.npz")
    first, second = (
        each.run(max_nodes=40)
        for each in (solver, parbp.Solver.load(tmp_path / "run.npz", **ALONE))
    )
    assert len(first.boxes) and np.array_equal(first.boxes, second.boxes)
    assert repr(second.model) == repr(model)


def served_by_a_worker(model, options):
    search = search_class(options)(model, options)
    for _ in shuffle_leases(search, np.random.default_rng(0), stops_at_boxes=False):
        pass
    return search


def test_a_worker_gives_the_same_answers():
    model = job_shop([[(0, 3), (1, 6)], [(1, 5), (0, 2)], [(0, 1), (1, 2)], [(0, 6), (1, 6)]])
    best = parbp.Optimum(served_by_a_worker(model, Options(goal="best")), "optimal")
    assert best.bounds == pytest.approx((19, 19), rel=2e-4)
    paving = served_by_a_worker(l_shape(), Options(eps=0.1, keep_inner=True))
    assert np.ptp(paving.boxes, axis=2).prod(axis=1).sum() == pytest.approx(10, abs=0.3)


def test_verify_leaves_out_an_equation_that_is_off_in_only_part_of_a_box():
    model = parbp.Model()
    x, y = model.real("x", -2, 2), model.real("y", -2, 2)
    model.add(y == 1 + 1.25 * x, any_of(y + 0.5 * x == 0, x >= 1, 1 / (x - 1.5) + y < -1.25))
    assert confirmed(parbp.solve(model, eps=0.5, complete=True, **ALONE))
