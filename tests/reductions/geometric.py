"""Geometric programmes, and models that are partly such, each with its known optimum."""

import math
import random

import parbp


def positive(model, names, seed=None):
    """Variables that are only known not to be negative. A seed shuffles their order."""
    order = names.split()
    if seed is not None:
        random.Random(seed).shuffle(order)
    made = {name: model.real(name, 0) for name in order}
    return [made[name] for name in names.split()]


def crate(seed=None, metre=1.0):
    """The largest box with given walls and floor. All of its sides may be 0 together."""
    model = parbp.Model("crate")
    h, w, d = positive(model, "h w d", seed)
    model.add(2 * (h * w + h * d) <= 200 * metre**2, w * d <= 1000 * metre**2)
    model.add(h <= 2 * w, w <= 2 * h, d <= 2 * w, w <= 2 * d)
    model.maximize(h * w * d)
    return model, (200 / 3) ** 1.5 * metre**3


def gravel(seed=None, metre=1.0):
    """The cheapest way to ferry gravel in an open box. Its four terms share the cost 2:1:1:1."""
    model = parbp.Model("gravel")
    x, y, z = (each / metre for each in positive(model, "x y z", seed))
    model.minimize(40 / (x * y * z) + 10 * x * y + 20 * x * z + 40 * y * z)
    return model, 100.0


def chain(seed=None, metre=1.0, stages=12, load=4096):
    """The quickest chain of amplifiers, in which each stage has the same gain."""
    model = parbp.Model("chain")
    names = " ".join(f"size{k}" for k in range(1, stages))
    sizes = [metre, *positive(model, names, seed), load * metre]
    model.minimize(sum(sizes[k + 1] / sizes[k] for k in range(stages)))
    return model, stages * load ** (1 / stages)


def cone(seed=None, metre=1.0):
    """The cone of a given volume with the least mantle, which has the root of a sum."""
    model = parbp.Model("cone")
    r, h, mantle = positive(model, "r h mantle", seed)
    model.add(math.pi * r**2 * h / 3 == metre**3, math.pi * r * parbp.sqrt(r**2 + h**2) <= mantle)
    model.minimize(mantle)
    return model, math.pi * 3**0.5 * (3 / (math.pi * 2**0.5)) ** (2 / 3) * metre**2


def tanks(seed=None, metre=1.0):
    """Two cubes that hold a volume between them. One alone is best, so the other's side is 0."""
    model = parbp.Model("tanks")
    a, b, steel = positive(model, "a b steel", seed)
    model.add(a**3 + b**3 >= 8 * metre**3, 6 * a * a + 7 * b * b <= steel, a * b <= metre**2)
    model.minimize(steel)
    return model, 24 * metre**2


def tilted(seed=None, metre=1.0):
    """The gravel box, with a row that is no signomial, and a variable of either sign."""
    model, least = gravel(seed, metre)
    angle = model.real("angle", -3, 3)
    model.add(model["z"] * parbp.cos(angle) <= 0.4 * metre, abs(angle) <= 1)
    return model, least


def wing(seed=None):
    """A glider that carries ballast in its wing or in a pod, with the least sinking speed.

    The row of the ballast is not convex in logarithms. The optimum is SLSQP's, on the logarithms.
    """
    model = parbp.Model("wing")
    names = "speed area aspect lift drag weight spar inside pod"
    speed, area, aspect, lift, drag, weight, spar, inside, pod = positive(model, names, seed)
    model.add(
        weight <= 0.6 * speed**2 * area * lift,
        3000 + 40 * area + spar <= weight,
        2e-4 * aspect**1.5 * weight * area**0.5 <= spar,
        0.02 / (speed * (area / aspect) ** 0.5) ** 0.2 + lift**2 / (3 * aspect) + 0.3 * pod / area
        <= drag,
        inside**2 * aspect <= 2e-5 * area**3,
        inside + pod >= 0.2,
        lift <= 1.4,
    )
    model.minimize(speed * drag / lift)
    return model, 0.250003588


MODELS = [crate, gravel, chain, cone, tanks, tilted]
