import tempfile
from pathlib import Path

import pytest

import parbp
from parbp.questions.runner import Runner

FEW = "--workers 0 --max-solutions"


def count(path):
    return len(parbp.load_result(path).boxes)


@pytest.mark.filterwarnings("always::parbp.ParbpWarning")
def test_a_new_run_keeps_the_checkpoint_that_resume_replaces(command):
    command(f"solve ring {FEW} 5 --checkpoint run.npz")
    assert "kept" not in command(f"resume run.npz {FEW} 2 --checkpoint run.npz").err
    assert "run.1.npz" in command(f"solve ring {FEW} 3 --checkpoint run.npz -o run.npz").err
    assert {path.name: count(path) for path in Path().iterdir()} == {"run.1.npz": 7, "run.npz": 3}


@pytest.mark.parametrize("words", ["solve", "optimize", "tolerances"])
def test_no_output_replaces_the_model(command, words):
    text = "variables x in [0,1]; minimize x; constraints x <= 0.5; end"
    Path("m.json").write_text(text)
    ending = command(f"{words} m.json -o ./m.json")
    assert ending.status == 2 and "the model was read from it" in ending.err
    assert Path("m.json").read_text() == text


@pytest.mark.filterwarnings("always::parbp.ParbpWarning")
def test_a_last_checkpoint_that_fails_is_rescued_and_fails_the_command(command, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(Path.cwd()))
    run = Runner.run

    def search_and_block(*arguments):
        result = run(*arguments)
        Path("run.npz").mkdir()
        return result

    monkeypatch.setattr(Runner, "run", search_and_block)
    ending = command(f"solve ring {FEW} 4 --checkpoint run.npz")
    (rescued,) = Path.cwd().glob("parbp-*/run.npz")
    assert ending.status == 1 and str(rescued) in ending.err and count(rescued) == 4
