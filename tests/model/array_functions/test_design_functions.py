"""Well-known design functions, in the styles in which such code is published, run unchanged."""

import numpy as np
import pytest
from scipy import special

import parbp
from tests.model.array_functions.agreement import check_agreement

BOUNDS = {}


def within(*pairs):
    def note(function):
        BOUNDS[function] = np.transpose(pairs)
        return function

    return note


@within((-5, 10), (0, 15))
def branin(x):
    x = np.atleast_2d(x)
    x1, x2 = x[:, 0], x[:, 1]
    b, c, t = 5.1 / (4 * np.pi**2), 5 / np.pi, 1 / (8 * np.pi)
    y = np.square(x2 - b * x1**2 + c * x1 - 6) + 10 * (1 - t) * np.cos(x1) + 10
    return y.reshape(-1, 1)


@within(
    (0.05, 0.15), (100, 5e4), (63070, 115600), (990, 1110),
    (63.1, 116), (700, 820), (1120, 1680), (9855, 12045),
)  # fmt: skip
def borehole(x):
    rw, r, tu, hu, tl, hl, length, kw = np.asarray(x).T
    ratio = np.log(r / rw)
    return (
        2
        * np.pi
        * tu
        * (hu - hl)
        / (ratio * (1 + 2 * length * tu / (ratio * rw**2 * kw) + tu / tl))
    )


@within(
    (150, 200), (220, 300), (6, 10), (-10, 10), (16, 45),
    (0.5, 1), (0.08, 0.18), (2.5, 6), (1700, 2500), (0.025, 0.08),
)  # fmt: skip
def wing_weight(x):
    area, fuel, aspect, sweep, q, taper, thickness, load, gross, paint = np.split(x, 10, axis=-1)
    cosine = np.cos(np.deg2rad(sweep))
    factors = np.hstack(
        [area, fuel, aspect / cosine**2, q, taper, 100 * thickness / cosine, load * gross]
    )
    powers = np.array([0.758, 0.0035, 0.6, 0.006, 0.04, -0.3, 0.49])
    return 0.036 * np.prod(np.power(factors, powers)) + area * paint


@within(*[(0, 1)] * 3)
def hartmann(x):
    alpha = np.array([1.0, 1.2, 3.0, 3.2])
    a = np.array([[3.0, 10, 30], [0.1, 10, 35], [3.0, 10, 30], [0.1, 10, 35]])
    p = 1e-4 * np.array(
        [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
    )
    return -np.dot(alpha, np.exp(-np.sum(a * (x[np.newaxis, :] - p) ** 2, axis=1)))


@within(*[(-5, 5)] * 4)
def ackley(x):
    radius = np.linalg.norm(x) / np.sqrt(x.size)
    return -20 * np.exp(-0.2 * radius) - np.exp(np.mean(np.cos(2 * np.pi * x))) + 20 + np.e


@within(*[(0, 1)] * 5)
def zdt3(x):
    x, out = x[None, :], {}
    f1 = x[:, 0]
    g = 1.0 + 9.0 * np.sum(x[:, 1:], axis=1) / (x.shape[1] - 1)
    f2 = g * (1 - np.power(f1 * 1.0 / g, 0.5) - (f1 * 1.0 / g) * np.sin(10 * np.pi * f1))
    out["F"] = np.column_stack([f1, f2])
    return out["F"]


@within((1, 99), (1, 99), (10, 200), (10, 200))
def pressure_vessel(x):
    x = x.reshape(1, -1).astype(float)
    shell, head = 0.0625 * np.round(x[:, 0]), 0.0625 * np.rint(x[:, 1])
    r, length = x[:, 2], x[:, 3]
    cost = (
        0.6224 * shell * r * length
        + 1.7781 * head * r**2
        + shell**2 * (3.1661 * length + 19.84 * r)
    )
    volume = np.pi * r**2 * (length + 4 / 3 * r)
    g = np.column_stack([shell - 0.0193 * r, head - 0.00954 * r, volume / 1296000 - 1])
    return np.column_stack([cost, np.where(g < 0, -g, 0).sum(axis=1)])


@within((1e-5, 0.01), (1e-5, 0.01), (1, 3))
def two_bar_truss(x):
    spans = np.hypot([4, 1], x[2])
    stress = np.max(
        np.vstack([20 * spans[0] / (x[2] * x[0]), 80 * spans[1] / (x[2] * x[1])]), axis=0
    )
    violation = stress - 1e5
    violation[violation < 0] = 0
    return np.append(x[:2] @ spans, violation)


@within((0.01, 0.1), (0.01, 0.2))
def pressure_drop(x):
    diameter, speed = x
    re = speed * diameter / 1e-6
    turbulent = (-1.8 * np.log10((4.5e-5 / diameter / 3.7) ** 1.11 + 6.9 / re)) ** -2
    share = np.clip((re - 2300) / 1700, 0, 1)
    blend = (1 - share) * 64 / re + share * turbulent
    friction = np.select([re < 2300, (re >= 2300) & (re < 4000)], [64 / re, blend], turbulent)
    return friction * 500 * speed**2 / diameter


@within((0, 30), (40, 60))
def turbine_power(x):
    wind, radius = x
    cp = np.interp(wind, [3, 6, 9, 12, 25], [0.1, 0.42, 0.48, 0.4, 0.05], left=0, right=0)
    power = np.minimum(0.6125 * np.pi * radius**2 * cp * wind**3, 5e6)
    return power * (wind > 3) * np.heaviside(25 - wind, 1)


@within((1e3, 1e4), (1e-8, 1e-7), (1e3, 1e4), (1e-9, 1e-8))
def sallen_key(x):
    r1, c1, r2, c2 = x
    s = 2j * np.pi * np.logspace(2, 5, 4)
    h = 1 / (1 + s * c2 * (r1 + r2) + s**2 * r1 * r2 * c1 * c2)
    return np.concatenate([20 * np.log10(np.abs(h)), np.angle(h, deg=True)])


@within((0.1, 5), (0.1, 2), (0, 1))
def pid_sensitivity(x):
    s = 1j * np.array([0.3, 1.0, 3.0])
    controller = np.polyval(x[[2, 0, 1]], s) / s
    loop = controller * np.exp(-0.2 * s) / np.polyval([1, 2, 1], s)
    return np.max(abs(1 / (1 + loop)))


@within((20, 120), (0.1, 1.4))
def line_match(x):
    z0, theta, load = x[0], x[1], 25 - 10j
    z = z0 * (load + 1j * z0 * np.tan(theta)) / (z0 + 1j * load * np.tan(theta))
    gamma = (z - 50) / (z + 50)
    return [z.real, z.imag, (1 + abs(gamma)) / (1 - abs(gamma)), (gamma * gamma.conjugate()).real]


@within((0.05, 0.5), (0.01, 0.3))
def vibration_absorber(x):
    k, c = x
    mass, coupling = np.diag([1, 0.2]), np.array([[1, -1], [-1, 1]])
    stiffness = np.diag([1.0, 0]) + k * coupling
    responses = [
        np.linalg.solve(stiffness + 1j * w * c * coupling - w**2 * mass, [1, 0])[0]
        for w in (0.8, 1.0, 1.2)
    ]
    return np.max(np.abs(np.stack(responses)))


@within(*[(1, 10)] * 3)
def spring_chain(k):
    stiffness = np.zeros_like(k, shape=(4, 4))
    for i, each in enumerate(k):
        stiffness[i : i + 2, i : i + 2] += each * np.array([[1, -1], [-1, 1]])
    free = np.ix_([1, 2, 3], [1, 2, 3])
    return np.linalg.inv(stiffness[free]) @ np.array([0, 1.0, 2.0])


@within(*[(-1, 1)] * 3)
def d_optimality(x):
    basis = np.column_stack([np.ones(len(x)), x, x**2])
    return np.linalg.det(basis.T @ basis)


@within(*[(0.5, 2)] * 4)
def reliability(x):
    margin = np.average(x, weights=[4, 3, 2, 1]) - 1
    beta = margin / np.sqrt(np.var(x, ddof=1) + np.std(x[:2]) ** 2 + 0.01)
    return 0.5 * (1 + special.erf(beta / np.sqrt(2))) * special.expit(10 * margin)


@within(
    (0, 200),
)
def column_strength(x):
    return np.piecewise(x, [x <= 110], [lambda s: 250 - 0.0103 * s**2, lambda s: 1.52e6 / s**2])


@pytest.mark.parametrize("function", BOUNDS, ids=lambda function: function.__name__)
def test_it_gives_on_variables_what_it_gives_on_floats(function):
    check_agreement(function, *BOUNDS[function], rtol=1e-7)


@pytest.mark.parametrize(
    ("function", "least"),
    [(branin, 0.397887), (hartmann, -3.86278), (lambda x: -d_optimality(x), -4)],
)
def test_its_known_optimum_is_proven(function, least):
    model, (low, high) = parbp.Model(), BOUNDS.get(function, BOUNDS[d_optimality])
    model.minimize(np.sum(function(model.real("x", low, high, shape=len(low)))))
    best = parbp.optimize(model, rel_gap=1e-2, workers=0)
    assert best.status == "optimal" and best.bounds[0] <= least + 1e-5 <= best.bounds[1] + 2e-5
