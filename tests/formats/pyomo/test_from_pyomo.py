import itertools
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import parbp
from parbp import ModelError, OptionError
from parbp.kernel.values import values_at
from tests.formats.ampl.pyomo_models import assign, every_function, mixed, pyo, write
from tests.model.reference import satisfies

mpec = pytest.importorskip("pyomo.mpec")
Condition = pyo.TerminationCondition
infeasible_is_a_row = pytest.mark.skipif(
    isinstance(pyo.Constraint.Infeasible, type), reason="this Pyomo refuses such a row itself"
)


def tank():
    m = pyo.ConcreteModel("tank")
    m.need = pyo.Param(initialize=20, mutable=True)
    m.shell = pyo.Block()
    m.shell.radius = pyo.Var(bounds=(0.5, 3))
    m.rings = pyo.Var(bounds=(1, 8), domain=pyo.Integers)
    m.height, m.spare = pyo.Var(), pyo.Var()
    m.height.fix(0.5)
    m.volume = pyo.Expression(expr=4 * m.shell.radius**2 * m.height * m.rings)
    m.shell.holds = pyo.Constraint(expr=m.volume >= m.need)
    m.off = pyo.Constraint(expr=m.spare == 1)
    m.off.deactivate()
    m.steel = pyo.Objective(expr=m.shell.radius * (m.shell.radius + m.height * m.rings))
    return m


def test_names_and_only_what_is_active_carry_over():
    model = parbp.from_pyomo(tank())
    assert model.name == "tank"
    assert {(v.name, v.kind) for v in model.variables} == {
        ("shell.radius", "real"),
        ("rings", "integer"),
    }
    assert [each.label for each in model.constraints] == ["shell.holds"]
    assert list(model.outputs) == ["volume", "steel"]
    assert list(map(repr, model.objectives)) == ["minimize steel"]


@pytest.mark.parametrize("build", [mixed, every_function])
@pytest.mark.parametrize("through_a_file", [False, True])
def test_outputs_have_the_values_that_pyomo_gives(build, through_a_file, tmp_path):
    m = build()
    if not through_a_file:
        bodies = [row.body for row in m.component_data_objects(pyo.Constraint)]
        m.bodies = pyo.Expression(range(len(bodies)), rule=lambda m, k: bodies[k])
    model = parbp.load(write(m, tmp_path) if through_a_file else m)
    named = [each.name for each in m.component_data_objects((pyo.Expression, pyo.Objective))]
    assert set(model.outputs) == set(named)
    assert model.objectives[0].sense == m.cost.sense.name
    low, high = np.array([v.outer for v in model.variables]).T
    points = np.random.default_rng(0).uniform(low, high, (10, len(low)))
    points = np.where([v.kind == "real" for v in model.variables], points, points.round())
    for point, values in zip(
        points, values_at(model, map(model.outputs.get, named), points), strict=True
    ):
        assign(m, [v.name for v in model.variables], point)
        assert values == pytest.approx([pyo.value(m.find_component(name)) for name in named])


def solutions(m):
    model = parbp.from_pyomo(m)
    grid = itertools.product(range(-1, 4), repeat=len(model.variables))
    return {point for point in grid if satisfies(model, *point)}


@pytest.mark.parametrize(
    ("sides", "holds"),
    [
        (lambda m: (m.x >= 1, m.y <= 2), lambda x, y: x >= 1 and y <= 2 and (x == 1 or y == 2)),
        (lambda m: (m.x >= m.y, m.y >= 0), lambda x, y: x >= y >= 0 and y in (0, x)),
        (lambda m: (m.y, m.x == 2), lambda x, y: x == 2),
        (
            lambda m: (m.y - 1, pyo.inequality(0, m.x, 2)),
            lambda x, y: (x == 0 and y >= 1) or (x == 2 and y <= 1) or (x, y) == (1, 1),
        ),
    ],
)
def test_complementarity_keeps_its_own_bounds(sides, holds):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-1, 3)), pyo.Var(bounds=(-1, 3))
    m.pair = mpec.Complementarity(expr=mpec.complements(*sides(m)))
    assert solutions(m) == {p for p in itertools.product(range(-1, 4), repeat=2) if holds(*p)}


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (lambda m: m.n / 10 == 0.3, {3}),
        (lambda m: (2, m.n, 2), {2}),
        (lambda m: (1, m.n, None), {1, 2, 3}),
        (lambda m: pyo.inequality(-m.huge, m.n, 0), {-1, 0}),
        (lambda m: m.n**m.n == 1, {0, 1}),
        (lambda m: pyo.Expr_if(m.n < 2, 0, m.n) >= 1, {2, 3}),
        (lambda m: pyo.Expr_if(m.n <= 0, m.n, m.huge) + m.n <= 5, {-1, 0}),
        pytest.param(lambda m: pyo.Constraint.Infeasible, set(), marks=infeasible_is_a_row),
    ],
)
def test_the_forms_of_a_constraint(row, expected):
    m = pyo.ConcreteModel()
    m.n = pyo.Var(bounds=(-1, 3), domain=pyo.Integers)
    m.huge = pyo.Param(initialize=np.inf, mutable=True)
    m.row = pyo.Constraint(rule=row)
    assert solutions(m) == {(n,) for n in expected}


def test_piecewise_functions_and_finite_domains():
    m = pyo.ConcreteModel()
    m.sizes = pyo.Set(initialize=[0.5, 1.5, 2])
    m.x, m.y = pyo.Var(bounds=(0, 2)), pyo.Var()
    m.size = pyo.Var(domain=m.sizes, bounds=(1, 2))
    m.curve = pyo.Piecewise(m.y, m.x, pw_pts=[0, 1, 2], f_rule=[0, 4, 0], pw_constr_type="EQ")
    m.stock = pyo.Constraint(expr=m.x == m.size)
    result = parbp.solve(m, complete=True, workers=0)
    assert {(x, round(y, 2)) for x, y in zip(result["size"], result["y"], strict=True)} == {
        (1.5, 2),
        (2, 0),
    }


def test_a_transformed_disjunction_is_read_as_its_rows():
    gdp = pytest.importorskip("pyomo.gdp")
    m = tank()
    m.either = gdp.Disjunction(expr=[[m.rings <= 1], [m.rings >= 7]])
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    result = parbp.solve(m, max_solutions=30, workers=0)
    assert set(result["rings"]) == {7, 8}  # one ring cannot hold enough
    parbp.to_pyomo(result, m)
    assert m.either.disjuncts[1].indicator_var.value


def test_what_is_not_understood_is_never_passed_over():
    gdp, dae = map(pytest.importorskip, ("pyomo.gdp", "pyomo.dae"))
    m, moving = tank(), tank()
    m.height.value = None
    moving.part = part = gdp.Disjunct()
    part.time = dae.ContinuousSet(bounds=(0, 1))
    part.level = pyo.Var(part.time)
    part.rise = dae.DerivativeVar(part.level)
    for thing, cause in [
        (moving, r"rise is a DerivativeVar.*dae\.collocation"),
        (m, "holds: height has no value"),
        (pyo.AbstractModel(), "abstract"),
        (3, "Pyomo"),
    ]:
        with pytest.raises(ModelError, match=cause):
            parbp.from_pyomo(thing)


def test_components_stand_for_their_names():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], bounds=(0, 1))
    model.area = pyo.Expression(expr=model.x[1] * model.x[2])
    model.enough = pyo.Constraint(expr=model.area >= 0.5)
    result = parbp.solve(model, workers=0, max_solutions=5, spread_over=[model.x, model.area])
    assert result.options.spread_over == ("x[1]", "x[2]", "area")
    assert result[model.area] == pytest.approx(result[model.x[1]] * result["x[2]"])
    axes = result.plot(model.x[2], model.area, ax=Figure().subplots())
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("x[2]", "area")
    with pytest.raises(parbp.ParbpError, match=r"name an entry, as 'x\[1\]'"):
        result[model.x]


def test_a_design_is_written_back():
    m = tank()
    result = parbp.solve(m, max_solutions=5, workers=0)
    for design, row in [(3, 3), (result.points[1], 1)]:
        parbp.to_pyomo(result, m, design)
        assert pyo.value(m.volume) == pytest.approx(result["volume"][row])
    assert type(m.rings.value) is int
    with pytest.raises(OptionError, match="no design 5"):
        parbp.to_pyomo(result, m, 5)


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("load", [True, False])
def test_the_solver_factory_optimises(sense, load):
    m = tank()
    m.steel.expr, m.steel.sense = sense * m.steel.expr, sense
    results = pyo.SolverFactory("parbp").solve(m, load_solutions=load, options={"workers": 0})
    assert pyo.check_optimal_termination(results)
    if not load:
        assert m.rings.value is None
        m.solutions.load_from(results)
    best = min(10 / n + (10 / n) ** 0.5 * n / 2 for n in range(2, 9))
    assert results.problem.lower_bound <= sense * best <= results.problem.upper_bound
    assert pyo.value(m.steel) == pytest.approx(sense * best, rel=1e-4)


def test_the_solver_factorys_other_endings():
    m, solver = tank(), pyo.SolverFactory("parbp")
    solver.options["workers"] = 0
    assert solver.solve(m, max_nodes=1).solver.termination_condition == Condition.maxEvaluations
    m.steel.deactivate()
    assert solver.solve(m).solver.termination_condition == Condition.optimal
    assert pyo.value(m.volume) >= 20 - 1e-9
    m.need = 1000
    assert solver.solve(m).solver.termination_condition == Condition.infeasible


@pytest.mark.parametrize("imports", ["parbp, pyomo.opt", "pyomo.opt, parbp"])
def test_the_solver_is_registered_in_either_order(imports):
    program = f"import {imports}; assert 'parbp' in pyomo.opt.SolverFactory"
    subprocess.run([sys.executable, "-c", program], check=True)
