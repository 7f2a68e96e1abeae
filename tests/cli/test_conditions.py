"""--uncertain, --adjustable, and shares in --tolerance."""

import pytest

import parbp

COMMANDS = ["solve", "optimize", "pareto", "explain", "families", "tolerances", "check"]
COMMANDS += ["flexibility"]


@pytest.fixture
def beam(tmp_path):
    """The least x is the greatest load, less what the trim takes."""
    (tmp_path / "beam.bch").write_text(
        "variables x in [0, 10]; load in [1, 3]; trim in [-1, 1]; w[2] in [0, 0.1]; free;\n"
        "minimize x;\n"
        "constraints x + trim >= load; (trim - load + 2)^2 <= 0.25; free^2 <= 1; end\n"
    )
    return "beam.bch"


def test_a_design_bears_the_domain_of_an_uncertain_variable(command, beam):
    flags = "--workers 0 --max-nodes 5000 --json"
    assert command(f"optimize {beam} {flags}").json["value"] == pytest.approx(1.5, rel=1e-3)
    assert command(f"optimize {beam} --uncertain load {flags}").json["status"] == "infeasible"
    best = command(f"optimize {beam} --uncertain load=1.2 --adjustable trim {flags}").json
    assert best["value"] == pytest.approx(2, rel=1e-3) and best["point"][1] == 1.2


def test_a_tolerance_may_be_a_share(command, model_file):
    name = model_file("R in [0, 200]", "R >= 99; R <= 202")
    assert command(f"solve {name} --tolerance R=1% --workers 0 -o run.npz").status == 0
    hull = parbp.load_result("run.npz").hull
    assert hull[0] == pytest.approx([100, 200 / 1.01], abs=2e-3)


def test_check_shows_the_roles_and_an_array_goes_by_its_name(command, beam):
    flags = "--uncertain w(2)=0.1,w --uncertain load=1.5 --adjustable trim"
    variables = command(f"check {beam} {flags} --json").json["variables"]
    assert [(each["role"], each["nominal"]) for each in variables] == [
        ("design", None), ("uncertain", 1.5), ("adjustable", None),
        ("uncertain", 0.05), ("uncertain", 0.1), ("design", None),
    ]  # fmt: skip
    out = command(f"check {beam} {flags}").out
    assert "uncertain, nominally 1.5" in out and "adjustable" in out and "No design" not in out


def test_check_names_a_range_that_the_constraints_narrow(command, model_file):
    name = model_file("x in [0, 2]; load in [1, 3]", "x >= load")
    out = command(f"check {name} --uncertain load").out
    assert "No design bears the whole range of: load" in out


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_that_takes_a_model_reads_both_flags(command, beam, name):
    status, _, err = command(f"{name} {beam} --uncertain load --adjustable load")
    assert status == 2 and "load cannot be both uncertain and adjustable" in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--uncertain free", "the uncertain free needs a range with two finite bounds"),
        ("--uncertain load=4", "the nominal value of load: 4 is outside its range [1, 3]"),
        ("--uncertain load=high", "with a number as load=2.5, not 'load=high'"),
        ("--uncertain load=nan", "with a number as load=2.5, not 'load=nan'"),
        ("--uncertain load,load=2", "names load twice"),
        ("--uncertain lod", "no variable or output named 'lod'"),
        ("--adjustable trm", "no variable or output named 'trm'"),
        ("--tolerance x=150%", "a share below 100%"),
        ("--tolerance x=1% --periodic x", "a share of its value means nothing"),
        ("--tolerance load=1% --uncertain load", "it is uncertain already"),
    ],
)
def test_bad_conditions_get_one_message(command, beam, flags, message):
    status, out, err = command(f"solve {beam} {flags} --workers 0")
    assert (status, out) == (2, "")
    assert message in err and len(err.splitlines()) == 1


def test_the_roles_of_a_saved_run_cannot_be_changed(command):
    status, _, err = command("families run.npz --uncertain load")
    assert status == 2 and "--uncertain is for a model" in err
