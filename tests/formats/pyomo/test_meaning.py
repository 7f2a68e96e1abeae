"""A Pyomo model means what it means to Pyomo's writers, or is refused with the cause."""

import itertools

import pytest

import parbp
from parbp import ModelError
from tests.formats.ampl.pyomo_models import pyo, write
from tests.model.reference import satisfies

mpec = pytest.importorskip("pyomo.mpec")


def least(m):
    results = pyo.SolverFactory("parbp").solve(m, options={"workers": 0})
    assert pyo.check_optimal_termination(results)
    return pyo.value(m.cost)


def line(**declaration):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10_000), **declaration)
    m.cost = pyo.Objective(expr=m.x)
    return m


def marked(number, weights, direction=pyo.Suffix.EXPORT):
    m = pyo.ConcreteModel()
    m.y = pyo.Var(range(4), bounds=(0, 1))
    m.total = pyo.Constraint(expr=sum(m.y.values()) <= 4)
    m.sosno, m.ref = pyo.Suffix(direction=direction), pyo.Suffix(direction=direction)
    m.sosno[m.y] = number
    m.sosno[m.y[3]] = 0
    m.ref.update(zip(m.y.values(), weights, strict=False))
    return m


@pytest.mark.parametrize("through_a_file", [False, True])
@pytest.mark.parametrize(("number", "width"), [(7, 1), (-7, 2)])
def test_suffixes_state_special_ordered_sets(number, width, through_a_file, tmp_path):
    m = marked(number, [1 / 3, 0.9, 2 / 3])
    model = parbp.load(write(m, tmp_path) if through_a_file else m)
    for point in itertools.product((0, 1), repeat=4):
        ranks = [rank for rank, value in zip([1, 3, 2], point, strict=False) if value] or [0]
        assert satisfies(model, *point) == (max(ranks) - min(ranks) < width)


@pytest.mark.parametrize("through_a_file", [False, True])
def test_a_set_of_type_two_needs_an_order(through_a_file, tmp_path):
    m = marked(-1, [1, 1, 2])
    with pytest.raises(ModelError, match="SOS 1 has no order"):
        parbp.load(write(m, tmp_path) if through_a_file else m)


def test_only_active_export_suffixes_count_and_an_outer_one_overrides():
    assert satisfies(parbp.load(marked(1, [1, 2, 3], pyo.Suffix.LOCAL)), 1, 1, 1, 1)
    outer = pyo.ConcreteModel()
    outer.inner = marked(1, [1, 2, 3])
    outer.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    outer.sosno[outer.inner.y[0]] = 0
    assert satisfies(parbp.load(outer), 1, 1, 0, 1)
    assert not satisfies(parbp.load(outer), 0, 1, 1, 1)
    outer.sosno.deactivate()
    assert not satisfies(parbp.load(outer), 1, 1, 0, 1)


def test_a_suffix_that_constrains_and_is_not_read_is_refused():
    m = line()
    m.sos = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.sos[m.x] = 1
    with pytest.raises(ModelError, match="the suffix sos"):
        parbp.load(m)


@pytest.mark.parametrize("transformation", ["mpec.nl", "mpec.standard_form"])
@pytest.mark.parametrize(
    ("sides", "expected"),
    [
        (lambda m: (m.x >= 0, m.y >= 0), -6),
        (lambda m: (m.x >= 1, 2 * m.y <= 2), -5),
        (lambda m: (m.x - m.y >= 0, m.y <= 2), -7),
    ],
)
def test_complementarity_outlives_a_transformation(transformation, sides, expected):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 3)), pyo.Var(bounds=(0, 3))
    m.cost = pyo.Objective(expr=-m.x - 2 * m.y)
    m.pair = mpec.Complementarity(expr=mpec.complements(*sides(m)))
    transformed = pyo.TransformationFactory(transformation).create_using(m)
    assert least(transformed.clone()) == pytest.approx(expected, rel=1e-3)


def test_a_deactivated_model_is_refused():
    m = line()
    m.deactivate()
    with pytest.raises(ModelError, match="is deactivated"):
        parbp.load(m)


def test_the_rows_of_a_matrix():
    from pyomo.repn.beta.matrix import compile_block_linear_constraints

    m = line()
    m.y = pyo.Var(bounds=(0, 1))
    m.row = pyo.Constraint(expr=m.x + m.y >= 6)
    compile_block_linear_constraints(m, "compiled")
    assert least(m) == pytest.approx(5, rel=1e-3)


def test_a_boolean_variable_is_chosen_unless_it_is_fixed():
    m = line()
    m.is_cheap = pyo.BooleanVar()
    m.row = pyo.Constraint(expr=m.x >= pyo.Expr_if(m.is_cheap, 2, 5))
    assert least(m) == pytest.approx(2, rel=1e-3) and m.is_cheap.value is True
    m.is_cheap.fix(False)
    assert least(m) == pytest.approx(5, rel=1e-3)


@pytest.mark.parametrize(
    ("value", "is_used", "status"),
    [(0, False, "optimal"), (0, True, "infeasible"), (1 - 1e-10, True, "optimal")],
)
def test_the_bounds_of_a_fixed_variable_count_where_it_is_used(value, is_used, status):
    m = line()
    m.off = pyo.Block()
    m.off.y = pyo.Var(bounds=(1, 2))
    m.off.y.fix(value, skip_validation=True)
    m.off.deactivate()
    m.row = pyo.Constraint(expr=m.x >= (m.off.y + 1 if is_used else 1))
    assert parbp.optimize(m, workers=0).status == status


def test_a_bound_that_divides_by_zero_is_named():
    m = line()
    m.p = pyo.Param(initialize=0, mutable=True)
    m.row = pyo.Constraint(expr=m.x <= 1 / m.p)
    with pytest.raises(ModelError, match="row: 1/p has no value"):
        parbp.load(m)


@pytest.mark.parametrize(
    "row",
    [
        lambda m, far: m.x >= far,
        lambda m, far: m.x - far >= 0,
        lambda m, far: (far, m.x, None),
    ],
)
def test_units_of_one_dimension_must_be_converted(row):
    pytest.importorskip("pint")
    m = line(units=pyo.units.m)
    m.bare = pyo.Constraint(expr=m.x + 1 >= 3)
    m.row = pyo.Constraint(expr=row(m, 5 * pyo.units.km))
    with pytest.raises(ModelError, match=r"row: it mixes the units k?m and k?m"):
        parbp.load(m)
    m.row.set_value(row(m, pyo.units.convert(5 * pyo.units.km, pyo.units.m)))
    assert least(m) == pytest.approx(5000, rel=1e-3)


@pytest.mark.parametrize("is_a_bound", [False, True])
def test_parameters_are_combined_exactly(is_a_bound):
    m = pyo.ConcreteModel()
    m.length, m.pitch = (pyo.Param(initialize=each, mutable=True) for each in (0.3, 0.1))
    m.n = pyo.Var(domain=pyo.NonNegativeIntegers)
    if is_a_bound:
        m.n.setub(m.length / m.pitch)
    else:
        m.fits = pyo.Constraint(expr=m.n <= m.length / m.pitch)
    m.cost = pyo.Objective(expr=-m.n)
    assert least(m) == -3


def test_fixed_variables_are_added_exactly():
    m = line()
    m.share = pyo.Var(range(3), initialize=dict(enumerate([0.7, 0.2, 0.1])))
    m.share.fix()
    m.whole = pyo.Constraint(expr=sum(m.share.values()) == 1)
    assert least(m) == pytest.approx(0, abs=1e-3)
