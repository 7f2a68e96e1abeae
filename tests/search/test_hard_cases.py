"""Small models of the kinds on which interval solvers are known to lose or invent solutions."""

from typing import NamedTuple

import numpy as np
import pytest

from tests.kernel.engine import minibex
from tests.search.samples import check_no_overlap, holding, solve


class Case(NamedTuple):
    variables: str
    constraints: str
    eps: float = 1e-3
    covers: list = ()  # none means that there is no solution
    avoids: list = ()
    not_inner: list = ()
    no_inner: bool = False


CASES = {
    "product is zero": Case(
        "x in [-2,3]; y in [-1,2]",
        "x*y = 0",
        eps=0.05,
        covers=[[0, 1.5], [0, -0.7], [2.5, 0], [-1.5, 0]],
        avoids=[[1, 1]],
        no_inner=True,
    ),
    "whole exponent spelt as real": Case(
        "x in [-10,10]", "x^2.0 = 9", covers=[[-3], [3]], avoids=[[0]]
    ),
    "negative odd exponent": Case(
        "x in [-4,4]", "x^(-3) = -8", covers=[[-0.5]], avoids=[[0.5], [2]]
    ),
    "zero exponent": Case("x in [-6,9]", "x^0 = 1", eps=1.0, covers=[[-5], [8]]),
    "minus binds looser than power": Case("x in [-5,5]", "-x^2 = -4", covers=[[-2], [2]]),
    "atan2 on the vertical axis": Case(
        "x in [0,0]; y in [2,2]; a in [-9,9]",
        "a = atan2(y,x)",
        covers=[[0, 2, 1.5707963267948966]],
        avoids=[[0, 2, 0]],
    ),
    "sqrt at the edge of its domain": Case(
        "x in [-3,0]; y in [-3,0]", "sqrt(x+y) = 0", covers=[[0, 0]], avoids=[[-1, -1]]
    ),
    "sqrt is never negative": Case("x", "sqrt(x) = -2"),
    "log is undefined below zero": Case(
        "x in [-1,2]",
        "ln(x) <= 0",
        eps=0.01,
        covers=[[0.001], [1]],
        avoids=[[-0.5], [1.5]],
        not_inner=[[0]],
    ),
    "a curve has no interior": Case(
        "x in [-2,4]; y in [-3,3]",
        "y = ln(x)",
        eps=0.05,
        covers=[[1, 0], [2, 0.6931471805599453]],
        avoids=[[-1, 0]],
        no_inner=True,
    ),
    "division across zero": Case(
        "x in [-1,1]",
        "1/x >= 2",
        eps=0.01,
        covers=[[0.001], [0.5]],
        avoids=[[-0.5], [0.75]],
        not_inner=[[0]],
    ),
    "overflow inside a cosine": Case(
        "x in [1e8,9e8]; c in [-2,2]",
        "c = cos(x^40)",
        eps=1000000000.0,
        covers=[[500000000.0, 0.5]],
        avoids=[[500000000.0, 1.5]],
    ),
    "decimals are exact": Case("x in [0,1]", "x = 0.1 + 0.2; x = 0.3", covers=[[0.3]]),
    "unbounded domain": Case(
        "x", "x*x = 2", covers=[[-1.4142135623730951], [1.4142135623730951]], avoids=[[0], [100]]
    ),
    "eps finer than the floats": Case(
        "x in [1e15,1000000000000001]", "x >= 0", covers=[[1000000000000000.5]]
    ),
    "tangent across its poles": Case(
        "x in [-5,5]",
        "tan(x) = 1",
        covers=[[-2.356194490192345], [0.7853981633974483], [3.9269908169872414]],
        avoids=[[0], [2.5]],
    ),
    "root on a bound": Case("x in [2,5]", "x^2 = 4", covers=[[2]]),
    "double root": Case("x in [-3,3]", "x^2 - 2*x + 1 = 0", covers=[[1]], avoids=[[0], [2]]),
    "variable in no constraint": Case(
        "x in [0,4]; free in [0,1]", "x = 3", eps=0.1, covers=[[3, 0], [3, 0.55], [3, 1]]
    ),
}


@pytest.mark.parametrize("strategy", ["spread", "idfs", "dmdfs"])
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_a_complete_paving(case, strategy):
    model = minibex(case.variables, case.constraints)
    result = solve(model, strategy=strategy, eps=case.eps, complete=True)
    boxes, inner = result.boxes, result.boxes[result.proofs == "inner"]
    assert result.status == ("complete" if case.covers else "infeasible")
    assert bool(len(boxes)) == bool(case.covers) and result.pending_count == 0
    one_ulp_wider = np.nextafter(boxes, [-np.inf, np.inf])
    assert all(holding(one_ulp_wider, [point]).any() for point in case.covers)
    assert not any(holding(boxes, [point]).any() for point in case.avoids)
    assert not any(holding(inner, [point]).any() for point in case.not_inner)
    assert not (case.no_inner and len(inner))
    check_no_overlap(boxes)
