import math
import signal

import numpy as np
import pytest

import parbp
from parbp.questions.families.sorting import FamilySorter
from parbp.search.measures.components import components


def solved(model, count=200, **options):
    return parbp.solve(model, max_solutions=count, workers=0, **options)


def families(result):
    return result.families(time_limit=60)  # each ends by itself, however slow the machine


def same_partition(first, second):
    return len({*zip(first, second, strict=True)}) == len(set(first)) == len(set(second))


def arm(x, y, periodic=True):
    model = parbp.Model("arm")
    angles = np.cumsum(model.real("a", -parbp.pi, parbp.pi, shape=3, periodic=periodic))
    links = [*zip([1, 0.8, 0.3], angles, strict=True)]
    model.add(sum(length * parbp.cos(angle) for length, angle in links) == x)
    model.add(sum(length * parbp.sin(angle) for length, angle in links) == y)
    return model


@pytest.mark.parametrize("seed", range(6))
def test_components_are_those_of_every_pair(seed):
    random = np.random.default_rng(seed)
    lows = random.integers(0, 30, (random.integers(1, 300), 2 + seed % 2))
    boxes = np.stack([lows, np.minimum(lows + random.integers(0, 4, lows.shape), 30)], 2) * 1.0
    boxes[0, -1] = -np.inf, np.inf
    seams = np.full(boxes.shape[1:], np.nan)
    seams[0] = (0, 30) if seed > 2 else np.nan
    lo, hi = boxes[:, None, :, 0], boxes[None, :, :, 1]
    below, across = lo <= hi, (lo <= seams[:, 0]) & (hi >= seams[:, 1])
    touching = (below & below.swapaxes(0, 1) | across | across.swapaxes(0, 1)).all(axis=2)
    expected = np.arange(len(boxes))
    for _ in boxes:
        expected = np.where(touching, expected, len(boxes)).min(axis=1)
    assert same_partition(components(boxes, seams), expected)


def test_cuspidal_has_four_and_the_result_stays_as_it_was():
    solver, untouched = (parbp.Solver(parbp.load("cuspidal"), workers=0) for _ in range(2))
    result = solver.run(max_solutions=100)
    pending, found = result.pending(), families(result)
    assert (found.count, found.proven, found.missed) == (4, 4, 0)
    assert found.labels.shape == (100,)
    assert list(dict.fromkeys(found.labels)) == [0, 1, 2, 3]
    assert "all 4 are cut off from one another" in repr(found)
    assert np.array_equal(result.pending(), pending)
    assert np.array_equal(
        solver.run(max_solutions=50).boxes, untouched.run(max_solutions=150).boxes
    )


@pytest.mark.parametrize("count", [1, 2, 300])
def test_a_ring_is_one_however_few_its_designs(count):
    found = families(solved(parbp.load("ring"), count))
    assert (found.count, found.proven, found.labels.tolist()) == (1, 1, [0] * count)


def test_families_without_a_design_are_counted_apart():
    found = families(solved(parbp.load("cuspidal"), 20, strategy="dfs"))
    assert (found.count, found.proven, found.missed) == (1, 1, 3)


def test_an_arm_has_its_elbow_up_or_down_where_it_cannot_stretch():
    result = solved(arm(1.2, 0))
    found = families(result)
    assert (found.count, found.proven) == (2, 2)
    assert same_partition(found.labels, result["a[1]"] > 0)


@pytest.mark.parametrize(("target", "count"), [((1.8, 0), 1), ((0.35, 0), 1), ((-1.8, 0), 1)])
def test_an_arm_has_one_family_where_its_elbow_can_pass_over(target, count):
    found = families(solved(arm(*target)))
    assert (found.count, found.proven) == (count, count)


def test_an_angle_that_is_not_periodic_is_cut_at_pi():
    assert families(solved(arm(-1.8, 0, periodic=False))).proven == 2


def test_a_period_in_few_digits_still_closes_a_curve():
    model = parbp.Model()
    a, y = model.real("a", -3.14159, 3.14159, periodic=True), model.real("y", -2, 2)
    model.add(y == parbp.sin(a), parbp.cos(a) <= -0.9999999)
    assert families(solved(model, 20)).proven == 1


def test_a_run_file_keeps_what_is_periodic(tmp_path):
    solved(arm(-1.8, 0), checkpoint=tmp_path / "run.npz")
    assert families(parbp.load_result(tmp_path / "run.npz")).count == 1


@pytest.mark.parametrize("bounds", [(0, math.inf), (1, 1)])
def test_a_period_takes_two_bounds(bounds):
    with pytest.raises(parbp.ModelError, match="a cannot be periodic"):
        parbp.Model().real("a", *bounds, periodic=True)


@pytest.mark.parametrize("gap", [0.3, 1e-2])
def test_discs_are_apart_and_touching_ones_are_not_proven_so(gap):
    for distance, proven in [(1 + gap, 2), (1, 1)]:
        model = parbp.Model()
        x, y = model.real("x", -3, 3), model.real("y", -3, 3)
        model.add((abs(x) - distance) ** 2 + y**2 <= 1)
        assert solved(model, 50).families(time_limit=0.5 if proven == 1 else 60).proven == proven


def test_what_no_cover_separates_is_counted_but_not_proven(monkeypatch):
    monkeypatch.setattr(FamilySorter, "_covers", lambda _: [np.tile([-9.0, 9.0], (1, 3, 1))])
    found = families(solved(parbp.load("cuspidal")))
    assert (found.count, found.proven) == (4, 1)
    assert "only seem so" in repr(found)


def test_discrete_values_and_roots_are_families_of_their_own():
    model = parbp.Model()
    n, x = model.integer("n", 1, 3), model.real("x", -5, 5)
    bands = model.with_constraints([x**2 <= n])
    result = solved(bands)
    assert same_partition(families(result).labels, result["n"])
    model.add(x**2 == n)
    found = families(solved(model))
    assert (found.count, found.proven, found.missed) == (6, 6, 0)


def test_a_table_of_ranges_has_a_family_for_each():
    model = parbp.Model()
    model.table([model.real("x", 0, 10)], [[(0, 1)], [(2, 3)], [(3, 4)]])
    found = families(solved(model, 50))
    assert (found.count, found.proven) == (2, 2)


def test_nearly_optimal_designs_have_the_families_of_their_own_set():
    model = parbp.Model()
    x = model.real("x", -2, 2)
    model.minimize((x**2 - 1) ** 2 + 1)
    assert families(solved(model, 30, within=0.05)).proven == 2
    assert families(parbp.optimize(model, workers=0)).labels.tolist() == [0]


def test_no_design_is_no_family():
    model = parbp.Model()
    model.add(model.real("x", 0, 1) >= 2)
    found = solved(model).families()
    assert (found.count, found.proven, found.labels.shape) == (0, 0, (0,))
    assert "no family" in repr(found)


def test_ctrl_c_leaves_labels(monkeypatch):
    result, link = solved(parbp.load("cuspidal")), FamilySorter._link
    monkeypatch.setattr(
        FamilySorter, "_link", lambda *a: signal.raise_signal(signal.SIGINT) or link(*a)
    )
    found = families(result)
    assert found.interrupted
    assert len(found.labels) == 200
    with pytest.raises(parbp.OptionError, match="time_limit"):
        result.families(time_limit=-1)


def test_what_the_users_contractor_removes_separates_families():
    def without_the_middle(boxes):
        boxes[(boxes[:, 0, 0] > 3) & (boxes[:, 0, 1] < 7)] = 1, 0
        return boxes

    model = parbp.Model()
    model.add(model.real("x", 0, 10) >= 0.5)
    found = families(solved(model, eps=0.1, contractor=without_the_middle))
    assert (found.count, found.proven, found.missed) == (2, 2, 0)
