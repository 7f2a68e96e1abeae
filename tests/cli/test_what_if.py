"""--set, --objective, --start and --keep-ties"""

import pytest

MODEL = """Constants span = 3, half = span/2;
Variables x in [0, span], n integer in [-1, 1];
Constraints x >= half;
Objectives MIN cost = x + n^2, MAX reach = x + |n|;
"""


@pytest.fixture(autouse=True)
def _model_file(tmp_path):
    (tmp_path / "m.rp").write_text(MODEL)


def test_set_changes_a_constant_and_a_resumed_run_keeps_it(command):
    flags = "--workers 0 --objective cost --set span=1/2 --start x=0.4,n=1 --max-nodes 1"
    assert "span = 0.5" in command(f"optimize m.rp {flags} -o run.npz").out
    best = command("resume run.npz --workers 0 --json").json
    assert best["parameters"] == {"span": 0.5, "half": 0.25}
    assert best["value"] == pytest.approx(0.25, rel=1e-4)
    assert command("verify run.npz").status == 0


def test_check_lists_what_can_be_set(command):
    assert "Parameters: span = 8, half = 4" in command("check m.rp --set span=8").out
    assert command("check m.rp --set span=0 --json").json["variables"][0]["domain"] == [0, 0]


def test_keep_ties_keeps_both_signs(command):
    flags = "--workers 0 --set span=0 --json"
    assert len(command(f"pareto m.rp {flags}").json["values"]) == 2
    assert len(command(f"pareto m.rp {flags} --keep-ties -o run.npz").json["values"]) == 3
    assert command("verify run.npz").status == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--set spam=1", "no parameter named 'spam'; did you mean span"),
        ("--set span", "--set takes numbers by name"),
        ("--set span=1/0", "--set takes numbers by name"),
        ("--set span=1 --set span=2", "names span twice"),
        ("--set span=1,2", "takes one number"),
        ("--set span=-1", "is reversed"),
        ("--start x=9", "outside its domain"),
        ("--objective cost,cots", "Did you mean cost"),
    ],
)
def test_bad_flags_get_one_message(command, flags, message):
    ending = command(f"pareto m.rp {flags}")
    assert ending.status == 2 and message in " ".join(ending.err.split())
