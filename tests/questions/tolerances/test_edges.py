"""Tolerances at the edges of a domain: a seam, no room to spare, and extreme sizes."""

import dataclasses
import json
import math
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import parbp
from parbp import cos, pi, sin
from parbp.model.amounts import constant_of

RUN = {"workers": 0, "max_nodes": 20_000}


def angle(constrain):
    model = parbp.Model()
    model.add(constrain(model.real("a", -pi, pi, periodic=True)))
    return model


def wrapped(angles):
    return (angles + math.pi) % math.tau - math.pi


def verdicts(result):
    pytest.importorskip("interval", reason='pyinterval, of the extra "verify", is not installed')
    return {str(finding.verdict) for finding in parbp.verify(result).findings.values()}


@pytest.mark.parametrize("radius", [0.3, 0.8, 7.0])
@pytest.mark.parametrize(
    "constrain",
    [
        lambda a: np.cos(a + 0.4) <= -0.5,
        lambda a: a >= 1,  # these two are not periodic themselves
        lambda a: a * a + a >= 3,
        lambda a: np.sin(a) <= 2,
    ],
)
def test_deviations_go_round_an_angle(constrain, radius):
    model = angle(constrain)
    result = parbp.solve(model, tolerance={"a": radius}, eps=0.02, complete=True, workers=0)
    deviations = np.linspace(-radius, radius, 2001)

    def bears(designs):
        return constrain(wrapped(designs[:, None] + deviations)).all(axis=1)

    designs = np.linspace(-3.14, 3.14, 500)
    good, (lo, hi) = designs[bears(designs), None], result.boxes[:, 0].T
    assert ((lo - 1e-3 <= good) & (good <= hi + 1e-3)).any(axis=1).all()
    assert (hi - lo).sum() == pytest.approx(len(good) * 6.28 / 499, abs=0.1)
    assert bears(result["a"][result.proofs != "none"]).all()
    assert result.indicators.proven >= len(result.boxes) - 4
    assert verdicts(result) <= {"confirmed"}


def test_two_seams_are_crossed_at_once_with_a_follower():
    model = parbp.Model()
    a, b = model.real("a", -pi, pi, periodic=True), model.real("b", 0, 360, periodic=True)
    reach = model.real("reach", 1.7, 3)
    model.add(reach == cos(b * pi / 180) - cos(a))
    result = parbp.solve(model, tolerance={"a": 0.4, "b": 20}, max_solutions=10, **RUN)
    assert result.indicators.proven == 10
    assert verdicts(result) == {"confirmed"}


@pytest.mark.parametrize("point", [None, {"a": 3}, {"a": -3}])
def test_the_largest_box_crosses_a_seam(point, tmp_path):
    found = parbp.tolerances(angle(lambda a: cos(a + 0.4) <= -0.5), point, **RUN)
    assert found.status == "optimal"
    assert found.volume == pytest.approx(math.tau / 3, rel=1e-3)
    assert found.volume_bound >= math.tau / 3
    assert found["a"][0] <= found.point[0] <= found["a"][1] and abs(found.point[0]) <= math.pi
    assert "across its seam" in str(found)
    found.save(tmp_path / "box.json")
    assert verdicts(type(found).load(tmp_path / "box.json")) == {"confirmed"}


def test_a_box_stops_at_a_seam_where_a_constraint_jumps():
    found = parbp.tolerances(angle(lambda a: a >= 1), **RUN)
    assert found["a"] == pytest.approx((1, math.pi), rel=1e-4)
    assert found.limiting["a"] == (["a >= 1"], ["a >= 1"])
    assert verdicts(found) == {"confirmed"}
    assert verdicts(dataclasses.replace(found, box=np.array([[1.5, 3.2]]))) == {"refuted"}


def test_a_box_takes_in_one_period_at_most():
    found = parbp.tolerances(angle(lambda a: sin(a) <= 2), {"a": 3}, **RUN)
    assert (found.status, found["a"]) == ("optimal", (-math.pi, math.pi))
    assert found.limiting["a"][1] == ["the period of a"]


@pytest.mark.parametrize("has_equation", [False, True])
@pytest.mark.parametrize(
    ("low", "high", "radius"),
    [
        (4.5, 4.9, 0.2),
        (1.9, 2.1, 0.1),
        (-0.7, 0.1, Decimal("0.4")),
        (0, Fraction(2, 3), Fraction(1, 3)),
    ],
)
def test_a_tolerance_may_fill_its_domain(low, high, radius, has_equation, tmp_path):
    model = parbp.Model()
    x, u = model.real("x", 0, 100), model.real("u", low, high)
    model.add(x >= 2 * u)
    if has_equation:
        model.add(model.real("y", -200, 200) == x + u)
    result = parbp.solve(model, tolerance={"u": radius}, max_solutions=5, **RUN)
    assert result.indicators.proven == 5
    middle = Fraction(str(low)) + Fraction(str(radius))
    assert all(lo <= middle <= hi for lo, hi in result.boxes[:, 1].tolist())
    result.save(tmp_path / "run.npz")
    assert verdicts(parbp.load_result(tmp_path / "run.npz")) == {"confirmed"}
    wider = parbp.solve(model, tolerance={"u": float(radius) + 1e-9}, **RUN)
    assert wider.status == "infeasible"


def test_an_older_run_keeps_the_float_that_it_stored(tmp_path):
    result = parbp.solve(parbp.load("ring"), tolerance={"x": 0.1}, max_solutions=2, **RUN)
    result.save(path := tmp_path / "run.npz")
    assert constant_of(parbp.load_result(path).options.tolerance["x"]).exact == Fraction(1, 10)
    with np.load(path) as file:
        arrays = dict(file)
    header = json.loads(arrays["header"].tobytes())
    del header["options"]["exact_tolerance"]
    np.savez(path, **arrays | {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)})
    parbp.load_result(path).save(path)
    assert constant_of(parbp.load_result(path).options.tolerance["x"]).exact == Fraction(0.1)


@pytest.mark.parametrize("start", [1, 1e25])
def test_a_limit_is_found_however_far_it_is(start):
    model = parbp.Model()
    model.add(model.real("n", 0) <= 1e40, label="far")
    found = parbp.tolerances(model, {"n": start}, **RUN)
    assert found["n"][1] == pytest.approx(1e40, rel=1e-3)
    assert found.limiting["n"][1] == ["far"]


def test_a_point_that_breaks_a_tiny_limit_is_no_solution():
    model = parbp.Model()
    model.add(model.real("c", 0, 1e-12) <= 1e-13)
    with pytest.raises(parbp.OptionError, match="no solution: it breaks"):
        parbp.tolerances(model, {"c": 5e-13}, **RUN)


@pytest.mark.parametrize("power", [-120, 120])
def test_a_volume_beyond_the_range_of_floats_is_printed(power, tmp_path):
    model = parbp.Model()
    model.real("x", 0, Decimal(10) ** power, shape=3)
    parbp.tolerances(model, **RUN).save(tmp_path / "box.json")
    found = parbp.Tolerances.load(tmp_path / "box.json")
    volume, bound = map(Decimal, re.findall(r"volume (?:above )?(\d\S*)", str(found)))
    assert Decimal("0.99") < volume.scaleb(-3 * power) <= 1 <= bound.scaleb(-3 * power) < 2
    assert found.log_volume == pytest.approx(3 * power * math.log(10))
