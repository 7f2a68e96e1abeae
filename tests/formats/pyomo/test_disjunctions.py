"""Disjunctions and logical constraints mean what Pyomo's own evaluation says."""

import itertools
import random

import pytest

import parbp
from parbp import ModelError, ParbpWarning
from tests.formats.ampl.pyomo_models import pyo

gdp = pytest.importorskip("pyomo.gdp")
INSIDE = (pyo.Block, gdp.Disjunct)


def random_relation(m, draw):
    a, b, limit = draw.randint(-2, 2), draw.choice([-1, 1, 2]), draw.randint(-1, 3)
    body = a * m.n[0] + b * (m.n[1] if draw.random() < 0.7 else m.n[0] * m.n[1])
    return draw.choice([body <= limit, body >= limit, body <= limit + 2, body == limit])


def random_proposition(m, atoms, draw, depth):
    if depth == 0 or draw.random() < 0.2:
        return draw.choice(atoms) if draw.random() < 0.85 else random_relation(m, draw)
    a, b, c = (random_proposition(m, atoms, draw, depth - 1) for _ in range(3))
    count = draw.choice([pyo.exactly, pyo.atmost, pyo.atleast])(draw.randint(1, 2), a, b, c)
    pairs = [each(a, b) for each in (pyo.implies, pyo.equivalent, pyo.xor, pyo.land)]
    return draw.choice([pyo.lnot(a), pyo.lor(a, b, c), count, *pairs])


def add_disjunction(m, block, draw):
    block.parts = gdp.Disjunct(range(draw.randint(2, 3) if block is m else 2))
    for part in block.parts.values():
        part.row = pyo.Constraint(expr=random_relation(m, draw))
    block.choice = gdp.Disjunction(expr=list(block.parts.values()), xor=draw.random() < 0.6)
    return list(block.parts.values())


def random_model(seed):
    draw, m = random.Random(seed), pyo.ConcreteModel()
    m.n, m.flag = pyo.Var(range(2), bounds=(0, 2), domain=pyo.Integers), pyo.BooleanVar(range(2))
    outer = add_disjunction(m, m, draw)
    parts = outer + add_disjunction(m, outer[0], draw)
    m.flag[1].associate_binary_var(draw.choice(parts).binary_indicator_var)
    atoms = [*m.flag.values(), *(part.indicator_var for part in parts)]
    draw.choice([m, m, *parts]).rule = pyo.LogicalConstraint(
        expr=pyo.lor(random_proposition(m, atoms, draw, 2))
        if seed % 2
        else pyo.lnot(random_proposition(m, atoms, draw, 2))
    )
    m.link = pyo.Constraint(expr=sum(m.n.values()) + draw.choice(parts).binary_indicator_var <= 4)
    if seed % 3 == 0:
        draw.choice(parts[1:]).deactivate()
    elif seed % 3 == 1:
        draw.choice(atoms).fix(draw.random() < 0.5)
    costs = (draw.randint(-3, 3) * part.binary_indicator_var for part in parts)
    m.cost = pyo.Objective(expr=sum(costs) + m.n[0] - 2 * m.n[1] + pyo.count_if(m.flag[0]))
    return m


def is_met(block, is_chosen=True):
    """By Pyomo's evaluation, at the values that the variables have."""
    kinds = (pyo.Constraint, pyo.LogicalConstraint)
    rows = block.component_data_objects(kinds, active=True)
    if is_chosen and not all(pyo.value(row.expr) for row in rows):
        return False
    for disjunction in block.component_data_objects(gdp.Disjunction):
        count = sum(part.indicator_var.value for part in disjunction.disjuncts)
        if (count > 0) != is_chosen or (disjunction.xor and count > 1):
            return False
        if not all(is_met(part, part.indicator_var.value) for part in disjunction.disjuncts):
            return False
    return True


def state(m):
    flags = m.component_data_objects(pyo.BooleanVar, descend_into=INSIDE)
    return tuple(each.value for each in [*m.n.values(), *flags])


def enumerated(m):
    """The cost of each solution."""
    flags = list(m.component_data_objects(pyo.BooleanVar, descend_into=INSIDE))
    choices = [[each.value] if each.fixed else [False, True] for each in flags]
    costs = {}
    for values in itertools.product(range(3), range(3), *choices):
        for var, value in zip([*m.n.values(), *flags], values, strict=True):
            var.set_value(value)
        if m.flag[1].value == m.flag[1].get_associated_binary().value and is_met(m):
            costs[state(m)] = pyo.value(m.cost)
    return costs


@pytest.mark.parametrize("seed", range(24))
def test_random_models_agree_with_enumeration(seed):
    costs, m = enumerated(random_model(seed)), random_model(seed)
    result, found = parbp.solve(m, complete=True, workers=0), set()
    for row in range(len(result.points)):
        parbp.to_pyomo(result, m, row)
        found.add(state(m))
    assert found == costs.keys()
    best = parbp.optimize(m, workers=0)
    assert best.status == ("optimal" if costs else "infeasible")
    assert not costs or best.value == pytest.approx(min(costs.values()), abs=1e-6)


def reactor():
    m = pyo.ConcreteModel()
    m.x, m.price = pyo.Var(bounds=(-4, 9)), pyo.Var(bounds=(0, 50))
    m.small, m.large, m.is_large = gdp.Disjunct(), gdp.Disjunct(), pyo.BooleanVar()
    m.small.fits = pyo.Constraint(expr=m.x <= -2)
    m.small.price = pyo.Constraint(expr=m.price == m.x**2)
    m.large.price = pyo.Constraint(expr=m.price >= 5 + pyo.sqrt(m.x))
    m.size = gdp.Disjunction(expr=[m.small, m.large])
    m.is_large.associate_binary_var(m.large.binary_indicator_var)
    m.cost = pyo.Objective(expr=m.price)
    return m


@pytest.mark.parametrize("load", [True, False])
def test_the_solver_writes_back_the_choice_and_the_other_need_not_be_defined(load):
    m = reactor()
    m.spare = pyo.BooleanVar()
    m.rule = pyo.LogicalConstraint(expr=m.spare.xor(m.is_large))
    results = pyo.SolverFactory("parbp").solve(m, load_solutions=load, options={"workers": 0})
    if not load:
        m.solutions.load_from(results)
    assert m.x.value == pytest.approx(-2, rel=1e-3)
    assert m.small.indicator_var.value is m.spare.value is True
    assert m.large.indicator_var.value is m.is_large.value is False
    assert (m.small.binary_indicator_var.value, m.large.binary_indicator_var.value) == (1, 0)


def test_a_design_from_a_run_file_goes_to_a_clone(tmp_path):
    m = reactor()
    m.spare = pyo.BooleanVar()
    m.rule = pyo.LogicalConstraint(expr=m.spare & m.is_large)
    parbp.optimize(m, workers=0).save(tmp_path / "best.npz")
    parbp.to_pyomo(parbp.load_result(tmp_path / "best.npz"), clone := m.clone())
    assert clone.spare.value is clone.is_large.value is clone.large.indicator_var.value is True
    assert clone.price.value == pytest.approx(5, rel=1e-3)


def test_a_conflict_names_the_rows_and_the_disjunction():
    m = reactor()
    m.cheap = pyo.Constraint(expr=m.price <= 3)
    text = str(parbp.explain(m, max_nodes=2000, workers=0))
    assert all(name in text for name in ("cheap", "size", "small.fits", "large.price"))


def test_a_fixed_boolean_fixes_its_binary_although_no_row_uses_it():
    m = reactor()
    m.is_large.fix(True)
    assert parbp.optimize(m, workers=0).value == pytest.approx(5, rel=1e-3)


def test_a_disjunct_outside_a_disjunction_holds_if_its_indicator_does():
    m = reactor()
    m.size.deactivate()
    m.small.deactivate()
    with pytest.warns(ParbpWarning, match="large is in no active disjunction"):
        assert parbp.optimize(m, workers=0).value == pytest.approx(0, abs=1e-3)
    m.rule = pyo.LogicalConstraint(expr=m.is_large)
    assert parbp.optimize(m, workers=0).value == pytest.approx(5, rel=1e-3)


def test_reading_an_indicator_logs_nothing(caplog):
    m = reactor()
    m.rule = pyo.LogicalConstraint(expr=m.small.indicator_var)
    parbp.from_pyomo(m)
    assert not caplog.records


def test_a_long_chain_of_propositions_is_read():
    m = reactor()
    m.flags, chain = pyo.BooleanVar(range(1200)), m.is_large
    for flag in m.flags.values():
        chain = pyo.xor(chain, flag)
    m.rule = pyo.LogicalConstraint(expr=chain)
    assert len(parbp.from_pyomo(m).variables) == 1204


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda m: m.small.add_component("aim", pyo.Objective(expr=m.x)), "aim is in a disjunct"),
        (lambda m: (m.small.deactivate(), m.small.indicator_var.unfix()), "may still be chosen"),
        (lambda m: m.add_component("none", gdp.Disjunction(expr=[])), "none is empty"),
        (lambda m: m.is_large.fix(), "is_large has no value"),
    ],
)
def test_what_has_no_clear_meaning_is_refused(change, cause):
    change(m := reactor())
    with pytest.raises(ModelError, match=cause):
        parbp.from_pyomo(m)
