"""numpy's functions, one by one and composed at random, agree with their own evaluation."""

import random

import numpy as np
import pytest
from scipy import special

from tests.model.array_functions.agreement import check_agreement

LOW, HIGH = np.full(4, -2.0), np.full(4, 2.0)
KNOTS, VALUES = [-1, -0.25, 0.5, 1.5], [2, -1, 0.5, 1]
DOMINANT = 4 * np.eye(4)


def square(a, b):
    """A matrix that is far from singular."""
    return DOMINANT + 0.9 * np.tanh(np.outer(a, b) + a)


# Each makes a real vector of four entries from three such, and is defined everywhere.
STEPS = [
    lambda a, b, c: a * b - c,
    lambda a, b, c: np.sin(a) + np.roll(b, 1),
    lambda a, b, c: np.where(a > 0.1, b, c),
    lambda a, b, c: np.where(a > 0.1, np.log(a), b),
    lambda a, b, c: np.where((a <= 0.3) & ~(b < -0.1) | (c > 1.1), a, -c),
    lambda a, b, c: np.where(np.logical_xor(a > 0.1, b >= 0.2), a[0], c),
    lambda a, b, c: np.select([a < -0.6, b < 0.4], [b, np.cos(c)], 0.7),
    lambda a, b, c: (a > 0.1) * b + (c <= 0.3) - np.count_nonzero(b > 0.2),
    lambda a, b, c: np.any(a > 1.1) * b + np.all(np.stack([b, c]) < 0.9, axis=0),
    lambda a, b, c: np.clip(a, -0.5, abs(b)),
    lambda a, b, c: np.round(1.234567 * a + 0.00123, 1) + b,
    lambda a, b, c: np.interp(a, KNOTS, VALUES) + np.interp(0.2, KNOTS, b),
    lambda a, b, c: np.heaviside(a - 0.123, b) * c,
    lambda a, b, c: a * np.var(b) - np.std(np.append(c, [0, 1]), ddof=1),
    lambda a, b, c: c * np.average(a, weights=1 + b**2),
    lambda a, b, c: np.kron(a[:2], b[2:]),
    lambda a, b, c: np.linalg.solve(square(a, b), c),
    lambda a, b, c: np.linalg.inv(square(a, b))[1] + np.linalg.det(c.reshape(2, 2)),
    lambda a, b, c: a / (1 + np.linalg.norm(b, 1) + np.linalg.norm(c)),
    lambda a, b, c: special.erf(a) + special.expit(b),
    lambda a, b, c: np.abs((a + 1j * b) ** 2 / (3 + np.exp(1j * c))),
    lambda a, b, c: np.angle(np.conj(a + 3j + 1j * b**2)) + np.real(np.exp(1j * c) * (2 - 1j)),
    lambda a, b, c: np.linalg.solve(square(a, a) + 0.05j * np.diag(np.sin(b)), c + 1j).imag,
]


@pytest.mark.parametrize("seed", range(2 * len(STEPS)))
def test_random_functions(seed):
    def function(x):
        draw, vectors = random.Random(seed), [x, 0.5 * x[::-1], np.cos(x)]
        for step in [*draw.sample(STEPS, 2), STEPS[seed % len(STEPS)]]:
            vectors.append(step(*draw.sample([vectors[-1], *draw.sample(vectors[:-1], 2)], 3)))
        return vectors[-1]

    check_agreement(function, LOW, HIGH)


def z(x):
    return x[:2] + 1j * x[2:]


@pytest.mark.parametrize(
    "function",
    [
        lambda x: np.where(x[0] > x[1], x[2], 1j),
        lambda x: np.where(x[0] != 0, np.sin(x[0]) / x[0], 1) + np.sinc(x),
        lambda x: np.where(np.floor(x), 1, 2),
        lambda x: np.where((x[0] > 0) == (x[1] > 0), 1, 2) + ((x[2] > 0) != (x[3] > 0)) * 3,
        lambda x: ((x > 0) == 1) * 1 + (x < 1).astype(int) + (x[0] > 0).astype(float),
        lambda x: (x > 0) & np.array([True, False, True, True]) | (x[0] > 1) | False,
        lambda x: np.logical_and.reduce(x > -1) + np.logical_not(np.floor(x)) * 2,
        lambda x: [(x > 1).any(), (x > -1).all(), sum(x > 0), np.mean(x > 0), 2 ** (x[0] > 0)],
        lambda x: np.clip(x[0], x[1], None) + np.clip(0.5, x[1], x[2]) + x.clip(max=1),
        lambda x: [np.where(x[0] > x[1], x[0], 2.0).item(), np.sum(x).item()],
        lambda x: [round(x[0]), round(x[1], 2), np.round(70 * x[2], -1), *x.round(1)],
        lambda x: np.trunc(x) + (3 * x).astype(int) + np.fmod(x, 0.7) + np.copysign(2, x),
        lambda x: np.cbrt(x) + np.logaddexp(x, 1) + special.erfc(x) + special.ndtr(x),
        lambda x: np.interp(x, KNOTS, VALUES, left=5, right=7),
        lambda x: np.interp(4 * x, [3, 0.5, 1], [1, 2, 4], period=2.25),
        lambda x: np.interp([-2, 0, 1.5], KNOTS, x),
        lambda x: np.average(x.reshape(2, 2), axis=0, weights=np.exp(x[:2]), returned=True),
        lambda x: np.average(x.reshape(2, 2), axis=1, keepdims=True),
        lambda x: [np.linalg.norm(x, order) for order in (None, 0, 1, 2, 3, np.inf, -np.inf)],
        lambda x: [np.linalg.norm(z(x) * x.reshape(2, 2), each) for each in ("fro", 1, np.inf)],
        lambda x: np.linalg.norm(x.reshape(2, 2), axis=1, keepdims=True),
        lambda x: [np.linspace(0, x[:2], 3), np.linspace(x[0], [1, 2], 3, endpoint=False)],
        lambda x: np.divide(1, x, out=np.zeros_like(x), where=x > 0) + np.sum(x, where=x < 0),
        lambda x: np.max(x, where=x < 0, initial=-1) + np.vectorize(lambda each: 2 * each)(x),
        lambda x: np.add.accumulate(x, out=np.zeros(4, like=x)) + np.iscomplexobj(1j * x),
        lambda x: np.linalg.solve(np.block([[x[0], 1], [1, x[1] + 9]]), [1, 2]),
        lambda x: np.linalg.det(np.array([[x[0], 1], [1, x[1]]], like=x)),
        lambda x: np.cross(x[:3], x[1:]) + np.trapezoid(x, dx=0.5) + np.trace(np.outer(x, x)),
        lambda x: np.kron(x[0], np.eye(2)) @ np.linalg.matrix_power(x.reshape(2, 2), 2),
        lambda x: [
            1j * x[0],
            x[0] * 1j,
            x[0] - 2j,
            2j / x[0],
            x[0] / (1 + 1j),
            np.complex64(2j) * x[0],
        ],
        lambda x: x[0] * np.array([1j, 2 + 1j]) + np.array([1j, 2 + 1j]) / x[1],
        lambda x: [z(x) ** k for k in (0, 1, 2, 5, -3, 0.5, 1.5 - 1j, x[0])],
        lambda x: [2 ** z(x), (x[:2] ** 2) ** 1j, 1j ** x[:2], -z(x), np.square(z(x))],
        lambda x: [f(z(x)) for f in (np.exp, np.log, np.log10, np.sqrt, np.conj, np.reciprocal)],
        lambda x: [f(z(x)) for f in (np.sin, np.cos, np.tan, np.sinh, np.cosh, np.tanh)],
        lambda x: [abs(z(x) ** -2), abs(np.sqrt(z(x))), abs(np.exp(z(x)) / z(x)), abs(z(x) / 2j)],
        lambda x: [np.angle(x), np.real(x), np.imag(x), x.conj(), np.sqrt(x.astype(complex))],
        lambda x: [np.correlate(z(x), z(x[::-1]), "full"), np.diff(1 * (x > 0))],
        lambda x: [1 * np.iscomplex(z(x * (x > 0))), np.dot(x > 0, np.ones((4, 2)))],
        lambda x: [np.var(z(x)), z(x).mean(), np.vdot(z(x), z(x)), z(x) @ z(x), np.prod(z(x))],
    ],
)
def test_each_function(function):
    check_agreement(function, LOW, HIGH)


def test_ties_go_as_in_numpy():
    def function(x):
        steps = [np.heaviside(x, each) for each in (0, 0.5, 1)]
        comparisons = [x < 0.5, x <= 0.5, x > 0.5, x >= 0.5, x == 0.5, x != 0.5]
        return [np.round(x), np.round(x / 2, 1), np.angle(x * 1j), *steps, *comparisons]

    check_agreement(function, [-4], [4], np.arange(-3.5, 4, 0.5)[:, np.newaxis])
