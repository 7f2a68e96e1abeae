"""How the files in this folder were made, by the first release that wrote version 2.

Beside the run files, `expected.json` has what that release read from each. Never run it again.
"""

import json
from pathlib import Path

import parbp
from tests.formats.version_1.make import digest

HERE = Path(__file__).parent


def contents(result):
    return {
        "kind": type(result).__name__,
        "status": result.status,
        "nodes": result.nodes,
        "proofs": "".join(proof[0] for proof in result.proofs),
        "boxes": digest(result.boxes),
        # The settings of a paving are not stored, but found anew.
        "points": digest(result.points[:, [not v.adjustable for v in result.model.variables]]),
        "pending": digest(result.pending()),
        "outputs": list(result.model.outputs),
        "bounds": [str(bound) for bound in getattr(result, "bounds", ())],
    }


def _coil():
    model = parbp.Model("coil")
    inductance = model.real("L", 1e-6, 1e-3, scale="log")
    angle = model.real("angle", -parbp.pi, parbp.pi, periodic=True)
    size = model.choice("size", {"small": 1, "large": 2})
    model.add(model.output("drive", 1e3 * inductance * size * parbp.cos(angle)) >= 0.01)
    return model


def results():
    few, ring, spring = (
        {"workers": 0, "max_solutions": 12},
        parbp.load("ring"),
        parbp.load("spring"),
    )
    return {
        "spread": parbp.solve(ring, **few),
        "dmdfs": parbp.solve(ring, strategy="dmdfs", eps=0.1, **few),
        "coil": parbp.solve(_coil(), spread_over=["drive", "size"], **few),
        "tolerance": parbp.solve(ring, tolerance={"x": 0.05}, **few),
        "within": parbp.solve(spring, within=0.1, **few),
        "optimize": parbp.optimize(parbp.load("pressure_vessel"), workers=0, max_nodes=3),
        "pareto": parbp.pareto(parbp.load("two_bar_truss"), max_nodes=20, **few),
    }


if __name__ == "__main__":
    expected = {}
    for name, result in results().items():
        result.save(HERE / f"{name}.npz")
        expected[name] = contents(result)
    (HERE / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
