"""What the solver proves under conditions is confirmed, from its run file too."""

import pytest

import parbp
from parbp.questions.solver import load_result
from parbp.verify import verify


def beam(*, adjustable=False, objectives=1):
    """A stock bar and a prop carry a load, which one of two lever arms multiplies."""
    model = parbp.Model()
    width = model.real("width", 0.5, 4)
    bar = model.catalogue("bar", {"thin": {"depth": 1, "cost": 1}, "deep": {"depth": 2, "cost": 3}})
    load, arm = (
        model.uncertain("load", 0.9, 1.3, nominal=1.1),
        model.uncertain("arm", values=[1, 2]),
    )
    prop = model.real("prop", 0, 1, adjustable=adjustable)
    sag = model.real("sag", -9, 9, adjustable=adjustable)
    model.add(model.real("lever", 0, 9) ** 2 == arm + load)
    model.add(width * bar.depth * (sag + sag**3) == load * arm - prop, sag <= 0.5, sag >= 0)
    if objectives == 1:
        model.minimize(width * bar.cost + sag, name="cost")
    else:
        model.minimize(width * bar.cost, name="cost")
        model.minimize(sag, name="deflection")
    return model


@pytest.mark.parametrize("tolerance", [None, {"width": 0.02, "bar.depth": "1%"}])
@pytest.mark.parametrize("adjustable", [False, True])
@pytest.mark.parametrize("question", ["solve", "within", "optimize", "pareto"])
def test_every_question_is_confirmed_from_its_file(question, adjustable, tolerance, tmp_path):
    model = beam(adjustable=adjustable, objectives=1 + (question == "pareto"))
    options = {"tolerance": tolerance, "workers": 0, "max_nodes": 300}
    if question == "within":
        result = parbp.solve(model, within=0.5, **options)
    else:
        result = getattr(parbp, question)(model, **options)
    result.save(tmp_path / "run.npz")
    report = verify(load_result(tmp_path / "run.npz"), sample=3)
    assert report.confirmed
    assert (report.undecided, report.refuted) == ([], []), str(report)
    assert "it holds for every value of the uncertain quantities" in report.also_checked


def test_the_inner_boxes_of_a_projection_are_confirmed():
    model = parbp.Model()
    x, y = model.real("x", -2, 2), model.real("y", -2, 2)
    radius = model.real("radius", 1, 1.5, adjustable=True)
    turn = model.real("turn", 0, 2, adjustable=True)
    model.add(radius * parbp.cos(turn) == x, radius * parbp.sin(turn) == y)
    result = parbp.solve(model, keep_inner=True, eps=0.2, workers=0)
    report = verify(result, sample=20)
    assert report.counts()["inner"]["confirmed"] > 0
    assert (report.undecided, report.refuted) == ([], []), str(report)


def test_a_value_is_refuted_once_it_is_only_that_of_the_nominal_case():
    result = parbp.optimize(beam(), workers=0, max_nodes=300)
    nominal = float(result["width"][0] * result["bar.cost"][0] + result["sag"][0]) + 1e-6
    assert nominal < result.value
    result.values, result.bounds = result.values * 0 + nominal, (0.0, nominal)
    (finding,) = verify(result).findings.values()
    assert finding.verdict == "refuted"
    assert "cost <=" in finding.reason
