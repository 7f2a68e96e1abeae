"""True claims are confirmed, false ones refuted, and none in between is called either."""

import math
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import parbp
from parbp.verify import verify

ROOT2 = math.sqrt(2)
RING = "x in [-5,5]; y in [-5,5]; constraints x^2+y^2 <= 4; x^2+y^2 >= 2"
CIRCLE = "x in [-5,5]; y in [-5,5]; constraints x^2+y^2 = 4"
CROSSING = CIRCLE + "; x = y"


def around(value, radius=1e-6):
    return value - radius, value + radius


def one(constraints, domain="[-5,5]"):
    return f"x in {domain}; constraints {constraints}"


def claims(model, proofs, boxes, points=None):
    if isinstance(model, str):
        model = parbp.loads(f"variables {model}; end")
    boxes = np.array(boxes, dtype=float)
    points = boxes.mean(axis=2) if points is None else np.array(points, dtype=float)
    return SimpleNamespace(model=model, proofs=np.array(proofs), boxes=boxes, points=points)


def finding(model, proof, box, point=None):
    return verify(claims(model, [proof], [box], point and [point])).findings[0]


@pytest.mark.parametrize(
    ("model", "proof", "box"),
    [
        (RING, "inner", [(1.5, 1.6), (0, 0.5)]),
        (RING, "inner", [(1.5, 2), (0, 0)]),
        (RING, "exists", [(1.8, 2.1), (0, 0.1)]),
        (CIRCLE, "exists", [around(ROOT2, 1e-3), around(ROOT2 + 1e-4, 1e-3)]),
        (CROSSING, "unique", [around(ROOT2), around(ROOT2)]),
        (CROSSING, "unique", [(math.nextafter(ROOT2, 0), ROOT2)] * 2),
        (one("x*(1-x) <= 0.26"), "inner", [(0, 1)]),  # only once it is split
        (one("10*x >= 1"), "inner", [(0.1, 1)]),
        (one("sin(x) = 0"), "unique", [around(math.pi)]),
        (one("x^2 = 4"), "unique", [(2, 2)]),
        (one("x^2 = 4", "[2,3]"), "unique", [(2, 2.001)]),
        (one("x <= 2; x >= 2"), "unique", [(1.9, 2.2)]),
        (one("x = [1,1.1]"), "unique", [(0.9, 1.2)]),
        (one("x = 0.1 + 0.2; x^2 = 0.09"), "unique", [around(0.3)]),
        (CROSSING + "; (x^2 + y^2)/2 + 3*x = 3*y + 2", "unique", [around(ROOT2)] * 2),
        (one("sqrt(x) >= 0"), "inner", [(0, 1)]),
    ],
)
def test_a_true_claim_is_confirmed(model, proof, box):
    assert finding(model, proof, box).verdict == "confirmed"


@pytest.mark.parametrize(
    ("model", "proof", "box", "reason"),
    [
        (RING, "inner", [(1.5, math.nextafter(2, 3)), (0, 0)], "violates"),
        (RING, "inner", [(-1.9, 1.9), (0, 0.1)], "violates"),
        (RING, "exists", [(0, 0.1), (0, 0.1)], "its point violates"),
        (CIRCLE, "inner", [around(ROOT2), around(ROOT2)], "violates"),
        (CIRCLE, "exists", [around(1.5), around(1.5)], "no solution"),
        (CROSSING, "unique", [(-2, 2), (-2, 2)], "two solutions"),
        (CROSSING, "unique", [(ROOT2, 1.5), (ROOT2, 1.5)], "no solution"),  # misses by 1e-16
        (CROSSING + "; x <= 1", "exists", [around(ROOT2), around(ROOT2)], "no solution"),
        (one("x <= 0.1"), "inner", [(0, 0.1)], "violates"),  # that float is above 1/10
        (one("x >= 0", "[0,0.1]"), "inner", [(0, 0.1)], "the domain of x"),
        (one("x < 1"), "inner", [(0, 1)], "violates"),
        (one("0*sqrt(x) <= 1"), "inner", [(-1, 1)], "violates"),
        (one("ln(x) <= 1"), "inner", [(0, 1)], "violates"),
        (one("x <= [1,2]"), "inner", [(0, 1.5)], "violates"),
        (one("x = [1,2]"), "exists", [(1.4, 1.6)], "no solution"),
        (one("x^2 = 2; x^2 + ln(-x) = 2 + ln(-x)"), "exists", [around(ROOT2)], "no solution"),
        (one("x^2 = -1e-30"), "exists", [around(0)], "no solution"),
    ],
)
def test_a_false_claim_is_refuted(model, proof, box, reason):
    found = finding(model, proof, box, [hi for _, hi in box] if proof == "unique" else None)
    assert (found.verdict, reason in found.reason) == ("refuted", True), found


@pytest.mark.parametrize(
    ("model", "proof", "box"),
    [
        (one("(x^2-2)^2 = 0"), "exists", [around(ROOT2)]),  # true, but the root is double
        (one("sin(x)^2 + cos(x)^2 <= 1"), "inner", [(1, 2)]),  # true, with nothing to spare
        (one("1/(x^2-2) = 0"), "exists", [around(ROOT2)]),  # false: the sign changes at a pole
        (one("floor(x) = 0.5"), "exists", [(0.9, 1.1)]),  # false: it changes at a jump
        (one("x^2 = 2; 2*x^2 = 4 + 1e-40"), "exists", [around(ROOT2)]),  # false, but only just
    ],
)
def test_what_intervals_cannot_settle_is_undecided(model, proof, box):
    found = finding(model, proof, box)
    assert found.verdict == "undecided"
    assert found.reason


@pytest.mark.parametrize("point", [[3.0, 0.0], [math.nan, 0.0]])
def test_a_point_must_lie_in_its_box(point):
    assert finding(RING, "inner", [(1.5, 1.6), (0, 0.5)], point).verdict == "refuted"


def test_discrete_variables_take_only_their_own_values():
    model = parbp.Model()
    n, d, x = model.integer("n", 0, 9), model.choice("d", [0.5, 2]), model.real("x", 0, 9)
    model.add(x**2 == n * d)
    model.table([n, d], [(1, 2), (4, 0.5)])
    root = around(ROOT2)
    boxes = [[(n, n), (d, d), root] for n, d in [(1, 2), (4, 0.5), (2, 1), (1.5, 2), (4, 2)]]
    boxes[-1][-1] = around(math.sqrt(8))  # a root, in no row of the table
    report = verify(claims(model, ["unique"] * 5, boxes))
    assert (report.confirmed, report.refuted) == ([0, 1], [2, 3, 4])


@pytest.fixture
def mixed():
    good, bad = [(1.5, 1.6), (0, 0.5)], [(0, 1), (0, 1)]
    return claims(RING, ["inner", "none", "inner", "exists", "inner"], [good, bad, bad, good, good])


def test_the_report_says_what_was_checked_and_what_was_not(mixed):
    report = verify(mixed)
    assert report.counts() == {
        "inner": {"confirmed": 2, "undecided": 0, "refuted": 1},
        "exists": {"confirmed": 1, "undecided": 0, "refuted": 0},
    }
    assert [each["box"] for each in report.as_dict()["refuted"]] == [2]
    for words in ["3 confirmed", "boxes[2], inner", "claim nothing: 1", "no solution was lost"]:
        assert words in str(report)


def test_a_sample_owns_up_to_the_rest(mixed):
    report = verify(mixed, sample=2)
    assert list(report.findings) == [0, 3]
    assert "not reached by the sample: 2" in str(report)
    with pytest.raises(parbp.OptionError, match="sample"):
        verify(mixed, sample=0)


def test_an_answer_without_boxes_is_refused():
    with pytest.raises(parbp.OptionError, match="not this Explanation"):
        verify(parbp.explain(parbp.load("ring"), workers=0))


def test_ctrl_c_keeps_what_was_checked(mixed):
    def interrupt(done, total):
        raise KeyboardInterrupt

    report = verify(mixed, progress=interrupt)
    assert (report.interrupted, report.confirmed) == (True, [0])
    assert "before the interruption: 3" in str(report)


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)


def test_none_of_the_kernel_is_imported():
    code = "import sys, parbp.verify.claims; print(*sys.modules)"
    ours = {name for name in python(code).stdout.split() if name.startswith("parbp.")}
    kernel = {name for name in ours if name.split(".")[1] in ("jit", "interval", "contract")}
    # Models need the operations' definitions, whose rules are not compiled until they are used.
    declarative = {"parbp.interval", "parbp.interval.opcodes", "parbp.interval.toolkit"}
    assert {name for name in kernel if ".definition" not in name} == declarative


def test_without_pyinterval_it_says_how_to_install_it():
    code = "import sys; sys.modules['interval'] = None; import parbp.verify as v; v.verify(None)"
    assert 'pip install --build-constraint constraints.txt ".[verify]"' in python(code).stderr


@pytest.mark.parametrize(
    "constraints", ["x^2 + y <= 1; 2 - 2*y <= 2*x^2;", "3*x = 1; x*y <= 2/3; x*y*x >= 2/9;"]
)
def test_an_equation_that_only_presolve_shows_is_confirmed(constraints):
    model = parbp.loads(f"variables x in [-3, 3]; y in [-3, 3]; constraints {constraints} end")
    result = parbp.solve(model, workers=0, max_solutions=5)
    assert len(verify(result).confirmed) == len(result.boxes) > 0
