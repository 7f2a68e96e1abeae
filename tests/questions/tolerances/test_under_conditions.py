"""The largest box, where values are uncertain, parts scatter and settings can be adjusted."""

import math

import pytest

import parbp
from parbp.verify import verify


def assert_largest(model, volume, point=None, **options):
    found = parbp.tolerances(model, point, workers=0, max_nodes=5000, **options)
    assert found.status == "optimal"
    assert 0.998 * volume <= found.volume <= volume * (1 + 1e-9) <= found.volume_bound * (1 + 1e-8)
    return found


def trimmed(kind):
    """The trim must bring x + drift to within 1 of 5."""
    model = parbp.Model()
    x, drift = model.real("x", -20, 20), model.uncertain("drift", -0.5, 0.5)
    trim = getattr(model, kind)("trim", -2, 2, adjustable=True)
    model.add(x + drift + trim <= 6, x + drift + trim >= 4)
    return model


@pytest.mark.parametrize("point", [None, {"x": 5}])
@pytest.mark.parametrize("kind", ["real", "integer"])
def test_a_trim_is_set_anew_throughout_the_box(kind, point):
    found = assert_largest(trimmed(kind), 5, point)
    assert found.vary == ["x"] and found["x"] == pytest.approx([2.5, 7.5], abs=0.01)
    x, drift, trim = found.point
    assert drift == 0 and 4 <= x + trim <= 6


def test_a_trim_also_makes_up_for_a_tolerance():
    assert_largest(trimmed("real"), 7.5 / 1.1 - 2.5 / 0.9, tolerance={"x": "10%"})


@pytest.mark.parametrize(("flow_may_change", "width"), [(True, 2), (False, 1)])
def test_a_follower_of_a_setting_keeps_its_limits(flow_may_change, width):
    """The area goes up to 4, and down to 2, or to 3 if the flow is the same at all heads."""
    model = parbp.Model()
    area, flow = model.real("area", 0.1, 9), model.real("flow", 0, 99, adjustable=flow_may_change)
    valve = model.real("valve", 0.5, 1, adjustable=True)
    head = model.uncertain("head", values=[1, 1.44, 2.25])
    model.add(flow == area * valve * parbp.sqrt(head), flow >= 2, flow <= 3)
    assert_largest(model, width, vary="area")


def test_the_worst_value_may_lie_inside_its_range():
    model = parbp.Model()
    x, y, t = model.real("x", 0, 9), model.real("y", 0, 9), model.uncertain("t", 0, 1.5, nominal=0)
    model.add(x * parbp.cos(t) + y * parbp.sin(t) <= 1)
    assert_largest(model, 0.5)


def test_a_stock_part_scatters_and_an_angle_goes_round():
    model = parbp.Model()
    r, x = model.choice("r", [10, 22, 47]), model.real("x", 0, 99)
    angle = model.real("angle", 0, 2 * parbp.pi, periodic=True)
    model.add(x <= r, parbp.cos(angle) >= 0.5)
    assert_largest(model, 47 * 0.9 * (2 * math.pi / 3 - 0.2), tolerance={"r": "10%", "angle": 0.1})


def test_a_box_with_a_trim_is_verified():
    found = parbp.tolerances(trimmed("real"), {"x": 5}, workers=0)
    assert verify(found).findings[0].verdict.value == "confirmed"
