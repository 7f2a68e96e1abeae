"""The monomials up to some degree, numbered by degree, and the tables to compute with them."""

import itertools
import math
from functools import cache

import numpy as np

from parbp.jit import (
    Flags,
    Floats,
    FloatTable,
    IndexTable,
    Indices,
    Ints,
    Struct,
    compiled,
    inlined,
)


class Monomials(Struct):
    """Monomial 0 is the constant, and monomial `1 + i` is input `i`.

    A polynomial of degree `d` is the first `count[d]` items of an array of coefficients.
    """

    inputs: int
    order: int  # the highest degree
    count: Indices  # by degree
    square: Indices  # by input, the number of its square, if the order is above 1
    # By monomial.
    degree: Indices
    is_even: Flags  # it is never negative
    products: Indices  # offsets into `product`, which has it times each monomial, up to the order
    product: Indices
    # By input and monomial.
    exponent: IndexTable
    lowered: IndexTable  # the monomial divided by the input, if it has that factor
    binomials: FloatTable  # row `e` has the coefficients of ((1 + t) / 2)^e


@cache
def monomials(inputs: int, order: int) -> Monomials:
    degrees = range(order + 1)
    factors = [
        each
        for degree in degrees
        for each in itertools.combinations_with_replacement(range(inputs), degree)
    ]
    count = np.array([math.comb(inputs + degree, degree) for degree in degrees], np.int32)
    degree = np.array([len(each) for each in factors], np.int32)
    exponent = np.array([[each.count(i) for each in factors] for i in range(inputs)], np.int32)
    exponent = exponent.reshape(inputs, len(factors))
    # With its exponents as the digits of a key, the key of a product is the sum of the keys.
    units = (order + 1) ** np.arange(inputs, dtype=np.int64)
    keys = units @ exponent
    by_key = np.argsort(keys).astype(np.int32)

    def numbers(wanted: Ints) -> Indices:
        return by_key[np.searchsorted(keys[by_key], wanted).clip(max=len(keys) - 1)]

    partners = count[order - degree]
    sums = [np.add.outer(keys[degree == d], keys[: count[order - d]]).ravel() for d in degrees]
    return Monomials(
        inputs=inputs,
        order=order,
        count=count,
        square=numbers(2 * units),
        degree=degree,
        is_even=(exponent % 2 == 0).all(axis=0),
        products=np.cumsum([0, *partners], dtype=np.int32),
        product=numbers(np.concatenate(sums)),
        exponent=exponent,
        lowered=numbers(keys - units[:, None]),
        binomials=np.array([[math.comb(e, k) / 2**e for k in degrees] for e in degrees]),
    )


@inlined
def sizes_by_degree(basis: Monomials, p: Floats, degree: int, sizes: Floats) -> float:
    """Add up the sizes of the coefficients of each degree from 1 on, and return their total."""
    total = 0.0
    for d in range(1, degree + 1):
        size = 0.0
        for m in range(basis.count[d - 1], basis.count[d]):
            size += abs(p[m])
        sizes[d], total = size, total + size
    return total


@inlined
def add_product(
    basis: Monomials, p: Floats, p_degree: int, q: Floats, q_degree: int, out: Floats, order: int
) -> None:
    """Add to `out` the terms up to `order` of `q` times `p` without its constant."""
    for d in range(1, min(p_degree, order) + 1):
        partners = basis.count[min(q_degree, order - d)]
        for i in range(basis.count[d - 1], basis.count[d]):
            factor, first = p[i], basis.products[i]
            if factor != 0.0:
                for j in range(partners):
                    out[basis.product[first + j]] += factor * q[j]


@inlined
def truncated(p_sizes: Floats, p_degree: int, q_sizes: Floats, q_degree: int, order: int) -> float:
    """The size of the terms of a product that are beyond `order`. Neither factor has a constant."""
    total, tail = 0.0, 0.0
    for d in range(1, p_degree + 1):
        if 1 <= order + 1 - d <= q_degree:
            tail += q_sizes[order + 1 - d]
        total += p_sizes[d] * tail
    return total


@compiled
def halve(basis: Monomials, p: Floats, degree: int, i: int, side: float, out: Floats) -> None:
    """Write `p` on the half of [-1, 1] on one `side` of input `i`, stretched to [-1, 1] again.

    The sum of the coefficients' sizes does not grow.
    """
    exponent, lowered = basis.exponent[i], basis.lowered[i]
    for m in range(basis.count[degree]):
        factor, shares, place = p[m], basis.binomials[exponent[m]], m
        out[m] = factor * shares[0]  # all that is added to it comes from later monomials
        for k in range(1, exponent[m] + 1):
            factor, place = side * factor, lowered[place]
            out[place] += factor * shares[k]
