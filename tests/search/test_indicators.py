import math

import numpy as np
import pytest

import parbp
from tests.kernel.engine import minibex
from tests.search.samples import SAMPLES, STRATEGIES, hausdorff, solve


def mean_distance(boxes):
    distances = hausdorff(boxes, boxes)
    np.fill_diagonal(distances, np.inf)
    return distances.min(axis=1).mean()


def hull_volume(boxes):
    return np.prod(boxes[:, :, 1].max(axis=0) - boxes[:, :, 0].min(axis=0))


def reach(boxes, found):
    """For each box, the least distance within which one found box has all its points."""
    below = found[None, :, :, 0] - boxes[:, None, :, 0]
    above = boxes[:, None, :, 1] - found[None, :, :, 1]
    return np.maximum(below, above).max(axis=2).clip(min=0).min(axis=1)


@pytest.mark.parametrize("strategy", ["spread", "dfs", "dmdfs", "idfs"])
@pytest.mark.parametrize("name", ["ring", "chance", "rosenbrock_6"])
def test_the_indicators_and_their_history_are_those_of_brute_force(name, strategy):
    result = solve(parbp.load(name), strategy=strategy, max_solutions=250)
    boxes, indicators, history = result.boxes, result.indicators, result.history
    assert indicators.count == len(boxes) == history["count"][-1] == 250
    assert indicators.proven == np.sum(result.proofs != "none")
    assert indicators.mean_distance == pytest.approx(mean_distance(boxes), rel=1e-12)
    assert indicators.hull_volume == pytest.approx(hull_volume(boxes), rel=1e-12)
    assert indicators.log_hull_volume == pytest.approx(math.log(hull_volume(boxes)))
    assert all(np.all(np.diff(history[field]) >= 0) for field in ("elapsed", "count", "nodes"))
    for row in history[1::17]:
        assert row["mean_distance"] == pytest.approx(mean_distance(boxes[: row["count"]]))
        assert row["hull_volume"] == pytest.approx(hull_volume(boxes[: row["count"]]))


def test_a_fixed_variable_flattens_the_hull_but_not_its_logarithm():
    result = solve(minibex("x in [0,4]; y in [0,9]", "y = 3"), eps=0.5, complete=True)
    assert result.indicators.hull_volume == 0 and result.indicators.free_variables == 1
    assert result.indicators.log_hull_volume == pytest.approx(math.log(4))


def test_scaled_indicators_measure_against_the_contracted_domains():
    result = solve(minibex("x in [0,1]; y in [-9,1000]", "y >= 0"), max_solutions=80)
    scaled = result.boxes / [[1], [1000]]
    assert result.scaled_indicators.mean_distance == pytest.approx(mean_distance(scaled))
    assert result.indicators.mean_distance == pytest.approx(mean_distance(result.boxes))


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("name", SAMPLES)
def test_no_solution_is_farther_from_the_found_boxes_than_the_gap(name, strategy):
    model, eps, solutions = SAMPLES[name]
    solver = parbp.Solver(model, workers=0, strategy=strategy, eps=eps)
    assert solver.result.indicators.gap == math.inf
    for count in (1, 4, 30):
        result = solver.run(max_solutions=count)
        gap, farthest = result.indicators.gap, reach(result.pending(), result.boxes).max(initial=0)
        assert farthest <= gap <= farthest * (1 + 1e-12)
        assert reach(np.stack([solutions] * 2, axis=2), result.boxes).max() <= gap + 1e-14
    assert solver.run(complete=True).indicators.gap == 0


@pytest.mark.parametrize("strategy", ["spread", "dmdfs", "idfs"])
def test_a_run_stops_soon_after_the_gap_is_reached(strategy):
    model, _, solutions = SAMPLES["ring"]
    result = solve(model, strategy=strategy, gap=0.25)
    assert result.status == "gap" and result.indicators.gap <= 0.25
    assert reach(np.stack([solutions] * 2, axis=2), result.boxes).max() <= 0.25
    earlier = solve(model, strategy=strategy, max_solutions=len(result.boxes) // 2)
    assert earlier.indicators.gap > 0.25


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_volume_is_enclosed_at_every_stop(strategy):
    solver = parbp.Solver(
        parbp.load("ring"), workers=0, strategy=strategy, eps=0.02, keep_inner=True
    )
    for stop in ({"max_nodes": 1}, {"max_solutions": 100}, {"complete": True}):
        result = solver.run(**stop)
        assert result.indicators.volume_lower <= 2 * math.pi <= result.indicators.volume_upper
    assert result.indicators.volume_upper - result.indicators.volume_lower < 0.5
    assert np.ptp(result.boxes, axis=2).max() > 0.1


def test_the_volume_of_a_mixed_model_is_summed_over_its_discrete_values():
    model, _, solutions = SAMPLES["mixed"]
    volume = solutions[11::12, 2].sum()
    indicators = solve(model, keep_inner=True, complete=True).indicators
    assert volume - 0.05 < indicators.volume_lower <= volume <= indicators.volume_upper
    assert indicators.volume_upper < volume + 0.05


def test_a_width_that_overflows_does_not_inflate_the_lower_volume():
    model = parbp.loads("variables x in [-1e308,1e308]; y in [0,1e-300]; constraints y >= 0; end")
    indicators = solve(model, keep_inner=True, max_solutions=1).indicators
    assert indicators.volume_lower <= 2e8 <= indicators.volume_upper
