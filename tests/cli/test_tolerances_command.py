import json
from pathlib import Path

import numpy as np
import pytest

DISC = "x in [-2,2]; y in [-2,2]", "x^2 + y^2 <= 1"
PRODUCT = "x in [1,9]; y in [1,9]; p in [4,9]", "p^3 = (x*y)^3"


@pytest.fixture
def verifying():
    pytest.importorskip("interval", reason='pyinterval, of the extra "verify", is not installed')


def refuted(ending):
    assert ending.status == 1
    return json.loads(ending.out)["refuted"]


def test_it_prints_a_summary_or_json_and_writes_a_table(command, model_file):
    words = f"tolerances {model_file(*DISC)} --point x=0,y=0.6 --vary x --workers 0"
    assert "x from -0.79999 to 0.79999" in command(words).out
    found = command(f"{words} --json -o box.csv").json
    assert (found["status"], found["vary"], found["box"][1]) == ("optimal", ["x"], [0.6, 0.6])
    assert found["volume"] == pytest.approx(1.6, rel=1e-3)
    assert Path("box.csv").read_text().splitlines()[2] == "y,0.6,0.6,0.6,false,,"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("tolerances ring --point 1,2", "--point takes values by name"),
        ("tolerances ring --point x=1,x=2", "--point names x twice"),
        ("tolerances ring --point x=0,y=0", "the point is no solution"),
        ("tolerances ring -o box.png", ".json"),
        ("solve ring --tolerance 0.1", "--tolerance takes values by name"),
        ("solve ring --tolerance x=-1", "the tolerance of x must be a finite number"),
    ],
)
def test_bad_input_is_named(command, words, message):
    ending = command(words)
    assert ending.status == 2
    assert message in ending.err


@pytest.mark.usefixtures("verifying")
@pytest.mark.parametrize(
    ("model", "place", "side", "change"),
    [(DISC, 0, 1, 1e-3), (PRODUCT, 0, 0, -0.01), (PRODUCT, 2, 1, -0.1)],
)
def test_a_box_is_confirmed_until_it_is_tampered_with(
    command, model_file, model, place, side, change
):
    command(f"tolerances {model_file(*model)} --max-nodes 100 --workers 0 -o box.json -o box.npz")
    for name in ("box.json", "box.npz"):
        assert command(f"verify {name} --json").json["counts"]["tolerances"]["confirmed"] == 1
    record = json.loads(Path("box.json").read_text())
    record["box"][place][side] += change
    Path("box.json").write_text(json.dumps(record))
    assert "it violates" in refuted(command("verify box.json --json"))[0]["reason"]
    assert "only verify takes it" in command("resume box.npz").err


@pytest.mark.usefixtures("verifying")
@pytest.mark.parametrize("model", [DISC, PRODUCT])
def test_designs_are_confirmed_for_their_tolerance_and_no_wider_one(command, model_file, model):
    words = f"solve {model_file(*model)} --tolerance x=0.1,y=0.1 --max-solutions 6 -o run.npz"
    found = command(f"{words} --json").json
    assert found["tolerance"] == {"x": 0.1, "y": 0.1}
    counts = command("verify run.npz --json").json["counts"].values()
    assert sum(each["confirmed"] for each in counts) == found["indicators"]["proven"] > 0
    with np.load("run.npz") as file:
        arrays = dict(file)
    header = json.loads(arrays["header"].tobytes())
    header["options"]["tolerance"]["x"] = 0.5
    np.savez("run.npz", **arrays | {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)})
    assert "deviat" in refuted(command("verify run.npz --json"))[0]["reason"]


def test_the_box_bears_a_tolerance(command, model_file):
    words = f"tolerances {model_file(*DISC)} --point x=0,y=0 --vary x --tolerance y=0.6 --json"
    assert command(words).json["box"][0] == pytest.approx([-0.8, 0.8], rel=1e-3)
