import numpy as np
import pytest

import parbp


def disc(labelled=True):
    model = parbp.Model("disc")
    x, y = model.real("x", -2, 2), model.real("y", -2, 2)
    model.add(x**2 + y**2 <= 1, label="radius" if labelled else None)
    model.add(1000 * x >= -800, 1000 * x < 900, label="travel" if labelled else None)
    model.add(y <= 5)
    return model


def test_slacks_are_by_label_and_in_the_constraints_units():
    result = parbp.solve(disc(), max_solutions=50, workers=0)
    x, y = result.points.T
    assert list(result.slacks) == ["radius", "travel"]
    assert result.slacks["radius"] == pytest.approx(1 - x**2 - y**2)
    assert result.slacks["travel"] == pytest.approx(np.minimum(1000 * x + 800, 900 - 1000 * x))


def test_a_model_without_labels_lists_its_inequalities_by_text():
    result = parbp.solve(disc(labelled=False), max_solutions=5, workers=0)
    assert len(result.slacks) == 4
    assert result.slacks["y <= 5"] == pytest.approx(5 - result["y"])


def test_no_design_gives_empty_slacks():
    model = disc()
    model.add(model["x"] >= 1.5)
    result = parbp.solve(model, workers=0)
    assert result.slacks["radius"].shape == (0,)
    assert result.representatives(3, margin=True).shape == (0, 2)


def test_representatives_can_keep_off_the_limits():
    result = parbp.solve(disc(), max_solutions=300, workers=0)
    assert np.hypot(*result.representatives(5).T).max() > 0.99
    inside = result.representatives(5, margin=True)
    assert np.hypot(*inside.T).max() < 0.9
    assert np.ptp(inside, axis=0).min() > 0.6
    assert len(np.unique(result.representatives(5, margin=1), axis=0)) == 5


@pytest.mark.parametrize("margin", [-0.1, 2, "yes", None, float("nan")])
def test_a_margin_is_a_share(margin):
    with pytest.raises(parbp.OptionError, match="margin must be"):
        parbp.solve(disc(), max_solutions=2, workers=0).representatives(1, margin=margin)
