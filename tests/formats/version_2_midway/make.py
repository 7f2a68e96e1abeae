"""How the files in this folder were made, by the last release that took a float as binary.

Each run was stopped midway, on a model whose answer is known in closed form. Beside the files,
`expected.json` has what that release read from each. Never run it again.
"""

import json
import math
from pathlib import Path

import parbp
from tests.formats.tolerances_1 import make as tolerances_1
from tests.formats.version_2 import make as version_2

HERE = Path(__file__).parent
SHORT, LONG = 0.1, math.sqrt(2)
FLOATS = (SHORT, 14.3, 2.5e-8, LONG, 0.1 + 0.2, 1 / 3)


def floats():
    """Short and long floats, in every place that takes a number. The optimum is at x = 1/3."""
    model = parbp.Model("floats")
    x, y = model.real("x", SHORT, LONG), model.real("y", 2.5e-8, 14.3)
    step = model.choice("step", [SHORT, 0.1 + 0.2])
    gain = model.real("gain", 0, 20)
    model.table([step, gain], [[SHORT, 14.3], [0.1 + 0.2, LONG]])
    model.add(x >= 1 / 3, x * y >= SHORT * gain)
    model.minimize(14.3 * x + y + step)
    return model


def last_digits():
    """As binary numbers, 0.1 * 3 exceeds 0.3, so n = 3 is no solution. As decimals it is one."""
    model = parbp.Model("last digits")
    n, k = model.integer("n", 0, 5), model.integer("k", 0, 3)
    model.add(SHORT * n <= 0.3, k <= n)
    return model


def disc(objectives):
    """The unit disc. The least x + y on it is -sqrt(2), and its front is a quarter of its rim."""
    model = parbp.Model("disc")
    x, y = model.real("x", -2, 2), model.real("y", -2, 2)
    model.add(x**2 + y**2 <= 1)
    for objective in [x + y] if objectives == 1 else [x, y]:
        model.minimize(objective)
    return model


def parabola():
    """y follows x. With x off by 0.25, y stays within [1, 4] just for x from 1.25 to 1.75."""
    model = parbp.Model("parabola")
    x, y = model.real("x", 0, 3), model.real("y", 0, 9)
    model.add(y == x**2, y >= 1, y <= 4)
    return model


def roots():
    """Its roots are the seven multiples of pi."""
    model = parbp.Model("roots")
    model.add(parbp.sin(model.real("x", -10, 10)) == 0)
    return model


def runs():
    few = {"workers": 0, "strategy": "dfs", "max_solutions": 3}
    return {
        "floats_all": parbp.solve(floats(), eps=0.5, **few),
        "floats_best": parbp.optimize(floats(), 1e-6, workers=0, max_nodes=1),
        "last_digits": parbp.solve(last_digits(), **few),
        "roots": parbp.solve(roots(), **few),
        "front": parbp.pareto(disc(2), workers=0, max_nodes=5),
        "within": parbp.solve(disc(1), within=0.1, eps=0.05, **few),
        "within_abs": parbp.solve(disc(1), within_abs=0.25, eps=0.05, **few),
        "tolerance_equation": parbp.solve(parabola(), tolerance={"x": 0.25}, eps=0.05, **few),
    }


def boxes():
    design = {"x": 1, "y": 5, "step": SHORT, "gain": 14.3}
    return {"floats_box": parbp.tolerances(floats(), design, ["x", "y"], workers=0, max_nodes=50)}


if __name__ == "__main__":
    expected = {"runs": {}, "boxes": {}}
    for name, result in runs().items():
        result.save(HERE / f"{name}.npz")
        expected["runs"][name] = version_2.contents(result)
    for name, found in boxes().items():
        found.save(HERE / f"{name}.json")
        expected["boxes"][name] = tolerances_1.contents(found)
    (HERE / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
