"""A choice of architecture: which heat source, and is a storage tank worth its price?

Each source has its own equations, and only those of the chosen one need hold. The data are made up.
"""

import parbp

PEAK, YEARLY = 30, 60e3  # kW for four hours, and kWh

model = parbp.Model("heating")
supply = model.real("supply temperature", 35, 75)  # degrees Celsius
power = model.real("power", 18, PEAK)  # kW
volume = model.real("tank volume", 0, 3)  # cubic metres
radiators = model.real("radiator area", 0, 60)  # square metres
plant, energy, tank = (model.real(f"{name} cost", 0, 20e3) for name in ("plant", "energy", "tank"))


def pump_energy(source_temperature):
    """A heat pump reaches half of Carnot's efficiency."""
    return 0.3 * YEARLY * (supply - source_temperature) / (0.5 * (supply + 273))


source = model.either(
    "source",
    {
        "boiler": [plant == 300 + 12 * power, energy == 0.11 * YEARLY / (1.04 - 0.002 * supply)],
        "air pump": [plant == 110 * power**0.8, energy == pump_energy(-5), supply <= 55],
        "ground pump": [plant == 110 * power**0.8 + 900 + 45 * power, energy == pump_energy(8)],
    },
)
model.either(
    "storage", {"none": [volume == 0, tank == 0], "tank": [tank == 100 + 90 * volume**0.7]}
)

model.add(4 * power + 1.16 * volume * (supply - 30) == 4 * PEAK, label="covers the peak")
model.add(10 * radiators * (supply - 20) ** 1.3 >= 1000 * PEAK, label="rooms are warm")
# The fan of an air pump is too loud, unless the pump is small or has little to do.
model.add(parbp.any_of(power <= 22, supply <= 40), when=source == "air pump", label="quiet")

model.minimize(plant + energy + tank + 25 * radiators, name="yearly cost")

best = parbp.optimize(model)
print(best)
print(parbp.solve(model, within=0.2, max_solutions=200).families())
