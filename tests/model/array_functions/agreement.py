"""A function of a vector gives on variables what it gives on floats."""

import numpy as np

import parbp
from parbp.kernel.values import values_at


def evaluated(function, low, high, points):
    """At each point, the flat result of the expressions that `function` builds."""
    model = parbp.Model()
    result = parbp.array(function(model.real("x", low, high, shape=len(low))))
    parts = (
        [*np.real(result).flat, *np.imag(result).flat]
        if result.ndim
        else [result.real, result.imag]
    )
    values = values_at(model, parts, points)
    return values[:, : result.size], values[:, result.size :], result.shape


def check_agreement(function, low, high, points=None, rtol=1e-9):
    if points is None:
        points = np.random.default_rng(0).uniform(low, high, (25, len(low)))
    with np.errstate(all="ignore"):
        expected = np.array([function(np.array(point, float)) for point in points], complex)
    real, imag, shape = evaluated(function, low, high, points)
    assert shape == expected.shape[1:]
    expected = expected.reshape(real.shape)
    np.testing.assert_allclose(real + 1j * imag, expected, rtol=rtol, atol=1e-11, equal_nan=False)
