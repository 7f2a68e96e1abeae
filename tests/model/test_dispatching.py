"""What cannot work on expressions gets advice that fits it."""

import math

import numpy as np
import pytest
from scipy import special

import parbp
from parbp import Model, ModelError


def assign(array, key, value):
    array[key] = value


def accumulate(array, value):
    array[:2] += value


@pytest.mark.parametrize(
    ("write", "advice"),
    [
        (
            lambda x: assign(np.zeros(2), 0, x[0]),
            r"^an array of floats.*parbp\.array\(numpy\.zeros",
        ),
        (lambda x: assign(np.zeros(2), slice(2), x), "^an array of floats"),
        (lambda x: assign(np.zeros(2, complex), 0, 1j * x[0]), "^an array of floats"),
        (lambda x: assign(np.zeros(2, int), 0, x[0]), r"parbp\.array\(numpy\.zeros"),
        (lambda x: accumulate(np.zeros(2), x), r"parbp\.array\(numpy\.zeros"),
        (lambda x: math.sin(x[0]), r"numpy\.sin\(x\)"),
        (lambda x: float(x[0]), r"For float\(x\), write x"),
        (lambda x: np.asarray(x, dtype=float), r"parbp\.array\(x\)"),
        (lambda x: int(x[0]), r"numpy\.trunc"),
        (lambda x: 1 if x[0] > 0 else 2, r"parbp\.where\(x > 0, a, b\)"),
        (lambda x: 1 if np.any(x > 0) else 2, r"parbp\.where"),
        (lambda x: 1 if x > 0 else 2, r"numpy\.where"),
        (lambda x: x[0] > 0 & x[1] > 0, "parentheses"),
        (lambda x: np.asarray(x) > 0, r"parbp\.array\(entries\) > 1"),
        (lambda x: parbp.chi(x <= 0, 1, 2), r"write parbp\.where"),
        (lambda x: x[x > 0], r"numpy\.where\(mask"),
        (lambda x: assign(x.copy(), x > 0, 2 * x), r"numpy\.where\(mask"),
        (lambda x: np.where(x > 0), "both branches"),
        (lambda x: np.where(x > 0, x, np.inf), "add a constraint"),
        (lambda x: np.sort(x), "order of the values"),
        (lambda x: np.diff(x > 0), r"1 \* mask"),
        (lambda x: np.dot(x > 0, x < 1), r"1 \* mask"),
        (lambda x: (x > 0) @ np.array([True, True]), r"1 \* mask"),
        (lambda x: np.isin(x > 0, x < 1), r"parbp\.any_of"),
        (lambda x: np.round(x, 0.5), "whole number of decimals"),
        (lambda x: special.gamma(x), "the function gamma cannot be used"),
        (lambda x: 1j * x <= 1, "take its abs"),
        (lambda x: np.maximum(1j * x, 0), "take its abs"),
        (lambda x: np.arctan(1j * x), "take its abs"),
        (lambda x: Model().minimize(1j * x[0]), "take its abs"),
    ],
)
def test_a_mistake_says_what_to_write(write, advice):
    with pytest.raises(ModelError, match=advice):
        write(Model().real("x", shape=2))


def test_the_advised_array_takes_assignments_and_leaves_its_source():
    x, zeros = Model().real("x", shape=2), np.zeros(3)
    entries = parbp.array(zeros)
    accumulate(entries, x)
    assign(entries, 2, x[0])
    assert list(map(repr, entries <= 1)) == ["x[0] <= 1", "x[1] <= 1", "x[0] <= 1"]
    assert not zeros.any()
