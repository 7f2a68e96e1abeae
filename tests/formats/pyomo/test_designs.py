"""Designs go back to the variables that were read, and the solver says how the search ended."""

import datetime
import pickle

import numpy as np
import pytest

import parbp
from tests.formats.ampl.pyomo_models import pyo

Condition = pyo.TerminationCondition


class Anonymous:
    def __repr__(self):
        return "part"


def solve(m, **keywords):
    return pyo.SolverFactory("parbp").solve(m, options_string="workers=0", **keywords)


def stairs(index):
    m = pyo.ConcreteModel()
    m.n = pyo.Var(index, domain=pyo.Integers, bounds=(0, 9))
    for place, key in enumerate(index):
        m.n[key].setlb(place)
    m.cost = pyo.Objective(expr=sum(m.n.values()))
    return m


def values(m):
    return [var.value for var in m.n.values()]


INDICES = [
    list(np.array(["a", "b c"])),
    [datetime.date(2024, 1, 1), datetime.date(2024, 1, 2)],
    [True, False],
    ["", "*"],
    [(1, None), (2, None)],
]


@pytest.mark.parametrize("index", [*INDICES, [Anonymous(), Anonymous()]])
def test_any_index_gets_its_value(index):
    loaded, deferred, written = stairs(index), stairs(index), stairs(index)
    solve(loaded)
    deferred.solutions.load_from(solve(deferred, load_solutions=False))
    parbp.to_pyomo(parbp.optimize(written, workers=0), written)
    assert values(loaded) == values(deferred) == values(written) == [0, 1]


@pytest.mark.parametrize("index", INDICES)
def test_a_design_fits_a_clone_and_outlives_a_run_file(index, tmp_path):
    m = stairs(index)
    clone, result = m.clone(), parbp.optimize(m, workers=0)
    parbp.to_pyomo(result, clone)
    assert (values(clone), values(m)) == ([0, 1], [None, None])
    result.save(tmp_path / "run.npz")
    parbp.to_pyomo(parbp.Solver.load(tmp_path / "run.npz").result, m)
    assert values(m) == [0, 1]


def test_a_pickle_leaves_the_pyomo_model_behind():
    assert b"pyomo" not in pickle.dumps(parbp.from_pyomo(stairs([1, 2])))


def test_a_renamed_variable_is_still_the_one_that_was_read():
    m = stairs([1, 2])
    result, n = parbp.optimize(m, workers=0), m.n
    m.del_component(n)
    m.old, m.n = n, pyo.Var([1, 2])
    parbp.to_pyomo(result, m)
    assert ([var.value for var in n.values()], values(m)) == ([0, 1], [None, None])


def test_a_variable_of_another_model_is_not_taken_for_its_namesake():
    m, other = stairs([1]), stairs([1])
    m.row = pyo.Constraint(expr=other.n[1] == m.n[1] + 4)
    solver = pyo.SolverFactory("parbp")
    solver.set_options("workers=0")
    solver.solve(m)
    assert (values(m), values(other)) == ([0], [4])
    with pytest.raises(parbp.ParbpError, match=r"n\[1\]"):
        solver.result[other.n[1]]


def test_the_solver_leaves_alone_what_it_did_not_solve_for():
    m = stairs([1])
    m.spare = pyo.Var(bounds=(0, 1), initialize=0.123)
    m.shown = pyo.Expression(expr=m.spare + m.n[1])
    solve(m)
    assert m.spare.value == 0.123


@pytest.mark.parametrize(("limit", "ending"), [(3, Condition.optimal), (2, Condition.infeasible)])
def test_a_model_whose_variables_are_all_fixed(limit, ending):
    m = stairs([1])
    m.n.fix(3)
    m.row = pyo.Constraint(expr=m.n[1] <= limit)
    assert solve(m).solver.termination_condition == ending
    assert values(m) == [3]


@pytest.mark.parametrize(
    ("bounds", "cost", "sense", "ending"),
    [
        ((None, None), lambda x: x, pyo.minimize, Condition.unbounded),
        ((0, None), lambda x: x**3, pyo.maximize, Condition.unbounded),
        ((0, 1), pyo.log, pyo.minimize, Condition.unknown),
    ],
)
def test_an_objective_without_a_bound(bounds, cost, sense, ending):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=bounds)
    m.cost = pyo.Objective(expr=cost(m.x), sense=sense)
    solver = solve(m, max_nodes=5000).solver
    assert (solver.status, solver.termination_condition) == (pyo.SolverStatus.warning, ending)
    assert "unbounded" in solver.message
