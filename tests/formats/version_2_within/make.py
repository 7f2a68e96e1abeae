"""How the file in this folder was made, by the release that wrote version 2. Never run it again."""

from pathlib import Path

import parbp

FILE = Path(__file__).with_name("open_gap.npz")

if __name__ == "__main__":
    model = parbp.Model("slope")
    model.minimize(model.real("x", -4, 8))
    options = {"within": 2, "optimum": (-4, -1), "eps": 0.1, "strategy": "dfs"}
    parbp.solve(model, workers=0, max_solutions=3, **options).save(FILE)
