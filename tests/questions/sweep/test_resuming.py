"""A sweep's checkpoint."""

import subprocess
import sys

import numpy as np
import pytest

import parbp
from tests.questions.sweep.models import hard_where, spring, steps

NEEDS = {"need": [0.5, 1.5, 3.5]}
KILLED = """
import os, signal, sys, parbp
from tests.questions.sweep.models import hard_where

def progress(now):
    if now.count == 3:
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

model = parbp.Model()
hard_where(model, model.parameter("weight"))
parbp.sweep(model, {"weight": [0, 1, 0, 0]}, workers=0, progress=progress, checkpoint=sys.argv[1])
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rows.jsonl"


def test_a_killed_sweep_loses_no_finished_row(path):
    assert subprocess.run([sys.executable, "-c", KILLED, path], check=False).returncode != 0
    model = parbp.Model()
    hard_where(model, model.parameter("weight"))
    found = parbp.sweep(model, {"weight": [0, 1, 0, 0]}, max_nodes=1, workers=0, checkpoint=path)
    assert found.statuses.tolist() == ["optimal", "max_nodes", "optimal", "optimal"]


@pytest.mark.parametrize("over", [["coils", "wire"], {"load": np.linspace(600, 3500, 100)}])
def test_a_stopped_sweep_goes_on_and_a_finished_one_needs_no_search(path, over):
    whole = parbp.sweep(spring(), over, workers=0)
    first = parbp.sweep(spring(), over, workers=0, max_nodes=whole.nodes // 2, checkpoint=path)
    with path.open("ab") as file:
        file.write(b'[7, "optimal", 2.')  # as a kill within a line leaves it
    second, third = (parbp.sweep(spring(), over, workers=0, checkpoint=path) for _ in "23")
    assert (first.status, second.status, third.status) == ("max_nodes", "complete", "complete")
    assert third.nodes == 0 < second.nodes < whole.nodes
    np.testing.assert_allclose(second.values, whole.values, rtol=2e-4)
    assert third.as_dict()["columns"] == second.as_dict()["columns"]


def test_a_killed_search_of_kinds_loses_no_finished_kind(path):
    script = KILLED.replace(
        'model.parameter("weight")', 'parbp.maximum(1 - model.integer("n", 0, 3), 0)'
    )
    script = script.replace('{"weight": [0, 1, 0, 0]}', '"n"')
    assert subprocess.run([sys.executable, "-c", script, path], check=False).returncode != 0
    model = parbp.Model()
    hard_where(model, parbp.maximum(1 - model.integer("n", 0, 3), 0))
    found = parbp.sweep(model, "n", max_nodes=1, workers=0, checkpoint=path)
    assert sorted(found["n"][found.statuses == "optimal"]) == [1, 2, 3]


def other_model():
    model = steps()
    model.add(model["units"] >= 2)
    return model


@pytest.mark.parametrize(
    ("make", "over", "options"),
    [
        (other_model, NEEDS, {}),
        (steps, {"need": [0.5, 1.5, 2.5]}, {}),
        (steps, NEEDS, {"tolerance": {"flow": 0.3}}),
        (steps, NEEDS, {"rel_gap": 1e-6}),
        (steps, NEEDS, {"contractor": lambda boxes: boxes}),
        (steps, ["units"], {}),
    ],
)
def test_the_rows_of_another_sweep_are_neither_used_nor_lost(path, make, over, options):
    parbp.sweep(steps(), NEEDS, workers=0, checkpoint=path)
    earlier = path.read_bytes()
    with pytest.warns(
        parbp.ParbpWarning, match=r"another sweep, which is kept as .*rows\.1\.jsonl"
    ):
        assert parbp.sweep(make(), over, workers=0, checkpoint=path, **options).nodes > 0
    assert path.with_name("rows.1.jsonl").read_bytes() == earlier


def test_models_that_agree_only_in_the_first_row_are_told_apart(path):
    def least(power):
        model = parbp.Model()
        model.minimize(model.real("x", 1, 2) * model.parameter("p") ** power)
        return parbp.sweep(model, {"p": [1, 3]}, workers=0, checkpoint=path).values[1]

    assert least(2) == pytest.approx(9)
    with pytest.warns(parbp.ParbpWarning, match="another sweep"):
        assert least(3) == pytest.approx(27)


def test_the_other_parameters_are_part_of_what_a_row_is(path):
    parbp.sweep(spring(), {"load": [1000]}, workers=0, checkpoint=path)
    with pytest.warns(parbp.ParbpWarning, match="another sweep"):
        found = parbp.sweep(spring(), {"load": [1000]}, parameters={"bore": 0.7}, checkpoint=path)
    assert found.statuses.tolist() == ["infeasible"]


def test_a_foreign_a_busy_and_a_damaged_file_are_refused(path):
    def run(**options):
        return parbp.sweep(steps(), NEEDS, workers=0, checkpoint=path, **options)

    path.write_text('{"mine": 1}\n')
    with pytest.raises(parbp.OptionError, match="is no checkpoint of a sweep"):
        run()
    assert path.read_text() == '{"mine": 1}\n'
    path.unlink()
    with pytest.raises(parbp.OptionError, match="another sweep is writing it"):
        run(progress=lambda _: run())
    path.write_text(path.read_text() + '[9, "optimal"]\n')
    with pytest.raises(parbp.OptionError, match=r"line \d+ is damaged"):
        run()


LEAST_UNITS = 2


def enough_units(boxes):
    boxes[:, 0, 0] = boxes[:, 0, 0].clip(min=LEAST_UNITS)
    return boxes


def test_rows_are_reused_only_while_the_contractor_does_the_same(path, monkeypatch):
    def sweep():
        options = {"workers": 0, "checkpoint": path, "contractor": enough_units}
        return parbp.sweep(steps(), {"need": [0.5]}, **options)

    assert sweep()["units"].tolist() == [2] and sweep().nodes == 0
    monkeypatch.setitem(globals(), "LEAST_UNITS", 3)
    with pytest.warns(parbp.ParbpWarning, match="another sweep"):
        assert sweep()["units"].tolist() == [3]
