"""Results of every shape that a summary, a figure or the page has to cope with."""

import pytest

import parbp

ODD_NAMES = ["</script><b id=injected>", r"$\frac$ & =1+1"]


def solved(model, **options):
    return parbp.solve(model, workers=0, **options)


@pytest.fixture(scope="session")
def ring():
    return solved(parbp.load("ring"), max_solutions=200)


@pytest.fixture(scope="session")
def crowd():
    return solved(parbp.load("ring"), strategy="idfs", max_solutions=100_000)


@pytest.fixture(scope="session")
def spring():
    return solved(parbp.load("spring", objective_at_most=5), max_solutions=150)


@pytest.fixture(scope="session")
def unproven():
    return solved(parbp.load("ring"), strategy="dfs", prove=False, max_solutions=5)


@pytest.fixture(scope="session")
def mixed():
    """A simple root, and a double one that no sign change can prove."""
    model = parbp.Model("mixed")
    x = model.real("x", -4, 4)
    model.add((x - 1) * (x**2 - parbp.pi) ** 2 == 0)
    return solved(model)


def thirds():
    """Of its two solutions, the one with n = 3 needs the float 1 / 3 to be moved."""
    model = parbp.Model("thirds")
    n, k = model.integer("n", 0, 5), model.integer("k", 0, 1)
    model.add(1 / 3 * n == k)
    return model


@pytest.fixture(scope="session")
def partly_rounded():
    return solved(thirds())


@pytest.fixture(scope="session")
def nothing_yet():
    return solved(parbp.load("ring"), strategy="bfs", max_nodes=20)


@pytest.fixture(scope="session")
def infeasible():
    model = parbp.Model("impossible")
    x, y = model.real("x", 0, 1), model.real("y", 0, 1)
    model.add(x + y >= 3)
    return solved(model)


@pytest.fixture(scope="session")
def roots():
    model = parbp.Model("roots")
    model.add(parbp.sin(model.real("x", -10, 10)) == 0.5)
    return solved(model)


@pytest.fixture(scope="session")
def unbounded():
    model = parbp.Model("hyperbola")
    model.add(model.real("x") * model.real("y") >= 1)
    return solved(model, max_solutions=30)


@pytest.fixture(scope="session")
def oddly_named():
    model = parbp.Model("<i id=injected>$^$")
    first, second = (model.real(name, 0, 1) for name in ODD_NAMES)
    model.add(first <= second)
    return solved(model, max_solutions=10)


@pytest.fixture(scope="session")
def optimum():
    return parbp.optimize(parbp.load("pressure_vessel"), workers=0, relaxation=False, max_nodes=300)


def trade_off(count):
    """The eighth of a ball, or the quarter of a disc. The last objective is to be large."""
    model = parbp.Model("ball")
    sides = [model.real(name, 0, 1) for name in "xyz"[:count]]
    model.add(sum(side**2 for side in sides) <= 1, label="inside")
    for side, name in zip(sides[:-1], ["cost", "mass"], strict=False):
        model.minimize(100 - 40 * side, name=name)
    model.maximize(sides[-1] / 1000, name="range")
    return parbp.pareto(model, max_solutions=20 * count, max_nodes=2000, workers=0)


@pytest.fixture(scope="session")
def front():
    return trade_off(2)


@pytest.fixture(scope="session")
def surface():
    return trade_off(3)
