"""The likely cause of a box without a proof."""

import numpy as np
import pytest

import parbp
from parbp.results.unproven import Cause, Diagnosis

EXPANDED = "x^5 - 15*x^4 + 90*x^3 - 270*x^2 + 405*x - 243"  # (x - 3)^5


@pytest.mark.parametrize(
    ("constraints", "box", "cause"),
    [
        (f"y = {EXPANDED};", [[3.99, 4.01], [0.95, 1.05]], Cause.OVERESTIMATION),
        (f"{EXPANDED} = 1; y = 0;", [[3.99, 4.01], [0, 0]], Cause.OVERESTIMATION),
        (f"{EXPANDED} = 0; y = 0;", [[2.99, 3.02], [0, 0]], Cause.MULTIPLE_ROOT),
        ("(x - y)^2 = 0;", [[0, 1], [0, 1]], Cause.MULTIPLE_ROOT),
        ("x^2 + y^2 = 1; x^2 + y^2 < 1;", [[-1, 1], [-1, 1]], Cause.BORDER),
    ],
)
def test_only_a_singular_point_is_a_multiple_root(constraints, box, cause):
    model = parbp.loads(f"variables x in [-9, 9]; y in [-9, 9]; constraints {constraints} end")
    assert Diagnosis(model, np.full(2, 1e-3)).cause(np.array(box, float)) is cause
