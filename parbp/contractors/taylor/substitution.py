"""The backward pass, which gives a polynomial that lies below a row.

The forward pass adds up the sizes of remainders at each sum. But one node's remainder reaches the
output along many paths, with either sign. So it is weighted here by the sum over those paths, which
is its adjoint. This is the backward substitution of CROWN, on polynomials in place of lines.
"""

import math

import numpy as np

from parbp.contractors.taylor.circuit import Role
from parbp.contractors.taylor.errors import gamma, up
from parbp.contractors.taylor.models import Models
from parbp.jit import Floats, Interval, Struct, compiled, entry, inlined
from parbp.kernel.algebra import add_multiple, clear
from parbp.kernel.boxes import clamp


class Underestimate(Struct):
    """A node times a sign is at least `polynomial` less `error`, wherever it is defined."""

    models: Models
    polynomial: Floats
    degree: int = 0
    error: float = math.inf
    tangents: int = 0  # the kinks that were bounded by a tangent, whose slope is free to choose
    # By node.
    adjoint: Floats
    tangent: Floats  # a kink's slope


def new_underestimate(models: Models) -> Underestimate:
    adjoint, tangent = np.zeros((2, len(models.degree)))
    polynomial = np.zeros(len(models.basis.degree))
    return Underestimate(models=models, polynomial=polynomial, adjoint=adjoint, tangent=tangent)


@inlined
def _takes_tangent(under: Underestimate, node: int) -> bool:
    """A kink is convex, so any tangent bounds it from below, where it counts positively."""
    models = under.models
    if models.circuit.role[node] != Role.KINK or not under.adjoint[node] > 0.0:
        return False
    x = models.range[models.circuit.left[node]]
    return x.lo < 0.0 < x.hi


@compiled
def _add(under: Underestimate, factor: float, node: int) -> None:
    models = under.models
    length = models.basis.count[models.degree[node]]
    add_multiple(under.polynomial, factor, models.polynomial[node], 0, length)
    under.degree = max(under.degree, models.degree[node])


@entry
def reset_tangents(under: Underestimate) -> None:
    """Each starts parallel to the kink's chord."""
    models = under.models
    for node in range(len(under.tangent)):
        under.tangent[node] = models.left_slope[node]


@entry
def substitute(under: Underestimate, output: int, sign: float) -> None:
    models, circuit, adjoint = under.models, under.models.circuit, under.adjoint
    clear(adjoint, len(adjoint))
    clear(under.polynomial, len(under.polynomial))
    adjoint[output], under.degree, under.tangents = sign, 0, 0
    _add(under, sign, output)
    error, rounded = 0.0, models.size[output]  # the latter is the size of all that is rounded
    for node in range(output, -1, -1):
        weight, x = adjoint[node], circuit.left[node]
        if weight == 0.0:
            continue
        if _takes_tangent(under, node):
            # The kink's own polynomial is taken out again, and the tangent's is put in.
            slope = clamp(under.tangent[node], Interval(float(circuit.detail[node]), 1.0))
            _add(under, -weight, node)
            _add(under, weight * slope, x)
            adjoint[x] += weight * slope
            rounded += weight * (models.size[node] + 2.0 * models.size[x])
            under.tangents += 1
            continue
        error += abs(weight) * models.own[node]
        rounded += abs(weight) * models.remainder[node]
        if circuit.role[node] == Role.SUM and models.left_slope[node] != 0.0:
            for term in range(circuit.terms[node], circuit.terms[node + 1]):
                adjoint[circuit.operand[term]] += weight * circuit.weight[term]
        elif circuit.role[node] > Role.SUM:
            adjoint[x] += weight * models.left_slope[node]
            adjoint[circuit.right[node]] += weight * models.right_slope[node]
    under.error = up(error + gamma(len(circuit.operand) + 2 * len(adjoint)) * rounded)
    models.operations += 2 * len(circuit.operand) + 8 * len(adjoint)


@entry
def turn_tangents(under: Underestimate, step: float) -> None:
    """Turn each tangent towards the side of its kink on which the polynomial is least."""
    models, circuit = under.models, under.models.circuit
    for node in range(len(under.tangent)):
        if _takes_tangent(under, node):
            x = circuit.left[node]
            operand, value = models.polynomial[x], models.polynomial[x, 0]
            for m in range(1, models.basis.count[min(models.degree[x], 1)]):
                value -= operand[m] * math.copysign(1.0, under.polynomial[m])
            turned = under.tangent[node] + step * value / models.radius[x]
            under.tangent[node] = clamp(turned, Interval(float(circuit.detail[node]), 1.0))


@entry
def share_error(under: Underestimate, shares: Floats) -> None:
    """By input, how much it adds to the distance between the row and the polynomial's linear part.

    This only guides the splits.
    """
    models, circuit, basis = under.models, under.models.circuit, under.models.basis
    common = 0.0  # what cannot be told apart
    clear(shares, basis.inputs)
    for node in range(len(circuit.role)):
        amount, x = abs(under.adjoint[node]) * models.own[node], circuit.left[node]
        if circuit.role[node] <= Role.SUM or not amount > 0.0:
            continue
        if models.degree[x] == 0 or circuit.role[node] >= Role.BRANCH:
            common += amount
            continue
        y = circuit.right[node] if circuit.role[node] == Role.PRODUCT else x
        for operand in x, y:
            rate = 0.5 * amount / (models.spread[operand] + models.remainder[operand] + 1e-300)
            common += rate * models.remainder[operand]
            for i in range(basis.inputs if models.degree[operand] > 0 else 0):
                size = abs(models.polynomial[operand, 1 + i])
                if models.degree[operand] > 1:
                    size += abs(models.polynomial[operand, basis.square[i]])
                shares[i] += rate * size
    for i in range(basis.inputs):
        for m in range(1 + basis.inputs, basis.count[under.degree]):
            shares[i] += abs(under.polynomial[m]) * basis.exponent[i, m] / basis.degree[m]
        shares[i] += (common + 1e-3 * under.error) / basis.inputs
