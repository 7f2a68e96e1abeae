"""`parbp flexibility`"""

import pytest


@pytest.fixture
def hook(model_file):
    return model_file("x in [0, 2.5]; load in [1, 3]", "x >= load") + " --workers 0"


def test_it_chooses_a_design_or_takes_one(command, hook):
    chosen = command(f"flexibility {hook} --uncertain load --json").json
    assert chosen["bounds"] == pytest.approx([0.5, 0.5], abs=1e-3)
    assert chosen["design"] == pytest.approx({"x": 2.5}, abs=1e-3)
    flags = "--uncertain load=1 --design x=1.5 --abs-gap 1e-5"
    given = command(f"flexibility {hook} {flags} --json").json
    assert given["bounds"] == pytest.approx([0.25, 0.25], abs=1e-5)
    assert given["critical"] == pytest.approx({"load": 1.5}, abs=1e-4)
    assert "proven to fail at load = 1.5" in command(f"flexibility {hook} {flags}").out


def test_it_needs_something_uncertain(command, hook):
    status, _, err = command(f"flexibility {hook}")
    assert status == 2 and "nothing uncertain" in err and "--uncertain" in err
