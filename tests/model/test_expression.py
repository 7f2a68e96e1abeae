import copy
import math
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from parbp.errors import ModelError
from parbp.interval.opcodes import Op
from parbp.model import Constant, Model, Operation, as_expression, walk
from parbp.model import functions as f
from parbp.model.rationals import write_exactly
from tests.model.reference import value


@pytest.fixture
def x():
    return Model().real("x")


def test_importing_the_model_layer_and_the_loader_is_light():
    code = "import sys, parbp.formats; print({'numba', 'numpy', 'lark'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.integers(-(10**25), 10**25), st.integers(-360, 330))
def test_a_decimal_lies_between_neighbouring_floats(digits, exponent):
    exact = digits * Fraction(10) ** exponent
    constant = Constant.from_decimal(f"{digits}e{exponent}")
    low, high = constant.enclosure
    assert constant.exact == exact == Fraction(write_exactly(exact))
    assert low == exact == high or (low < exact < high and math.nextafter(low, math.inf) == high)


@pytest.mark.parametrize(
    ("text", "enclosure"),
    [
        ("1e999999999", (sys.float_info.max, math.inf)),
        ("-1e" + "9" * 5000, (-math.inf, -sys.float_info.max)),
        ("1e-999999999", (0, 5e-324)),
        ("0e999999999", (0, 0)),
    ],
    ids=["huge", "long exponent", "tiny", "zero"],
)
def test_an_extreme_decimal_is_enclosed(text, enclosure):
    assert Constant.from_decimal(text).enclosure == enclosure


def test_a_decimal_is_enclosed_and_a_binary_fraction_is_exact():
    assert as_expression(Fraction(0.1)).enclosure == (0.1, 0.1)
    assert as_expression(np.float32(0.1)).exact == Fraction(1, 10)  # the decimal that it prints
    assert (as_expression(Decimal("0.1")) + Decimal("0.2")).exact == Fraction(3, 10)


@pytest.mark.parametrize("exponent", [2, 2.0, -3, as_expression(4) / 2, f.sqrt(4), np.int64(5)])
def test_a_whole_exponent_gives_the_power_that_takes_negative_numbers(x, exponent):
    assert (x**exponent).op is Op.POWN


def test_other_exponents_give_the_general_power(x):
    assert [(x**0.5).op, (2**x).op, (x**f.pi).op] == [Op.POW] * 3


def test_what_is_undefined_stays_so(x):
    one = as_expression(1)
    for expression in (0 * f.sqrt(-1), one / 0, f.ln(x) ** 0, 0 * f.ln(x), (one - 1) ** -1):
        assert value(expression, [-1]) is None


def test_a_huge_power_is_left_unfolded():
    assert isinstance(as_expression(3) ** 10**9, Operation)
    assert (as_expression(-1) ** (10**9 + 1)).exact == -1


def test_walk_gives_each_node_once_after_its_operands(x):
    square = x * x
    root = square + f.sin(square)
    assert list(map(id, walk([root, square]))) == list(map(id, [x, square, root.operands[1], root]))


def test_a_long_sum_is_built_shown_copied_and_freed():
    model = Model()
    x = model.real("x")
    model.add(sum(x for _ in range(100_000)) <= 1)
    clone = copy.deepcopy(pickle.loads(pickle.dumps(model)))
    nodes = list(walk([clone.constraints[0].left]))
    assert len(nodes) == 100_000
    assert nodes[0] is clone.variables[0] is not x
    assert len(repr(clone)) < 1000


def test_a_graph_with_much_sharing_is_shown_briefly(x):
    for _ in range(200):
        x = x * x
    assert repr(x).endswith("...")


def test_the_text_keeps_the_grouping(x):
    assert repr(-((x - (1 - x)) ** 2) / (2 * x) + (-x) ** -0.5) == (
        "-(x - (1 - x))**2/(2*x) + (-x)**(-0.5)"
    )


@pytest.mark.parametrize(
    "name",
    "sqrt exp exp2 expm1 log log2 log10 log1p fabs absolute sign floor ceil sin cos tan arcsin "  # noqa: SIM905
    "arccos arctan sinh cosh tanh arcsinh arctanh square reciprocal negative radians".split(),
)
def test_numpy_functions_agree_with_numpy(x, name):
    ufunc = getattr(np, name)
    for expression in (ufunc(x), *([] if name == "sign" else ufunc(np.array([x])))):
        assert float(value(expression, [0.3])) == pytest.approx(ufunc(0.3), rel=1e-14)


def test_numpy_values_on_the_left(x):
    assert repr(np.float64(2) * x) == "2*x"
    assert repr(np.float64(2) <= x) in ("2 <= x", "x >= 2")
    assert list(map(repr, np.array([1, 2]) - x)) == ["1 - x", "2 - x"]
    assert repr(np.array([2, 3]) @ np.array([x, x])) == "2*x + 3*x"
    assert repr(f.maximum(x, 1, x + 1)) == "max(max(x, 1), x + 1)"


def test_a_pyinterval_interval_is_a_constant_or_a_domain():
    interval = pytest.importorskip("interval").interval
    x = Model().real("x", interval[1, 2])
    assert x.outer == x.inner == (1, 2)
    assert (interval[3, 4] * x).operands[0].enclosure == (3, 4)
    with pytest.raises(ModelError, match="2 components"):
        x + (interval[0, 1] | interval[2, 3])


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        (lambda x: 0 <= x <= 1, r"model.add\(0 <= x, x <= 1\)"),
        (lambda x: max(x, 1), "parbp.maximum"),
        (math.sin, "parbp.sin"),
        (lambda x: x ^ 2, r"x\*\*2"),
        (lambda x: x + math.nan, "finite"),
        (lambda x: x**1e30, "too large"),
        (np.isnan, "cannot be used"),
        (lambda x: f.sin("x"), "expected a number"),
    ],
)
def test_a_mistake_says_what_to_write(x, mistake, advice):
    with pytest.raises(ModelError, match=advice):
        mistake(x)
