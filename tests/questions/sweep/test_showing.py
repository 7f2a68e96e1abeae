"""A sweep as a table, as files and as a figure."""

import csv
import json

import numpy as np
import pytest
from matplotlib.figure import Figure

import parbp
from tests.questions.sweep.models import steps

FORMULA, MARKUP = "=1+1", "<b>$x^$</b>"


@pytest.fixture(scope="module")
def found():
    model = steps()
    status = model.choice("status", [FORMULA, MARKUP])
    model.add(model["flow"] <= 1 + 9 * status, model["flow"] >= 1.1 * status)
    return parbp.sweep(model, {"need": [0.5, 1.5, 3.5]}, workers=0)


def test_columns_and_rows(found):
    assert found["status"].tolist() == [FORMULA, MARKUP, ""]
    assert found[found.model["units"]][:2].tolist() == [1, 2]
    assert (len(found), found[-1]["need"], found[1]["units"]) == (3, 3.5, 2)
    frame = found.to_pandas()
    assert " ".join(frame) == "need status_ lower upper proof units flow status cost"
    assert frame["status_"].tolist() == ["optimal", "optimal", "infeasible"]
    with pytest.raises(parbp.ParbpError, match=r"no column named 'cots'.*cost"):
        found["cots"]


def test_a_row_is_a_design_and_a_mask_selects_rows(found):
    assert found[1].design == {"units": 2, "flow": found["flow"][1], "status": MARKUP}
    assert (found[2].status, found[2].design, found[2].point) == ("infeasible", None, None)
    later = found[found["need"] > 1]
    assert (
        later["need"].tolist() == [1.5, 3.5] and later.bounds.tolist() == found.bounds[1:].tolist()
    )
    assert found[::2].edges == [] and "a selection of 2 of 3 rows" in repr(later)


def test_verify_says_that_it_cannot_check_a_sweep(found):
    pytest.importorskip("interval", reason='pyinterval, of the extra "verify", is not installed')
    with pytest.raises(parbp.OptionError, match="not this Sweep"):
        parbp.verify(found)


def test_files_keep_numbers_exact_and_text_as_text(found, tmp_path):
    for suffix in ("csv", "json", "html", "svg"):
        found.save(tmp_path / f"rows.{suffix}")
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text().splitlines()))
    assert [row["status"] for row in rows] == [f"'{FORMULA}", MARKUP, ""]
    assert (float(rows[0]["upper"]), rows[2]["flow"]) == (found.bounds[0, 1], "")
    record = json.loads((tmp_path / "rows.json").read_text(), parse_constant=pytest.fail)
    assert record["bounds"] == [*found.bounds[:2].tolist(), [None, None]]
    assert record["changes"][0]["changed"] == ["units", "status"]
    for page in ((tmp_path / "rows.html").read_text(encoding="utf-8"), found._repr_html_()):
        assert MARKUP not in page and "<td>&lt;b&gt;$x^$&lt;/b&gt;</td>" in page


def test_a_curve_is_broken_where_the_choice_changes(found):
    curve, infeasible = found.plot(ax=Figure().add_subplot()).lines
    np.testing.assert_allclose(curve.get_ydata(), [2.5, np.nan, 5.5, np.nan], rtol=1e-3)
    assert infeasible.get_xdata().tolist() == [3.5]


def test_kinds_are_drawn_with_the_best_on_top():
    ax = parbp.sweep(steps(), "units", workers=0).plot(ax=Figure().add_subplot())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["1", "2", "3"]
    assert ax.yaxis_inverted()


@pytest.mark.parametrize("over", ["units", {"need": [5, 6]}])
def test_a_sweep_without_designs_can_be_saved(over, tmp_path):
    model = steps()
    model.add(model["flow"] >= 5)
    model.choice("colour", ["red", "green"])
    found = parbp.sweep(model, over, workers=0)
    found.save(tmp_path / "rows.html"), found.save(tmp_path / "rows.csv")
    assert len((tmp_path / "rows.csv").read_text().splitlines()) == 1 + len(found)
