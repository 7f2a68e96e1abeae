"""A short float means its decimal, and nothing is refuted by the last digits of a long one."""

import math
import pickle
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest

import parbp
from parbp.formats.model_record import from_record, to_record
from parbp.model import as_expression
from parbp.model.constants import as_constant
from parbp.model.expression import Rounded

RUN = {"workers": 0, "max_nodes": 20_000}
THIRD = 0.333333333333333


@pytest.mark.parametrize(
    ("number", "meant"),
    [
        (0.1, "0.1"),
        (-14.3, "-14.3"),
        (4.7e-12, "4.7e-12"),
        (0.123456789012, "0.123456789012"),
        (1e23, "1e23"),
        (2.0**60, str(2**60)),
        (np.float64(0.6), "0.6"),
        (np.float32(0.1), "0.1"),
        (5e-324, "5e-324"),
    ],
)
def test_a_short_or_whole_float_is_its_decimal(number, meant):
    with localcontext(prec=3):
        constant = as_expression(number)
    assert constant.exact == Fraction(Decimal(meant)) and not isinstance(constant, Rounded)


@pytest.mark.parametrize("number", [0.1234567890123, 0.1 + 0.2, -math.pi, 1e-9 / 3, 1e12 / 7])
def test_a_long_float_may_move_by_its_rounding(number):
    constant, written = as_expression(number), Fraction(number)
    low, high = sorted(written * (1 + sign * Fraction("1e-13")) for sign in (-1, 1))
    assert constant.exact == written and float(constant) == number
    assert constant.span[0] <= low <= constant.reach[0] < constant.reach[1] <= high
    assert high <= constant.span[1] <= constant.reach[1] + math.ulp(number)


def test_a_constant_made_of_rounded_data_is_rounded_too():
    constant, third = as_constant(1 - 3 * as_expression(THIRD)), Fraction(THIRD)
    assert constant.enclosure[0] <= 1 - 3 * third <= constant.enclosure[1] < 2e-15
    reach = 3 * third * Fraction("1e-13")
    assert constant.span[0] <= 1 - 3 * third - reach <= constant.reach[0] < 0 < constant.reach[1]
    assert constant.reach[1] <= 1 - 3 * third + reach <= constant.span[1]


def test_rounded_data_survives_a_file_and_a_pickle():
    model = parbp.Model()
    x = model.real("x", -math.pi, parbp.sqrt(THIRD))
    model.add(THIRD * x <= model.choice("c", [0.1, 0.1 + 0.2]))
    record = to_record(model)
    for copy in (from_record(record), pickle.loads(pickle.dumps(model))):
        assert to_record(copy) == record
        assert copy["x"].outer == x.outer and copy["x"].inner == x.inner != x.outer
        assert [isinstance(value, Rounded) for value in copy["c"].values] == [False, True]


def test_decimals_are_decided_exactly():
    model = parbp.Model()
    model.add(0.2 * model.integer("n", 0, 9) == 0.6)
    result = parbp.solve(model, **RUN)
    assert result.points.tolist() == [[3]] and result.proofs.tolist() == ["unique"]


def test_supply_and_demand_balance_as_decimals():
    model = parbp.Model()
    flow = model.real("flow", 0, 50, shape=(2, 2))
    model.add(flow.sum(1) == [10.1, 20.2], flow.sum(0) == [12.9, 17.4])
    model.minimize(flow[0, 0] + 2 * flow[1, 0])
    best = parbp.optimize(model, **RUN)
    assert best.status == "optimal" and best.value == pytest.approx(15.7, abs=2e-3)


def in_a_coefficient(m):
    m.add(THIRD * m.integer("n", 0, 9) == 1)


def in_a_limit(m):
    m.add(3 * m.real("x", 0.1, 1) <= 0.7 - 0.4)


def in_a_domain(m):
    m.add(m.real("x", 0, 0.7 - 0.4) >= 0.3)


def in_a_domain_of_integers(m):
    m.add(m.integer("n", 0, 0.3 / 0.1) >= 3)


def in_a_reversed_domain(m):
    m.real("x", 0.1 + 0.2, 0.3)


def in_a_fixed_variable(m):
    m.add(parbp.exp(m.real("t", 1.09861228866811, 1.09861228866811)) == 3)


def in_a_choice(m):
    m.add(m.choice("c", [0.1 + 0.2, 0.5]) <= 0.3)


def in_a_product_of_choices(m):
    m.add(m.choice("c", [4.7 * 1e-9, 1e-8]) * m.choice("r", [1000, 2200]) <= 4.7e-6)


def in_a_table_of_a_choice(m):
    m.table([m.choice("c", [0.3, 0.5])], [[0.1 + 0.2]])


def in_a_table_of_a_real(m):
    m.table([m.real("x", 0, 0.3)], [[0.1 + 0.2], [0.9]])


def under_a_floor(m):
    m.add(parbp.floor(THIRD * m.integer("n", 0, 3)) >= 1)


def in_redundant_balances(m):
    flow = m.real("flow", 0, 9, shape=(2, 2))
    m.add(flow.sum(1) == [THIRD, 0.666666666666666], flow.sum(0) == [0.25, 0.75])


def in_like_terms(m):
    x = m.real("x", 1, 2)
    m.add(THIRD * x + THIRD * x + THIRD * x >= x)


NEAR_MISSES = [
    in_a_coefficient,
    in_a_limit,
    in_a_domain,
    in_a_domain_of_integers,
    in_a_reversed_domain,
    in_a_fixed_variable,
    in_a_choice,
    in_a_product_of_choices,
    in_a_table_of_a_choice,
    in_a_table_of_a_real,
    under_a_floor,
    in_redundant_balances,
    in_like_terms,
]


@pytest.mark.parametrize("build", NEAR_MISSES)
def test_a_miss_in_the_last_digits_is_neither_refuted_nor_proven_as_written(build):
    model = parbp.Model()
    build(model)
    proof = "none" if "table" in build.__name__ else "rounded"  # a table's cells are never moved
    for options in ({}, {"strategy": "dfs"}, {"relaxation": True}):
        result = parbp.solve(model, max_solutions=1, **options, **RUN)
        assert result.proofs.tolist() == [proof]
    model.minimize(model.variables[0])
    best = parbp.optimize(model, workers=0, max_nodes=200)
    assert (best.status, best.proof) == (
        ("exhausted", None) if proof == "none" else ("optimal", proof)
    )


def test_a_miss_by_more_than_rounding_is_refuted():
    model = parbp.Model()
    model.add(0.3333333333331 * model.integer("n", 0, 9) == 1)
    assert parbp.solve(model, **RUN).status == "infeasible"


@pytest.mark.parametrize(
    ("differ", "count"), [(lambda x, y: x < y, 21), (lambda x, y: abs(x - y) > 0, 42)]
)
def test_equal_long_values_of_choices_are_equal(differ, count):
    model = parbp.Model()
    model.add(differ(*(model.choice(name, np.linspace(0, 1, 7)) for name in "xy")))
    result = parbp.solve(model, complete=True, **RUN)
    assert len(result.boxes) == result.indicators.proven == count
