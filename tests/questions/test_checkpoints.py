"""No checkpoint and no output costs the user another file, or the run itself."""

import shutil
import tempfile

import numpy as np
import pytest

import parbp

MODEL = "variables x in [0,1]; constraints x <= 0.5; end"


def ring():
    return parbp.Solver(parbp.load("ring"), workers=0, strategy="dfs")


def counts(folder):
    return {path.name: len(parbp.load_result(path).boxes) for path in folder.iterdir()}


def test_each_requeued_job_keeps_the_earlier_runs(tmp_path):
    ring().run(max_solutions=9, checkpoint=tmp_path / "run.npz")
    for number, count in ((1, 5), (2, 3)):
        with pytest.warns(parbp.ParbpWarning, match=rf"kept as .*run\.{number}\.npz"):
            ring().run(max_solutions=count, checkpoint=tmp_path / "run.npz")
    assert counts(tmp_path) == {"run.1.npz": 9, "run.2.npz": 5, "run.npz": 3}


def test_a_search_replaces_its_own_earlier_states(tmp_path):
    path, solver = tmp_path / "run.npz", ring()
    solver.run(max_solutions=1).save(path)
    solver.run(max_solutions=1, checkpoint=path, checkpoint_interval=1e-9)
    solver.run(max_solutions=1)
    solver.run(max_solutions=1, checkpoint=path)
    parbp.Solver.load(path, workers=0).run(max_solutions=1, checkpoint=path)
    assert counts(tmp_path) == {"run.npz": 5}


def test_going_on_from_an_older_file_keeps_the_newer_one(tmp_path):
    ring().run(max_solutions=2, checkpoint=tmp_path / "old.npz")
    options = {"checkpoint": tmp_path / "run.npz"}
    parbp.Solver.load(tmp_path / "old.npz", workers=0).run(max_solutions=8, **options)
    with pytest.warns(parbp.ParbpWarning, match="another run"):
        parbp.Solver.load(tmp_path / "old.npz", workers=0).run(max_solutions=1, **options)
    assert counts(tmp_path) == {"old.npz": 2, "run.1.npz": 10, "run.npz": 3}


def test_two_live_runs_end_up_with_a_file_each(tmp_path):
    first, second = ring(), ring()
    first.run(max_solutions=5, checkpoint=tmp_path / "run.npz")
    with pytest.warns(parbp.ParbpWarning) as warned:
        second.run(max_solutions=3, checkpoint=tmp_path / "run.npz")
        for solver in (first, second) * 3:  # as if both were still running
            solver.last_checkpoint.write()
    assert len(warned) == 2 and "run.2.npz" in str(warned[1].message)
    assert counts(tmp_path) == {"run.npz": 3, "run.1.npz": 5, "run.2.npz": 5}


def test_a_run_file_replaces_no_other_kind_of_file(tmp_path):
    (tmp_path / "m.bch").write_text(MODEL)
    np.savez(tmp_path / "data.npz", header=np.arange(3))
    solver = parbp.Solver(parbp.load(tmp_path / "m.bch"), workers=0)
    for path in (tmp_path / "m.bch", tmp_path / "data.npz"):
        content = path.read_bytes()
        with pytest.raises(parbp.OptionError, match="not a run file"):
            solver.run(max_solutions=1, checkpoint=path)
        with pytest.raises(parbp.OptionError, match="not a run file"):
            solver.save(path)
        assert path.read_bytes() == content and solver.result.nodes == 0


def test_no_table_replaces_the_catalogue_that_the_model_read(tmp_path):
    (path := tmp_path / "motors.csv").write_text(text := "name,mass\nA,1\nB,2\n")
    (tmp_path / "link.csv").symlink_to(path)
    model = parbp.Model()
    model.add(model.real("x", 0, 9) <= model.catalogue("motor", path).mass)
    result = parbp.solve(model, max_solutions=1, workers=0)
    for answer in (result, parbp.tolerances(model, max_nodes=5, workers=0)):
        with pytest.raises(parbp.OptionError, match="the model was read from it"):
            answer.save(tmp_path / "link.csv")
    assert path.read_text() == text


def test_a_last_checkpoint_that_fails_is_rescued(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (folder := tmp_path / "gone").mkdir()

    def remove_the_folder(boxes):
        shutil.rmtree(folder, ignore_errors=True)
        return boxes

    solver = parbp.Solver(parbp.load("ring"), workers=0, contractor=remove_the_folder)
    folder.mkdir(exist_ok=True)
    with pytest.warns(parbp.ParbpWarning) as warned:
        result = solver.run(max_solutions=4, checkpoint=folder / "run.npz")
    (rescued,) = tmp_path.glob("parbp-*/run.npz")
    assert str(rescued) in str(warned[-1].message)
    np.testing.assert_array_equal(parbp.load_result(rescued).boxes, result.boxes)
