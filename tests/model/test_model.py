import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from parbp.errors import ModelError, ParbpWarning
from parbp.model import Model
from parbp.model import functions as f


def test_a_domain_is_rounded_both_ways():
    x = Model().real("x", Decimal("0.1"), Decimal("0.1"))
    assert x.outer == (math.nextafter(0.1, 0), 0.1)
    assert x.inner == x.outer[::-1]


def test_a_bound_may_be_a_constant_expression():
    x = Model().real("x", -f.pi, f.sqrt(2))
    assert x.outer[0] < x.inner[0] == -math.pi
    assert Fraction(x.inner[1]) ** 2 < 2 < Fraction(x.outer[1]) ** 2
    assert x.outer[1] - x.inner[1] < 1e-14


def test_discrete_variables():
    model = Model()
    n, b, c = model.integer("n", 0.5, 7.5), model.binary("b"), model.choice("c", [3, 0.5, 3.0])
    assert [each.kind for each in (n, b, c)] == ["integer", "integer", "choice"]
    assert [each.outer for each in (n, b, c)] == [(1, 7), (0, 1), (0.5, 3)]
    assert [each.exact for each in c.values] == [0.5, 3]
    assert model.integer("free").inner == (-math.inf, math.inf)
    assert model.variables.index(c) == c.index == 2


def test_add_takes_nested_collections_in_order():
    model = Model()
    x = model.real("x", (0, 9))
    model.add(x >= 0, [x >= 1, (x >= k for k in (2, 3))], np.greater_equal(x, [[4], [5]]))
    model.add(x == 6, label="six")
    assert [each.right.exact for each in model.constraints] == list(range(7))
    assert [each.label for each in model.constraints[-2:]] == ["x >= 5", "six"]


def test_a_table_holds_values_and_ranges():
    model = Model()
    table = model.table([model.real("x"), model.real("y")], [(1, (2, 3)), np.array([4, 5])])
    assert [[(lo.exact, hi.exact) for lo, hi in row] for row in table.rows] == [
        [(1, 1), (2, 3)],
        [(4, 4), (5, 5)],
    ]
    assert table.rows[0][0][0] is table.rows[0][0][1]
    assert list(model.constraints) == [table]


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda m, x: m.real("y", 2, 1), "domain of y.*reversed"),
        (lambda m, x: m.real("y", math.nan, 1), "domain of y.*nan"),
        (lambda m, x: m.real("y", math.inf), "lower bound cannot be inf"),
        (lambda m, x: m.real("y", "0", 1), "expected a number"),
        (lambda m, x: m.real("y", 0, x), "depends on x"),
        (lambda m, x: m.real("y", 0, f.ln(-1)), "undefined"),
        (lambda m, x: m.real("y", (0, 1), 2), "two bounds"),
        (lambda m, x: m.real("y", eps=0), "positive"),
        (lambda m, x: m.real("x"), "already has"),
        (lambda m, x: m.real(0, 1), "name"),
        (lambda m, x: m.choice("c", []), "at least one"),
        (lambda m, x: m.choice("c", [f.pi]), "plain numbers"),
        (lambda m, x: m.add(x >= 0, x + Model().real("x") <= 1), "another model"),
        (lambda m, x: m.add(x >= 0, True), "got True"),
        (lambda m, x: m.add(np.float64(1) < 2), "holds no variable"),
        (lambda m, x: m.add(x + 1), "not a constraint"),
        (lambda m, x: m.add("x <= 1"), "expected a constraint"),
        (lambda m, x: m.table([x], [(1, 2)]), "row 1.*2 cells for 1"),
        (lambda m, x: m.table([x], []), "at least one row"),
        (lambda m, x: m.table([x + 1], [(1,)]), "must be variables"),
        (lambda m, x: m.table([Model().real("y")], [(1,)]), "another model"),
    ],
)
def test_a_mistake_names_its_cause_and_changes_nothing(mistake, cause):
    model = Model()
    x = model.real("x")
    for _ in range(2):
        with pytest.raises(ModelError, match=cause):
            mistake(model, x)
    assert (len(model.variables), len(model.constraints)) == (1, 0)


def table_from(frame):
    model = Model()
    table = model.table([model.real("width"), model.real("depth")], pd.DataFrame(frame))
    return [[low.exact for low, _ in row] for row in table.rows]


def test_a_data_frames_columns_go_by_name_or_else_by_position():
    assert table_from({"code": ["A"], "depth": [160], "width": [60]}) == [[60, 160]]
    assert table_from({"b (mm)": [60], "h (mm)": [160]}) == [[60, 160]]
    with pytest.raises(ModelError, match=r"no column width.*rename or reorder"):
        table_from({"depth": [160], "b": [60]})


@pytest.mark.filterwarnings("error")
def test_headings_match_whatever_their_case_unless_it_tells_names_apart():
    assert table_from({"Depth ": [160], " WIDTH": [60]}) == [[60, 160]]
    assert table_from({"Width (mm)": [60], "Depth (mm)": [160]}) == [[60, 160]]
    model = Model()
    table = model.table([model.real("d"), model.real("D")], pd.DataFrame({"D ": [9], "d": [1]}))
    assert [low.exact for low, _ in table.rows[0]] == [1, 9]
    with pytest.raises(ModelError, match="all name width"):
        table_from({"Width": [1], "WIDTH": [2], "depth": [3]})


def test_headings_that_name_the_variables_in_part_are_pointed_out():
    assert table_from({"Depth (mm)": [2], "Width (mm)": [1]}) == [[1, 2]]
    with pytest.raises(ModelError, match="rename or reorder"):
        table_from({"depth in mm": [2], "width_mm": [1]})
    with pytest.warns(ParbpWarning, match="only in part.*by position"):
        assert table_from({"Width": [1], "h": [2]}) == [[1, 2]]
