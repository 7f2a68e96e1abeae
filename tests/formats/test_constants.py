"""The named constants of a file, and Pyomo's mutable Params, are parameters."""

import pytest

import parbp
from parbp.errors import OptionError
from parbp.formats.model_record import from_record, to_record
from parbp.model.text import describe_variable
from parbp.reductions.parameters import bind, values_of

MINIBEX = """
Constants a = {a}; b = 2*a; n = 2; m = n + 1; k = 1; last = 2; w[2] = (1; {w}); c in [k, 2];
Variables x[m] in [-a, b]; y;
Minimize w(2)*x(1)^a + diff(y^a, y);
Constraints
  for i = 1:last; x(i) + b <= w(i)*y; end
  y in [a, b + 1];
  x(3) in [b, b];
  c*y <= 9;
end
"""
REALPAVER = """
Constants a = {a}, b = a + 1, cell = 5;
Variables x in [0, b], n integer in [0, a], d in {{a, 10}};
Aliases load = a*x;
Constraints x + n <= b, n == 1 -> x >= a/4, x in {{1, cell}};
Objectives MIN load + d;
"""


def text_of(model):
    parts = [*map(describe_variable, model.variables), *model.constraints, model.outputs]
    return list(map(str, parts))


@pytest.mark.parametrize("values", [{"a": 3}, {"a": 0}, {"a": 1.5, "w(2)": 0}])
def test_setting_a_constant_of_minibex_is_editing_the_file(values):
    edited = parbp.loads(MINIBEX.format(a=values["a"], w=values.get("w(2)", 7)))
    model = from_record(to_record(parbp.loads(MINIBEX.format(a=2, w=7))))
    assert text_of(bind(model, values)) == text_of(edited)
    assert values_of(bind(model, values))["b"] == 2 * values["a"]


def test_setting_a_constant_of_realpaver_is_editing_the_file():
    model, edited = (parbp.loads(REALPAVER.format(a=a)) for a in (2, 12.5))
    assert text_of(bind(model, {"a": 12.5})) == text_of(edited) != text_of(model)
    assert "x in [0, 13.5]" in text_of(edited)
    with pytest.raises(OptionError, match="cell cannot be set, since it fixes a table or a set"):
        bind(model, {"cell": 4})


@pytest.mark.parametrize(
    ("name", "what"),
    [("n", "a dimension"), ("m", "a dimension"), ("last", "a loop"), ("k", "an interval constant")],
)
def test_a_constant_that_shapes_the_model_is_refused(name, what):
    with pytest.raises(OptionError, match=f"{name} cannot be set, since it fixes {what}"):
        bind(parbp.loads(MINIBEX.format(a=2, w=7)), {name: 1})


def test_a_loaded_model_can_grow_and_reuse_the_names_of_its_constants():
    model = parbp.loads(REALPAVER.format(a=2))
    model.add(model["load"] <= model.real("b", 0, 1))
    assert repr(bind(from_record(to_record(model)), {"a": 3}).constraints[-1]) == "3*x <= b"


@pytest.fixture
def pyo():
    return pytest.importorskip("pyomo.environ")


def in_pyomo(pyo, top=4, costs=(1, 2)):
    m = pyo.ConcreteModel()
    m.top = pyo.Param(initialize=top, mutable=True)
    m.cost = pyo.Param([1, 2], initialize={2: costs[1], 1: costs[0]}, mutable=True)
    m.plain = pyo.Param(initialize=3)
    m.x = pyo.Var([1, 2], within=pyo.NonNegativeReals, bounds=(m.top - 5, m.top), initialize=2.5)
    m.y = pyo.Var(bounds=(1, m.top), initialize=99)
    m.row = pyo.Constraint(expr=(m.top, m.x[1] + m.x[2] ** m.cost[2] + m.y, m.top))
    m.goal = pyo.Objective(expr=m.cost[2] * m.x[2] + m.cost[1] * m.x[1] + m.plain)
    return m


@pytest.mark.parametrize("top", [7, 0.5])
def test_setting_a_param_is_setting_it_in_pyomo(pyo, top):
    model, edited = parbp.load(in_pyomo(pyo)), parbp.load(in_pyomo(pyo, top, (5, 3)))
    assert values_of(model) == {"top": 4, "cost[1]": 1, "cost[2]": 2}
    for costs in ([5, 3], {1: 5, 2: 3}):
        assert text_of(bind(model, {"top": top, "cost": costs})) == text_of(edited)
    assert ("y <= 0.5" in text_of(edited)) == (top < 1)
    assert edited.constraints[0].relation == "=="


def test_a_param_without_a_value_waits_for_one(pyo):
    m = pyo.ConcreteModel()
    m.p, m.unused, m.x = pyo.Param(mutable=True), pyo.Param(mutable=True), pyo.Var()
    m.note = pyo.Expression(expr=m.unused * m.x)
    m.row = pyo.Constraint(expr=m.x <= 2 * m.p)
    m.x.setlb(-m.p)
    assert text_of(bind(parbp.load(m), {"p": 3})) == ["x in [-3, inf]", "x <= 6", "{}"]
    with pytest.raises(OptionError, match="the parameter p has no value"):
        parbp.solve(m)


def test_a_fixed_variable_still_answers_to_its_bounds(pyo):
    m = in_pyomo(pyo)
    m.y.fix(3)
    assert repr(bind(parbp.load(m), {"top": 2}).constraints[-1]) == "3 <= 2.00000001"


def test_current_values_and_a_starting_point_are_a_start(pyo, tmp_path):
    from parbp.questions.starts import starts_of

    m = in_pyomo(pyo)
    m.write(str(tmp_path / "m.nl"), io_options={"symbolic_solver_labels": True})
    for model in (parbp.load(m), parbp.load(tmp_path / "m.nl")):
        (start,) = starts_of(model, None).tolist()
        by_name = {each.name: repr(start[each.index]) for each in model.variables}
        assert by_name == {"x[1]": "2.5", "x[2]": "2.5", "y": "nan"}


def test_a_mutable_exponent_gives_a_plain_power_unless_it_is_0():
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.p, model.y = pyo.Param(initialize=2, mutable=True), pyo.Var(bounds=(0, 0))
    model.cost = pyo.Objective(expr=model.y**model.p)
    assert repr(parbp.from_pyomo(model).outputs["cost"]) == "y**2"
    assert parbp.optimize(model, parameters={"p": 0}, workers=0).bounds[1] == pytest.approx(1)
