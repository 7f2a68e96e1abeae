"""The Taylor model of a smooth function of a node.

On a narrow range, the function's own Taylor series is put around the operand's polynomial. On a
wide one that series is far off, and a chord does better, or just the function's range.
"""

import math

from parbp.contractors.taylor.errors import centred, gamma, up
from parbp.contractors.taylor.models import Models, complete, set_interval, set_line
from parbp.contractors.taylor.monomials import add_product, sizes_by_degree, truncated
from parbp.contractors.taylor.series import expand, regularity_on
from parbp.interval.arithmetic import add, mul, sqr, sub
from parbp.interval.dispatch import CONTINUOUS, PARTIAL
from parbp.interval.sets import EMPTY, ENTIRE, hull, intersect, is_empty, magnitude
from parbp.jit import Interval, compiled, entry, inlined
from parbp.kernel.algebra import clear

_PIECES = 4  # of a range, on each of which the distance from the chord is bounded
# A chord is off by about half the second coefficient times the square of the radius. It is tried
# only where the series is off by more than this share of that product.
_WORTH_A_CHORD = 0.15


@inlined
def _exactly(t: float) -> Interval:
    return Interval(t, t)


@compiled
def _best_degree(models: Models, reach: float) -> tuple[int, Interval]:
    """The degree with the narrowest Lagrange remainder within `reach`, and that remainder."""
    best, narrowest, power = 0, ENTIRE, reach
    for degree in range(1, models.basis.order + 1):
        power = up(power * reach)
        coefficient = models.on_range[degree + 1]
        if not magnitude(coefficient) < math.inf:
            break
        remainder = mul(coefficient, Interval(0.0 if degree & 1 else -power, power))
        if remainder.hi - remainder.lo < narrowest.hi - narrowest.lo:
            best, narrowest = degree, remainder
    return best, narrowest


@entry
def _compose(models: Models, node: int, x: int, degree: int) -> float:
    """Set the node's polynomial to the series in `at_centre`, of the polynomial of `x`.

    Returns its error. This is Horner's scheme, in which each inner factor needs one order less.
    """
    basis, q, q_degree = models.basis, models.polynomial[x], models.degree[x]
    q_sizes, sizes, spread = models.sizes[0], models.sizes[1], models.spread[x]
    sizes_by_degree(basis, q, q_degree, q_sizes)
    inner, inner_degree = models.partial[degree & 1], 0
    inner[0], error = centred(models.at_centre[degree])
    for k in range(degree - 1, -1, -1):
        outer, order = models.partial[k & 1] if k else models.polynomial[node], basis.order - k
        outer_degree = min(inner_degree + q_degree, order)
        clear(outer, basis.count[outer_degree])
        add_product(basis, q, q_degree, inner, inner_degree, outer, order)
        size = abs(inner[0]) + sizes_by_degree(basis, inner, inner_degree, sizes)
        dropped = truncated(q_sizes, q_degree, sizes, inner_degree, order)
        for d in range(order + 1, q_degree + 1):
            dropped += q_sizes[d] * abs(inner[0])
        outer[0], radius = centred(models.at_centre[k])
        error = up(radius + dropped + spread * (error + gamma(len(basis.degree)) * size))
        inner, inner_degree = outer, outer_degree
        models.operations += 20 + 2 * order * basis.count[outer_degree]
    models.degree[node] = inner_degree
    return error


@compiled
def _set_series(models: Models, node: int, x: int, around: Interval) -> float:
    """Set the node's polynomial and slope, and return its own remainder, or else infinity."""
    circuit, centre = models.circuit, models.polynomial[x, 0]
    degree, lagrange = _best_degree(models, magnitude(sub(around, _exactly(centre))))
    if not lagrange.hi - lagrange.lo < models.on_range[0].hi - models.on_range[0].lo:
        return math.inf
    series = models.at_centre
    expand(circuit.programs, circuit.detail[node], _exactly(centre), degree, series)
    series[0] = add(series[0], lagrange)
    # The operand's remainder is passed on by the slope at the centre, and the series has slopes
    # that differ from that one by as much as `bend`.
    reach, bend = up(models.spread[x] + models.remainder[x]), 0.0
    for k in range(degree, 1, -1):
        bend = up((bend + k * magnitude(series[k])) * reach)
    slope, radius = centred(series[1])
    models.left_slope[node], models.right_slope[node] = slope, 0.0
    own = up(_compose(models, node, x, degree) + (bend + radius) * models.remainder[x])
    return own if own < math.inf else math.inf


@inlined
def _value_at(models: Models, function: int, t: float) -> Interval:
    expand(models.circuit.programs, function, _exactly(t), 0, models.at_centre)
    return models.at_centre[0]


@compiled
def _chord(models: Models, function: int, x: Interval) -> tuple[float, Interval]:
    """The slope of the chord over `x`, and the range of the function less that slope times x."""
    first, last = _value_at(models, function, x.lo), _value_at(models, function, x.hi)
    slope, rest = (last.lo - first.lo) / (x.hi - x.lo), EMPTY
    if not abs(slope) < math.inf:
        return 0.0, ENTIRE
    a, at_a = x.lo, sub(first, mul(_exactly(slope), _exactly(x.lo)))
    for piece in range(1, _PIECES + 1):
        b = x.hi if piece == _PIECES else min(max(a + (x.hi - x.lo) / _PIECES, a), x.hi)
        value = last if piece == _PIECES else _value_at(models, function, b)
        at_b = sub(value, mul(_exactly(slope), _exactly(b)))
        expand(models.circuit.programs, function, Interval(a, b), 2, models.at_centre)
        part = sub(models.at_centre[0], mul(_exactly(slope), Interval(a, b)))
        # Between a and b, a function is its chord less its second coefficient times (x - a)(b - x).
        if magnitude(models.at_centre[2]) < math.inf:
            most = up(0.25 * sqr(sub(_exactly(b), _exactly(a))).hi)
            sag = mul(models.at_centre[2], Interval(0.0, most))
            part = intersect(part, sub(hull(at_a, at_b), sag))
        if is_empty(part):
            return 0.0, ENTIRE
        a, at_a, rest = b, at_b, hull(rest, part)
    models.operations += 800
    return slope, rest


@entry
def set_function(models: Models, node: int, x: int) -> None:
    programs, function = models.circuit.programs, models.circuit.detail[node]
    values, on_range = models.range[x], models.on_range
    around = hull(values, _exactly(models.polynomial[x, 0]))  # the series starts at the latter
    level = regularity_on(programs, function, values)
    models.is_defined &= level != PARTIAL
    models.operations += 300
    is_modelled = level == CONTINUOUS and models.degree[x] > 0 and values.lo < values.hi
    is_smooth = is_modelled and regularity_on(programs, function, around) == CONTINUOUS
    own, curvature = math.inf, 0.0
    if is_smooth:
        expand(programs, function, around, models.basis.order + 1, on_range)
        own, curvature = _set_series(models, node, x, around), magnitude(on_range[2])
    if not is_smooth or around.lo < values.lo or values.hi < around.hi:
        expand(programs, function, values, 0, on_range)
    z = on_range[0]
    if is_modelled and not own < _WORTH_A_CHORD * curvature * models.radius[x] ** 2:
        slope, rest = _chord(models, function, values)
        if rest.hi - rest.lo < min(2.0 * own, z.hi - z.lo):
            set_line(models, node, x, slope, rest, z)
            return
    if 2.0 * own < z.hi - z.lo:
        complete(models, node, z, own, abs(models.left_slope[node]) * models.remainder[x])
    else:
        set_interval(models, node, z)
