import json

import numpy as np
import pytest

pytest.importorskip("interval", reason='pyinterval, of the extra "verify", is not installed')

CROSSING = "x in [-5,5]; y in [-5,5]", "x^2 + y^2 = 4; x = y"


def tamper(change):
    with np.load("run.npz") as file:
        arrays = dict(file)
    change(arrays)
    np.savez("run.npz", **arrays)


def move_a_box(arrays):
    arrays["boxes"][1] *= 0.5
    arrays["points"][1] *= 0.5


def claim_inner(arrays):
    arrays["proofs"][1] = 3


def widen_a_box(arrays):
    arrays["boxes"][1] = (-2, 2)


@pytest.mark.parametrize("problem", ["ring", "chance", "cuspidal", "spring"])
def test_the_solvers_proofs_are_confirmed(command, problem):
    proven = command(f"solve {problem} --max-solutions 20 -o run.npz --json").json
    counts = command("verify run.npz --json").json["counts"].values()
    assert sum(each["confirmed"] for each in counts) == proven["indicators"]["proven"] > 0


@pytest.mark.parametrize("change", [move_a_box, claim_inner, widen_a_box])
def test_a_tampered_box_is_caught(command, model_file, change):
    command(f"solve {model_file(*CROSSING)} -o run.npz")
    honest = command("verify run.npz")
    assert honest.status == 0
    assert "2 confirmed, 0 undecided, 0 refuted" in honest.out
    tamper(change)
    ending = command("verify run.npz --json")
    assert ending.status == 1
    assert [each["box"] for each in json.loads(ending.out)["refuted"]] == [1]


def test_an_undecided_proof_is_no_success(command, model_file):
    def claim_existence(arrays):
        arrays["proofs"][:] = 1

    command(f"solve {model_file('x in [1,2]', '(x^2 - 2)^2 = 0')} --complete -o run.npz")
    tamper(claim_existence)  # which is true, but intervals cannot show a double root
    ending = command("verify run.npz")
    assert ending.status == 3
    assert "0 confirmed, 1 undecided, 0 refuted" in ending.out


def test_a_tampered_model_is_caught(command):
    def shrink_the_ring(arrays):
        header = arrays["header"].tobytes().replace(b'["constant", "4"]', b'["constant", "2"]')
        arrays["header"] = np.frombuffer(header, np.uint8)

    command("solve ring --max-solutions 20 -o run.npz")
    tamper(shrink_the_ring)
    ending = command("verify run.npz --sample 5")
    assert ending.status == 1
    assert "violates" in ending.out and "not reached by the sample" in ending.out


def test_a_file_that_is_no_run_is_bad_input(command, model_file):
    ending = command(f"verify {model_file(*CROSSING)}")
    assert ending.status == 2
    assert "not a run file" in ending.err


@pytest.mark.parametrize(
    ("run", "checked", "unchecked"),
    [
        ("optimize spring", "at least as good as its values", "the lower bound"),
        ("pareto two_bar_truss --max-solutions 8", "no other design dominates it", "front_gap"),
        ("solve spring --within 0.05 --max-solutions 8", "as within asks", "on the optimum"),
    ],
)
def test_designs_are_confirmed_and_the_bounds_owned_up_to(command, run, checked, unchecked):
    command(f"{run} -o run.npz")
    before, after = command("verify run.npz").out.split("Not checked:")
    assert " confirmed, 0 undecided, 0 refuted" in before
    assert checked in before and "its outputs are right" in before and unchecked in after


def change_the_value(factor):
    def change(arrays):
        arrays["boxes"][0, -1] *= factor
        arrays["points"][0, -1] *= factor

    return change


def change_the_design(arrays):
    arrays["boxes"][0, 1] *= 0.999
    arrays["points"][0, 1] *= 0.999


@pytest.mark.parametrize(
    "change", [change_the_value(0.9999), change_the_value(1.0001), change_the_design]
)
@pytest.mark.parametrize("run", ["optimize spring", "pareto two_bar_truss --max-solutions 999"])
def test_a_tampered_design_or_value_is_caught(command, run, change):
    command(f"{run} --max-nodes 3 -o run.npz")
    tamper(change)
    ending = command("verify run.npz --json")
    assert ending.status == 1
    assert json.loads(ending.out)["refuted"]
