"""How the files in this folder were made, by the first release that wrote version 3.

Beside the run files, `expected.json` has what that release read from each. Once version 3 is
released, never run it again. Until then: python -m tests.formats.version_3.make
"""

import json
from pathlib import Path

import numpy as np

import parbp
from tests.formats.version_2 import make as version_2
from tests.formats.version_2.make import contents

HERE = Path(__file__).parent


def thirds():
    """It has rounded data in a constraint, a domain and a choice, and only `rounded` designs."""
    model = parbp.Model("thirds")
    n, share = model.integer("n", 1, 9), model.choice("share", np.linspace(0, 1, 4)[1:])
    x, y = model.real("x", -np.pi, np.pi), model.real("y", 0.1, parbp.sqrt(1 / 3))
    model.add(1 / 3 * n == 1, x**2 + y**2 <= share)
    model.minimize(x + y, "cost")
    return model


def lever():
    """It has a range, load cases with labels, and an adjustable variable."""
    model = parbp.Model("lever")
    u = model.uncertain("u", 0.7, 2, nominal=1)
    load = model.uncertain("load", values={"low": 1, "high": 3})
    x, y = model.real("x", 0, 8), model.real("y", 0, 1)
    trim = model.real("trim", -1, 1, adjustable=True)
    model.add((x + trim) * u >= load, y <= x / 5)
    model.minimize(x * u - y, "cost")
    return model


def results():
    under_conditions = {"tolerance": {"x": "1%"}, "workers": 0}
    return version_2.results() | {
        "rounded": parbp.solve(thirds(), workers=0, max_solutions=12),
        "rounded_optimum": parbp.optimize(thirds(), workers=0, max_nodes=3),
        "uncertain": parbp.solve(lever(), max_solutions=12, **under_conditions),
        "uncertain_optimum": parbp.optimize(lever(), max_nodes=1, **under_conditions),
    }


if __name__ == "__main__":
    expected = {}
    for name, result in results().items():
        (HERE / f"{name}.npz").unlink(missing_ok=True)
        result.save(HERE / f"{name}.npz")
        expected[name] = contents(result)
    (HERE / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
