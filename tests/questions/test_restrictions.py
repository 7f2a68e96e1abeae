"""`tolerance`, `contractor` and `parameters` restrict the solutions, in every question."""

import math

import numpy as np
import pytest

import parbp

ALONE = {"workers": 0}


def from_3_on(boxes):
    boxes[:, 0, 0] = np.maximum(boxes[:, 0, 0], 3)
    return boxes


def not_between_4_and_5(boxes):
    """It only discards, so it leaves any box alone that reaches beyond the gap."""
    boxes[(boxes[:, 0, 0] > 4) & (boxes[:, 0, 1] < 5)] = 1, 0
    return boxes


def strip(objectives=0):
    """Its solutions have x from 1 to 9."""
    model = parbp.Model()
    x, y = model.real("x", 0, model.parameter("end", 10)), model.real("y", 0, 1)
    model.add(x >= model.parameter("first", 1), label="least")
    model.add(x <= 9, label="most")
    for cost in [x + y, 2 * x - y][:objectives]:
        model.minimize(cost)
    return model


def designs_of_families(**option):
    result = parbp.solve(strip(), max_solutions=40, **ALONE, **option)
    found = result.families(**{name: x for name, x in option.items() if name != "parameters"})
    assert (found.count, found.missed) == (1, 0)
    return found.result["x"]


def designs_of_solve(**option):
    return parbp.solve(strip(), max_solutions=40, proven_only=True, **ALONE, **option)["x"]


def design_that_bears_most(**option):
    model = strip()
    model.add(model["y"] >= model.uncertain("load", 0, 2, nominal=0))
    return np.array([parbp.flexibility(model, **ALONE, **option)["x"]])


# Each gives the values of x in the designs that it returns.
QUESTIONS = {
    "solve": designs_of_solve,
    "within": lambda **o: parbp.solve(strip(1), max_solutions=40, within=0.1, **ALONE, **o)["x"],
    "optimize": lambda **o: parbp.optimize(strip(1), **ALONE, **o)["x"],
    "pareto": lambda **o: parbp.pareto(strip(2), 10, **ALONE, **o)["x"],
    "explain": lambda **o: parbp.explain(strip(), **ALONE, **o).point[:1],
    "tolerances": lambda **o: np.array(parbp.tolerances(strip(), **ALONE, **o)["x"]),
    "families": designs_of_families,
    "flexibility": design_that_bears_most,
}


def from_6_to_7(boxes):
    boxes[:, 0] = np.transpose([np.maximum(boxes[:, 0, 0], 6), np.minimum(boxes[:, 0, 1], 7)])
    return boxes


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize(
    ("option", "least", "most"),
    [
        ({"tolerance": {"x": 3.5}}, 4.5, 5.5),
        ({"contractor": from_6_to_7}, 6, 7),
        ({"parameters": {"first": 7, "end": 8}}, 7, 8),
    ],
    ids=["tolerance", "contractor", "parameters"],
)
def test_each_question_obeys_each_option(question, option, least, most):
    x = QUESTIONS[question](**option)
    assert len(x) and least <= x.min() and x.max() <= most


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"tolerance": {"z": 1}}, "unknown variable in tolerance"),
        ({"tolerance": 1}, "tolerance takes"),
        ({"parameters": {"frist": 1}}, "no parameter named 'frist'; did you mean first"),
        ({"contractor": 1}, "contractor must be a function"),
        ({"contractor": lambda boxes: None}, "contractor must return boxes"),
    ],
)
def test_each_question_refuses_what_it_cannot_obey(question, option, message):
    with pytest.raises(parbp.OptionError, match=message):
        QUESTIONS[question](**option)


BOTH = pytest.mark.parametrize(
    "option", [{"tolerance": {"x": 2}}, {"contractor": from_3_on}], ids=["tolerance", "contractor"]
)


@BOTH
def test_the_optimum_moves_to_the_restriction(option):
    best = parbp.optimize(strip(1), **ALONE, **option)
    assert best.status == "optimal" and best.bounds[0] <= 3 <= best.value < 3.001


def test_the_spring_that_bears_a_tolerance():
    best = parbp.optimize(parbp.load("spring"), tolerance={"diameter": 0.04}, **ALONE)
    assert best.status == "optimal" and best.value == pytest.approx(2.97764, rel=1e-4)


@BOTH
def test_the_front_moves_to_the_restriction(option):
    front = parbp.pareto(strip(2), 20, **ALONE, **option)
    assert ((front["x"] >= 3) & (front["x"] < 3.02)).all()
    assert front["y"].min() < 0.05 and front["y"].max() > 0.95


@BOTH
def test_within_measures_from_the_restricted_optimum(option):
    near = parbp.solve(strip(1), within=0.1, max_solutions=100, proven_only=True, **ALONE, **option)
    costs = near["x"] + near["y"]
    assert near.optimum[0] <= 3 <= near.optimum[1] < 3.001
    assert near["x"].min() >= 3 and 3.25 < costs.max() <= 3.301


def test_explain_gives_the_amounts_that_a_tolerance_needs():
    model = strip()
    model.add(model["y"] <= 0.5, label="idle")
    found = parbp.explain(model, tolerance={"x": 4.25}, **ALONE)
    assert (found.status, found.conflict, found.minimal) == ("infeasible", ["least", "most"], True)
    for lower, upper in found.relaxations.values():
        assert 0.499 < lower < 0.5 <= upper < 0.501
    assert "the tolerance" in repr(found)


def test_explain_blames_the_domain_for_a_tolerance_that_is_wider():
    model = parbp.Model()
    model.real("x", 0, 1, shape=2)
    model.add(model.real("y", 0, 1) <= 0.5)
    found = parbp.explain(model, tolerance={"x": 0.4, "x[1]": 0.75}, **ALONE)
    assert (found.status, found.conflict) == ("infeasible", [])
    assert found.bounds["x[1] <= 1"] == pytest.approx((0.5, 0.5), rel=1e-3)


def test_explain_does_not_blame_what_fails_only_without_its_equation():
    model = parbp.Model()
    x, y = model.real("x", 0, 10), model.real("y", -20, 20)
    model.add(y - x <= 0.01, x - y <= 0.01, label="tracking")
    model.add(x**2 <= 1, label="small")
    model.add(y == x, label="link")
    found = parbp.explain(model, tolerance={"x": 0.6}, **ALONE)
    assert (found.conflict, found.minimal) == (["small"], True)


def test_explain_gives_a_contractor_all_the_variables():
    model = parbp.Model()
    model.real("x", 0, 10)
    model.add(model.real("y", 0, 10) <= 1, label="small")
    model.add(model.real("z", 0, 10) <= 5, label="idle")

    def y_from_3_on(boxes):
        assert boxes.shape[1:] == (3, 2)
        boxes[:, 1, 0] = np.maximum(boxes[:, 1, 0], 3)
        return boxes

    found = parbp.explain(model, contractor=y_from_3_on, **ALONE)
    assert (found.conflict, found.minimal, found.bounds) == (["small"], True, {})
    assert found.relaxations["small"] == pytest.approx((2, 2), rel=1e-3)


def test_a_tolerance_box_leaves_room_for_a_tolerance_of_another_variable():
    model = parbp.Model()
    x, y, z = model.real("x", -2, 2), model.real("y", -2, 2), model.real("z", -9, 9)
    model.add(z == x**2 + y**2, z <= 1)
    found = parbp.tolerances(model, {"x": 0, "y": 0}, "x", tolerance={"y": 0.6}, **ALONE)
    assert -0.8 <= found["x"][0] < -0.799 and 0.799 < found["x"][1] <= 0.8
    assert found.limiting["x"] == (["z <= 1", "the tolerance"],) * 2 and found.status == "optimal"
    with pytest.raises(parbp.OptionError, match="ruled out by the tolerance"):
        parbp.tolerances(model, {"x": 0.9, "y": 0}, "x", tolerance={"y": 0.6}, **ALONE)


def test_a_tolerance_box_does_not_span_what_a_contractor_discards():
    found = parbp.tolerances(strip(), contractor=not_between_4_and_5, **ALONE)
    assert found["x"] == pytest.approx((5, 9), abs=1e-3) and found["x"][0] >= 5
    assert found.limiting["x"] == (["the contractor"], ["most"]) and "no proof" in repr(found)
    with pytest.raises(parbp.OptionError, match="ruled out by the contractor"):
        parbp.tolerances(strip(), [4.5, 0.5], contractor=not_between_4_and_5, **ALONE)


def test_a_tolerance_cuts_a_narrow_neck_between_families():
    model = parbp.Model()
    x, y = model.real("x", -2, 2), model.real("y", -2, 2)
    model.add(abs(y) <= 0.1 + x**2)
    counts = [
        parbp.solve(model, max_solutions=60, tolerance=tolerance, **ALONE).families(math.inf).proven
        for tolerance in (None, {"y": 0.5})
    ]
    assert counts == [1, 2]


def test_families_keep_to_the_options_of_their_run(tmp_path):
    result = parbp.solve(strip(), max_solutions=60, contractor=not_between_4_and_5, **ALONE)
    for other in ({"contractor": from_3_on}, {"tolerance": {"x": 1}}):
        with pytest.raises(parbp.OptionError, match=f"not found with that {next(iter(other))}"):
            result.families(**other)
    result.save(tmp_path / "run.npz")
    loaded = parbp.load_result(tmp_path / "run.npz")
    assert loaded.families(60, contractor=not_between_4_and_5).proven == 2
    with pytest.warns(parbp.ParbpWarning, match="not_between_4_and_5"):
        assert loaded.families(60).missed == 0


def loaded_strip(most):
    """A design must have x from 3 to `most`, to bear every load."""
    model = parbp.Model()
    x, load = model.real("x", 0, 10), model.uncertain("load", 1, 3)
    stress = model.real("stress", -20, 20)
    model.add(stress == load - x, label="balance")
    model.add(stress <= 0, label="strong")
    model.add(x <= most, label="light")
    return model


def test_explain_keeps_a_quantity_uncertain():
    assert 3 <= parbp.explain(loaded_strip(4), **ALONE).point[0] <= 4
    found = parbp.explain(loaded_strip(2.5), max_nodes=5000, **ALONE)
    assert (found.status, found.conflict) == ("infeasible", ["balance", "strong", "light"])
    assert found.relaxations["light"] == pytest.approx((0.5, 0.5), rel=1e-3)
    assert not any("load" in label for label in found.bounds)


def test_explain_keeps_a_variable_adjustable():
    for adjustable, status in [(True, "feasible"), (False, "infeasible")]:
        model = parbp.Model()
        model.real("x", 0, 1)
        trim, load = model.real("trim", 0, 5, adjustable=adjustable), model.uncertain("load", 1, 3)
        model.add(trim - load <= 0.1, load - trim <= 0.1)
        assert parbp.explain(model, **ALONE).status == status


def test_explain_does_not_blame_what_fails_only_without_its_table():
    model = parbp.Model()
    r, y = model.real("r", 100, 220), model.real("y", 0, 2)
    model.add(r <= 115, label="low")
    model.add(y * y - 2 * y <= -1.5, label="cause")
    model.table([r], [[100], [220]], label="stock")
    assert parbp.explain(model, tolerance={"r": "10%"}, **ALONE).conflict == ["cause"]


def test_a_tolerance_box_bears_every_load():
    for point in (None, {"x": 5}):
        found = parbp.tolerances(loaded_strip(8), point, **ALONE)
        assert found.vary == ["x"] and 3 <= found["x"][0] < 3.001 and 7.999 < found["x"][1] <= 8
    with pytest.raises(parbp.OptionError, match="load is uncertain"):
        parbp.tolerances(loaded_strip(8), vary="load", **ALONE)


def test_a_tolerance_box_avoids_a_load_inside_the_range():
    model = parbp.Model()
    x, gap = model.real("x", 0, 10), model.real("gap", -20, 20)
    model.add(gap == x - model.uncertain("load", 3, 5), gap**2 >= 1)
    found = parbp.tolerances(model, {"x": 8}, "x", **ALONE)
    assert 6 <= found["x"][0] < 6.001 and found["x"][1] == 10
    assert "at the nominal values" in repr(found) and "load from 3 to 5" in repr(found)
    assert "held" not in repr(found)


def test_a_tolerance_may_be_a_share_in_explain_and_tolerances():
    assert parbp.explain(strip(), tolerance={"x": "81%"}, **ALONE).conflict == ["least", "most"]
    found = parbp.tolerances(strip(), tolerance={"x": "50%"}, **ALONE)
    assert found["x"] == pytest.approx((2, 6), rel=1e-4)


def test_families_are_of_the_designs_and_not_of_their_settings():
    model = parbp.Model()
    x, trim = model.real("x", -3, 3), model.real("trim", -1, 1, adjustable=True)
    model.add(trim**2 >= 0.25, x**2 + trim**2 >= 2)
    found = parbp.solve(model, max_solutions=40, **ALONE).families(60)
    assert (found.count, found.proven) == (2, 2)


@pytest.mark.parametrize(("trim", "count"), [(0, 2), (0.2, 1)])
def test_uncertainty_cuts_a_neck_between_families_unless_a_setting_keeps_it_open(trim, count):
    model = parbp.Model()
    x, y = model.real("x", -2, 2), model.real("y", -2, 2)
    error = model.uncertain("error", -0.3, 0.3) + model.real("trim", -trim, trim, adjustable=True)
    model.add(abs(y + error) <= 0.2 + x**2)
    found = parbp.solve(model, max_solutions=40, **ALONE).families(60)
    assert (found.count, found.proven) == (count, count)
