"""`parbp sweep`"""

import pytest

import parbp


def test_over_a_named_constant_with_files_and_a_checkpoint(command, tmp_path):
    words = "sweep spring max_load=900:1100:3,9000 --workers 0 --checkpoint rows.jsonl --json"
    found = command(f"{words} -o rows.csv --plot rows.png --plot-y coils").json
    assert found["columns"]["max_load"] == [900, 1000, 1100, 9000]
    assert found["statuses"] == ["optimal"] * 3 + ["infeasible"]
    assert found["bounds"][1][0] <= 2.6585592 and found["bounds"][1][1] >= 2.6585591
    assert {each.name for each in tmp_path.iterdir()} == {"rows.csv", "rows.png", "rows.jsonl"}
    assert command(words).json["nodes"] == 0


def test_over_kinds_with_another_value_set(command):
    assert command("sweep spring wire --workers 0 --json").json["columns"]["wire"][0] == 0.283
    ending = command("sweep spring wire --set max_load=9000 --workers 0")
    assert ending.status == 0 and "no kind has a design" in ending.out


def test_one_of_several_objectives(command):
    name = parbp.load("welded_beam").objectives[1].name
    found = command(f"sweep welded_beam load=5000,6000 --objective {name} --workers 0 --json").json
    assert (found["objective"]["name"], found["status"]) == (name, "complete")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("max_laod=1,2", "no parameter named 'max_laod'"),
        ("max_load", "give its values, as in max_load=1,2,3"),
        ("max_load=1:2", "numbers or FIRST:LAST:COUNT"),
        ("max_load=1:2:1e7", "1,000,000 is the most"),
        ("max_load=1,2 wire", "either parameters"),
        ("max_load=1,2 --set max_load=3", "is swept"),
        ("wire --start coils=99", "outside its domain"),
        ("wire --checkpoint rows.npz", "must end in .jsonl"),
        ("max_load=1,2 --plot a.png --plot-x preload", "name for an axis"),
        ("wire --plot a.png --plot-y cols", "Did you mean coils"),
    ],
)
def test_bad_input(command, words, message):
    ending = command(f"sweep spring {words}")
    assert ending.status == 2 and message in ending.err


def test_an_entry_cannot_be_swept_while_its_array_is_set(command, tmp_path):
    text = "Constants w[2] = (1; 2); Variables x in [0, 9]; Minimize x Constraints x >= w(1); end"
    (tmp_path / "m.bch").write_text(text)
    ending = command("sweep m.bch w(1)=1,2 --set w=3,4")
    assert ending.status == 2 and "w(1) is swept" in ending.err
