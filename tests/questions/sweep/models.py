"""Small models to sweep, and the comparison with separate runs."""

import numpy as np

import parbp

WIRES = [0.207, 0.225, 0.244, 0.263, 0.283, 0.307, 0.331, 0.362, 0.394, 0.4375, 0.5]


def spring():
    model = parbp.Model("spring")
    load, bore = model.parameter("load", 1000), model.parameter("bore", 3)
    coils, diameter = model.integer("coils", 1, 70), model.real("diameter", 0.6, 3)
    wire = model.choice("wire", WIRES)
    index = diameter / wire
    wahl_factor = 1 + 0.75 / (index - 1) + 0.615 / index
    compliance = 8 * coils * diameter**3 / (11.5e6 * wire**4)
    model.add(8 * wahl_factor * load * diameter / (parbp.pi * wire**3) <= 189_000)
    model.add(load * compliance + 1.05 * (coils + 2) * wire <= 14, index >= 3)
    model.add(diameter + wire <= bore, (load - 300) * compliance >= 1.25)
    model.output("travel", load * compliance)
    model.minimize(parbp.pi**2 * diameter * wire**2 * (coils + 2) / 4, name="steel")
    return model


def steps():
    """It takes ceil(need) units at a cost of 2 each, and there are only 3."""
    model = parbp.Model("steps")
    units, flow = model.integer("units", 0, 3), model.real("flow", 0, 10)
    model.add(flow >= model.parameter("need", 1), flow <= units)
    model.minimize(2 * units + flow, name="cost")
    return model


def hard_where(model, weight):
    """An objective of 1 plus `weight` times the error of a market split, which is hard to bound."""
    x, shares = (
        model.binary("x", shape=40),
        np.random.default_rng(0).uniform(1, 9, (3, 40)).round(5),
    )
    rough = sum(abs(row @ x - round(row.sum() / 2, 3)) for row in shares) + model.real("y", 0, 1)
    model.minimize(1 + weight * rough, name="cost")
    return model


def assert_agrees(bounds, status, best):
    """Both enclose one optimum."""
    assert status == best.status
    assert bounds[0] <= best.bounds[1] and best.bounds[0] <= bounds[1]
    if status == "optimal":
        assert bounds[1] - bounds[0] <= 1e-4 * np.abs(bounds).max() + 1e-9
