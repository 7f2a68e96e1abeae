import numpy as np

import parbp
from parbp.report.wording import rounded_down, rounded_up


def lines(result):
    return [" ".join(line.split()) for line in repr(result).splitlines()]


def test_a_range_has_what_was_reached_and_what_is_proven():
    result = parbp.solve(parbp.load("ring"), strategy="dfs", max_solutions=5, workers=0)
    cover = np.concatenate([result.boxes, result.pending()])
    assert (
        result.hull.tolist() == np.stack([cover[..., 0].min(0), cover[..., 1].max(0)], 1).tolist()
    )
    y = result["y"]
    assert f"y {rounded_up(y.min(), 5)} to {rounded_down(y.max(), 5)} -2 to 2" in lines(result)


def test_many_variables_are_abridged_and_narrow_ranges_get_digits():
    model = parbp.Model()
    model.real("f", 1000.25, 1000.5)
    model.choice("metal", ["steel", "brass"])
    model.real("x", 0, 1, shape=12)
    shown = lines(parbp.solve(model, max_solutions=50, workers=0))
    assert any(line.endswith("1000.25 to 1000.5") for line in shown)
    assert "metal 2 of 2 labels" in shown
    assert "and 4 more variables" in shown


def test_few_roots_are_printed_in_order():
    model = parbp.Model()
    x, y = model.real("x", -9, 9), model.real("y", -9, 9)
    model.add(x**2 + y == 2, parbp.exp(y) == 1)
    shown = lines(parbp.solve(model, workers=0))
    assert shown[3:5] == ["roots x = -1.414214 y = 0", "x = 1.414214 y = 0"]
    assert not any(line.startswith("ranges") for line in shown)


def test_many_roots_are_not():
    model = parbp.Model()
    model.add(parbp.sin(model.real("x", 1, 50)) == 0)
    assert "x 3.142 to 47.12 3.141 to 47.13" in lines(parbp.solve(model, workers=0))


def test_with_within_the_range_is_that_of_the_nearly_optimal_solutions():
    model = parbp.Model()
    model.minimize(model.real("x", 1, 9))
    result = parbp.solve(model, within=0.5, optimum=(1, 1), max_solutions=20, workers=0)
    assert "ranges reached no nearly optimal solution is outside" in lines(result)
    assert result.hull[0, 1] < 2
