"""Common linear factors lose no solution, and close trusses and networks in a few nodes."""

import random
from fractions import Fraction

import numpy as np
import pytest

import parbp
from parbp.contractors.relaxation import new_relaxation
from parbp.contractors.relaxation.factors import collect_factors
from parbp.contractors.relaxation.lifting import Lifting
from parbp.kernel.lowering import lower
from tests.contractors.relaxation.networks import cantilever, grid, least_mass, tower, truss
from tests.contractors.relaxation.test_soundness import any_box, assert_kept


def assert_closed(model, best, most_nodes=20):
    result = parbp.optimize(model, workers=0, max_nodes=most_nodes)
    assert result.status == "optimal"
    assert result.bounds[0] <= best and result.value == pytest.approx(best, rel=2e-4)


@pytest.mark.parametrize("form", ["equations", "by bar", "abs", "solve"])
def test_a_truss_is_closed_however_it_is_written(form):
    assert_closed(truss(cantilever(), form), least_mass(cantilever()))


@pytest.mark.parametrize("inch", [1e-6, 0.0254, 1e6])
def test_units_do_not_matter(inch):
    assert_closed(truss(cantilever(), inch=inch), least_mass(cantilever()))


@pytest.mark.parametrize("layout", [cantilever(3, 0.7), tower()])
def test_other_trusses_are_closed(layout):
    assert_closed(truss(layout), least_mass(layout))


def test_bars_may_share_an_area():
    layout, groups = cantilever(), [0, 0, 1, 2, 2, 3, 3, 1, 4, 4]
    assert_closed(truss(layout, groups=groups), least_mass(layout, groups), most_nodes=200)


@pytest.mark.parametrize("side", [3, 4])
def test_a_resistor_network_is_closed(side):
    assert_closed(*grid(side))


def test_the_bound_of_a_truss_under_tolerances_is_near_its_mass():
    layout = cantilever(1)
    result = parbp.optimize(truss(layout), tolerance={"area": 0.05}, workers=0, max_nodes=3)
    assert 0.9 * least_mass(layout) < result.bounds[0] <= result.value


def planted(rng):
    """Equations whose matrix is a sum of products, or misses that by a little. And a solution."""
    model, size, bars = parbp.Model(), rng.randint(2, 4), rng.randint(2, 5)
    a, d = model.real("a", shape=bars), model.real("d", shape=size)
    point = [Fraction(rng.randint(-16, 16), 4) for _ in range(bars + size)]
    entries = [0, 0, 1, -1, Fraction(1, 3), Fraction(7, 10)]
    forms = [np.array(rng.choices(entries, k=size), object) for _ in range(bars + 2)]
    miss = rng.choice([0, 0, Fraction(1, 10**14), Fraction(1, 10**10), Fraction(1, 10**7)])
    parts = [np.outer(s, s) * (1 + miss * np.array(rng.choices([0, 1, -1], k=size))) for s in forms]
    owners, shift = [*range(bars), *rng.choices(range(bars), k=2)], rng.choice([0, Fraction(1, 20)])

    def sides(a, d):
        matrix = sum((a[k] + shift) * part for k, part in zip(owners, parts, strict=True))
        stretches = [s @ d for s in forms if s.any()]
        return list(matrix @ d), [
            abs(x + shift) if k % 3 == 0 else x for k, x in enumerate(stretches)
        ]

    forces, stretches = sides(a, d)
    loads, limits = sides(point[:bars], np.array(point[bars:], object))
    model.add(force + a[0] == load + point[0] for force, load in zip(forces, loads, strict=True))
    model.add(rng.choice([x <= t, x >= t]) for x, t in zip(stretches, limits, strict=True))
    return lower(model)[0], np.array(point, float)


def test_a_planted_solution_is_kept():
    rng, rewritten = random.Random(0), 0
    for _ in range(80):
        tape, point = planted(rng)
        rows = list((lifting := Lifting(tape)).rows)
        collect_factors(lifting)
        rewritten += rows != lifting.rows
        relaxation = new_relaxation(tape)
        for _ in range(8):
            assert_kept(relaxation, any_box(rng, point), point, rng)
    assert rewritten > 25
