"""Models on which plain branch and prune returns boxes that hold no solution."""

import math

import numpy as np
import pytest

import parbp
from parbp.results.dependence import dependent_equations

R2, R3 = math.sqrt(2), math.sqrt(3)

WITHOUT_BOUNDS = {
    "cubic": ("x;", "x^3 - 2*x^2 - 5*x + 6 = 0;", [[-2], [1], [3]]),
    "quartic with far roots": (
        "x;",
        "x^4 - 1000001*x^2 + 1000000 = 0;",
        [[-1000], [-1], [1], [1000]],
    ),
    "half-line": ("x in [0, +oo];", "x^2 = 3*x + 10;", [[5]]),
    "bounds that overflow": ("x in [-1e300, 1e300];", "x^3 = 7*x - 6;", [[-3], [1], [2]]),
    "leading terms cancel": ("x;", "x*(x + 3) - x^2 = 12;", [[4]]),
    "integer": ("n;", "integer(n); n^2 - 9*n + 14 = 0;", [[2], [7]]),
    "two lines": ("x; y;", "x - y = 1; 2*x - 3*y = -1;", [[4, 3]]),
    "hyperbola and line": ("x; y;", "x^2 - y^2 = 3; x = 2*y;", [[2, 1], [-2, -1]]),
    "two parabolas": ("x; y;", "y = x^2 - 2*x; y = 3*x^2 + 4*x - 8;", [[1, -1], [-4, 24]]),
    "two ellipses": (
        "x; y;",
        "x^2 - x*y + y^2 = 7; x^2 + x*y + y^2 = 19;",
        [[2, 3], [3, 2], [-2, -3], [-3, -2]],
    ),
    "three variables": (
        "x; y; z;",
        "x + y + z = 6; x - y = -1; z^2 - x*y = 7;",
        [[1, 2, 3], [6, 7, -7]],
    ),
    "exponential": ("x;", "exp(x) = x + 2;", [[-1.8414056604369606], [1.1461932206205825]]),
    "exponential and square": ("x in [0, +oo];", "2^x = x^2;", [[2], [4]]),
    "root": ("x;", "sqrt(x) = x - 2;", [[4]]),
    "logarithm": ("x;", "ln(x) = x - 2;", [[0.15859433956303937], [3.1461932206205825]]),
    "no real root": ("x;", "x^2 - 3*x + 3 = 0;", []),
    "no solution of an inequality": ("x; y;", "x^2 - x*y + y^2 - x + 1 <= 0;", []),
    "a cycle of equations": ("x; y; z;", "x - y = 1; y - z = 1; z - x = 1;", []),
    "a cycle of inequalities": ("x; y; z;", "x - y >= 1; y - z >= 1; z - x >= 1;", []),
    "a cycle within wide bounds": (
        "x in [-1e9, 1e9]; y in [-1e9, 1e9]; z in [-1e9, 1e9];",
        "x - y >= 1; y - z >= 1; z - x >= 1;",
        [],
    ),
    "three half-planes": ("x; y;", "x - 2*y >= 1; 3*y - x >= 1; y <= 1;", []),
}
POLES = {
    "off the origin": ("x in [-5, 5];", "4/(x - 1) - 2/(x - 1)^2 = 2.5 - 1;", [[3], [5 / 3]]),
    "at a decimal": ("x in [-1, 1];", "5/(x - 0.3) - 3/(x - 0.3) = 4;", [[0.8]]),
    "negative powers": ("x in [-3, 3];", "x^(-3) - 4*x^(-1) = 0;", [[-0.5], [0.5]]),
    "a shared factor": ("x in [-4, 4];", "1/(x - 1) - 2/(x^2 - 1) = 0.25;", [[3]]),
    "removable": ("x in [-4, 4];", "(x^2 - 0.01)/(x - 0.1) = 2.1;", [[2]]),
    "removable, at the only root": ("x in [-4, 4];", "(x^2 - 0.01)/(x - 0.1) = 0.2;", []),
    "on a line": (
        "x in [-4, 4]; y in [-4, 4];",
        "x/(x - y) - y^2/(x - y) = 1; x + y = 4;",
        [[3, 1], [4, 0]],
    ),
    "tangent": ("x in [0, 3];", "tan(x)^2 - tan(x) = 2;", [[math.atan(2)], [0.75 * math.pi]]),
    "an inequality": ("x in [-0.5, 0.5];", "1/x^2 - 1/x <= 0;", []),
    "an inequality of odd order": ("x in [0, 0.5];", "1/x^3 - 2/x <= 0;", []),
}
CLOSE_ROOTS = {
    "tiny": ("x in [-2, 5];", "x^2 = 9e-200;", [[-3e-100], [3e-100]]),
    "three": ("x in [-1, 1];", "x*(x - 1e-20)*(x - 3e-20) = 0;", [[0], [1e-20], [3e-20]]),
    "beside 1": ("x in [-3, 3];", "(x - 1)^2 = 1e-22;", [[1 - 1e-11], [1 + 1e-11]]),
    "with another variable": (
        "x in [-1, 1]; y in [0, 9];",
        "x^2 = 4e-50; y^2 + x = 2;",
        [[-2e-25, R2], [2e-25, R2]],
    ),
    "badly scaled": (
        "x in [0, 1e-9]; y in [0, 1e12];",
        "1e20*x^2 + 1e-20*y^2 = 4; 1e10*x = 1e-10*sqrt(3)*y;",
        [[R3 * 1e-10, 1e10]],
    ),
}
CASES = WITHOUT_BOUNDS | POLES | CLOSE_ROOTS


def solve(variables, constraints, **options):
    model = parbp.loads(f"variables {variables} constraints {constraints} end")
    return parbp.solve(model, workers=0, **{"max_nodes": 200_000} | options)


@pytest.mark.parametrize(("variables", "constraints", "roots"), CASES.values(), ids=CASES)
def test_there_is_one_proven_box_for_each_root_and_no_other(variables, constraints, roots):
    result = solve(variables, constraints, max_solutions=20)
    assert result.status == ("complete" if roots else "infeasible")
    assert len(result.boxes) == result.indicators.proven == len(roots)
    for root in roots:
        assert np.isclose(result.points, root, rtol=1e-13, atol=0).all(axis=1).sum() == 1


def test_one_variable_is_bounded_though_another_is_not():
    result = solve("x; y; z;", "x^2 - x*y + y^2 <= 3; z >= x;", max_solutions=300)
    assert result.indicators.proven == 300
    assert np.abs(result.pending()[:, :2]).max() <= 32


def test_the_solutions_beside_a_pole_are_kept():
    result = solve("x in [-1, 1];", "1/x^3 - 4/x <= 0;", complete=True, eps=0.01)
    assert result.indicators.proven == len(result.boxes)
    lengths = result.boxes[:, 0, 1] - result.boxes[:, 0, 0]
    assert lengths.sum() == pytest.approx(1.0, abs=0.03)  # of [-0.5, 0) and [0.5, 1]


def test_proven_boxes_come_before_unproven_ones():
    variables = "x in [-3, 3]; y in [-3, 3];"
    result = solve(variables, "(y - x - 0.1)^2 * (x^2 + y^2 - 0.01) = 0;", max_solutions=30)
    assert result.indicators.proven == 30


@pytest.mark.parametrize(
    ("variables", "constraints", "groups", "cause"),
    [
        ("x in [-3, 3];", "(x^2 - 2)^2 = 0;", "2 groups", "likely a multiple root"),
        ("x in [-1, 1];", "(x - sin(x))/x^3 = 2;", "", "likely a pole"),
        ("x; y;", "exp(x) - y = 0; exp(x) + exp(2*x) - y - y^2 = 1;", "", "likely no bounds"),
        ("x in [0, 9];", "x^2 = [4, 4.1];", "1 group", "likely an uncertain constant"),
        ("x in [0, 9];", "x^2 = 2; x^4 = 4;", "", "dependent"),
        ("x in [0, 9];", "x^2 <= 2; x^4 >= 4;", "", "likely the border"),
    ],
)
def test_the_summary_gives_the_likely_cause(variables, constraints, groups, cause):
    summary = repr(solve(variables, constraints, max_solutions=50))
    assert groups in summary
    assert cause in summary


def test_units_alone_do_not_make_equations_dependent():
    model = parbp.Model()
    x, y, z = (model.real(name, -10, 10) for name in "xyz")
    # With x in other units, this is the well-conditioned [[e, 1, 1], [1, 1, 0], [1, 0, 1]].
    model.add(x + y + z == 0, x + 1e-12 * y == 0, x + 1e-12 * z == 0)
    boxes, points = np.array([[[-1.0, 1.0]] * 3]), np.zeros((1, 3))
    assert dependent_equations(model, boxes, points) == []
