"""The work before the first node grows linearly. It is counted in calls, which no clock sways."""

import numpy as np
import pytest

import parbp
from parbp.contractors.relaxation import lifting, new_relaxation, relax
from parbp.kernel.lowering import lower
from parbp.reductions.presolve import presolve
from tests.search.large import calls_of, chain, control, recurrence


@pytest.mark.parametrize("goal", ["all", "best"])
@pytest.mark.parametrize("family", [recurrence, control, chain])
def test_three_times_the_size_takes_about_three_times_the_calls(family, goal):
    def set_up(size):
        return calls_of(lambda: parbp.Solver(family(size), goal=goal, workers=0))

    set_up(2)  # loads the code
    assert set_up(450) < 3.5 * set_up(150)


def test_a_relaxation_that_is_turned_off_is_not_built(monkeypatch):
    monkeypatch.delattr(lifting.Lifting, "__init__")
    assert parbp.optimize(recurrence(5), relaxation=False, workers=0).status == "optimal"


def test_presolve_leaves_a_recurrence_that_it_would_enlarge():
    model = recurrence(200)
    assert presolve(model) is model


def test_sums_that_are_referred_to_relax_as_well_as_those_written_out(monkeypatch):
    tape, boxes = lower(recurrence(12))[0], []
    for additions in (10**6, 0):
        monkeypatch.setattr(lifting, "_MOST_ADDITIONS", additions)
        box = np.array([[0.1, 3], [1.8, 2]])
        assert relax(new_relaxation(tape), box, 0)
        boxes.append(box)
    assert 0.5 < boxes[0][0, 0] < 1
    assert boxes[1][0, 0] == pytest.approx(boxes[0][0, 0], rel=0.02)


def test_a_run_goes_on_from_a_file_whose_programme_had_another_size(monkeypatch, tmp_path):
    solver = parbp.Solver(chain(6), goal="best", workers=0)
    solver.run(max_nodes=1)
    solver.save(tmp_path / "run.parbp")
    expected = solver.run().value
    monkeypatch.setattr("parbp.contractors.relaxation.programme._MOST_COLUMNS", 0)
    result = parbp.Solver.load(tmp_path / "run.parbp", workers=0).run()
    assert (result.status, result.value) == ("optimal", pytest.approx(expected, rel=1e-3))


@pytest.mark.parametrize("count", [1, 2, 7])
def test_the_hull_needs_only_a_few_of_the_slabs_around_each_found_box(count):
    result = parbp.solve(control(4), max_solutions=count, workers=0)
    cover = np.concatenate([result.boxes, result.pending()])
    assert result.pending_count > 3 * count
    assert result.hull[:, 0].tolist() == cover[:, :, 0].min(axis=0).tolist()
    assert result.hull[:, 1].tolist() == cover[:, :, 1].max(axis=0).tolist()
