"""Trusses and resistor networks, written with their matrices as an engineer would write them."""

import itertools

import numpy as np

import parbp


def bars_of(joints, bars, fixed):
    """The stretch of each bar for each free displacement, and the bars' lengths."""
    joints = np.array(joints, float)
    stretch, lengths = np.zeros((len(bars), *joints.shape)), np.zeros(len(bars))
    for bar, (a, b) in enumerate(bars):
        lengths[bar] = np.linalg.norm(joints[b] - joints[a])
        stretch[bar, b] = (joints[b] - joints[a]) / lengths[bar]
        stretch[bar, a] = -stretch[bar, b]
    return stretch[:, fixed:].reshape(len(bars), -1), lengths


def cantilever(bays=2, height=1.0):
    """Braced bays, with a load on each lower joint. Two square ones make the ten-bar truss."""
    joints = [(360 * x, 360 * height * y) for x in range(bays + 1) for y in (0, 1)]
    pattern = [(0, 2), (1, 3), (2, 3), (0, 3), (1, 2)]
    bars = [(a + 2 * bay, b + 2 * bay) for bay in range(bays) for a, b in pattern]
    return *bars_of(joints, bars, 2), np.tile([0, -1e5, 0, 0], bays)


def tower():
    """A truss in space: a triangle on a wider one, with each upper joint tied to each lower."""
    angles = 2 * np.pi * np.arange(3) / 3
    joints = [(r * np.cos(t), r * np.sin(t), z) for r, z in ((200, 0), (90, 300)) for t in angles]
    bars = [*itertools.product(range(3), range(3, 6)), *itertools.combinations(range(3, 6), 2)]
    return *bars_of(joints, bars, 3), np.array([4e4, 1e4, -6e4, 0, 3e4, -6e4, 0, 0, -2e4])


def truss(layout, form="equations", groups=None, inch=1.0):
    """The least mass under stress limits. Bars of one group have one area."""
    stretch, lengths, load = layout
    groups = list(groups or range(len(lengths)))
    model, lengths, modulus = parbp.Model("truss"), lengths * inch, 1e7 / inch**2
    sizes = model.real("area", 0.1 * inch**2, 40 * inch**2, shape=max(groups) + 1)
    areas = parbp.array([sizes[group] for group in groups])
    parts = [modulus / length * np.outer(s, s) for length, s in zip(lengths, stretch, strict=True)]
    stiffness = sum(area * part for area, part in zip(areas, parts, strict=True))
    if form == "solve":
        moves = np.linalg.solve(stiffness, load)
    else:
        moves = model.real("move", -50 * inch, 50 * inch, shape=len(load))
        forces = sum(area * (part @ moves) for area, part in zip(areas, parts, strict=True))
        model.add((forces if form == "by bar" else stiffness @ moves) == load)
    stress, limit = modulus / lengths * (stretch @ moves), 25e3 / inch**2
    model.add(*([abs(stress) <= limit] if form == "abs" else [stress <= limit, stress >= -limit]))
    model.minimize(0.1 / inch**3 * lengths @ areas, name="mass")
    return model


def least_mass(layout, groups=None):
    """By SLSQP on the areas alone, from a heavy design."""
    from scipy.optimize import minimize

    stretch, lengths, load = layout
    groups = list(groups or range(len(lengths)))

    def room(sizes):
        stiffness = stretch.T * (1e7 * sizes[groups] / lengths) @ stretch
        share = 1e7 / lengths * (stretch @ np.linalg.solve(stiffness, load)) / 25e3
        return np.r_[1 - share, 1 + share]

    start = np.full(max(groups) + 1, 20.0)
    rules = {"bounds": [(0.1, 40)] * len(start), "constraints": {"type": "ineq", "fun": room}}
    return 1e3 * minimize(lambda x: 1e-4 * lengths @ x[groups], start, tol=1e-10, **rules).fun


def grid(side=3):
    """The least copper for a square mesh that feeds each node from one corner.

    No wire may drop more than 0.05 V, so each ampere needs 20 S for each wire on its way. Thus the
    optimum has every wire at that limit, and every current on a shortest path.
    """
    nodes = list(itertools.product(range(side), repeat=2))
    wires = [
        (a, b) for a, b in itertools.combinations(nodes, 2) if np.abs(np.subtract(a, b)).sum() == 1
    ]
    incidence = np.array([[(node == b) - (node == a) for node in nodes[1:]] for a, b in wires])
    model = parbp.Model("grid")
    wire = model.real("conductance", 0.5, 500, shape=len(wires))
    volts = model.real("volts", -1, 1, shape=len(nodes) - 1)
    matrix = sum(g * np.outer(row, row) for g, row in zip(wire, incidence, strict=True))
    model.add(matrix @ volts == 1, incidence @ volts <= 0.05, incidence @ volts >= -0.05)
    model.minimize(sum(wire))
    return model, 20 * sum(map(sum, nodes))
