"""No verdict on a design contradicts a planted solution, plain logic, or a fine grid."""

import random

import parbp
from tests.hunts.conditional_models import Conditional
from tests.hunts.disjunctive_models import GRID, LOAD_CASES, Disjunctive
from tests.hunts.random_models import random_model

_CLEARLY = 0.02  # a grid's worst case is taken to be this near the true one
_LIMITS = {"workers": 0, "max_nodes": 3_000}


def check(seed: int) -> None:
    (_planted, _logical, _conditional)[seed % 3](seed, random.Random(seed))


def _evaluate(model, design, **keywords):
    found = parbp.evaluate(model, design, **_LIMITS, **keywords)
    assert found.status in repr(found) and found.as_dict()["status"] == found.status
    assert found.stopped or bool(found.broken) == (found.status == "infeasible"), found
    return found


def _check_the_optimum(model, **keywords):
    """Its summary works out the sensitivities too."""
    best = parbp.optimize(model, workers=0, max_nodes=60, **keywords)
    assert model.name in repr(best)
    if best.point is not None:
        found = _evaluate(model, best, **keywords)
        assert found.status != "infeasible", f"{best}\n{found}\n{model}"


def _planted(seed, rng):
    planted = random_model(rng, decades=rng.choice([1, 1, 6, 30]), bounded=True)
    found = _evaluate(planted.model, planted.point)
    assert found.status != "infeasible", f"{found}\n{planted.model}"
    planted.model.minimize(planted.expression()[0])
    _check_the_optimum(planted.model)


def _logical(seed, rng):
    load = rng.choice([None, "cases"])
    case, loads = Disjunctive(seed, load), LOAD_CASES if load else (0.0,)
    solutions = case.grid_solutions(loads)
    designs = [(*rng.sample(list(GRID), 2), rng.randrange(3), rng.choice(case.labels))]
    for design in designs + rng.sample(solutions, min(len(solutions), 2)):
        found = _evaluate(case.model, dict(zip(("x", "y", "n", "drive"), design, strict=True)))
        wrong = "infeasible" if case.holds(*design, loads) else "feasible"
        assert found.status != wrong, f"{found}\n{case.model}"
    case.model.minimize(case.cost(case.variables))
    _check_the_optimum(case.model)


def _conditional(seed, rng):
    case = Conditional(seed, 1)
    for design in case.candidates(2)[:2]:
        given = {name: x * case.units[name] for name, x in design.items()}
        found = _evaluate(case.model, given, tolerance=case.tolerance)
        excess = case.excess(design, scenarios=400, settings=201)
        if abs(excess) > _CLEARLY:
            wrong = "feasible" if excess > 0 else "infeasible"
            assert found.status != wrong, f"the grid gives {excess}\n{found}\n{case}"
    _check_the_optimum(case.model, tolerance=case.tolerance)
