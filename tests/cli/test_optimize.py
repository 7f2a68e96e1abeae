import pytest

from parbp.cli.progress import _line
from parbp.runtime.coordinator import Progress

TRADE_OFF = """Variables x in [0, 1], y in [0, 1];
Constraints x^2 + y^2 >= 1;
Objectives MIN x, MAX -y;
"""


def test_optimize_prints_a_proven_design_and_its_bounds(command):
    ending = command("optimize spring --workers 0")
    assert ending.status == 0
    assert "= 2.658559, proven" in ending.out and "minimum is between 2.658" in ending.out


def test_an_optimisation_is_saved_and_resumed(command):
    early = command("optimize pressure_vessel --workers 0 --max-nodes 1 -o run.npz --json").json
    late = command("resume run.npz --workers 0 --json -o best.csv").json
    assert (early["status"], late["status"]) == ("max_nodes", "optimal")
    assert (
        early["bounds"][0] < late["bounds"][0] < late["value"] == pytest.approx(6059.71, abs=0.01)
    )
    assert len(late["point"]) == len(late["box"]) == len(late["names"])
    assert command("resume run.npz --max-solutions 5").status == 2


def test_pareto_returns_as_many_designs_as_asked(command, tmp_path):
    (tmp_path / "m.rp").write_text(TRADE_OFF)
    front = command("pareto m.rp --workers 0 --max-solutions 7 -o run.npz --json").json
    assert len(front["values"]) == 7 and 0 < front["indicators"]["front_gap"] < 0.3
    assert [each["sense"] for each in front["objectives"]] == ["minimize", "maximize"]
    assert (
        "12 non-dominated designs" in command("resume run.npz --workers 0 --max-solutions 12").out
    )


def test_within_gives_the_optimum_that_it_measures_from(command):
    result = command("solve spring --workers 0 --within 0.05 --json").json
    assert result["optimum"] == pytest.approx([2.6586] * 2, abs=1e-3)


@pytest.mark.parametrize("words", ["optimize ring", "pareto spring", "solve spring --within -1"])
def test_a_wrong_question_is_bad_input(command, words):
    ending = command(words)
    assert ending.status == 2 and len(ending.err.strip().splitlines()) == 1


def test_the_live_line_has_both_bounds_and_the_gap():
    assert "between 1.5 and 2, gap 34%" in _line(Progress(1.0, 1, 1, 5, 9, 0, bounds=(1.5, 2.0)))
