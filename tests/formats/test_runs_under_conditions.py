"""A run with uncertain quantities goes on from its file as if it had never stopped."""

import numpy as np
import pytest

import parbp

_GOALS = {
    "all": {},
    "inner": {"keep_inner": True, "eps": 0.1},
    "within": {"within": 0.2},
    "best": {"goal": "best", "rel_gap": 1e-7},
    "front": {"goal": "front"},
}


def crane(goal, adjustable):
    """The worst wind is inside its range and moves with the design, so scenarios keep coming."""
    model = parbp.Model("crane")
    x, y = model.real("x", 0, 4), model.real("y", 0, 4)
    wind, load = model.uncertain("wind", 0, 3), model.uncertain("load", values={"a": 1, "b": 1.5})
    trim = model.real("trim", -0.25, 0.25, adjustable=True) if adjustable else 0
    model.add(y + trim >= load * parbp.sin(wind + x), label="lift")
    model.add(x * y - trim >= 0.5 * wind * (3 - wind), label="reach")
    model.minimize(y + parbp.cos(3 * x) / 2 + wind * x / 9, name="cost")
    if goal == "front":
        model.minimize(x)
    return model


@pytest.mark.parametrize(
    ("goal", "adjustable"),
    [*((goal, goal != "within") for goal in _GOALS), ("all", False), ("best", False)],
)
def test_it_resumes_to_the_boxes_of_an_unbroken_run(goal, adjustable, tmp_path):
    options = _GOALS[goal] | {"tolerance": {"y": "1%"}, "workers": 0}
    broken = parbp.Solver(crane(goal, adjustable), **options)
    stages = {"within": (150, 3, 20), "best": (1, 2, 5), "front": (1, 2, 5)}.get(goal, (2, 9, 40))
    for nodes in stages:
        before = broken.run(max_nodes=nodes)
        broken.save(tmp_path / "run.npz")
        broken = parbp.Solver.load(tmp_path / "run.npz", workers=0)
    whole = parbp.Solver(crane(goal, adjustable), **options).run(max_nodes=sum(stages))
    assert len(whole.boxes) and before.nodes == whole.nodes
    for resumed in (before, broken.result):
        assert np.array_equal(resumed.boxes, whole.boxes)
        assert np.array_equal(resumed.points, whole.points, equal_nan=True)
        assert np.array_equal(resumed.pending(), whole.pending())
        assert np.array_equal(resumed.slacks["lift"], whole.slacks["lift"], equal_nan=True)
