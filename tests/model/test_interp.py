"""`interp` as users write it: its values, its numbers, and what it refuses."""

import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import parbp
from parbp.formats.model_record import from_record, to_record
from parbp.kernel.values import values_at
from parbp.model import Constant, as_expression
from parbp.model.constants import as_constant
from parbp.model.lattice import Lattice
from parbp.model.lookup import table_of

XS, YS = [0.1, 0.2, 0.5, 0.9], [3, 1.5, 2, -0.7]


def variables(count):
    model = parbp.Model()
    return model, [model.real(name) for name in "xyz"[:count]]


@pytest.mark.parametrize("outside", ["undefined", "extrapolate"])
@pytest.mark.parametrize("method", ["linear", "cubic"])
@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_it_agrees_with_scipy(dimensions, method, outside):
    scipy = pytest.importorskip("scipy.interpolate")
    from scipy.sparse.linalg import spsolve

    rng, (model, point) = np.random.default_rng(dimensions), variables(dimensions)
    axes = [np.cumsum(rng.uniform(0.2, 1, 5 + k)) for k in range(dimensions)]
    grid = rng.normal(size=list(map(len, axes)))
    points = np.stack([rng.uniform(axis[0] - 0.3, axis[-1] + 0.3, 200) for axis in axes], axis=1)
    theirs = scipy.RegularGridInterpolator(
        axes,
        grid,
        method,
        bounds_error=False,
        fill_value=np.nan if outside == "undefined" else None,
        solver=spsolve if method == "cubic" else None,  # its default stops at an error of 1e-6
    )
    lookup = parbp.interp(point, axes, grid, method=method, outside=outside)
    ours = values_at(model, [lookup], points)[:, 0]
    assert ours == pytest.approx(theirs(points), rel=1e-10, abs=1e-10, nan_ok=True)


def test_clamped_it_is_numpys_and_takes_arrays():
    model, (x,) = variables(1)
    lookups = parbp.interp(np.array([[x], [2 * x]]), XS, YS, outside="clamp")
    points = np.linspace(-1, 2, 61)[:, None]
    assert lookups.shape == (2, 1)
    assert values_at(model, lookups.flat, points) == pytest.approx(
        np.interp(points * [1, 2], XS, YS)
    )
    assert parbp.interp(([x, 0.2, x], x), (XS, XS), np.outer(YS, YS)).shape == (3,)


def test_short_floats_are_decimals_and_long_ones_are_rounded():
    assert parbp.interp(0.3, XS, YS).exact == Fraction(5, 3)
    assert parbp.interp(0.9, np.float32(XS), np.float32(YS)).exact == Fraction(-7, 10)
    assert parbp.interp(7, XS, YS, outside="clamp").exact == Fraction(-7, 10)
    assert parbp.interp(0, XS, YS, outside="extrapolate").exact == Fraction(9, 2)
    third = as_constant(parbp.interp(1, [0, 1], [0, 1 / 3]))
    assert third.enclosure == (1 / 3, 1 / 3) and third.has_rounded
    assert third.span == pytest.approx((1 / 3 - 1e-13 / 3, 1 / 3 + 1e-13 / 3), rel=1e-15, abs=0)
    with pytest.raises(parbp.ModelError, match="is undefined"):
        as_constant(parbp.interp(0.95, XS, YS))


def test_each_number_is_enclosed_as_in_an_expression():
    rng = np.random.default_rng(0)
    numbers = [0.0, 5e-324, 1e30, 2.0**60, 0.1 + 0.2, 1.5, 123456789012.5, -1e-7, 1e308]
    numbers += [*rng.normal(size=50), *rng.normal(size=50).round(5)]
    _, (x,) = variables(1)
    written, moved = table_of(parbp.interp(x, range(len(numbers)), numbers)).spans[-1]
    constants = list(map(as_expression, numbers))
    assert list(map(tuple, written)) == [each.enclosure for each in constants]
    spans = np.array([each.span for each in constants])
    assert (moved[:, 0] <= spans[:, 0]).all() and (spans[:, 1] <= moved[:, 1]).all()
    assert moved == pytest.approx(spans, rel=1e-15, abs=0)


@pytest.mark.parametrize("method", ["linear", "cubic"])
def test_values_may_be_expressions_and_fractions(method):
    model, (x, y) = variables(2)
    ours = parbp.interp(x, XS, [y, Fraction(1, 3), Decimal("0.25"), y**2], method=method)
    plain = parbp.interp(x, XS, [3, 1 / 3, 0.25, 9], method=method)
    values = values_at(model, [ours, plain], [(t, 3) for t in np.linspace(0.11, 0.89, 9)])
    assert values[:, 0] == pytest.approx(values[:, 1])
    assert parbp.interp(0.2, XS, [0, Fraction(1, 3), 0, 0]).exact == Fraction(1, 3)


@pytest.mark.parametrize("outside", ["clamp", "extrapolate"])
def test_its_lattice_holds_each_value_at_discrete_coordinates(outside):
    axes, grid = (XS, [-3, 0, 7]), np.outer(YS, [0.5, 2, 12]).round(6)
    table = table_of(parbp.interp(variables(2)[1], axes, grid, outside=outside))
    lattice = table.lattice([Lattice(Fraction(1, 7)), Lattice(Fraction(2))])
    points = [(Fraction(i, 7), Fraction(2 * j)) for i in range(-1, 9) for j in range(-3, 6)]
    assert all(lattice.may_hold(table.exact_at(point)) for point in points)
    assert table.lattice([Lattice(Fraction(1)), None]) is None


def test_a_table_is_a_copy_and_is_stored_once():
    model, (x, y) = variables(2)
    values = np.array(YS)
    model.add(parbp.interp(x, XS, values) <= parbp.interp(y, np.array(XS), YS))
    values[0] = 99
    record = to_record(model)
    assert [node[0] for node in record["nodes"]].count("table") == 1
    for copy in from_record(record), pickle.loads(pickle.dumps(model)):
        table = table_of(copy.constraints[0].left)
        assert table is table_of(model.constraints[0].right) and table.values.tolist() == YS


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda nodes: nodes[0][1].update(values=nodes[0][1]["values"][:8]), "cut short"),
        (lambda nodes: nodes[0][1].update(method="quintic"), "method must be"),
        (lambda nodes: nodes[-1].append(1), "a coordinate for each"),
        (lambda nodes: nodes.__setitem__(-1, ["exp", 0]), "in interp alone"),
        (lambda nodes: nodes.__setitem__(-1, nodes[0]), "has no value"),
    ],
)
def test_a_damaged_record_is_refused(damage, message):
    model, (x,) = variables(1)
    model.output("f", parbp.interp(x, XS, YS))
    record = to_record(model)
    damage(record["nodes"])
    with pytest.raises(parbp.ModelError, match=message):
        from_record(record)


def test_it_is_printed_without_its_numbers():
    _, (x, y) = variables(2)
    lookup = parbp.interp((x, y + 1), (XS, XS), np.eye(4), method="cubic", outside="clamp")
    assert repr(2 * lookup) == "2*interp(x, y + 1, <cubic table of 4 x 4, clamp>)"


@pytest.mark.parametrize(
    ("count", "axes", "values", "options", "message"),
    [
        (1, [1, 3, 2], [1, 2, 3], {}, r"must rise, and it has 3.0 before 2.0, at \[1\].*sort it"),
        (1, [3, 2, 1], [1, 2, 3], {}, "reverse it together with the values"),
        (2, ([1, 2], [1, 1]), np.eye(2), {}, "the second axis repeats 1.0"),
        (1, [0.3, 0.1 + 0.2], [1, 2], {}, "differ only by rounding"),
        (1, [1, np.nan], [1, 2], {}, r"the axis has nan at \[1\]"),
        (2, ([1, 2], [1, 2]), [[1, None], [np.inf, 2]], {}, r"table has nan at \[0, 1\] and in 1"),
        (1, [1, 2, 3], [1, 2], {}, r"shape \(2,\), and the axes call for \(3,\)"),
        (2, ([1, 2], [1, 2, 3]), np.ones((3, 2)), {}, "transpose them"),
        (2, ([1, 2], [1, 2]), [[1, 2], [3]], {}, "differ in length"),
        (2, np.meshgrid([1, 2], [1, 2]), np.eye(2), {}, "first axis must be a list of numbers"),
        (1, ([1, 2], [1, 2]), np.eye(2), {}, "takes as many coordinates, and got 1"),
        (3, [[1, 2]] * 4, np.ones((2,) * 4), {}, "one to three axes"),
        (1, [1], [1], {}, "at least 2 points"),
        (1, 5, [1], {}, "must be a list"),
        (1, [1, 2, 3], [1, 2, 3], {"method": "cubic"}, "at least 4 points"),
        (1, XS, YS, {"method": "nearest"}, 'method must be one of "linear", "cubic"'),
        (1, XS, YS, {"outside": None}, "outside must be one of"),
        (1, [0, parbp.pi], [1, 2], {}, "pi is neither"),
        (1, [1, 2], ["a", "b"], {}, "expected a number"),
        (1, [1, 2], np.ma.array([1, 2], mask=[0, 1]), {}, "masked"),
    ],
)
def test_a_bad_table_is_refused_with_its_fault(count, axes, values, options, message):
    _, point = variables(count)
    with pytest.raises(parbp.ModelError, match=f"^interp: .*{message}"):
        parbp.interp(point if count > 1 else point[0], axes, values, **options)


def test_the_special_functions_fold_where_they_are_exact():
    folded = parbp.erf(0), parbp.logistic(0), parbp.log_mean(0.3, 0.3)
    assert [each.exact for each in folded] == [0, Fraction(1, 2), Fraction(3, 10)]
    assert not isinstance(parbp.log_mean(0, 0), Constant)
