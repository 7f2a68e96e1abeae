"""The studies in examples/ run, and their answers agree with ones worked out without parbp."""

import csv
import itertools
import math
import runpy

import numpy as np
import pytest

from scripts.doc_examples import ROOT, in_one_process

EXAMPLES = ROOT / "examples"


def run(study):
    with in_one_process():
        return runpy.run_path(str(EXAMPLES / f"{study}.py"))


def parts(file):
    _, *rows = csv.reader((EXAMPLES / file).read_text(encoding="utf-8").splitlines())
    return [(name, *map(float, numbers)) for name, *numbers in rows]


def test_the_hoists_front_is_that_of_trying_every_pair():
    hoists = []
    for motor, gearbox in itertools.product(parts("motors.csv"), parts("gearboxes.csv")):
        motor_name, torque, rpm, motor_mass, motor_price = motor
        gearbox_name, ratio, efficiency, rating, mass, price = gearbox
        radius = min(0.12, min(torque * ratio * efficiency / 1.25, rating) / (60 * 9.81))
        if radius >= 0.03 and motor_mass + mass <= 7:
            speed = 2 * math.pi * radius * rpm / 60 / ratio
            hoists.append((motor_price + price, speed, motor_name, gearbox_name))
    unbeaten = sorted(
        a for a in hoists if not any(b[0] <= a[0] and b[1] >= a[1] and b != a for b in hoists)
    )

    front = run("hoist")["front"]
    assert list(zip(front["motor"], front["gearbox"], strict=True)) == [a[2:] for a in unbeaten]
    assert front.values == pytest.approx(np.array([a[:2] for a in unbeaten]), rel=1e-4)


def heating_cost(source, store):
    """The least yearly cost of one architecture, on a fine grid, or infinity."""
    supply, volume = np.meshgrid(np.linspace(35, 75, 801), np.linspace(0, 3, 601) * store)
    radiators = 30e3 / (10 * (supply - 20) ** 1.3)
    power = np.maximum(30 - volume * 1.16 * (supply - 30) / 4, 0)
    works = (radiators <= 60) & (power >= 18) & (power <= 30)
    if source == "boiler":
        plant, bought = 300 + 12 * power, 0.11 * 60e3 / (1.04 - 0.002 * supply)
    else:
        lift = supply + (5 if source == "air pump" else -8)
        plant = 110 * power**0.8 + (900 + 45 * power) * (source == "ground pump")
        bought = 0.3 * 60e3 * lift / (0.5 * (supply + 273))
        works &= (supply <= 55) | (source == "ground pump")
        works &= (power <= 22) | (source == "ground pump") | (supply <= 40)
    tank = (100 + 90 * volume**0.7) * store
    return np.where(works, plant + bought + tank + 25 * radiators, np.inf).min()


def test_the_heating_has_the_best_of_its_architectures():
    costs = {
        (source, storage): heating_cost(source, storage == "tank")
        for source in ("boiler", "air pump", "ground pump")
        for storage in ("none", "tank")
    }
    best = run("heating")["best"]
    assert (best["source"][0], best["storage"][0]) == min(costs, key=costs.get)
    assert best.status == "optimal" and best.bounds[0] <= min(costs.values())
    assert best.value == pytest.approx(min(costs.values()), rel=1e-3)


def converter_works(inductance, capacitance, frequency):
    ripple = 9 / (frequency * inductance)
    loss = (25 + ripple**2 / 12) * (0.02 + 6 * math.sqrt(inductance)) + 3e-6 * frequency
    excess = max(
        ripple / 2,
        ripple / (8 * frequency * capacitance) / 0.02,
        2500 * 2 * math.pi * math.sqrt(inductance * capacitance),
        loss / 2.4,
    )
    return excess <= 1 + 1e-12


def test_the_converters_work_at_the_corners_of_their_tolerances():
    names = run("converter")
    allowed, robust = names["allowed"], names["robust"]
    assert allowed.status == "optimal" and len(robust.points) == robust.indicators.proven == 60
    assert all(converter_works(*corner) for corner in itertools.product(*allowed.box))

    offsets = np.array(list(itertools.product(*((-d, d) for d in names["deviations"].values()))))
    assert all(converter_works(*point + offset) for point in robust.points for offset in offsets)
    assert not all(converter_works(*names["best"].point + offset) for offset in offsets)


def test_the_linkage_obeys_grashofs_rule_and_the_law_of_cosines():
    names = run("four_bar")
    assert {crank: each.count for crank, each in names["circuits"].items()} == {30: 2, 58: 1}
    assert names["circuits"][30].proven == 2
    limits = [math.acos((reach**2 - 100**2 - 60**2) / (2 * 100 * 60)) for reach in (120, 60)]
    assert names["swing"] == pytest.approx(np.degrees(limits), rel=2e-4)


def test_the_shaft_needs_the_mass_of_the_widest_tube_that_is_stiff_enough():
    names = run("shaft")
    why = names["why"]
    assert why.minimal and set(why.conflict) == {"twist in degrees", "tunnel in mm", "mass in kg"}
    polar_moment = 900 * 1.5 / (81e9 * math.radians(2))
    bore = (0.07**4 - 32 / math.pi * polar_moment) ** 0.25
    lower, upper = why.relaxations["mass in kg"]
    assert lower <= 7850 * 1.5 * math.pi / 4 * (0.07**2 - bore**2) - 4 <= upper
    assert names["designs"].indicators.proven > 1


def test_no_tank_farm_on_a_grid_is_cheaper_and_the_chosen_one_is_within_5_percent():
    pytest.importorskip("pyomo")
    tanks, radius = np.meshgrid(np.arange(2, 9), np.linspace(1, 6, 50_000))
    height = np.maximum(2, 600 / (tanks - 1) / (np.pi * radius**2))
    cost = tanks * (4000 + 360 * np.pi * radius * (radius + height) + 150 * (2 * radius + 1) ** 2)
    least = cost[(height <= 9) & (radius * height <= 24)].min()

    names = run("pyomo_tanks")
    assert names["results"].problem.lower_bound <= least
    assert names["least"] == pytest.approx(least, rel=2e-4)
    assert 0 < names["extra"] <= 0.05
    assert names["farm"].height.value == names["nearly"]["height"].min()


def test_the_filter_keeps_its_band_and_no_cheaper_one_does_at_a_few_points():
    names = run("active_filter")
    best, loss, gains, kilohertz = (names[each] for each in ("best", "loss", "gains", "kilohertz"))
    assert best.status == "optimal"
    passing = gains[:, kilohertz <= 0.3]
    assert passing.max() <= 1 and passing.min() >= -2 and gains[:, kilohertz >= 1].max() <= -32
    all_resistors = np.array(list(itertools.product(names["KILOHMS"], repeat=3))).T
    corners = 1 + np.array(list(itertools.product((-1, 1), repeat=6))) * names["PERCENT"] / 100
    limits = [(1.0, 10**3.2, np.inf), *((f, 10**-0.1, 10**0.2) for f in np.linspace(0.3, 0, 31))]
    for capacitors in itertools.product(names["PRICES"], repeat=3):
        if sum(map(names["PRICES"].get, capacitors)) < best.value:
            resistors = all_resistors
            for (f, least, most), corner in itertools.product(limits, corners):
                if resistors.size:
                    losses = loss(f, *resistors * corner[:3, None], *capacitors * corner[3:])
                    resistors = resistors[:, (least <= losses) & (losses <= most)]
            assert not resistors.size


def test_no_cut_on_a_grid_removes_more_than_the_mills_and_its_fit_allows_that():
    pytest.importorskip("sklearn")
    names = run("milling")
    best, fit = names["best"], names["fit"]
    axes = np.linspace(names["LOW"], names["HIGH"], 50).T
    cuts = np.vstack([best.point, np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)])
    removal = cuts.prod(axis=1) / 60 * 4 * 12
    power = np.interp(cuts[:, 0], names["RPM"], names["KILOWATTS"])
    allowed = (fit.predict(cuts) <= 1.2 + 1e-9) & (2.2 * removal / 1000 <= power + 1e-9)
    assert best.status == "optimal" and allowed[0] and removal[0] == pytest.approx(best.value)
    assert 0.97 * best.value < removal[1:][allowed[1:]].max() <= best.bounds[1]
