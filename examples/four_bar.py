"""A mechanism's families: can a four-bar linkage flip over while it runs?

Each family of poses is a circuit, which the linkage cannot leave without being taken apart. With
two, it stays the way that it was assembled. The lengths are made up.
"""

import parbp
from parbp import cos, pi, sin

GROUND, COUPLER, ROCKER = 100, 90, 60  # mm

model = parbp.Model("linkage")
length = model.parameter("crank length", 30)
a, b, c = (model.real(name, -pi, pi, periodic=True) for name in ("crank", "coupler", "rocker"))
model.add(length * cos(a) + COUPLER * cos(b) == GROUND + ROCKER * cos(c), label="closes in x")
model.add(length * sin(a) + COUPLER * sin(b) == ROCKER * sin(c), label="closes in y")

circuits = {}
for crank in (30, 58):
    poses = parbp.solve(model, parameters={"crank length": crank}, max_solutions=60)
    circuits[crank] = poses.families(time_limit=60)
    print(f"With a crank of {crank} mm:", circuits[crank], sep="\n", end="\n\n")

# The short crank is safe. How far does it swing the rocker, when assembled above the ground link?
model.add(c >= 0, label="assembled above")
model.minimize(c * 180 / pi, name="least")
model.maximize(c * 180 / pi, name="most")
swing = [parbp.optimize(model, objective=end).value for end in ("least", "most")]
print("the rocker swings from {:.1f} to {:.1f} degrees".format(*swing))
