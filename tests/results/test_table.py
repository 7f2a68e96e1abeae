"""Results as tables, and how summaries and notebooks show their rows."""

import base64
import pickle
import re

import numpy as np
import pytest
from matplotlib.figure import Figure

import parbp

MOTORS = {
    "M1": {"mass": 1, "power": 2, "vendor": "Acme"},
    "M2": {"mass": 2, "power": 5, "vendor": "<b>Best</b>"},
}


@pytest.fixture(scope="module")
def front():
    model = parbp.Model("drive")
    motor = model.catalogue("motor", MOTORS)
    x = model.real("x", 0, 2, shape=2)
    model.add(x.sum() <= motor.power, label="power")
    model.minimize(motor.mass + x[0] ** 2 + x[1] ** 2, "cost")
    model.maximize(x.sum(), "reach")
    return parbp.pareto(model, max_solutions=12, max_nodes=100, workers=0)


def test_a_result_has_rows(front):
    assert len(front) == len(front.points) > 3
    assert [row["cost"] for row in front] == front["cost"].tolist()
    last = front[-1]
    assert last.design == {"motor": "M2", "x[0]": last["x"][0], "x[1]": last["x"][1]}
    assert (last.point == front.points[-1]).all() and last.proof == front.proofs[-1]
    assert (last.box == front.boxes[-1]).all() and front[np.int64(0)] == front[0]
    assert list(last)[:5] == ["motor", "x[0]", "x[1]", "cost", "reach"]
    assert "motor.mass" in last and "mass" not in last
    with pytest.raises(IndexError, match="no row 99 among"):
        front[99]


def test_a_selection_has_the_rows_and_none_of_the_claims(front, tmp_path):
    mask = front["cost"] < 3
    cheap = front[mask]
    assert 1 < len(cheap) == mask.sum() < len(front)
    assert (cheap.values == front.values[mask]).all()
    assert (cheap.slacks["power"] == front.slacks["power"][mask]).all()
    assert cheap[::-1][:1].rows.tolist() == [np.flatnonzero(mask)[-1]]
    assert front[[2, -1]].rows.tolist() == [2, len(front) - 1]
    for claim in ("status", "bounds", "indicators", "pending", "hull", "gap_share"):
        assert not hasattr(cheap, claim)
    frame = front.to_pandas()
    assert front[frame["cost"] >= 3].to_pandas().equals(frame[~mask])
    assert repr(cheap).startswith(f"drive: a selection of {len(cheap)} of {len(front)} designs\n")
    assert (pickle.loads(pickle.dumps(cheap)).points == cheap.points).all()
    assert cheap.plot(ax=Figure().add_subplot()).get_xlabel() == "cost"
    cheap.save(tmp_path / "cheap.csv")
    assert len((tmp_path / "cheap.csv").read_text().splitlines()) == 1 + len(cheap)
    with pytest.raises(parbp.OptionError, match="csv"):
        cheap.save(tmp_path / "cheap.json")


def test_a_wrong_selection_says_why(front):
    with pytest.raises(parbp.OptionError, match="the mask has 2 entries"):
        front[[True, False]]
    with pytest.raises(parbp.OptionError, match="a slice, a mask or a list"):
        front[front["cost"]]


def test_a_result_without_rows_is_still_true(front):
    model = parbp.Model()
    model.add(model.minimize(model.real("x", 0, 1)) >= 2)
    nothing = parbp.optimize(model, workers=0)
    assert nothing and len(nothing) == 0 and list(nothing) == [] and nothing.design is None
    assert len(front[[]]) == 0 and "0 of" in front[:0]._repr_html_() + repr(front[:0])


def test_a_notebook_shows_a_table_and_a_picture(front):
    html = front._repr_html_()
    assert "<th>cost</th><th>reach</th><th>motor</th><th>x[0]</th>" in html
    assert "<td>M1</td>" in html
    assert base64.b64decode(re.search(r'base64,([^"]+)"', html)[1]).startswith(b"\x89PNG")
    dearest = front[-1:]._repr_html_()
    assert "&lt;b&gt;Best" in dearest and "<b>Best" not in dearest


def test_a_summary_puts_own_variables_first_and_says_which_part_has_no_name():
    import pandas

    model = parbp.Model()
    columns = {"bore": [20, 25, 25], "wall": [2, 2, 3]} | {f"c{k}": [1, 2, 3] for k in range(20)}
    pipe = model.catalogue("pipe", pandas.DataFrame(columns))
    length = model.real("length", 1, 2)
    model.add(pipe.bore >= 22)
    model.minimize(length * pipe.wall, "mass")
    best = parbp.optimize(model, workers=0)
    lines = re.findall(r"(\S+) += (.*)", repr(best).partition("\n")[2])
    assert lines[0] == ("pipe", "the one with bore 25, wall 2")
    assert [name for name, _ in lines[1:4]] == ["length", "mass", "pipe.bore"]
    assert best.design == {"pipe": "row 2", "length": 1.0}


def test_the_headline_and_the_bounds_give_one_gap():
    best = parbp.optimize(parbp.load("spring"), workers=0)
    best.status, best.bounds = "optimal", (best.value / 1.5, best.value)
    within, gap = re.search(r"within (\S+) of.*\(gap (\S+)\)", repr(best), re.DOTALL).groups()
    assert within == gap and gap in ("50%", "51%")


def test_a_mask_from_a_sorted_data_frame_selects_the_rows_that_it_means():
    model = parbp.Model()
    n = model.integer("n", 0, 5)
    model.minimize(n, "cost")
    model.maximize(n**2, "gain")
    front = parbp.pareto(model, complete=True, workers=0)
    for table, wanted in ((front, [0, 1, 2]), (front[[4, 2, 1, 5]], [2, 1])):
        frame = table.to_pandas().sort_values("gain", ascending=False)
        assert table[frame["cost"] < 3]["n"].tolist() == wanted
