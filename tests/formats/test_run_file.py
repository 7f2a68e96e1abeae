"""Run files of the present format."""

import json
from pathlib import Path

import numpy as np
import pytest

import parbp
from tests.runtime.paving import ring_solver


def write_small_run(path):
    solver = ring_solver(seed=3)
    solver.run(max_solutions=12)
    solver.save(path)
    return path


def rewrite(path, header=(), **arrays):
    members = dict(np.load(path, allow_pickle=False))
    changed = json.loads(members["header"].tobytes()) | dict(header)
    members["header"] = np.frombuffer(json.dumps(changed).encode(), np.uint8)
    np.savez(path, **members | arrays)


@pytest.fixture
def saved(tmp_path):
    return write_small_run(tmp_path / "run.npz")


def test_a_result_reads_back_whole(tmp_path):
    result = ring_solver(eps={"x": 0.1, "y": 0.2}).run(max_solutions=40, checkpoint=tmp_path / "r")
    loaded = parbp.load_result(tmp_path / "r")
    for name in ("names", "boxes", "points", "proofs", "status", "nodes", "elapsed"):
        np.testing.assert_array_equal(getattr(loaded, name), getattr(result, name), name)
    np.testing.assert_array_equal(loaded.pending(), result.pending())
    np.testing.assert_equal(loaded.indicators.as_dict(), result.indicators.as_dict())
    assert loaded.history.tobytes() == result.history.tobytes()
    assert loaded.options == result.options


def narrow_first(boxes, depths, found):
    return -np.ptp(boxes, axis=2).max(axis=1)


NARROW = parbp.Strategy("narrow", narrow_first)


@pytest.mark.parametrize("strategy", ["spread", "dfs", "bfs", "mdfs", "dmdfs", "idfs", NARROW])
def test_stopping_and_resuming_gives_the_boxes_of_one_run(tmp_path, strategy):
    path = tmp_path / "run.npz"
    ring_solver(strategy=strategy).run(max_nodes=101, checkpoint=path)  # in mid-dive
    parbp.Solver.load(path, strategy=strategy, workers=0).run(max_solutions=60, checkpoint=path)
    resumed = parbp.Solver.load(path, strategy=strategy, workers=0).run(max_solutions=60)
    whole = ring_solver(strategy=strategy).run(max_solutions=len(resumed.boxes))
    np.testing.assert_array_equal(resumed.boxes, whole.boxes)
    assert resumed.nodes == whole.nodes


def test_a_users_strategy_is_needed_to_go_on_but_not_to_read(tmp_path):
    ring_solver(strategy=NARROW).run(max_solutions=5, checkpoint=tmp_path / "run.npz")
    assert len(parbp.load_result(tmp_path / "run.npz").boxes) == 5
    for strategy in (None, "dfs"):
        with pytest.raises(parbp.OptionError, match="narrow"):
            parbp.Solver.load(tmp_path / "run.npz", strategy=strategy)


def test_the_file_holds_the_model_that_was_searched(tmp_path):
    model = parbp.load("ring")
    solver = parbp.Solver(model, workers=0)
    model.add(model.real("z", 0, 1) >= 2)
    solver.save(tmp_path / "run.npz")
    assert len(parbp.load_result(tmp_path / "run.npz").model.variables) == 2


def test_a_checkpoint_that_fails_does_not_stop_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    path = tmp_path / "run.npz"

    def block(_progress):
        if path.is_file():
            path.unlink()
            path.mkdir()

    with pytest.warns(parbp.ParbpWarning, match="no checkpoint|last checkpoint failed"):
        result = ring_solver(eps=1e-9).run(
            time_limit=0.3, checkpoint=path, checkpoint_interval=0.01, progress=block
        )
    assert result.status == "time_limit"


def flip_a_bound(path):
    content = bytearray(path.read_bytes())
    content[content.index(np.load(path)["boxes"].tobytes())] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (Path.unlink, "No such file"),
        (lambda path: path.write_bytes(b""), "not a run file"),
        (lambda path: path.write_text("x,y\n1,2\n"), "not a run file"),
        (lambda path: np.savez(path, boxes=np.zeros(3)), "not a run file"),
        (lambda path: path.write_bytes(path.read_bytes()[:-200]), "truncated"),
        (flip_a_bound, "damaged"),
        (lambda path: rewrite(path, {"version": 99}), "format 99.*upgrade"),
        (lambda path: rewrite(path, {"options": {}}), "damaged"),
        (lambda path: rewrite(path, boxes=np.array([print], object)), "damaged"),
        (lambda path: rewrite(path, boxes=np.zeros((3, 7, 2))), "boxes"),
    ],
)
def test_a_bad_file_is_refused_by_name(saved, spoil, message):
    spoil(saved)
    with pytest.raises(parbp.ParbpError, match=rf"run\.npz: .*{message}"):
        parbp.load_result(saved)
