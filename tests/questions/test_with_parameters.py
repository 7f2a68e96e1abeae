"""What each answer, and each file of one, records of the parameters."""

import json

import pytest

import parbp

SET = {"parameters": {"span": 4}, "workers": 0}


def beam():
    model = parbp.Model("beam")
    span, load = model.parameter("span", 3), model.parameter("load", 0.5)
    depth = model.real("depth", span / 20, span)
    model.add(load * span**2 <= model.uncertain("grade", 8, 9) * depth**2, label="bending")
    model.minimize(span * depth, "mass")
    return model


@pytest.mark.parametrize(
    "question", [parbp.optimize, parbp.explain, parbp.flexibility, parbp.tolerances]
)
def test_each_answer_has_the_values_and_shows_them(question):
    found = question(beam(), **SET)
    assert found.parameters == {"span": 4, "load": 0.5}
    assert " span = 4, load = 0.5" in repr(found)
    if hasattr(found, "as_dict"):
        assert found.as_dict()["parameters"] == found.parameters


def test_a_result_knows_the_variables_and_outputs_as_they_were_declared():
    model = beam()
    best = parbp.optimize(model, **SET)
    assert best.value == pytest.approx(4, rel=1e-4)
    assert (best[model["mass"]], best[model["depth"]]) == (best["mass"], best["depth"])
    assert parbp.optimize(model, workers=0).value == pytest.approx(2.25, rel=1e-4)


def test_a_saved_run_goes_on_with_its_values_and_its_model_takes_others(tmp_path):
    with parbp.Solver(beam(), **SET) as solver:
        solver.run(max_solutions=5).save(tmp_path / "run.json")
        solver.save(tmp_path / "run.npz")
        expected = solver.run(max_solutions=5)
    resumed = parbp.Solver.load(tmp_path / "run.npz", workers=0).run(max_solutions=5)
    assert (resumed.boxes == expected.boxes).all() and resumed.parameters["span"] == 4
    assert json.loads((tmp_path / "run.json").read_text())["parameters"] == resumed.parameters
    lighter = parbp.optimize(resumed.model, parameters={"load": 0.125}, workers=0)
    assert lighter.value == pytest.approx(2, rel=1e-4)
