"""The Taylor models of a circuit's nodes on one box, and those of sums and products."""

import math
from typing import Any

import numpy as np

from parbp.contractors.taylor.circuit import Circuit
from parbp.contractors.taylor.errors import HUGE, MARGIN, centred, gamma, up
from parbp.contractors.taylor.fits import Fits, new_fits
from parbp.contractors.taylor.monomials import Monomials, add_product, sizes_by_degree, truncated
from parbp.interval.arithmetic import add, mul, sqr
from parbp.interval.sets import ENTIRE, intersect, is_empty
from parbp.jit import Box, Floats, FloatTable, Indices, Interval, Struct, compiled, entry, inlined
from parbp.kernel.algebra import add_multiple, clear


class Models(Struct):
    """Each input is its centre plus its radius times a number t in [-1, 1].

    Wherever a node is defined, it is its polynomial in those numbers, plus a remainder. That is its
    operands' remainders times their slopes or weights, plus a part of its own. They are told apart
    because remainders also cancel, which `substitution.py` makes use of.
    """

    circuit: Circuit
    basis: Monomials
    fits: Fits
    order: int  # of the models on the box at hand, which is at most that of the basis
    is_defined: bool = False  # every node is, on all of the box
    operations: int = 0  # on floats, roughly
    # By node.
    polynomial: FloatTable
    degree: Indices
    spread: Floats  # bounds the polynomial less its constant
    remainder: Floats  # bounds the whole remainder; infinity for a node that has no model
    own: Floats  # bounds its own part
    left_slope: Floats  # for a sum, 1 if it passes its terms' remainders on, and else 0
    right_slope: Floats
    range: Box  # encloses its values
    centre: Floats  # of the range
    radius: Floats
    size: Floats  # bounds the range, and the sizes of all coefficients and the remainder together
    # Scratch.
    sizes: FloatTable  # two rows, by degree
    partial: FloatTable  # two polynomials
    at_centre: Box  # a function's Taylor coefficients
    on_range: Box


def new_models(circuit: Circuit, basis: Monomials) -> Models:
    nodes, length = len(circuit.role), len(basis.degree)
    names = "spread remainder own left_slope right_slope centre radius size"
    floats: dict[str, Any] = {name: np.zeros(nodes) for name in names.split()}
    return Models(
        circuit=circuit,
        basis=basis,
        order=basis.order,
        fits=new_fits(circuit.programs),
        polynomial=np.zeros((nodes, length)),
        degree=np.zeros(nodes, np.int32),
        range=np.zeros((nodes, 2)),
        sizes=np.zeros((2, basis.order + 1)),
        partial=np.zeros((2, length)),
        at_centre=np.zeros((basis.order + 2, 2)),
        on_range=np.zeros((basis.order + 2, 2)),
        **floats,
    )


@entry
def set_interval(models: Models, node: int, values: Interval) -> None:
    """Give a node the model that is only an interval, which may be unbounded or empty."""
    centre, radius = centred(values)
    size = (abs(centre) + radius) * MARGIN
    if not size < HUGE:
        centre, radius, size = 0.0, math.inf, math.inf
    models.polynomial[node, 0], models.degree[node], models.spread[node] = centre, 0, 0.0
    models.remainder[node] = models.own[node] = radius
    models.left_slope[node] = models.right_slope[node] = 0.0
    models.range[node], models.size[node] = values, size
    models.centre[node], models.radius[node] = centre, radius


@entry
def complete(models: Models, node: int, values: Interval, own: float, inherited: float) -> None:
    """Finish a node that has its polynomial, its degree and its slopes. `values` encloses it."""
    polynomial, spread = models.polynomial[node], 0.0
    for m in range(1, models.basis.count[models.degree[node]]):
        spread += abs(polynomial[m])
    spread, remainder = spread * MARGIN, up(own + inherited)
    reach, constant = (spread + remainder) * MARGIN, polynomial[0]
    size = (abs(constant) + reach) * MARGIN
    if not size < HUGE or is_empty(values):
        set_interval(models, node, values)
        return
    values = intersect(values, add(Interval(constant, constant), Interval(-reach, reach)))
    centre, radius = centred(values)
    models.spread[node], models.own[node], models.remainder[node] = spread, own, remainder
    models.range[node], models.size[node] = values, max(size, (abs(centre) + radius) * MARGIN)
    models.centre[node], models.radius[node] = centre, radius


@entry
def set_line(models: Models, node: int, x: int, slope: float, rest: Interval, z: Interval) -> None:
    """Model a node that is `slope` times node `x`, plus a number in `rest`. `z` encloses it."""
    polynomial, operand = models.polynomial[node], models.polynomial[x]
    offset, radius = centred(rest)
    for m in range(models.basis.count[models.degree[x]]):
        polynomial[m] = slope * operand[m]
    polynomial[0] += offset
    models.degree[node] = models.degree[x]
    models.left_slope[node], models.right_slope[node] = slope, 0.0
    own = up(radius + gamma(2) * (abs(slope) * models.size[x] + abs(offset)))
    complete(models, node, z, own, abs(slope) * models.remainder[x])


@compiled
def set_input(models: Models, node: int, x: Interval) -> None:
    centre, radius = centred(x)
    if not 0.0 < radius < math.inf:
        set_interval(models, node, x)
        return
    polynomial = models.polynomial[node]
    polynomial[0], polynomial[1 + node], models.degree[node] = centre, radius, 1
    complete(models, node, x, 0.0, 0.0)


@entry
def set_sum(models: Models, node: int) -> None:
    circuit, count, polynomial = models.circuit, models.basis.count, models.polynomial[node]
    first, end = circuit.terms[node], circuit.terms[node + 1]
    centre = radius = own = inherited = 0.0
    degree = 0
    for term in range(first, end):
        x, weight = circuit.operand[term], circuit.weight[term]
        centre += weight * models.centre[x]
        radius += abs(weight) * models.radius[x]
        own += circuit.slack[term] * models.size[x]
        inherited += abs(weight) * models.remainder[x]
        degree = max(degree, models.degree[x])
    clear(polynomial, count[degree])
    for term in range(first, end):
        x = circuit.operand[term]
        length = count[models.degree[x]]
        add_multiple(polynomial, circuit.weight[term], models.polynomial[x], 0, length)
    models.degree[node], models.left_slope[node], own = degree, 1.0, up(own)
    models.operations += (end - first) * (6 + count[degree] // 4)
    radius, values = up(radius + own), ENTIRE
    if abs(centre) + radius < math.inf:
        values = add(Interval(centre, centre), Interval(-radius, radius))
    complete(models, node, intersect(values, circuit.constants[node]), own, inherited)


@inlined
def _multiply(models: Models, node: int, x: int, y: int) -> float:
    """Set the node's polynomial to the product of two others, and return what that drops."""
    basis, out = models.basis, models.polynomial[node]
    p, q = models.polynomial[x], models.polynomial[y]
    p_degree, q_degree = models.degree[x], models.degree[y]
    degree = models.degree[node] = min(p_degree + q_degree, models.order)
    clear(out, basis.count[degree])
    add_multiple(out, p[0], q, 0, basis.count[q_degree])
    add_product(basis, p, p_degree, q, q_degree, out, models.order)
    models.operations += 40 + degree * basis.count[degree]
    if p_degree + q_degree <= models.order:
        return 0.0
    sizes_by_degree(basis, p, p_degree, models.sizes[0])
    sizes_by_degree(basis, q, q_degree, models.sizes[1])
    return truncated(models.sizes[0], p_degree, models.sizes[1], q_degree, models.order)


@entry
def set_product(models: Models, node: int, x: int, y: int) -> None:
    """(a + P + R)(b + Q + S) has the remainder b R + a S, and of its own P S + Q R + R S."""
    values = sqr(models.range[x]) if x == y else mul(models.range[x], models.range[y])
    a, b = models.polynomial[x, 0], models.polynomial[y, 0]
    r, s = models.remainder[x], models.remainder[y]
    rounding = gamma(len(models.basis.degree)) * models.size[x] * models.size[y]
    own = up(_multiply(models, node, x, y) + models.spread[x] * s + models.spread[y] * r + r * s)
    if own > 0.5 * (values.hi - values.lo) and own > rounding:
        set_interval(models, node, values)
        return
    models.left_slope[node], models.right_slope[node] = b, a
    complete(models, node, values, up(own + rounding), abs(b) * r + abs(a) * s)
