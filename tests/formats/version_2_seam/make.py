"""How the file in this folder was made, by the release that wrote version 2. Never run it again."""

from pathlib import Path

import parbp

FILE = Path(__file__).with_name("dial.npz")

if __name__ == "__main__":
    model = parbp.Model("dial")
    model.add(abs(model.real("a", 0, 6, periodic=True) - 3) >= 2)
    parbp.solve(model, tolerance={"a": 0.25}, eps=0.25, complete=True, workers=0).save(FILE)
